import { getSystemErrorMap } from "node:util";
import { InputError } from "../decoders/model/input-error";

export { InputError };

/** Where the system's own words would mislead or puzzle. */
const WRITE_CAUSES: Readonly<Record<string, string>> = {
  EISDIR: "it is a folder",
  ENOENT: "its folder does not exist",
  ENOSPC: "the disk is full",
  ENOTDIR: "part of its path is not a folder",
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null)?.code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's own words, such as "no space left on device", without Node's code and call. */
export function reasonOf(error: unknown): string {
  const errno = (error as NodeJS.ErrnoException | null)?.errno;
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || messageOf(error);
}

export function cannotRead(path: string, error: unknown): InputError {
  return error instanceof InputError ? error : new InputError(`Cannot read ${path}: ${reasonOf(error)}.`);
}

export function cannotWrite(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  return new InputError(`Cannot write ${path}: ${WRITE_CAUSES[codeOf(error) ?? ""] ?? reasonOf(error)}.`);
}
