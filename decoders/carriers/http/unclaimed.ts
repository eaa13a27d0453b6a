import { declaresFailure, mentionsFailure } from "../../session/failure-signs";
import { noticeType, type NoticeType } from "../../session/notices";
import type { Session } from "../../session/session";
import { UNFINISHED } from "../../stream/splitter";
import type { AnsweredExchange } from "./extension";
import type { HttpHooks } from "./hooks";
import type { BodyPart } from "./parts/part";

// A body that gave no row is accounted for here: it was read, or it is a kind that holds no errors, or a notice counts it.

/** Pages, their assets, and downloads. */
const CONTENT =
  /^(?:text|image|audio|video|font|model|multipart\/(?:x-mixed-replace|byteranges))(?:\/|$)|^binary\/|^application\/(?:(?:x-)?(?:java|ecma)script|wasm|pdf|octet-stream|(?:x-)?(?:g?zip|tar|bzip2?|xz|zstd|7z-compressed|gtar|rpm|font-\w+|pem-file|x509-\w+-cert|shockwave-flash|mpegurl|sh|yaml|www-form-urlencoded|msdownload|chrome-extension|git-.*)|font-\w+|java-archive|ogg|rtf|postscript|toml|jwt|ocsp-response|pkix-\w+|pkcs7-\w+|(?:xhtml|rss|atom|dash)\+xml|msword|vnd\.(?:ms-|openxmlformats|oasis|apple\.mpegurl|debian|android|docker\.image|oci\.image).*)$/;
const XML = /[/+]xml$/;
const XML_FAULT = /<(?:\w+:)?(?:Fault|fault|Error|ErrorResponse)[\s>]/;
/** An envelope stands at the start of a body. */
const HEAD_BYTES = 512;
const OUTCOME_WORD = /false|fail|fault|exception|err|DENIED|INVALID|LIMIT/i;
const JSON_ERROR = /"errors?"\s*:\s*(?:"[^"]|\{\s*"|\[\s*[{"])/;

const HIDDEN_FAILURE = noticeType(
  "undecodable",
  "Responses from {subjects} have a good status, but seem to report a failure in a form that Wirefault does not know. Look at them in the conversation; a definition can describe them.",
);

function unknownType(type: string): NoticeType {
  const named = /^[\w.+-]{1,40}\/[\w.+-]{1,60}$/.test(type) ? type : "an unknown type";
  return noticeType(
    "undecodable",
    `Responses in ${named} from {subjects} were not read, so errors inside them are not listed.`,
  );
}

const MAX_NAMED_TYPES = 8;

/** Keeps the notices few, however many types there are. */
class UnknownTypes {
  readonly #notices = new Map<string, NoticeType>();

  noticeFor(type: string): NoticeType {
    if (!this.#notices.has(type) && this.#notices.size < MAX_NAMED_TYPES) this.#notices.set(type, unknownType(type));
    return this.#notices.get(type) ?? unknownType("");
  }
}

export function accountForBody(exchange: AnsweredExchange, hooks: HttpHooks): void {
  const { response, link } = exchange;
  const { session } = link;
  const { body } = response;
  if (body.hidesJson) return session.notice(UNFINISHED);
  if (body.size === 0 || response.status >= 300 || hooks.isRead(exchange)) return;

  const type = response.headers.mediaType() ?? "text/plain";
  const head = body.bytes?.toString("latin1", 0, HEAD_BYTES) ?? "";
  if (body.jsonWithError !== undefined || (OUTCOME_WORD.test(head) && body.json !== undefined)) {
    if (declaresFailure(body.json)) session.notice(HIDDEN_FAILURE);
  } else if (XML.test(type)) {
    if (XML_FAULT.test(head)) session.notice(HIDDEN_FAILURE);
  } else if (type === "text/plain" || type.includes("json")) {
    // JSON in a framing of its own, or several texts in a row.
    if (body.bytes && body.mentionsError && JSON_ERROR.test(body.bytes.toString("latin1")))
      session.notice(HIDDEN_FAILURE);
  } else if (!CONTENT.test(type)) {
    session.notice(session.analysis.shared(UnknownTypes).noticeFor(type));
  }
}

export function accountForPart(part: BodyPart, session: Session): void {
  const { name, text, format } = part;
  const isNamedSo = name !== null && mentionsFailure(name);
  const saysSo =
    format === "multipart" && text.startsWith("HTTP/")
      ? /^\S+ [45]/.test(text)
      : OUTCOME_WORD.test(text) && declaresFailure(part.json);
  if (isNamedSo || saysSo) session.notice(HIDDEN_FAILURE);
}
