import { expect, test } from "vitest";
import { Supervisor } from "../../app/engine/supervisor";
import { EMPTY_STATE } from "../../main/inspector/empty-state";
import { setLauncher } from "../../main/programs/launch";

const announcement = (phase, revision) => ({ t: "q", m: "stateChanged", a: [{ ...EMPTY_STATE, phase, revision }] });

test("the state never goes back, though a busy machine delivers an answer and an announcement at once", async () => {
  let deliver;
  setLauncher(() => ({
    on: (listener) => (deliver = listener),
    post({ i, a: [method] }) {
      if (i === undefined) return;
      const reading = announcement("reading", 1);
      const answer = { t: "s", i, r: reading.a[0] };
      const messages = method === "openSample" ? [reading, answer, announcement("ready", 2)] : [answer];
      setImmediate(() => messages.forEach((message) => deliver(message)));
    },
    exited: new Promise(() => {}),
  }));
  const supervisor = new Supervisor([]);
  const phases = [];
  supervisor.onState(({ phase }) => phases.push(phase));

  await supervisor.api.openSample();
  expect((await supervisor.api.state()).phase).toBe("ready");
  expect(phases).toEqual(["reading", "ready"]);
});
