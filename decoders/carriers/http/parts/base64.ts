import type { BodySplitter } from "./part";

const NOT_BASE64 = /[^\w+/=-]/g;
/** A sender may encode each piece by itself, so padding can come anywhere. */
const PIECE = /[^=]+/g;

/** Decodes a body that is sent as base64, on its way to another splitter. */
export function fromBase64(inner: BodySplitter): BodySplitter {
  let rest = "";
  const decode = (text: string) => {
    for (const [piece] of text.matchAll(PIECE)) inner.push(Buffer.from(piece, "base64"));
  };
  return {
    get finished() {
      return inner.finished;
    },
    push(bytes) {
      const text = rest + bytes.toString("latin1").replace(NOT_BASE64, "");
      const end = text.length - (text.length % 4);
      rest = text.slice(end);
      decode(text.slice(0, end));
    },
    end(whole) {
      decode(rest);
      inner.end(whole);
    },
  };
}
