import { table } from "../../api";

const OF_DATA = table("non-fatal", {
  "21000": [
    "cardinality_violation",
    "no",
    "A subquery gave several rows where one is allowed, or an upsert touched one row twice.",
    "Narrow the subquery, or remove duplicate keys from the batch.",
  ],
  "22001": [
    "string_data_right_truncation",
    "no",
    "A string is longer than its column allows.",
    "Check the length before writing, or widen the column. The message gives the limit.",
  ],
  "22003": [
    "numeric_value_out_of_range",
    "no",
    "A number does not fit its type.",
    "Use bigint or a wider numeric. Look for milliseconds in an integer column, or ids past two thousand million.",
  ],
  "22007": [
    "invalid_datetime_format",
    "no",
    "A date or time could not be parsed.",
    "Send ISO 8601, and NULL in place of an empty string.",
  ],
  "22008": [
    "datetime_field_overflow",
    "no",
    "A part of a date or time is out of range.",
    "Look for a swapped day and month, or a Unix time sent as a date.",
  ],
  "22012": ["division_by_zero", "no", "The query divided by zero.", "Guard the divisor with NULLIF(divisor, 0)."],
  "22021": [
    "character_not_in_repertoire",
    "no",
    "Text holds bytes that are not valid in its encoding, often a NUL.",
    "Remove NULs and check the encoding, or store it as bytea.",
  ],
  "22023": [
    "invalid_parameter_value",
    "no",
    "A function or setting was given a value that it does not accept.",
    "The message names it. For JSON functions, check whether the value is an object, an array or a scalar.",
  ],
  "22P02": [
    "invalid_text_representation",
    "no",
    "A value could not be parsed as its type, such as integer, uuid, json or an enum.",
    "Validate it before the query. Look for an empty string, “undefined”, or parameters in the wrong order.",
  ],
  "22P04": [
    "bad_copy_file_format",
    "no",
    "A line of COPY data has too few or too many columns, or broken quoting.",
    "The details give the line. Check the delimiter, the format and the list of columns.",
  ],
  "23502": [
    "not_null_violation",
    "no",
    "A column that must have a value was given none.",
    "Supply the column that the details name, or give it a default. An explicit NULL overrides a default.",
  ],
  "23503": [
    "foreign_key_violation",
    "no",
    "The row refers to one that does not exist, or is still referred to by another.",
    "Insert the parent first and delete it last. Check that the parent's transaction has committed.",
  ],
  "23505": [
    "unique_violation",
    "no",
    "A row with the same key exists already.",
    "If duplicates are expected, use INSERT … ON CONFLICT. If the key is generated, its sequence may be behind the table after an import.",
  ],
  "23514": [
    "check_violation",
    "no",
    "The row fails a CHECK constraint, or fits no partition.",
    "Compare the values with the constraint that the details name.",
  ],
  "23P01": [
    "exclusion_violation",
    "no",
    "The row conflicts with another under an exclusion constraint, as overlapping ranges do.",
    "Treat it as a conflict, and choose values that do not overlap.",
  ],
});

