import type { LiveEvent, LiveRequest, LiveStatus } from "../../main/api/live";
import { InputError } from "../../main/errors";
import { refuseOverwriting } from "../../main/export/destination";
import { livePrinter } from "../../main/export/live";
import { visible } from "../../main/export/visible";
import { formatSize, parseSize, startRecording, type Recording, type RecordingOptions } from "../../main/live";
import type { RecordOptions } from "./declarations/live";
import { EXIT } from "./exit";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** Wrappers such as npx pass on a signal that has already reached us. Only a later one is the user insisting. */
const ECHO_MS = 2000;
const INTERRUPTED = 130;

type Options = RecordOptions & { readonly ca?: string };

/** Records, and prints each error as it happens, until a signal. `announce` gives the line that says "listening". */
export async function runLiveSession(
  request: LiveRequest,
  options: Options,
  announce: (status: LiveStatus) => string,
): Promise<void> {
  const recordingOptions = recordingOptionsFrom(options);
  const print = await livePrinter(options);
  const interruption = watchForInterruption();
  const recording = await startAndTellEvents(request, recordingOptions);
  try {
    say(announce(recording.status()));
    if (options.write) say(`Recording to ${options.write}, up to ${formatSize(recording.status().limitBytes)}.`);
    if (interruption.aborted) await recording.stop();
    interruption.addEventListener("abort", () => void recording.stop());

    const { failures, outputClosed } = await print(recording.input, () => recording.notices());
    if (failures > 0) process.exitCode = EXIT.matched;
    else if (!interruption.aborted && !outputClosed) throw new InputError("The recording ended before it was stopped.");
  } finally {
    await recording.discard();
  }
}

/** Without -w nobody will look at the packets again, so they are kept only until they are decoded. */
function recordingOptionsFrom({ write: path, ca: caFile, keylog, sizeLimit }: Options): RecordingOptions {
  if (path === "-" || path === "") throw new InputError("-w needs a file: standard output carries the errors.");
  if (path) refuseOverwriting(path, [keylog ?? [], caFile ?? []].flat());
  return { path, caFile, rolling: !path, limitBytes: sizeLimit === undefined ? undefined : parseSize(sizeLimit) };
}

async function startAndTellEvents(request: LiveRequest, options: RecordingOptions): Promise<Recording> {
  const told = new WeakSet<LiveEvent>();
  let tell = () => {};
  const recording = await startRecording(request, { ...options, onChange: () => tell() });
  tell = () => {
    for (const event of recording.status().events) {
      if (!told.has(event)) say(`wirefault ${event.origin}: ${event.message}`);
      told.add(event);
    }
  };
  return recording;
}

function say(line: string): void {
  process.stderr.write(`${visible(line)}\n`);
}

function watchForInterruption(): AbortSignal {
  const controller = new AbortController();
  let firstMs: number | undefined;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      firstMs ??= Date.now();
      if (Date.now() - firstMs > ECHO_MS) process.exit(INTERRUPTED);
      controller.abort();
    });
  }
  return controller.signal;
}
