import type { QuotaReading } from "../../../decoders";
import { Pool } from "./pool";
import { partiesOf, type Quota } from "./quota";
import type { Usage } from "./usage";

/** Puts each usage with the others that it may share a quota with. */
export class Pools {
  readonly #byKey = new Map<string, Pool>();
  readonly #places = new Map<Usage, { readonly key: string; readonly pool: Pool }>();
  /** Each pool's size as last counted, and those that have been touched since. */
  readonly #sizes = new Map<Pool, number>();
  readonly #touched = new Set<Pool>();
  #size = 0;

  /** How many quotas they hold. */
  get size(): number {
    for (const pool of this.#touched) {
      const size = pool.isEmpty ? 0 : pool.size;
      this.#size += size - (this.#sizes.get(pool) ?? 0);
      if (size > 0) this.#sizes.set(pool, size);
      else this.#sizes.delete(pool);
    }
    this.#touched.clear();
    return this.#size;
  }

  /** The pool of a usage that has just had this reading. It moves if that is the first to name, size or count it. */
  place(usage: Usage, reading: QuotaReading): Pool {
    let place = this.#places.get(usage);
    const isNews = (usage.isBare && (reading.name ?? reading.limit) !== null) || isFirstCount(usage, reading);
    usage.name ??= reading.name;
    usage.limit ??= reading.limit;
    if (!place || (isNews && !place.pool.byCounts)) {
      if (place) this.#leave(usage, place);
      const byCounts = usage.name === null && reading.remaining !== null;
      const key = keyOf(usage, byCounts);
      place = { key, pool: this.#byKey.get(key) ?? new Pool(byCounts, usage.limit) };
      place.pool.add(usage);
      this.#byKey.set(key, place.pool);
      this.#places.set(usage, place);
    }
    this.#touched.add(place.pool);
    return place.pool;
  }

  quotas(): Quota[] {
    return [...this.#byKey.values()].flatMap((pool) => this.#settle(pool));
  }

  quotaOf(usage: Usage): Quota {
    return this.#settle(this.#places.get(usage)!.pool).find(({ usages }) => usages.includes(usage))!;
  }

  #settle(pool: Pool): readonly Quota[] {
    this.#touched.add(pool);
    return pool.quotas();
  }

  #leave(usage: Usage, { key, pool }: { key: string; pool: Pool }): void {
    pool.remove(usage);
    this.#touched.add(pool);
    if (pool.isEmpty) this.#byKey.delete(key);
  }
}

function isFirstCount({ lowest }: Usage, { remaining }: QuotaReading): boolean {
  return lowest === Infinity && remaining !== null;
}

/** A credential is one caller from any address. Without one, the address is all that a server has to go by. */
function keyOf({ route: { evidence }, name, limit }: Usage, byCounts: boolean): string {
  const { call, connection } = evidence;
  const { asking, asked } = partiesOf(evidence);
  const host = call?.from === "server" ? asked.address : (call?.host ?? asked.address);
  const caller = call?.caller.length ? call.caller : asking.address;
  const what = name ?? (byCounts ? [limit] : [limit, call?.operation]);
  return JSON.stringify([call?.from ?? "client", host, connection.server.port, caller, what]);
}
