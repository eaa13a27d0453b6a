/** What lies outside a HAR file's own bytes. */
export interface HarSurroundings {
  /** A body that Playwright put in a file of its own; `null` where it is not to be had. */
  sideFile(name: string): Buffer | null;
  /** When the file was written, which stands in for the times of entries that have none. */
  savedMs(): number;
}

export const NO_SURROUNDINGS: HarSurroundings = { sideFile: () => null, savedMs: () => Date.UTC(2000, 0) };
