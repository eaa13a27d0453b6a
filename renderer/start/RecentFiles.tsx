import { File } from "lucide-react";
import type { RecentFile } from "../../main/api/shell";
import { bridge } from "../bridge";
import { ONCE, useQuery } from "../state/query";
import { attempt } from "../state/toast";
import { PeerText } from "../text/PeerText";

const askRecent = () => bridge.shell.recentFiles();

export function RecentFiles() {
  const { data: files } = useQuery(askRecent, ONCE);
  return <FileList files={files} onChoose={(id) => attempt(bridge.shell.openRecent(id))} />;
}

export function FileList({ files, onChoose }: { files?: readonly RecentFile[]; onChoose: (id: string) => void }) {
  if (!files?.length) return null;
  return (
    <section>
      <h3 className="label">Recent files</h3>
      <ul className="start-recent" aria-label="Recent files">
        {files.map(({ id, name, folder }) => (
          <li key={id}>
            <button type="button" onClick={() => onChoose(id)}>
              <File className="soft" aria-hidden />
              <span className="clip">
                <PeerText text={name} />
              </span>
              <span className="clip soft spacer">
                <PeerText text={folder} />
              </span>
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
