import "./Evidence.css";
import { TriangleAlert } from "lucide-react";
import { Tabs } from "radix-ui";
import type { ErrorDetail } from "../../main/api/views";
import { Tag } from "../controls/marks";
import { Tab, TabList } from "../controls/TabList";
import { Conversation } from "../conversation/Conversation";
import { WhatDiffers } from "../differences/WhatDiffers";
import { JsonText } from "../message/JsonText";
import { useUi, type EvidenceTab } from "../state/ui";
import { formatCount } from "../text/format";
import { Exchange } from "./Exchange";
import { hasUnwiseRetry, RetryChain } from "./RetryChain";

export function Evidence({ detail }: { detail: ErrorDetail }) {
  const { error, retries } = detail;
  const hasDetails = error.details !== null && error.details !== undefined;
  const tab = useUi(({ evidence }) => (evidence === "details" && !hasDetails ? "exchange" : evidence));
  const attempts = retries.attempts.length + retries.omitted;
  return (
    <Tabs.Root
      className="stack"
      value={tab}
      onValueChange={(chosen) => useUi.setState({ evidence: chosen as EvidenceTab })}
    >
      <TabList label="Evidence">
        <Tab value="exchange">Request and error</Tab>
        <Tab value="differences">What differs</Tab>
        <Tab value="conversation">Conversation</Tab>
        <Tab value="retries">
          Retries {attempts > 0 && <Tag>{formatCount(attempts)}</Tag>}
          {hasUnwiseRetry(retries) && <TriangleAlert className="caution" role="img" aria-label="some unwise" />}
        </Tab>
        {hasDetails && <Tab value="details">Details</Tab>}
      </TabList>
      <Tabs.Content value={tab} className="stack" tabIndex={-1}>
        {tab === "exchange" && <Exchange error={error} />}
        {tab === "differences" && <WhatDiffers detail={detail} />}
        {tab === "conversation" && <Conversation key={error.id} kind="error" id={error.id} />}
        {tab === "retries" && <RetryChain error={error} chain={retries} />}
        {tab === "details" && (
          <JsonText key={error.id} label="Decoded details" text={JSON.stringify(error.details, null, 2)} />
        )}
      </Tabs.Content>
    </Tabs.Root>
  );
}
