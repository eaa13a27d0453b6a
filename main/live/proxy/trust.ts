import { X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createSecureContext, rootCertificates, type ConnectionOptions } from "node:tls";
import { InputError } from "../../../decoders/model";
import { reasonOf } from "../../errors";

export type Trust = Pick<ConnectionOptions, "secureContext" | "rejectUnauthorized">;

export const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** The certificates in `caFile` are trusted as well as the usual ones. */
export async function loadTrust(caFile: string | undefined, insecure: boolean): Promise<Trust> {
  const ca = caFile === undefined ? undefined : [...rootCertificates, ...(await readCertificates(caFile))];
  return { secureContext: createSecureContext({ ca }), rejectUnauthorized: !insecure };
}

export async function readCertificates(path: string): Promise<string[]> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new InputError(`Cannot read the CA file ${path}: ${reasonOf(error)}.`);
  });
  try {
    const certificates = bytes.toString("latin1").match(PEM_CERTIFICATE) ?? [bytes];
    return certificates.map((certificate) => new X509Certificate(certificate).toString());
  } catch {
    throw new InputError(`The CA file ${path} holds no certificate in PEM or DER form.`);
  }
}
