import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { BrowserKind } from "./kind";

const TURNED_OFF = [
  "app.normandy.enabled",
  "app.update.auto",
  "browser.aboutwelcome.enabled",
  "browser.newtabpage.enabled",
  "browser.preonboarding.enabled",
  "browser.region.update.enabled",
  "browser.safebrowsing.blockedURIs.enabled",
  "browser.safebrowsing.downloads.enabled",
  "browser.safebrowsing.malware.enabled",
  "browser.safebrowsing.phishing.enabled",
  "browser.search.suggest.enabled",
  "browser.search.update",
  "browser.shell.checkDefaultBrowser",
  "browser.topsites.contile.enabled",
  "browser.urlbar.speculativeConnect.enabled",
  "datareporting.healthreport.uploadEnabled",
  "datareporting.policy.dataSubmissionEnabled",
  "datareporting.usage.uploadEnabled",
  "dom.push.connection.enabled",
  "dom.security.https_first",
  "extensions.getAddons.cache.enabled",
  "extensions.systemAddon.update.enabled",
  "extensions.update.enabled",
  "media.gmp-manager.updateEnabled",
  "network.captive-portal-service.enabled",
  "network.connectivity-service.enabled",
  "network.http.http3.enable",
  "network.predictor.enabled",
  // Or a request that the proxy turns away would be sent round it.
  "network.proxy.allow_bypass",
  "network.proxy.failover_direct",
  "toolkit.telemetry.enabled",
];

const SETTINGS = {
  ...Object.fromEntries(TURNED_OFF.map((name) => [name, false])),
  "browser.region.network.url": "",
  "browser.startup.homepage_override.mstone": "ignore",
  "network.http.speculative-parallel-limit": 0,
  "network.proxy.allow_hijacking_localhost": true,
  "network.proxy.no_proxies_on": "",
  "network.proxy.testing_localhost_is_secure_when_hijacked": true,
  "network.proxy.type": 1,
  // No DNS over HTTPS.
  "network.trr.mode": 5,
  "security.OCSP.enabled": 0,
  // A new profile lacks the authorities that the user has added to their own.
  "security.enterprise_roots.enabled": true,
  "termsofuse.bypassNotification": true,
};

/** It takes its key log from SSLKEYLOGFILE. */
export const firefox: BrowserKind = {
  prepare({ profile, proxyPort, isHeadless }) {
    const proxies = ["http", "ssl"].flatMap((scheme) => [
      [`network.proxy.${scheme}`, "127.0.0.1"],
      [`network.proxy.${scheme}_port`, proxyPort],
    ]);
    const lines = [...Object.entries(SETTINGS), ...proxies].map(
      (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`,
    );
    writeFileSync(join(profile, "user.js"), lines.join(""));
    // On Windows the first process would otherwise hand over to another, and exit.
    const waits = process.platform === "win32" ? ["--wait-for-browser"] : [];
    return ["--profile", profile, "--no-remote", ...waits, ...(isHeadless ? ["--headless"] : [])];
  },
  ownHosts:
    /^(.*\.(services|telemetry)\.mozilla\.(com|org)|.*\.cdn\.mozilla\.net|(aus5|ads|services\.addons)\.mozilla\.org|.*\.mozgcp\.net|detectportal\.firefox\.com)$/,
};
