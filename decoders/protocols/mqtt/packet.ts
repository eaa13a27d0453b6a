import { u16be, u8 } from "../../data/bytes";
import { contentFields, field } from "../../data/fields";
import type { Field } from "../../model";
import { Cursor, type Properties } from "./cursor";
import { bodyStart, typeAt, type PacketType } from "./framing";

const CONNECT_FLAG = { will: 0x04, password: 0x40, userName: 0x80 };
const [REASON_STRING, USER_PROPERTY] = [31, 38];

export interface Packet {
  readonly type: PacketType;
  /** Whether it is of MQTT 5; `null` where neither it nor an earlier packet shows that. */
  isV5: boolean | null;
  id: number | null;
  /** A PUBLISH's topic, or the filters of a subscription. */
  readonly topics: string[];
  readonly reasons: number[];
  properties: Properties | null;
  password: string | null;
  payloadStart: number;
  malformed: boolean;
}

export function parsePacket(bytes: Buffer, isV5: boolean | null, fields: Field[] | null = null): Packet {
  const type = typeAt(bytes, 0);
  const cursor = new Cursor(bytes, bodyStart(bytes, 0), fields);
  isV5 ??= guessV5(type, bytes, cursor.at);
  const packet: Packet = {
    type,
    isV5,
    id: null,
    topics: [],
    reasons: [],
    properties: null,
    password: null,
    payloadStart: bytes.length,
    malformed: false,
  };
  if (type === "CONNECT") readConnect(packet, cursor);
  else if (type === "PUBLISH") readPublish(packet, cursor, (u8(bytes, 0) >> 1) & 3);
  else if (type.includes("SUB")) readSubscription(packet, cursor);
  else readOutcome(packet, cursor);
  packet.malformed = cursor.malformed;
  return packet;
}

export function dissectPacket(bytes: Buffer, isV5: boolean | null): Field[] {
  const fields = [field("type", 0, 1, typeAt(bytes, 0))];
  const { type, payloadStart } = parsePacket(bytes, isV5, fields);
  if (type === "PUBLISH")
    fields.splice(1, 0, field("qos", 0, 1, (u8(bytes, 0) >> 1) & 3), field("retain", 0, 1, u8(bytes, 0) & 1));
  return [...fields, ...contentFields("payload", bytes, payloadStart)];
}

/** For a connection whose CONNECT is not in the capture. In MQTT 5, the length of the properties follows the id. */
function guessV5(type: PacketType, bytes: Buffer, body: number): boolean | null {
  const [length, first] = [u8(bytes, body + 2), u8(bytes, body + 3)];
  if (type.endsWith("SUBSCRIBE"))
    return u16be(bytes, body + 2) === 0 || (length > 0 && (first === 11 || first === USER_PROPERTY));
  if (type === "SUBACK" && length > 2 && (first === REASON_STRING || first === USER_PROPERTY)) return true;
  if (type === "SUBACK") return length === 0 && bytes.length > body + 3;
  return type !== "PUBLISH" && type !== "CONNECT" && bytes.length > body + 2 ? true : null;
}

function readConnect(packet: Packet, cursor: Cursor): void {
  cursor.text("protocol");
  // A bridge sets the top bit.
  packet.isV5 = (cursor.number("version", 1) & 0x7f) >= 5;
  const flags = cursor.number("flags", 1);
  cursor.number("keepAlive", 2);
  if (packet.isV5) packet.properties = cursor.properties();
  cursor.text("clientId");
  if (flags & CONNECT_FLAG.will) {
    if (packet.isV5) cursor.properties("willProperties");
    cursor.text("willTopic");
    cursor.text("willPayload");
  }
  if (flags & CONNECT_FLAG.userName) cursor.text("userName");
  if (flags & CONNECT_FLAG.password) packet.password = cursor.text("password", true);
}

function readPublish(packet: Packet, cursor: Cursor, qos: number): void {
  packet.topics.push(cursor.text("topic"));
  if (qos > 0) packet.id = cursor.number("packetId", 2);
  if (packet.isV5) packet.properties = cursor.properties();
  packet.payloadStart = cursor.at;
}

function readSubscription(packet: Packet, cursor: Cursor): void {
  packet.id = cursor.number("packetId", 2);
  if (packet.isV5) packet.properties = cursor.properties();
  while (cursor.left > 0 && !cursor.malformed) {
    if (packet.type.endsWith("ACK")) packet.reasons.push(cursor.number("reasonCode", 1));
    else packet.topics.push(cursor.text("filter"));
    if (packet.type === "SUBSCRIBE") cursor.number("options", 1);
  }
}

/** The reason and the properties may each be left out, so the length tells all that the version would. */
function readOutcome(packet: Packet, cursor: Cursor): void {
  if (packet.type === "CONNACK") cursor.number("sessionPresent", 1);
  else if (packet.type.startsWith("PUB")) packet.id = cursor.number("packetId", 2);
  if (cursor.left > 0) packet.reasons.push(cursor.number("reasonCode", 1));
  if (cursor.left > 0) packet.properties = cursor.properties();
}
