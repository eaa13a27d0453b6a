import { Exchange } from "../carriers/http/exchange";
import { Headers } from "../carriers/http/headers";
import { HttpLink } from "../carriers/http/link";
import { HttpRequest, HttpResponse } from "../carriers/http/messages";
import { reportReset } from "../carriers/tcp";
import { Channel, upgradeOf } from "../carriers/websocket/channel";
import { SocketMessage } from "../carriers/websocket/extension";
import { OPCODE, isControl } from "../carriers/websocket/frame";
import { LATEST_SECOND, UNKNOWN_ENDPOINT, millisOf, type Call, type CaptureFile, type Moment } from "../model";
import { newConnection, type Analysis } from "../session/analysis";
import { reportDecoderFault } from "../session/guard";
import { noticeType } from "../session/notices";
import { Session } from "../session/session";
import type { HarEntry, HarSocketMessage } from "./entry";

const NO_BODY = noticeType(
  "undecodable",
  "The HAR file leaves out the bodies of some responses from {subjects}, so errors inside them are missing. Export it with content, and keep the network panel open while the page loads.",
);
const NO_MESSAGES = noticeType(
  "undecodable",
  "The HAR file has no messages for WebSocket connections to {subjects}. Chrome and Edge save them; Firefox does not.",
);
const NO_RESPONSE = noticeType(
  "undecodable",
  "Some requests in the HAR file have no whole response ({subjects}). The browser blocked or gave up on them, or the file was saved first.",
);

/** Plays one entry to the decoders, as a connection of its own. Its number stands in for a packet's. */
export class Playback {
  readonly #session: Session;

  constructor(
    private readonly analysis: Analysis,
    private readonly entry: HarEntry,
    private readonly file: CaptureFile,
    private readonly number: number,
  ) {
    const first = this.#moment(entry.startMs);
    this.#session = new Session(
      analysis,
      newConnection(analysis, { client: UNKNOWN_ENDPOINT, server: entry.server, opened: true, first }),
    );
    this.#session.connection.packets = 1;
    this.#session.fromHar = true;
  }

  run(): void {
    try {
      const exchange = this.#request();
      const { response, socketMessages, failure } = this.entry;
      if (response) this.#respond(exchange, response);
      if (socketMessages) this.#converse(exchange, socketMessages);
      else if (response?.status === 101) this.#session.notice(NO_MESSAGES);
      const unanswered = !response && !socketMessages?.length;
      // A browser also marks a response as aborted when the page had no use for its body.
      if (unanswered || (failure !== null && !exchange.failed && !failure.endsWith("ABORTED")))
        this.#fail(exchange.call);
    } catch (error) {
      reportDecoderFault(this.#session, error);
    }
    this.#session.close();
  }

  #request(): Exchange {
    const { method, target, headers, body } = this.entry.request;
    const exchange = new Exchange(new HttpLink(this.#session, "client", this.entry.overHttp2));
    const request = new HttpRequest(this.#session, Headers.of(`${method} ${target} HTTP`, headers), method, target);
    request.body.supply(body);
    this.#session.connection.bytes += request.body.size;
    exchange.beginRequest(request, this.entry.startMs, false);
    exchange.endRequest();
    return exchange;
  }

  #respond(exchange: Exchange, { status, statusText, headers, body }: NonNullable<HarEntry["response"]>): void {
    // A WebSocket's entry lasts for as long as the connection did.
    this.#advance(status === 101 ? this.entry.startMs : this.entry.endMs);
    const response = new HttpResponse(
      this.#session,
      Headers.of(`HTTP ${status} ${statusText}`.trim(), headers),
      status,
    );
    const bodiless = status < 200 || status === 204 || status === 304 || this.entry.request.method === "HEAD";
    response.body.supply(bodiless ? Buffer.alloc(0) : body);
    if (!response.body.complete && (status >= 400 || response.headers.mediaType()?.includes("json")))
      this.#session.notice(NO_BODY);
    this.#session.connection.bytes += response.body.size;
    if (status === 101) exchange.noteSecrets();
    exchange.beginResponse(response).endResponse();
  }

  #fail(call: Call | null): void {
    const { failure, endMs } = this.entry;
    const refused = /CONNECTION_REFUSED$/.test(failure ?? "");
    if (!refused && !/(CONNECTION|NET)_RESET$/.test(failure ?? "")) {
      return this.analysis.notices.raise(NO_RESPONSE, failure?.slice(0, 100) ?? "no reason given");
    }
    this.#advance(endMs);
    reportReset(this.#session, "server", refused, call);
    this.#session.connection.ending = { how: refused ? "refused" : "reset", by: "server" };
    this.#session.ending();
  }

  #converse(upgrade: Exchange, messages: HarSocketMessage[]): void {
    if (upgrade.failed) return;
    this.#session.requestedHost = upgrade.call?.host ?? null;
    const channel = new Channel(this.#session, upgradeOf(upgrade));
    for (const { from, timeMs, opcode, bytes } of messages) {
      this.#advance(timeMs);
      this.#session.connection.bytes += bytes.length;
      if (isControl(opcode)) channel.control(from, opcode, bytes);
      else channel.message(new SocketMessage(from, opcode === OPCODE.text, bytes));
    }
    channel.close();
  }

  #advance(timeMs: number): void {
    this.#session.connection.last = this.#session.now = this.#moment(timeMs);
  }

  #moment(timeMs: number): Moment {
    const millis = Math.min(Math.max(Math.round(timeMs), 0), LATEST_SECOND * 1000);
    const moment = {
      file: this.file,
      packet: this.number,
      seconds: Math.floor(millis / 1000),
      nanos: (millis % 1000) * 1e6,
      digits: 3,
    };
    this.analysis.cover(millisOf(moment));
    return moment;
  }
}
