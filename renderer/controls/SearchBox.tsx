import "./SearchBox.css";
import { Search, X } from "lucide-react";
import { IconButton } from "./Button";

interface SearchBoxProps {
  readonly label: string;
  readonly value: string;
  readonly onChange: (value: string) => void;
}

export function SearchBox({ label, value, onChange }: SearchBoxProps) {
  return (
    <div className="search-box" role="search" aria-label={label}>
      <Search aria-hidden />
      <input
        type="text"
        role="searchbox"
        aria-label={label}
        placeholder={label}
        spellCheck={false}
        maxLength={200}
        value={value}
        onChange={(event) => onChange(event.target.value)}
      />
      {value && <IconButton icon={X} label="Clear the search" onClick={() => onChange("")} />}
    </div>
  );
}
