import { ChevronDown, Copy } from "lucide-react";
import { useCallback } from "react";
import { bridge } from "../bridge";
import { Button } from "../controls/Button";
import { Empty } from "../controls/Empty";
import { CodeName, FatalityMark, RecoveredMark, RetryMark, Tag } from "../controls/marks";
import { Menu, MenuItem } from "../controls/Menu";
import { COPY_FORMATS, copyError } from "../errors/actions";
import { copyAsCurl } from "../requests/curl";
import { useQuery } from "../state/query";
import { closeError } from "../state/ui";
import { Evidence } from "./Evidence";
import { Explanation } from "./Explanation";
import { Pane } from "./Pane";

const REST_MS = 300;

export function ErrorPane({ id }: { id: number }) {
  const {
    data: detail,
    problem,
    stale,
  } = useQuery(
    useCallback(() => bridge.inspector.error(id), [id]),
    REST_MS,
  );

  if (problem) return <Empty title="The error could not be read" text={problem} />;
  if (!detail) return null;
  const { error, call } = detail;
  return (
    <Pane
      label="Error details"
      title={<CodeName {...error} />}
      marks={
        <>
          <Tag>{error.protocol}</Tag>
          {error.recovered ? <RecoveredMark /> : <FatalityMark fatality={error.fatality} />}
          <RetryMark retry={error.retry} />
        </>
      }
      actions={
        <Menu
          trigger={
            <Button look="quiet" icon={Copy}>
              Copy
              <ChevronDown aria-hidden />
            </Button>
          }
        >
          {COPY_FORMATS.map((format) => (
            <MenuItem key={format.as} onSelect={() => copyError(error.id, format)}>
              Copy as {format.name}
            </MenuItem>
          ))}
          {call?.overHttp && <MenuItem onSelect={() => copyAsCurl(call.id)}>Copy as curl</MenuItem>}
        </Menu>
      }
      summary={<Explanation detail={detail} />}
      evidence={<Evidence detail={detail} />}
      stale={stale}
      onClose={closeError}
    />
  );
}
