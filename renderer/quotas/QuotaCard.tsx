import { ZoomOut } from "lucide-react";
import { useCallback, useState } from "react";
import type { Selection } from "../../main/api/inspector";
import { bridge } from "../bridge";
import { Button } from "../controls/Button";
import { Empty } from "../controls/Empty";
import { Tag } from "../controls/marks";
import { useQuery } from "../state/query";
import { PeerText } from "../text/PeerText";
import { Prose } from "../text/Prose";
import { QuotaChart } from "./QuotaChart";

const REST_MS = 200;
const SHORTEST_MS = 1;

export function QuotaCard({ id }: { id: number }) {
  const [zoom, setZoom] = useState<Selection["range"]>(null);
  const { data: series, problem } = useQuery(
    useCallback(() => bridge.inspector.quota(id, zoom), [id, zoom]),
    REST_MS,
  );
  if (problem) return <Empty title="The chart could not be drawn" text={problem} />;
  if (!series) return null;
  return (
    <article className="quota stack">
      <div className="quota-heading">
        <h2 className="clip">
          <PeerText text={series.operation ?? "Requests not in the capture"} />
        </h2>
        <Tag>{series.protocol}</Tag>
        <p className="clip soft spacer">
          on <PeerText text={series.server} />, called by <PeerText text={series.caller} />
        </p>
        {zoom && (
          <Button icon={ZoomOut} onClick={() => setZoom(null)}>
            Reset zoom
          </Button>
        )}
      </div>
      <p className="quota-sentence">
        <Prose text={series.sentence} />
      </p>
      <QuotaChart
        series={series}
        zoom={zoom}
        onZoom={(span) => (!span || span[1] - span[0] >= SHORTEST_MS) && setZoom(span)}
      />
    </article>
  );
}
