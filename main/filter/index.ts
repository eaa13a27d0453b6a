export { compileFilter, type Filter, type Masking } from "./compile";
export { completeFilter, type SeenValue } from "./complete";
export { isFault, type Subject } from "./field-kinds";
export { FIELDS, type FieldName } from "./fields";
export { FilterError } from "./mistakes";
export { exactTerm, narrowFilter, negateTerm } from "./refine";
