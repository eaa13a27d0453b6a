/** Advice is written once, for the terminal. Where it names a flag or a command, the window has a way of its own. */
const REWORDINGS: readonly (readonly [terminal: RegExp, window: string])[] = [
  [/Give it with --keylog, beside a capture/, "Open a capture, and choose this file under Keys"],
  [/give it with --keylog FILE/, "choose it under Keys"],
  [/ \(--(?:dtp-key \[VERSION:\]HEX|ca|insecure)\)/g, ""],
  [/describe the protocol in a file and give that to --define/, "describe the protocol in a definition"],
  [/--define can describe/, "a definition can describe"],
  [/run it with --intercept-tls/, "start again with “Intercept TLS” on"],
  [/leave out --intercept-tls/, "turn off “Intercept TLS”"],
  [/ Set WIREFAULT_PROXY_PASSWORD, or give --password\./, ""],
  [/: wirefault proxy --listen .*tcp:\/\/\)/, ""],
  [/use wirefault proxy --target, or wirefault capture/, "start a proxy with a target, or capture packets"],
  [/Use wirefault capture to/, "Capture packets to"],
];

export function inWindowWords(text: string): string {
  if (!/--|wirefault /.test(text)) return text;
  return REWORDINGS.reduce((reworded, [terminal, window]) => reworded.replace(terminal, window), text);
}