const OF_STATEMENTS = table("non-fatal", {
  "0A000": [
    "feature_not_supported",
    "maybe",
    "The server does not support this, or a prepared statement's result has changed shape since a migration.",
    "If the message speaks of a cached plan, prepare the statement again or reconnect. Otherwise rewrite the query.",
  ],
  "26000": [
    "invalid_sql_statement_name",
    "maybe",
    "This session has no prepared statement of that name.",
    "A pooler in transaction mode may have changed the session. Turn on its support for prepared statements, or turn them off in the driver.",
  ],
  "2BP01": [
    "dependent_objects_still_exist",
    "no",
    "Other objects depend on the one to be dropped.",
    "Drop those in the details first, or add CASCADE if they should all go.",
  ],
  "34000": [
    "invalid_cursor_name",
    "no",
    "There is no cursor or portal of that name.",
    "A cursor ends with its transaction. Fetch inside the same one, or declare it WITH HOLD.",
  ],
  "3F000": [
    "invalid_schema_name",
    "no",
    "The schema does not exist, or none is selected.",
    "Create it, or check search_path.",
  ],
  "42501": [
    "insufficient_privilege",
    "no",
    "The role lacks a privilege, or a row-level security policy refused the row.",
    "Grant it on the object that the message names, and USAGE on its schema. Since PostgreSQL 15, creating in public needs a grant too.",
  ],
  "42601": [
    "syntax_error",
    "no",
    "The SQL could not be parsed.",
    "Look at the position in the details, and just before it: a stray comma, an empty IN list, a reserved word, or ? in place of $1.",
  ],
  "42701": [
    "duplicate_column",
    "no",
    "The column exists already, or is named twice.",
    "Check whether the migration has run before.",
  ],
  "42702": [
    "ambiguous_column",
    "no",
    "Several tables in the query have a column of that name.",
    "Put the table's name or alias before it.",
  ],
  "42703": [
    "undefined_column",
    "no",
    "The column does not exist.",
    "Check that migrations have run. Names with capitals need double quotes, and strings need single ones.",
  ],
  "42704": [
    "undefined_object",
    "no",
    "A type, role, index, setting or other object does not exist.",
    "Check its name, and that its migration has run or its extension is installed.",
  ],
  "42710": [
    "duplicate_object",
    "no",
    "A type, role, constraint or other object of that name exists already.",
    "Check whether the migration has run before.",
  ],
  "42803": [
    "grouping_error",
    "no",
    "A column is neither grouped nor aggregated, or an aggregate is in the wrong place.",
    "Add it to GROUP BY, or aggregate it. Conditions on aggregates go in HAVING.",
  ],
  "42804": [
    "datatype_mismatch",
    "no",
    "An expression is not of the type that its place needs.",
    "Cast it, or have the driver send the right type.",
  ],
  "42883": [
    "undefined_function",
    "no",
    "No function or operator has that name and those types of argument.",
    "Mostly a type is wrong, as in uuid = text: add a cast. Otherwise check the extension and search_path.",
  ],
  "42P01": [
    "undefined_table",
    "no",
    "The table or view does not exist, or is not on the search path.",
    "Check its spelling, the database, search_path and that migrations have run. Names with capitals need double quotes.",
  ],
  "42P02": [
    "undefined_parameter",
    "no",
    "The query uses a parameter, such as $1, that was not supplied.",
    "Pass the values with the query.",
  ],
  "42P04": ["duplicate_database", "no", "The database exists already.", "Look in pg_database before creating it."],
  "42P05": [
    "duplicate_prepared_statement",
    "maybe",
    "This session already has a prepared statement of that name.",
    "A pooler in transaction mode may be sharing the session. Turn on its support for prepared statements, or turn them off in the driver.",
  ],
  "42P07": [
    "duplicate_table",
    "no",
    "A table, index or sequence of that name exists already.",
    "Add IF NOT EXISTS, or check whether two instances ran the migration.",
  ],
  "42P10": [
    "invalid_column_reference",
    "no",
    "A column cannot be used there. Often ON CONFLICT names columns that have no unique index.",
    "Match a unique index exactly, with its WHERE if it is partial.",
  ],
  "42P18": [
    "indeterminate_datatype",
    "no",
    "The server cannot tell the type of a parameter.",
    "Cast it, as in $1::text, and check that no number is skipped.",
  ],
  P0001: [
    "raise_exception",
    "no",
    "A function or trigger of the application raised this error.",
    "Go by the message. The details say which function and line.",
  ],
  P0002: [
    "no_data_found",
    "no",
    "SELECT INTO STRICT found no row.",
    "Check the function's arguments, or handle NO_DATA_FOUND in it.",
  ],
});

/** The common SQLSTATEs that blame a statement or its data. */
export const QUERY_CODES = { ...OF_DATA, ...OF_STATEMENTS };
