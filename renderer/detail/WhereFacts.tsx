import type { ErrorRow, ViolationRow } from "../../decoders/model";
import { Fact } from "../controls/Facts";
import { PeerText } from "../text/PeerText";

/** Where in the capture an error or a violation is. */
export function WhereFacts({ row: { time, file, packet, connection, from } }: { row: ErrorRow | ViolationRow }) {
  const to = from === "client" ? "server" : "client";
  return (
    <>
      <Fact name="From">
        The {from}, <PeerText text={connection[from]} />
      </Fact>
      <Fact name="To">
        The {to}, <PeerText text={connection[to]} />
      </Fact>
      <Fact name="Time">{time}</Fact>
      <Fact name="Packet">
        {packet} of <PeerText text={file} />, on connection {connection.id}
      </Fact>
    </>
  );
}
