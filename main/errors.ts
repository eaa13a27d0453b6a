import { InputError } from "../decoders/model/input-error";

export { InputError };

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: "permission was denied",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would be too large",
  EISDIR: "it is a folder",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "its name is too long",
  ENOENT: "its folder does not exist",
  ENOSPC: "the disk is full",
  ENOTDIR: "part of its path is not a folder",
  EPERM: "permission was denied",
  EROFS: "the file system is read-only",
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null)?.code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Turns the system's refusal to write a file into something that the user can act on. */
export function cannotWrite(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  return new InputError(`Cannot write ${path}: ${CAUSES[codeOf(error) ?? ""] ?? messageOf(error)}.`);
}
