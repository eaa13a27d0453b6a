export { captureSupport, checkCaptureFilter } from "./capture/support";
export { startRecording } from "./live-recording";
export { lossesOf } from "./losses";
export type { Recording, RecordingOptions, StartedRecording } from "./recording";
export { discardRecoverable, listRecoverable, recoverRecording } from "./recovery";
export { formatSize, parseSize } from "./sizes";
export { browserSupport } from "./watch/browser-support";
