export { refuseOverwriting } from "./destination";
export { exportFindings, type Findings } from "./findings";
export { errorAsMarkdown } from "./formats/markdown/error";
