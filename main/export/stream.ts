import type { Notice, Sink } from "../../decoders";
import { Reading } from "../sources";
import type { Input } from "../sources/input";
import type { Quotas } from "../store";
import type { Choices } from "./choices";
import { Composer } from "./composer";
import { FORMATS, type FormatName } from "./formats";
import type { Output } from "./output";
import { Pace } from "./pace";
import { ReleaseQueue } from "./release-queue";
import { Selector } from "./selector";

export interface Job extends Choices {
  readonly inputs: readonly Input[];
  readonly format: FormatName;
  /** Given where the input is a recording of our own. */
  readonly recordingNotices?: () => readonly Notice[];
  /** Ends the reading early. What was read is still reported. */
  readonly signal?: AbortSignal;
  /** From 0 to 1 where the size is known, and `null` once reading is over. */
  readonly onProgress?: (progress: number | null) => void;
}

export interface Outcome extends Pick<Selector, "failures" | "hiddenFailures" | "violationsLeftOut"> {
  readonly notices: readonly Notice[];
  /** The inputs were not read to their end. */
  readonly stoppedEarly: boolean;
  /** Nobody read the report to its end. */
  readonly outputClosed: boolean;
}

/** Reads the inputs, and writes the report as they go by. */
export async function streamReport(job: Job, output: Output): Promise<Outcome> {
  const { inputs, format, redactor, keys, recordingNotices, signal, onProgress } = job;
  const selector = new Selector(job, FORMATS[format].errorsOnly);
  const quotas = FORMATS[format].quotas ? new (await import("../store")).Quotas({ charts: format !== "text" }) : null;
  const queue = new ReleaseQueue((subject) => {
    if (selector.admit(subject)) composer.add(subject);
  });
  const reading = new Reading(inputs, sinkFor(queue, quotas), keys);
  const composer = await Composer.open(format, { output, redactor, reading }, quotas);
  const notices = () => [...reading.notices(), ...(recordingNotices?.() ?? []), ...(quotas?.notices() ?? [])];

  const isLive = inputs.some((input) => input.live);
  const follows = isLive && composer.canCatchUp && output.destination.isImmediate;
  const pace = follows ? new Pace(recordingNotices !== undefined) : null;
  const write = pace ? following(pace, queue, () => composer.catchUp(notices()), output) : () => output.drain();

  const stopping = new AbortController();
  signal?.addEventListener("abort", () => stopping.abort());
  async function afterChunk(): Promise<void> {
    if (reading.progress !== null) onProgress?.(reading.progress);
    await write();
    // With nobody to read the report, only an open question from --fail-on is a reason to go on.
    if (output.closed && (recordingNotices || !job.failOn || selector.failures > 0)) stopping.abort();
  }
  if (!signal?.aborted) await reading.run({ signal: stopping.signal, onProgress: afterChunk });
  onProgress?.(null);

  queue.releaseArrivals();
  await composer.end(inputs.map(({ name }) => name).join(", "), notices(), selector.narrowing);
  await output.flush();
  const { failures, hiddenFailures, violationsLeftOut } = selector;
  const ending = { stoppedEarly: stopping.signal.aborted, outputClosed: output.closed };
  return { failures, hiddenFailures, violationsLeftOut, notices: notices(), ...ending };
}

/** Without quotas it asks for findings alone, so that the decoders skip all other work. */
function sinkFor(queue: ReleaseQueue, quotas: Quotas | null): Sink {
  if (!quotas) return { fault: queue.add, violation: queue.add };
  return {
    call: (call) => quotas.call(call),
    reply: (reply) => quotas.reply(reply),
    fault(fault) {
      quotas.fault(fault);
      queue.add(fault);
    },
    violation(violation) {
      quotas.violation(violation);
      queue.add(violation);
    },
  };
}

/** While the source is live, a finding has one beat in which to settle, and is then shown as it stands. */
function following(pace: Pace, queue: ReleaseQueue, catchUp: () => void, output: Output): () => Promise<void> {
  let arrivalsAtLastBeat = 0;
  return async () => {
    const beat = pace.beat();
    if (beat === "live") {
      queue.releaseArrivals(arrivalsAtLastBeat);
      catchUp();
    }
    if (beat) arrivalsAtLastBeat = queue.arrivals;
    await pace.excluding(() => (beat ? output.flush() : output.drain()));
  };
}
