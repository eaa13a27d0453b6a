import { create } from "zustand";

export interface Toast {
  readonly message: string;
  readonly failed: boolean;
}

export const useToast = create<{ toast: Toast | null }>(() => ({ toast: null }));

export function tell(message: string): void {
  useToast.setState({ toast: { message, failed: false } });
}

export function dismissToast(): void {
  useToast.setState({ toast: null });
}

export function messageOf(problem: unknown): string {
  return problem instanceof Error ? problem.message : String(problem);
}

/** Lets work run on, and tells the user if it fails. */
export function attempt(work: Promise<unknown>): void {
  work.catch((problem) => useToast.setState({ toast: { message: messageOf(problem), failed: true } }));
}

export function copy(text: string | Promise<string>, what: string): void {
  attempt(
    Promise.resolve(text)
      .then((ready) => navigator.clipboard.writeText(ready))
      .then(() => tell(`Copied ${what}`)),
  );
}
