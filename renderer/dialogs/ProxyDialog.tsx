import { create } from "zustand";
import { bridge } from "../bridge";
import { Button } from "../controls/Button";
import { Callout } from "../controls/Callout";
import { FileField, TextField } from "../controls/Form";
import { startRecording } from "../state/recording";
import { attempt } from "../state/toast";
import { TaskDialog } from "./TaskDialog";

/** Outlives the dialog, so that a second run starts from the first one's answers. */
const useForm = create(() => ({ target: "", listen: "", insecure: false, caName: null as string | null }));

async function chooseCaFile(): Promise<void> {
  const caName = await bridge.shell.chooseCaFile();
  if (caName !== null) useForm.setState({ caName });
}

async function forgetCaFile(): Promise<void> {
  await bridge.shell.forgetCaFile();
  useForm.setState({ caName: null });
}

async function start(): Promise<boolean> {
  const { target, listen, insecure, caName } = useForm.getState();
  // The engine outlives a reloaded page, and must not trust an authority that the form no longer shows.
  if (caName === null) await forgetCaFile();
  return startRecording({ kind: "proxy", target: target.trim(), listen: listen.trim() || "0", insecure });
}

export function ProxyDialog() {
  const { target, listen, insecure, caName } = useForm();
  return (
    <TaskDialog
      title="Start a proxy"
      description="It relays your client's traffic to the target, unchanged."
      verb="Start the proxy"
      ready={target.trim() !== ""}
      task={start}
    >
      <TextField
        label="Target"
        placeholder="ws://localhost:8080"
        hint="The real server: a ws://, wss://, http://, https:// or tcp:// address."
        value={target}
        onChange={(text) => useForm.setState({ target: text })}
      />
      <TextField
        label="Listen on"
        placeholder="Any free port"
        hint="A port, or HOST:PORT. Without a host, only this machine can connect."
        value={listen}
        onChange={(text) => useForm.setState({ listen: text })}
      />
      <FileField
        label="Certificate authority"
        name={caName}
        hint="A PEM file, for a wss:// or https:// target with a private certificate."
      >
        <Button onClick={() => attempt(chooseCaFile())}>Choose…</Button>
        {caName !== null && <Button onClick={() => attempt(forgetCaFile())}>Remove</Button>}
      </FileField>
      <label className="check">
        <input
          type="checkbox"
          checked={insecure}
          onChange={(event) => useForm.setState({ insecure: event.target.checked })}
        />
        Do not verify the target's certificate (insecure)
      </label>
      {insecure && (
        <Callout
          tone="caution"
          text="Anyone between this machine and the target could then read and change the traffic."
        />
      )}
    </TaskDialog>
  );
}
