import "./PeerText.css";
import { useState } from "react";
import { formatCount } from "./format";
import { nameUnseen, revealUnseen, splitAtUnseen } from "./unseen";

const LINE_LENGTH = 400;
const BLOCK_LENGTH = 20_000;

function withUnseenShown(text: string, keepLines: boolean) {
  return splitAtUnseen(text, keepLines).map((piece, index) =>
    index % 2 === 0 ? (
      piece
    ) : (
      <span key={index} className="unseen">
        {nameUnseen(piece)}
      </span>
    ),
  );
}

/** One line of text that came off the wire. It is never markup, and cannot hide or reorder anything. */
export function PeerText({ text }: { text: string }) {
  const shown = text.length > LINE_LENGTH ? `${text.slice(0, LINE_LENGTH)}…` : text;
  return (
    <bdi dir="ltr" title={shown.length > 16 ? revealUnseen(shown) : undefined}>
      {withUnseenShown(shown, false)}
    </bdi>
  );
}

/** The same for a text of any length, keeping its lines. A long one is shown a part at a time. */
export function PeerBlock({ text, mark }: { text: string; mark?: readonly [start: number, end: number] }) {
  const [length, setLength] = useState(BLOCK_LENGTH);
  const [start, end] = mark ?? [length, length];
  const part = (from: number, to: number) => withUnseenShown(text.slice(from, Math.min(to, length)), true);
  return (
    <bdi dir="ltr" className="peer-block">
      {part(0, start)}
      {start < end && <mark>{part(start, end)}</mark>}
      {part(end, length)}
      {text.length > length && (
        <button className="link" onClick={() => setLength(length * 4)}>
          Show more ({formatCount(text.length - length)} characters left)
        </button>
      )}
    </bdi>
  );
}
