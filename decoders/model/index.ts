export * from "./catalogue";
export * from "./findings";
export * from "./input-error";
export * from "./message";
export * from "./moment";
export * from "./packet";
export * from "./rows";
export * from "./sink";
