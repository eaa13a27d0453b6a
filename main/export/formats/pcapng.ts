import { pcapng, type Connection, type ErrorRow, type Moment, type Packet } from "../../../decoders";
import { clip, visible } from "../visible";
import { codeLabel, requestLabel, RETRY_WORDS } from "../wording";
import type { Context, Printer } from "./printer";

const LONGEST_MESSAGE = 2000;
const LINKTYPE_ETHERNET = 1;

/** Comments are redacted though packets cannot be: they may quote what the packets hold only in encrypted form. */
export function printer({ output, redactor, reading }: Context): Printer {
  const connections = new Set<Connection>();
  const comments = new Map<number, (() => string)[]>();
  const interfaces = new Map<number, number>();

  function note({ connection, at }: { connection: Connection; at: Moment }, comment: () => string): void {
    connections.add(connection);
    const earlier = comments.get(placeOf(at));
    if (earlier) earlier.push(comment);
    else comments.set(placeOf(at), [comment]);
  }

  function interfaceFor(linkType: number): number {
    if (!interfaces.has(linkType)) {
      interfaces.set(linkType, interfaces.size);
      output.write(pcapng.interfaceBlock(linkType));
    }
    return interfaces.get(linkType)!;
  }

  function writePacket(packet: Packet): void {
    const texts = comments.get(placeOf(packet))?.map((comment) => comment());
    output.write(pcapng.packetBlock(interfaceFor(packet.linkType), packet, texts));
  }

  return {
    fault: (fault) => note(fault, () => explain(redactor.errorRow(fault))),
    violation(violation) {
      note(violation, () => {
        const { rule, level, message } = redactor.violationRow(violation);
        return `Wirefault: violation of ${rule} (${level}). ${quote(message)}`;
      });
    },
    async end() {
      output.write(pcapng.sectionHeader());
      const sink = { packet: writePacket, secrets: (keyLog: Buffer) => output.write(pcapng.secretsBlock(keyLog)) };
      if (connections.size > 0) await reading.packetsOf([...connections], sink, () => output.drain());
      // libpcap refuses a file with no interface.
      if (interfaces.size === 0) interfaceFor(LINKTYPE_ETHERNET);
    },
  };
}

function placeOf({ file, packet }: Moment): number {
  return file.index * 2 ** 36 + packet;
}

function explain(row: ErrorRow): string {
  return [
    `Wirefault: ${row.protocol} ${quote(codeLabel(row))} (${row.fatality}; ${RETRY_WORDS[row.retry]}).`,
    row.message !== null && `Message: "${quote(row.message)}".`,
    row.request && `Request: ${quote(requestLabel(row.request))}.`,
    `Meaning: ${quote(row.meaning)}`,
    `Advice: ${quote(row.advice)}`,
  ]
    .filter(Boolean)
    .join(" ");
}

function quote(text: string): string {
  return visible(clip(text, LONGEST_MESSAGE));
}
