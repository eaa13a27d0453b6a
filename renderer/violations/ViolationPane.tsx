import type { ViolationView } from "../../main/api/views";
import { Fact, Facts } from "../controls/Facts";
import { LevelMark, Tag } from "../controls/marks";
import { Conversation } from "../conversation/Conversation";
import { Pane } from "../detail/Pane";
import { WhereFacts } from "../detail/WhereFacts";
import { Prose } from "../text/Prose";

const LEVELS = { must: "The spec requires this", should: "The spec recommends this" };

export function ViolationPane({ violation, onClose }: { violation: ViolationView; onClose: () => void }) {
  const { id, rule, level, protocol, ruleText, message } = violation;
  return (
    <Pane
      label="Violation details"
      title={<strong>{rule}</strong>}
      marks={
        <>
          <Tag>{protocol}</Tag>
          <LevelMark level={level} />
        </>
      }
      onClose={onClose}
      summary={
        <>
          <section>
            <h3 className="label">The rule</h3>
            <p>
              <Prose text={ruleText} />
            </p>
          </section>
          <section>
            <h3 className="label">What happened</h3>
            <p>
              <Prose text={message} />
            </p>
          </section>
          <Facts>
            <Fact name="Level">{LEVELS[level]}</Fact>
            <WhereFacts row={violation} />
          </Facts>
        </>
      }
      evidence={<Conversation key={id} kind="violation" id={id} />}
    />
  );
}
