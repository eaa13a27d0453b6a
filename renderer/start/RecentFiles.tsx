import { File } from "lucide-react";
import { bridge } from "../bridge";
import { ONCE, useQuery } from "../state/query";
import { attempt } from "../state/toast";
import { PeerText } from "../text/PeerText";

const askRecent = () => bridge.shell.recentFiles();

export function RecentFiles() {
  const { data: files } = useQuery(askRecent, ONCE);
  if (!files?.length) return null;
  return (
    <section>
      <h3 className="label">Recent files</h3>
      <ul className="start-recent" aria-label="Recent files">
        {files.map(({ id, name, folder }) => (
          <li key={id}>
            <button onClick={() => attempt(bridge.shell.openRecent(id))}>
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
