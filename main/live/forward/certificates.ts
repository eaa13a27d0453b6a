import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createSecureContext, rootCertificates } from "node:tls";
import { installedFile } from "../../installation";
import { PEM_CERTIFICATE, readCertificates, type Trust } from "../proxy/trust";
import type * as authority from "./authority";

/** Each names a file of authorities that replaces the usual ones, for some programs. */
export const BUNDLE_VARIABLES = [
  "SSL_CERT_FILE",
  "CURL_CA_BUNDLE",
  "REQUESTS_CA_BUNDLE",
  "GIT_SSL_CAINFO",
  "AWS_CA_BUNDLE",
  "CARGO_HTTP_CAINFO",
  "DENO_CERT",
  "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH",
  "HTTPLIB2_CA_CERTS",
  "NIX_SSL_CERT_FILE",
  "PIP_CERT",
];
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** The authorities that the user's programs trust: the public ones, the system's, and those that variables or --ca name. */
export class TrustedAuthorities {
  #trust: Trust | undefined;

  private constructor(
    private readonly extra: readonly string[],
    private readonly insecure: boolean,
  ) {}

  static async load(caFile: string | undefined, insecure: boolean): Promise<TrustedAuthorities> {
    return new TrustedAuthorities(caFile === undefined ? [] : await readCertificates(caFile), insecure);
  }

  /** In PEM. */
  certificates(): string[] {
    const named = [...BUNDLE_VARIABLES, "NODE_EXTRA_CA_CERTS"].map((name) => process.env[name]);
    const fromFiles = [...new Set([...named, ...SYSTEM_BUNDLES])].flatMap(certificatesIn);
    const all = [...this.extra, ...fromFiles, ...rootCertificates];
    return [...new Map(all.map((pem) => [pem.replace(/\s/g, ""), pem])).values()];
  }

  /** Made when first needed, since that takes as long as all the rest of starting. */
  readonly trust = (): Trust =>
    (this.#trust ??= {
      secureContext: createSecureContext({ ca: this.certificates() }),
      rejectUnauthorized: !this.insecure,
    });
}

/** None where the file cannot be read: the program itself will say so, if it needs it. */
export function certificatesIn(path: string | undefined): string[] {
  try {
    return (path && readFileSync(path, "latin1").match(PEM_CERTIFICATE)) || [];
  } catch {
    return [];
  }
}

export function makeAuthority(): Promise<authority.Authority> {
  return (createRequire(__filename)(installedFile("authority.cjs")) as typeof authority).makeAuthority();
}
