import { Button } from "../controls/Button";
import { Empty } from "../controls/Empty";
import { useRequests } from "./state";

export function NoCalls() {
  const filtered = useRequests(({ filter }) => filter.trim() !== "");
  if (!filtered) return <Empty title="No requests were read" />;
  return (
    <Empty title="No call matches">
      <Button onClick={() => useRequests.setState({ filter: "" })}>Clear the filter</Button>
    </Empty>
  );
}
