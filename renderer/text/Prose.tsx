import { PeerBlock } from "./PeerText";
import { inWindowWords } from "./window-words";

/** One of our own explanations. It may quote a peer, and may set names and commands between backticks. */
export function Prose({ text }: { text: string }) {
  return inWindowWords(text)
    .split(/`([^`\n]+)`/)
    .map((piece, index) =>
      index % 2 === 0 ? (
        <PeerBlock key={index} text={piece} />
      ) : (
        <code key={index}>
          <PeerBlock text={piece} />
        </code>
      ),
    );
}
