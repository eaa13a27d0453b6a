import type { Notice } from "../../decoders";
import type { InspectorState } from "../api/inspector";
import { lossesOf, type Recording } from "../live";
import type { IdRange } from "../store/row-log";
import type { Capture } from "./capture";
import { EMPTY_STATE } from "./empty-state";
import type { KeyChoice } from "./key-choice";
import type { Screen } from "./screen";
import type { Views } from "./views";

interface Opened {
  readonly capture: Capture | null;
  readonly views: Views | null;
  readonly recording: Recording | null;
  readonly savedBytes: number;
  readonly screen: Screen;
  readonly keys: KeyChoice;
}

/** Its `generation` and `revision` are left for the publisher to fill in. */
export function stateOf({ capture, views, recording, savedBytes, screen, keys }: Opened): InspectorState {
  const settings = { ...EMPTY_STATE, redacting: screen.redacting, keys: keys.describe() };
  if (!capture) return settings;
  const { reading, store, outcome } = capture;
  const live = recording?.status() ?? null;
  const notices = noticesOf(capture, recording);
  const phase = outcome === "reading" && live?.running ? "live" : outcome;
  return {
    ...settings,
    phase,
    name: capture.name,
    progress: phase === "reading" ? reading.progress : null,
    problem: capture.problem,
    totals: { ...reading.totals },
    counts: {
      errors: sizeOf(capture.inView("errors")),
      recovered: store.faultLog.countRecovered(capture.inView("errors")),
      violations: sizeOf(capture.inView("violations")),
      quotas: store.quotas.size,
      requests: store.requests.countIn(capture.inView("requests")),
    },
    search: views?.searches.status() ?? null,
    protocols: store.connections.countByProtocol(),
    // A notice may quote a peer.
    notices: notices.map((notice) => ({ ...notice, message: screen.redactor.text(notice.message) })),
    live,
    losses: live && lossesOf(live.dropped, notices),
    paused: capture.paused,
    unsaved: live !== null && live.recordedBytes > savedBytes && (reading.totals.packets > 0 || phase === "reading"),
  };
}

/** They are not redacted. */
export function noticesOf({ reading, store }: Capture, recording: Recording | null): Notice[] {
  return [...reading.notices(), ...store.notices(), ...(recording?.notices() ?? [])];
}

function sizeOf({ first, end }: IdRange): number {
  return end - first;
}
