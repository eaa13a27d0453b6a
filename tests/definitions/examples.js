import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { setDefinitions } from "../../decoders";
import { parseDefinitions } from "../../main/definitions/parse";
import { conversation } from "../support/conversation.js";
import { bytesOf, http } from "../support/wire.js";

const page = readFileSync(new URL("../../docs/definitions.md", import.meta.url), "utf8");

/** The manual's definitions, each with the traffic and the rows that follow it. */
export const examples = [...page.matchAll(/```yaml\n(.*?)```(?:\s*```text\n(.*?)```)?/gs)].map(
  ([, yaml, text = ""]) => {
    const lines = [...text.matchAll(/^(\w+) +(.*)$/gm)].map(([, from, said]) => ({
      from,
      said: said.replaceAll("\\n", "\n"),
    }));
    const { protocols: [protocol] = [], ...others } = parse(yaml);
    return {
      yaml,
      name: protocol?.id ?? Object.keys(others)[0],
      over: protocol?.over ?? "http",
      traffic: lines.filter(({ from }) => from !== "row"),
      rows: lines.filter(({ from }) => from === "row").map(({ said }) => said),
    };
  },
);

export const example = (name) => examples.find((one) => one.name === name);

export const OPENAPI = `
openapi: 3.0.3
servers:
  - { url: "https://{region}.example.com/{version}/", variables: { version: { default: v1, enum: [v1, v2] } } }
paths:
  /pets/{name}:
    get:
      responses:
        404: { $ref: "#/components/responses/No~1Pet" }
        403: { description: Forbidden }
        409: { $ref: "elsewhere.yaml#/Conflict" }
        5XX: { description: The kennel is down }
  /health/{part}: { servers: [{ url: / }] }
components:
  responses: { No/Pet: { description: No pet has that name. } }
  schemas: { Car: { properties: { constructor: { type: string } } } }
`;

export function define(...texts) {
  setDefinitions(parseDefinitions(texts.map((text, index) => ({ name: `${index}.yaml`, text }))));
}

const SPEAKERS = {
  websocket: (talk, from, said) => talk.text(from, said),
  tcp: (talk, from, said) => talk.send(from, said, "\n"),
  http(talk, from, said) {
    const [, line, body] = /^(.*?)(?: ([[{].*))?$/s.exec(said);
    talk.send(
      from,
      (from === "client" ? http.request : http.response)(line, { "Content-Type": "application/json" }, body),
    );
  },
  sse(talk, from, said) {
    const head = http.response(200, { "Content-Type": "text/event-stream", "Content-Length": null });
    if (from === "client") talk.client(http.request(said)).server(head);
    else talk.server(bytesOf("event: ", String(said).replace(" ", "\ndata: "), "\n\n"));
  },
};

export function play({ over, traffic }, options = {}) {
  const talk = conversation(options);
  if (over === "websocket" && options.handshake !== false) talk.upgrade();
  for (const { from, said } of traffic) SPEAKERS[over](talk, from, said);
  return talk;
}

export function rowsOf({ errors }) {
  return errors.map(({ protocol, code, request, message }) =>
    [protocol, code, request?.operation ?? "-", message ?? "-"].join(" · "),
  );
}
