import { explainCode } from "../../model";
import type { Session } from "../../session/session";
import { catalogue } from "./catalogue";

/** No release has listed the Closes that these explain, so no gate was written for them. */
const ALWAYS_EXPLAINED = new Set(["sbp"]);

/** A Close that only repeats the latest error gives no row. That error then answers to the gates that the row would. */
export function foldCloseIntoError({ latestFault: fault, analysis }: Session, code: string): void {
  if (!fault || fault.formerly || ALWAYS_EXPLAINED.has(fault.protocol)) return;
  const { name, fatality, retry } = explainCode(catalogue, code);
  fault.formerly = { protocol: catalogue.id, code, name, fatality, retry };
  analysis.sink.amended?.(fault);
}
