import type { Catalogue } from "../model";
import { entry, table } from "../session/codes";

// prettier-ignore
const codes = table("non-fatal", {
  1: ["FORMERR", "no", "The name server could not make sense of the query.", "Suspect an old server or a middlebox that rejects EDNS, and try another resolver."],
  2: ["SERVFAIL", "maybe", "The resolver could not get an answer. The client's log will say EAI_AGAIN, or “Temporary failure in name resolution”.", "Check that the domain's own name servers answer, and that its DNSSEC is valid. Retry with backoff."],
  3: ["NXDOMAIN", "no", "The name does not exist. The client's log will say ENOTFOUND, “Could not resolve host” or ERR_NAME_NOT_RESOLVED.", "Check the spelling, and that this resolver is the one that knows the name, as with a VPN or a container network."],
  4: ["NOTIMP", "no", "The name server does not support this kind of query.", "Ask another resolver, or for another type of record."],
  5: ["REFUSED", "no", "The name server will not answer this client, or for this domain. The client's log will say EREFUSED or EAI_AGAIN.", "Use a resolver that serves this client, or allow the client in that server's settings."],
});

export const catalogue: Catalogue = {
  id: "dns",
  title: "DNS",
  summary: "Responses whose RCODE is not 0. Multicast DNS and LLMNR are left out.",
  codes,
  unlisted: () =>
    entry(null, "non-fatal", "maybe", "An RCODE that ordinary lookups do not get.", "Look in the name server's log."),
  rules: {},
};
