import { Check } from "../controls/Form";

export function InterceptCheck({ checked, onChange }: { checked: boolean; onChange: (checked: boolean) => void }) {
  return (
    <Check
      label="Intercept TLS"
      hint="For programs that log no TLS keys, as in Go, Java and Rust. They trust an authority made for this run alone."
      checked={checked}
      onChange={onChange}
    />
  );
}
