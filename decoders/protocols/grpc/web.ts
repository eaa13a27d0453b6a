import { noticeType, type AnsweredExchange } from "../../api";

/** The trailers are the body's last frame, and those of a success are short. A multiple of 4 keeps base64 in step. */
const TAIL_BYTES = 1024;
const SUCCESS = /grpc-status: *0(?!\d)/i;

const UNLISTED = noticeType(
  "undecodable",
  "gRPC-Web calls to {subjects} may have failed. Their status is read only from HTTP/2 headers and trailers: capture behind the gRPC-Web proxy.",
);

/** Gives no rows, but keeps a failed gRPC-Web call from passing for the 200 that carries it. */
export function reviewWebCall({ request, response, failed, link }: AnsweredExchange): void {
  if (failed || !request?.isGrpc) return;
  const type = response.headers.mediaType() ?? "";
  if (!type.startsWith("application/grpc-web")) return;
  const tail = response.body.bytes?.subarray(-TAIL_BYTES).toString("latin1") ?? "";
  const frames = type.startsWith("application/grpc-web-text") ? fromBase64(tail) : tail;
  const statedInHead = response.headers.get("grpc-status") === "0";
  if (!statedInHead && !SUCCESS.test(frames)) link.session.notice(UNLISTED);
}

/** Each frame may have padding of its own. */
function fromBase64(text: string): string {
  return text.replace(/[^=]+=*/g, (piece) => Buffer.from(piece, "base64").toString("latin1"));
}
