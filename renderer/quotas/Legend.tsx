const KEYS = {
  remaining: "Remaining",
  limit: "Limit",
  rate: "Requests",
  refusal: "Refusal",
  wait: "Wait asked for",
  early: "Early retry",
  reset: "Reset",
};

export function Legend() {
  return (
    <ul className="quota-legend" aria-label="Legend">
      {Object.entries(KEYS).map(([key, name]) => (
        <li key={key} className="mark" data-key={key}>
          {name}
        </li>
      ))}
    </ul>
  );
}
