/** Gives the focus to the view's table or first chart, and returns it. */
export function focusList(): HTMLElement | null {
  const list = document.querySelector<HTMLElement>("main [role=grid], main [role=application]");
  list?.focus();
  return list;
}

/** From a pane to its list, once the pane has gone, since an enlarged one hides the list. */
export function returnFocus(): void {
  requestAnimationFrame(focusList);
}

export function focusPane(): void {
  document.querySelector<HTMLElement>(".pane-summary")?.focus();
}

/** False if the view has no filter or search box. */
export function focusSearch(): boolean {
  const input = document.querySelector<HTMLInputElement>("main [role=search] input");
  input?.focus();
  input?.select();
  return input !== null;
}
