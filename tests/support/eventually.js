import { vi } from "vitest";

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });
