import { NO_BYTES } from "./bytes";
import { readableText } from "./fields";
import { wireFields } from "./protobuf";

const RETRY_INFO = /(?:^|\/)google\.rpc\.RetryInfo$/;

export interface StatusDetail {
  readonly type: string;
  readonly retryDelayMs?: number;
  /** The strings found in a detail whose schema we do not have. */
  readonly texts?: string[];
  readonly hex?: string;
}

/** The details in a `grpc-status-details-bin` trailer. */
export function statusDetails(base64: string): StatusDetail[] {
  return partsOf(Buffer.from(base64, "base64"), 3).map((any) =>
    statusDetail(partsOf(any, 1)[0]?.toString() ?? "", partsOf(any, 2)[0] ?? NO_BYTES),
  );
}

/** `type` is the message's full name, or a URL that ends in it. */
export function statusDetail(type: string, value: Buffer): StatusDetail {
  if (!RETRY_INFO.test(type)) return { type, texts: textsIn(value, 0), hex: value.toString("hex") };
  const [duration] = partsOf(value, 1);
  const delayMs = duration ? Math.round(integerOf(duration, 1) * 1000 + integerOf(duration, 2) / 1e6) : -1;
  return delayMs >= 0 ? { type, retryDelayMs: delayMs } : { type };
}

export function retryDelayIn(details: readonly StatusDetail[]): number | null {
  return details.find(({ retryDelayMs }) => retryDelayMs !== undefined)?.retryDelayMs ?? null;
}

/** The strings, bytes or messages under a field number. */
function partsOf(message: Buffer, number?: number): Buffer[] {
  const fields = wireFields(message)?.filter((one) => one.integer === null && one.number === (number ?? one.number));
  return fields?.map(({ start, end }) => message.subarray(start, end)) ?? [];
}

function integerOf(message: Buffer, number: number): number {
  return Number(wireFields(message)?.findLast((one) => one.number === number)?.integer ?? 0);
}

function textsIn(message: Buffer, depth: number): string[] {
  return partsOf(message).flatMap((part) => {
    const text = part[0] === 0x0a ? null : readableText(part);
    return text ?? (depth < 4 ? textsIn(part, depth + 1) : []);
  });
}
