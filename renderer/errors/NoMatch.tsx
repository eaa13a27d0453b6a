import { Button } from "../controls/Button";
import { Empty } from "../controls/Empty";
import { clearSelection } from "../state/ui";

export function NoMatch() {
  return (
    <Empty title="No error matches">
      <Button onClick={clearSelection}>Show all errors</Button>
    </Empty>
  );
}
