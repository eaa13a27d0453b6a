import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { builtCommand, startServe } from "../support/serve.js";
import { expectNothingSeriousInEitherTheme } from "./axe.js";
import { test } from "./home.js";
import { TILL, writeTill } from "./own-traffic.js";
import { clientOf, startProxy } from "./proxying.js";
import {
  button,
  capture,
  chooseFile,
  chooseFromMenu,
  column,
  expect,
  filterBox,
  openRow,
  pane,
  rows,
  showTab,
} from "./window.js";

const GAVE_UP = "codes:\n  http:\n    499: { name: GaveUp, meaning: It gave up. }\n";

const dialog = (page) => page.getByRole("dialog");
const files = (page) => page.getByRole("list", { name: "Definition files" }).getByRole("listitem");

/** As many editors save. */
function saveByRename(path, text) {
  writeFileSync(`${path}.new`, text);
  renameSync(`${path}.new`, path);
}

test("a protocol that is given with --define has all that a built-in one has", async ({ page, home, restart }) => {
  writeFileSync(home.file("till.yaml"), TILL);
  await restart([writeTill(home.file("till.pcap")), "--define", home.file("till.yaml")]);
  await expect(column(page, "code")).toHaveText(["E42 OutOfStock", "E429 SlowDown"]);

  await openRow(page, "OutOfStock");
  await expect(pane(page)).toContainText("Offer another.");
  await showTab(page, "What differs");
  await expect(pane(page).getByRole("tabpanel")).toContainText(/item.*saffron.*tea/);
  await showTab(page, "Conversation");
  await expect(pane(page).getByRole("option").filter({ hasText: "buy" }).first()).toBeVisible();

  await filterBox(page).fill("protocol:ti");
  await expect(page.getByRole("option", { name: /till/ }).first()).toBeVisible();
  await filterBox(page).fill("");
  await showTab(page, "Requests");
  await expect(rows(page).filter({ hasText: "buy" })).toContainText("till");
  await showTab(page, "Rate limits");
  await expect(page.getByRole("application")).toHaveCount(1);
  await showTab(page, "Reference");
  await button(page, "The till").click();
  await expect(page.getByRole("region", { name: "Codes and rules" })).toContainText("Nothing is left.");

  await restart([home.file("till.pcap")]);
  await expect(column(page, "protocol")).toHaveText(["websocket", "websocket"]);
});

// Elsewhere there is always a display, and the desktop app would open.
if (process.platform === "linux") {
  test("the window of run has the command's definitions", async ({ page, home, target }) => {
    writeFileSync(home.file("codes.yaml"), GAVE_UP);
    const script = `fetch("${target}", { headers: { "x-answer": '{"status":499}' } })`;
    const args = ["run", "--window", "--define", "codes.yaml", "--", process.execPath, "-e", script];
    const env = { ...home.env, DISPLAY: "", WAYLAND_DISPLAY: "" };
    const run = spawn(process.execPath, [builtCommand, ...args], { cwd: home.path, env });
    const closed = once(run, "close");
    let said = "";
    run.stderr.on("data", (text) => (said += text));
    try {
      await expect.poll(() => said).toContain("The command has ended");
      await page.goto(/http:\S+token=\w+/.exec(said)[0]);
      await expect(column(page, "code")).toHaveText(["499 GaveUp"]);
    } finally {
      run.kill("SIGINT");
      await closed;
    }
  });
}

test("a mistake on the command line is told there", async ({ home }) => {
  writeFileSync(home.file("till.yaml"), TILL.replace("over:", "ovre:"));
  await expect(startServe(["--define", home.file("till.yaml")])).rejects.toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/till\.yaml:4.*over/),
  });
});

test("a file is read again when it is saved, and a mistake in it loses nothing", async ({ page, home, restart }) => {
  const path = home.file("till.yaml");
  writeFileSync(path, TILL);
  await restart([writeTill(home.file("till.pcap")), "--define", path]);
  await expect(column(page, "code").first()).toHaveText("E42 OutOfStock");

  saveByRename(path, TILL.replace("over:", "ovre:"));
  await expect(page.getByRole("list", { name: "Notices" })).toContainText(/till\.yaml:4.*over/);
  await expect(column(page, "code").first()).toHaveText("E42 OutOfStock");
  await button(page, "Definitions…").click();
  await expect(files(page)).toContainText(["Protocol till · 2 codes, as last read without a mistake"]);
  await expectNothingSeriousInEitherTheme(page, "a mistake in a definition");
  await button(dialog(page), "Done").click();

  saveByRename(path, TILL.replace("OutOfStock", "SoldOut"));
  await expect(column(page, "code").first()).toHaveText("E42 SoldOut");
  await expect(page.getByRole("list", { name: "Notices" })).toBeHidden();
});

test("files are added, remembered and removed, also in a recording", async ({ page, home, restart, target }) => {
  writeFileSync(home.file("codes.yaml"), GAVE_UP);
  await restart();
  const call = clientOf(await startProxy(page, target));
  await call("/first", { status: 499 });
  await expect(column(page, "request")).toHaveText(["GET /first"]);
  await chooseFromMenu(page, "Definitions");
  await expectNothingSeriousInEitherTheme(page, "no definitions");
  await chooseFile(page, button(dialog(page), "Add files"), home.file("codes.yaml"));
  await expect(files(page)).toContainText([/codes\.yaml.*1 code/]);
  await button(dialog(page), "Done").click();
  await call("/second", { status: 499 });
  await expect(column(page, "code")).toHaveText(["499 GaveUp", "499 GaveUp"]);

  page.on("dialog", (question) => question.accept());
  await restart();
  await chooseFromMenu(page, "Definitions");
  await button(dialog(page), "Remove codes.yaml").click();
  await expect(dialog(page)).toContainText("No files yet");
  expect(JSON.parse(readFileSync(home.settingsFile, "utf8"))).toMatchObject({ version: 1, definitionFiles: [] });
});

test("guesses are marked, and their draft can be edited, saved and used", async ({ page, restart }) => {
  await restart([capture("stacks/homemade-ws.pcap")]);
  await expect(column(page, "code").getByText("guess", { exact: true })).toHaveCount(4);
  await openRow(page, "INSUFFICIENT_FUNDS");
  await expect(pane(page).getByRole("heading", { level: 2 })).toContainText("guess");
  await expect(pane(page)).not.toContainText("--define");
  await expectNothingSeriousInEitherTheme(page, "a guess");

  await button(pane(page), "Draft a definition").click();
  const editor = dialog(page).getByRole("textbox");
  const draft = await editor.inputValue();
  await expect(button(dialog(page), "Save and use")).toBeEnabled();
  await expectNothingSeriousInEitherTheme(page, "a draft");
  await editor.fill(draft.replace("over:", "ovre:"));
  await expect(dialog(page)).toContainText(/my-protocol\.yaml:4.*over/);
  await expect(button(dialog(page), "Save and use")).toBeDisabled();
  await editor.fill(draft.replace("# meaning: ...", "meaning: The account is empty."));
  await button(dialog(page), "Save and use").click();

  await expect(files(page)).toContainText([/my-protocol\.yaml.*Protocol my-protocol/]);
  await button(dialog(page), "Done").click();
  await expect(column(page, "protocol")).toHaveText(Array(4).fill("my-protocol"));
  await openRow(page, "INSUFFICIENT_FUNDS");
  await expect(pane(page)).toContainText("The account is empty.");
  await expect(page.getByText("guess", { exact: true })).toHaveCount(0);
});
