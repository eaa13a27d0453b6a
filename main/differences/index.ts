export { curlCommand } from "./curl";
export { findDifferences, type Requests } from "./find";
export { differencesAsMarkdown } from "./markdown";
