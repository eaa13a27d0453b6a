export interface Launch {
  /** An empty folder. */
  readonly profile: string;
  readonly proxyPort: number;
  readonly keyLog: string;
  readonly isHeadless: boolean;
}

/** How one family of browsers is set up. */
export interface BrowserKind {
  /** Fills the profile, and gives the arguments that come before the first page. */
  prepare(launch: Launch): string[];
  /** Hosts that only the browser itself calls, and that no setting keeps it from. */
  readonly ownHosts: RegExp;
}

/** Services that cannot be turned off are pointed here. */
export const NOWHERE = "browser.invalid";
