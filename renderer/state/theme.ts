import { create } from "zustand";
import { usePreferences } from "./preferences";

/** The theme in force, for what is drawn on a canvas and so cannot follow the style sheet. */
export const useTheme = create<"light" | "dark">(() => "light");

export function followTheme(): void {
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => {
    const { theme } = usePreferences.getState();
    const resolved = theme !== "system" ? theme : systemIsDark.matches ? "dark" : "light";
    document.documentElement.dataset.theme = resolved;
    useTheme.setState(resolved, true);
  };
  apply();
  systemIsDark.addEventListener("change", apply);
  usePreferences.subscribe(apply);
}
