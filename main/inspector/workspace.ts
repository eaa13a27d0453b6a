import { InputError } from "../../decoders";
import type { InspectorState } from "../api/inspector";
import type { LiveRequest } from "../api/live";
import { refuseOverwriting } from "../export";
import { recoverRecording, startRecording } from "../live";
import type { Recording } from "../live/recording";
import { fileInput, type Keys } from "../sources";
import type { Input } from "../sources/input";
import { Capture } from "./capture";
import { KeyChoice } from "./key-choice";
import { Publisher } from "./publisher";
import { Screen } from "./screen";
import { stateOf } from "./state";
import { Views } from "./views";

export interface InspectorOptions {
  readonly onState: (state: InspectorState) => void;
  /** Ports of Wirefault's own, which the proxy must never relay to. */
  readonly ownPorts?: readonly number[];
}

/** What is open, and every way in which that changes. Changes take turns, so that none finds another half done. */
export class Workspace {
  readonly screen = new Screen();
  readonly publisher: Publisher;
  keys = new KeyChoice();
  caFile: string | undefined;
  views: Views | null = null;
  recording: Recording | null = null;
  /** How much of the recording had been made when it was last saved. */
  savedBytes = 0;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: InspectorOptions) {
    this.publisher = new Publisher(() => {
      this.capture?.showNewRows();
      return stateOf(this);
    }, options.onState);
  }

  get capture(): Capture | null {
    return this.views?.capture ?? null;
  }

  opened(): Views {
    if (!this.views) throw new InputError("No capture is open.");
    return this.views;
  }

  open(paths: readonly string[]): Promise<void> {
    return this.#change(async () => {
      if (paths.length === 0) throw new InputError("Choose a capture to open.");
      const inputs = await Promise.all(paths.map((path) => fileInput(path)));
      await this.#replace(inputs, await this.keys.load(), null);
    });
  }

  close(): Promise<void> {
    return this.#change(() => this.#close());
  }

  /** Stops the recording or, for a file, the reading. The rows so far stay. */
  cancel(): Promise<void> {
    return this.#change(async () => (this.recording?.status().running ? this.#stopLive() : this.capture?.cancel()));
  }

  /** What has been recorded is still read to its end. */
  stopLive(): Promise<void> {
    return this.#change(() => this.#stopLive());
  }

  /** Keys that cannot be loaded are refused, and the old ones stay. */
  changeKeys(change: (keys: KeyChoice) => KeyChoice): Promise<void> {
    return this.#change(async () => {
      const pipe = this.capture?.inputs.find(({ path }) => path === null);
      if (pipe) throw new InputError(`${pipe.name} came through a pipe, and cannot be read again with other keys.`);
      const choice = change(this.keys);
      const keys = await choice.load();
      this.keys = choice;
      if (this.capture) this.#read(this.capture.inputs, keys);
    });
  }

  startLive(request: LiveRequest): Promise<void> {
    return this.#change(() => this.#startLive(request));
  }

  restartLive(): Promise<void> {
    return this.#change(async () => {
      const { request, address = null } = this.recording?.status() ?? {};
      if (!request) throw new InputError("There is no live recording to restart.");
      // The old one holds the port.
      await this.#stopLive();
      await this.#startLive(atSameAddress(request, address));
    });
  }

  recover(id: string): Promise<void> {
    return this.#change(async () => {
      const keys = await this.keys.load();
      const recording = await recoverRecording(id);
      await this.#replace([recording.input], keys, recording);
    });
  }

  saveRecording(path: string): Promise<void> {
    return this.#change(async () => {
      if (!this.recording) throw new InputError("There is no recording to save.");
      refuseOverwriting(path, this.keys.paths);
      const { recordedBytes } = this.recording.status();
      await this.recording.saveAs(path);
      this.savedBytes = recordedBytes;
    });
  }

  #change(change: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(change).finally(() => this.publisher.revise());
    this.#turn = done.catch(() => undefined);
    return done;
  }

  async #startLive(request: LiveRequest): Promise<void> {
    const keys = await this.keys.load();
    const { ownPorts } = this.options;
    const onChange = () => this.publisher.statusChanged();
    const recording = await startRecording(request, { caFile: this.caFile, ownPorts, onChange });
    await this.#replace([recording.input], keys, recording);
  }

  async #stopLive(): Promise<void> {
    await this.recording?.stop();
    if (this.capture) this.capture.paused = false;
  }

  async #close(): Promise<void> {
    const { views, recording } = this;
    [this.views, this.recording] = [null, null];
    this.publisher.nextGeneration();
    views?.dispose();
    await recording?.discard();
  }

  async #replace(inputs: readonly Input[], keys: Keys, recording: Recording | null): Promise<void> {
    const previous = this.recording;
    [this.recording, this.savedBytes] = [recording, 0];
    this.#read(inputs, keys);
    await previous?.discard();
  }

  #read(inputs: readonly Input[], keys: Keys): void {
    const capture = new Capture(inputs, keys);
    const whileOpen = (action: () => void) => () => this.capture === capture && action();
    const revise = whileOpen(() => this.publisher.revise());
    const views = new Views(capture, this.screen, revise);
    const onProgress = whileOpen(() => {
      views.keepUp();
      this.publisher.progressed(capture);
    });
    this.views?.dispose();
    this.views = views;
    this.publisher.nextGeneration();
    void capture.read(onProgress).then(revise);
  }
}

/** A proxy that took any free port takes that one again, since clients have been given it. */
function atSameAddress(request: LiveRequest, address: string | null): LiveRequest {
  if (request.kind !== "proxy" || address === null) return request;
  return { ...request, listen: request.listen.replace(/(?<=^|:)0$/, new URL(address).port) };
}
