export type { RedactedMessage } from "./message";
export { Redactor } from "./redactor";
