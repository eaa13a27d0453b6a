const KEYS = {
  remaining: "Remaining",
  limit: "Limit",
  refusal: "Refusal",
  "only-wait": "Other error with a wait",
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
