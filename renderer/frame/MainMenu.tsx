import { Menu as MenuIcon } from "lucide-react";
import type { MenuCommand, Preferences } from "../../main/api/shell";
import { bridge } from "../bridge";
import { IconButton } from "../controls/Button";
import { Menu, MenuCheck, MenuItem, MenuSection } from "../controls/Menu";
import { commands, isEnabled, runCommand } from "../state/commands";
import { useInspector } from "../state/inspector";
import { usePreferences } from "../state/preferences";
import { spellKey } from "../state/shortcuts";

const THEMES: readonly (readonly [Preferences["theme"], string])[] = [
  ["system", "Follow the system"],
  ["light", "Light"],
  ["dark", "Dark"],
];

export function MainMenu() {
  const theme = usePreferences((preferences) => preferences.theme);
  return (
    <Menu trigger={<IconButton icon={MenuIcon} label="Menu" />}>
      <CommandItem name="open" />
      <CommandItem name="open-sample" />
      <CommandItem name="compare" />
      <CommandItem name="definitions" />
      <CommandItem name="close" />
      <MenuSection />
      <CommandItem name="browse" />
      <CommandItem name="run" />
      <CommandItem name="proxy" />
      <CommandItem name="capture" />
      <CommandItem name="demo" />
      <CommandItem name="save-recording" />
      <MenuSection label="Theme" />
      {THEMES.map(([value, label]) => (
        <MenuCheck key={value} checked={theme === value} onSelect={() => usePreferences.setState({ theme: value })}>
          {label}
        </MenuCheck>
      ))}
      <MenuSection />
      <CommandItem name="shortcuts" />
      {bridge.desktop && <CommandItem name="command-line" />}
    </Menu>
  );
}

function CommandItem({ name }: { name: MenuCommand }) {
  const enabled = useInspector((state) => isEnabled(name, state));
  const { label, key } = commands[name];
  // The menu first hands the focus back to its button, to which a dialog can then return it.
  const runAfterClosing = () => void setTimeout(() => runCommand(name), 20);
  return (
    <MenuItem disabled={!enabled} onSelect={runAfterClosing}>
      {label}
      {key && <kbd aria-hidden>{spellKey(key)}</kbd>}
    </MenuItem>
  );
}
