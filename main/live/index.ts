export { captureSupport, checkCaptureFilter } from "./capture/support";
export { startRecording } from "./live-recording";
export type { Recording, RecordingOptions } from "./recording";
export { discardRecoverable, listRecoverable, recoverRecording } from "./recovery";
export { DEFAULT_LIMIT_BYTES, formatSize, parseSize } from "./sizes";
