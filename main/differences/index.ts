export { curlCommand } from "./curl";
export { findDifferences, remarksOn, type Requests } from "./find";
export { comparisonAsMarkdown, differencesAsMarkdown } from "./markdown";
export { isCutShort } from "./sections";
