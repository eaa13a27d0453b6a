import { asSecret, field, group, valueField } from "../../data/fields";
import type { Field } from "../../model";

type Format = 1 | 2 | 4 | "varint" | "text" | "secret" | "pair";

const PROPERTIES: Record<number, readonly [name: string, format: Format] | undefined> = {
  1: ["payloadFormat", 1],
  2: ["messageExpiry", 4],
  3: ["contentType", "text"],
  8: ["responseTopic", "text"],
  9: ["correlationData", "text"],
  11: ["subscriptionId", "varint"],
  17: ["sessionExpiry", 4],
  18: ["assignedClientId", "text"],
  19: ["serverKeepAlive", 2],
  21: ["authenticationMethod", "text"],
  22: ["authenticationData", "secret"],
  23: ["requestProblemInformation", 1],
  24: ["willDelay", 4],
  25: ["requestResponseInformation", 1],
  26: ["responseInformation", "text"],
  28: ["serverReference", "text"],
  31: ["reasonString", "text"],
  33: ["receiveMaximum", 2],
  34: ["topicAliasMaximum", 2],
  35: ["topicAlias", 2],
  36: ["maximumQos", 1],
  37: ["retainAvailable", 1],
  38: ["userProperty", "pair"],
  39: ["maximumPacketSize", 4],
  40: ["wildcardsAvailable", 1],
  41: ["subscriptionIdsAvailable", 1],
  42: ["sharedSubscriptionsAvailable", 1],
};

export type Properties = Record<string, string | number>;

/** Reads the parts of a packet in turn, and notes each as a field if it is given a list for them. */
export class Cursor {
  /** Set once something has run past the end of the packet, or made no sense. */
  malformed = false;

  constructor(
    private readonly bytes: Buffer,
    public at: number,
    private fields: Field[] | null,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  number(name: string, width: 1 | 2 | 4): number {
    const start = this.#advance(width);
    if (this.malformed) return 0;
    const value = this.bytes.readUIntBE(start, width);
    this.fields?.push(field(name, start, width, value));
    return value;
  }

  text(name: string, secret = false): string {
    const prefix = this.#advance(2);
    const start = this.#advance(this.malformed ? 0 : this.bytes.readUInt16BE(prefix));
    this.fields?.push((secret ? asSecret : (plain: Field) => plain)(valueField(name, this.bytes, start, this.at)));
    return this.bytes.toString("utf8", start, this.at);
  }

  /** A user property is under its own name. */
  properties(name = "properties"): Properties {
    const { at: start, fields: outer } = this;
    const end = this.#varint() + this.at;
    const properties: Properties = {};
    const children: Field[] | null = (this.fields = outer && []);
    while (this.at < end && !this.malformed) {
      const [key, format] = PROPERTIES[this.#varint()] ?? [];
      if (key === undefined || format === undefined) this.malformed = true;
      else if (format === "pair") this.#pair(properties);
      else if (format === "varint") properties[key] = this.#varint();
      else if (format === "secret") this.text(key, true);
      else properties[key] = format === "text" ? this.text(key) : this.number(key, format);
    }
    this.fields = outer;
    if (children?.length) outer?.push(group(name, start, this.at - start, children));
    return properties;
  }

  #pair(properties: Properties): void {
    const name = this.text("name");
    this.fields?.pop();
    const value = this.text(name);
    properties[name] ??= value;
  }

  #varint(): number {
    let value = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.bytes[this.#advance(1)] ?? 0;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) break;
    }
    return value;
  }

  #advance(length: number): number {
    const start = this.at;
    this.malformed ||= length > this.left;
    this.at = Math.min(start + length, this.bytes.length);
    return start;
  }
}
