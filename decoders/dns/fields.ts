import { hex, u16be } from "../data/bytes";
import { countOf, field } from "../data/fields";
import { explainCode, type Field } from "../model";
import { catalogue } from "./catalogue";
import { parseMessage, type DnsMessage } from "./message";

// prettier-ignore
const TYPE_NAMES: Readonly<Record<number, string>> = {
  1: "A", 2: "NS", 5: "CNAME", 6: "SOA", 12: "PTR", 15: "MX", 16: "TXT", 28: "AAAA", 33: "SRV", 35: "NAPTR", 41: "OPT",
  43: "DS", 46: "RRSIG", 48: "DNSKEY", 64: "SVCB", 65: "HTTPS", 252: "AXFR", 255: "ANY", 257: "CAA",
};

export function typeName(type: number): string {
  return TYPE_NAMES[type] ?? `TYPE${type}`;
}

function rcodeName(rcode: number): string {
  return rcode === 0 ? "NOERROR" : (explainCode(catalogue, String(rcode)).name ?? `RCODE ${rcode}`);
}

export function summarise({ isResponse, rcode, question, records }: DnsMessage): string {
  const asked = question ? `${typeName(question.type)} ${question.name}` : "";
  if (!isResponse) return asked || "query";
  if (rcode !== 0) return `${rcodeName(rcode)} ${asked}`.trimEnd();
  const answers = records.filter(({ section }) => section === "answer");
  return `${asked || "response"}: ${answers.at(-1)?.value ?? countOf(answers.length, "record")}`;
}

export function dissect(bytes: Buffer): Field[] {
  const { id, isResponse, rcode, question, records } = parseMessage(bytes);
  const fields = [field("id", 0, 2, id), field("flags", 2, 2, hex(u16be(bytes, 2), 4))];
  if (isResponse) fields.push(field("rcode", 3, 1, `${rcode} (${rcodeName(rcode)})`));
  if (question)
    fields.push(field("question", question.offset, question.length, `${question.name} ${typeName(question.type)}`));
  for (const { section, offset, length, name, type, value } of records) {
    fields.push(field(section, offset, length, `${name} ${typeName(type)} ${value ?? ""}`.trimEnd()));
  }
  return fields;
}
