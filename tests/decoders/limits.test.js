import { expect, test } from "vitest";
import { Decoder } from "../../decoders";
import { HOSTILE, playHostile } from "../support/hostile.js";
import { START_MICROS, Script, clientNumber } from "../support/script.js";
import { frameOf, pcapHeader, pcapRecord } from "../support/segments.js";

test.each(Object.keys(HOSTILE))("after %s, reading goes on", (name) => {
  const faults = [];
  const decoder = new Decoder({ fault: (fault) => faults.push(fault) });
  const reader = decoder.file("hostile");
  reader.push(pcapHeader());
  const shared = {
    emit: (segment) => reader.push(pcapRecord(frameOf(segment))),
    clock: { micros: START_MICROS, step: 1 },
  };
  let connections = 0;
  playHostile(name, 1, (options) => new Script({ ...shared, client: clientNumber(connections++), ...options }));
  decoder.finish();

  expect(JSON.stringify(faults.map(({ details }) => details)).length).toBeLessThan(1000);
  expect(faults.at(-1)).toMatchObject({ code: "404", requestName: "GET /after" });
  const limits = decoder.notices().filter(({ kind }) => kind === "limit");
  const { notice } = HOSTILE[name];
  expect(limits).toMatchObject(notice ? [{ message: expect.stringContaining(notice) }] : []);
});
