/** What the capture as a whole shows, against which the silence of one connection is judged. */
export class Coverage {
  /** The latest time that a packet has borne. */
  latestMs = 0;
  /** How long a live source has been quiet since then. */
  quietMs = 0;
  /** Whether anything was seen to be answered. If not, answers may simply have been filtered out. */
  isTwoWay = false;
}
