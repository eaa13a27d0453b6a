import { expect, test } from "../support/fixtures.js";
import { capture } from "../support/known-captures.js";

const SBP = capture("sbp/rpc-errors.pcapng");

test("a dropped connection is said, and Reopen restores it", async ({ page, serve }) => {
  const sockets = [];
  await page.routeWebSocket(/\/api/, (socket) => sockets.push(socket, socket.connectToServer()));
  await serve(SBP);
  const errors = page.getByRole("grid", { name: "Errors" });
  await expect(errors).toContainText("orders.cancle");

  await Promise.all(sockets.map((socket) => socket.close()));
  await expect(page.getByRole("main").getByRole("alert")).toContainText("is lost");
  await page.getByRole("button", { name: "Reopen" }).click();
  await expect(errors).toContainText("orders.cancle");
});

test("a server that has stopped is said to be gone", async ({ page, serve }) => {
  const server = await serve(SBP);
  await page.getByRole("grid", { name: "Errors" }).waitFor();
  await server.stop();
  await expect(page.getByRole("main").getByRole("alert")).toContainText("start it again");
});
