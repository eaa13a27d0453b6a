import { ACK, FIN, NO_BYTES, PSH, RST, SYN, cutEvery } from "./segments.js";
import { bytesOf, websocket } from "./wire.js";

export const START_MICROS = Date.UTC(2026, 0, 1) * 1000;

const NORMAL_CLOSURE = 1000;

const other = (side) => (side === "client" ? "server" : "client");

/** A different endpoint for each number. */
export function clientNumber(number) {
  const host = 1 + (number % 250);
  return {
    address: `198.51.${100 + (Math.floor(number / 250 / 40_000) % 100)}.${host}`,
    port: 20_000 + (Math.floor(number / 250) % 40_000),
  };
}

/** What two peers say to each other, turned into TCP segments. Each step takes a millisecond. */
export class Script {
  /** Scripts that share a `clock` and an `emit` make one capture. */
  constructor({
    emit,
    clock = { micros: START_MICROS, step: 1000 },
    size = 1460,
    handshake = true,
    client = { address: "192.0.2.1", port: 50000 },
    server = { address: "192.0.2.2", port: 8080 },
    seq = 1000,
  }) {
    Object.assign(this, {
      emit,
      clock,
      size,
      endpoints: { client, server },
      next: { client: seq, server: seq + 70000 },
    });
    if (handshake)
      this.step("client", SYN)
        .step("server", SYN | ACK)
        .step("client", ACK);
  }

  step(from, flags, payload = NO_BYTES, captured = true) {
    const { endpoints, next, clock } = this;
    const micros = (clock.micros += clock.step);
    const ack = flags & ACK ? next[other(from)] : 0;
    const segment = {
      source: endpoints[from],
      destination: endpoints[other(from)],
      seq: next[from],
      ack,
      flags,
      payload,
      micros,
    };
    next[from] += payload.length + (flags & (SYN | FIN) ? 1 : 0);
    if (captured) cutEvery(segment, this.size).forEach((piece) => this.emit(piece));
    return this;
  }

  send(from, ...parts) {
    return this.step(from, PSH | ACK, bytesOf(...parts));
  }

  client(...parts) {
    return this.send("client", ...parts);
  }

  server(...parts) {
    return this.send("server", ...parts);
  }

  /** Sent and received, but missed by the capture. */
  lose(from, ...parts) {
    return this.step(from, PSH | ACK, bytesOf(...parts), false);
  }

  upgrade(headers) {
    const [request, response] = websocket.upgrade(headers);
    this.upgraded = true;
    return this.client(request).server(response);
  }

  text(from, content) {
    return this.send(from, websocket.frame(from, "text", content));
  }

  binary(from, content) {
    return this.send(from, websocket.frame(from, "binary", content));
  }

  wait(millis) {
    this.clock.micros += millis * 1000;
    return this;
  }

  finish(from) {
    return this.step(from, FIN | ACK);
  }

  /** A healthy end. A WebSocket that ended with no Close frames would be an error. */
  close() {
    const sides = ["client", "server"];
    if (this.upgraded) for (const side of sides) this.send(side, websocket.close(side, NORMAL_CLOSURE));
    return this.finish("client").finish("server");
  }

  reset(from) {
    return this.step(from, RST | ACK);
  }
}
