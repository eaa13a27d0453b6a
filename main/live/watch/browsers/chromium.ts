import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { NOWHERE, type BrowserKind } from "./kind";

const QUIET = [
  "--no-first-run",
  "--no-default-browser-check",
  "--no-pings",
  "--no-service-autorun",
  "--disable-background-mode",
  "--disable-background-networking",
  "--disable-breakpad",
  "--disable-client-side-phishing-detection",
  "--disable-component-extensions-with-background-pages",
  "--disable-component-update",
  "--disable-default-apps",
  "--disable-domain-reliability",
  "--disable-field-trial-config",
  "--disable-search-engine-choice-screen",
  "--disable-sync",
  "--metrics-recording-only",
  "--password-store=basic",
  "--use-mock-keychain",
  ...["gaia-url", "gcm-checkin-url", "gcm-registration-url", "gcm-mcs-endpoint", "variations-server-url"].map(
    (service) => `--${service}=https://${NOWHERE}/`,
  ),
  `--component-updater=url-source=https://${NOWHERE}/`,
];

const UNWANTED_FEATURES = [
  "AimEnabled",
  "AimServerEligibilityEnabled",
  "AutofillServerCommunication",
  "HttpsUpgrades",
  "MediaRouter",
  "NetworkTimeServiceQuerying",
  "OptimizationHints",
  "PreconnectToSearch",
  "Translate",
];

const PREFERENCES = {
  alternate_error_pages: { enabled: false },
  browser: { enable_spellchecking: false },
  credentials_enable_service: false,
  // Never: it would open connections that no page asked for.
  net: { network_prediction_options: 2 },
  safebrowsing: { enabled: false },
  search: { suggest_enabled: false },
  signin: { allowed: false, allowed_on_next_startup: false },
  spellcheck: { dictionaries: [], dictionary: "" },
  translate: { enabled: false },
};

export const chromium: BrowserKind = {
  prepare({ profile, proxyPort, keyLog, isHeadless }) {
    mkdirSync(join(profile, "Default"));
    writeFileSync(join(profile, "Default", "Preferences"), JSON.stringify(PREFERENCES));
    return [
      `--user-data-dir=${profile}`,
      `--proxy-server=http://127.0.0.1:${proxyPort}`,
      // Takes loopback off the list of what skips the proxy.
      "--proxy-bypass-list=<-loopback>",
      `--ssl-key-log-file=${keyLog}`,
      "--disable-quic",
      `--disable-features=${UNWANTED_FEATURES.join(",")}`,
      ...QUIET,
      ...(isHeadless ? ["--headless"] : []),
      // Chromium refuses to start as root with its sandbox on.
      ...(process.platform === "linux" && process.getuid?.() === 0 ? ["--no-sandbox"] : []),
    ];
  },
  ownHosts:
    /^(clients2\.google\.com|android\.clients\.google\.com|mtalk\.google\.com|(update|clientservices|content-autofill|optimizationguide-pa|passwordsleakcheck-pa)\.googleapis\.com|.*\.gvt[12]\.com|edge\.microsoft\.com|config\.edge\.skype\.com|.*\.smartscreen\.microsoft\.com)$/,
};
