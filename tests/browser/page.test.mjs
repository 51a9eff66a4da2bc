// The browser example's page and server, in a real browser.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { after, test } from "node:test";

import { launchChromium, startServer } from "./support.mjs";

const browser = await launchChromium();
after(() => browser.close());

const SNAPSHOT = 40;

const lines = (name, count) => Array.from({ length: count }, (_, number) => `{"${name}":${number},"unit":"µs"}`);

async function serverFor(context, flags = ["--stdin"], listen) {
  const server = await startServer(flags, listen);
  context.after(server.stop);
  return server;
}

async function join(context, server, url = server.url) {
  const page = await browser.newPage();
  context.after(() => page.close());
  await page.goto(url.href);
  await server.logged("subscribed");
  return page;
}

/** Waits until the page has had all that it is due, and checks the items that it shows. */
async function assertShows(page, due) {
  await page.locator("#count").getByText(due.length.toLocaleString("en-US"), { exact: true }).waitFor();
  assert.deepEqual((await page.locator("#items li").allTextContents()).reverse(), due.slice(-50));
}

test("a feed arrives whole and in order, for late joiners and across restarts of its stream", async (context) => {
  const server = await serverFor(context);
  const joined = [];
  const sent = [];
  let restarts = 0;
  for (let round = 0; round < 7; round++) {
    joined.push({ page: await join(context, server), first: Math.max(0, sent.length - SNAPSHOT) });
    const batch = lines(`round ${round}`, 40);
    sent.push(...batch);
    server.send(batch);
    for (const { page, first } of joined) await assertShows(page, sent.slice(first));
    if (round === 0) {
      // Four encoders cannot serve seven joins, so a later signature must reach this socket.
      const session = await joined[0].page.context().newCDPSession(joined[0].page);
      await session.send("Network.enable");
      session.on("Network.webSocketFrameReceived", ({ response }) => {
        restarts += Buffer.from(response.payloadData, "base64").includes(Buffer.from([0x8e, 0x48, 0x21, 0x6e]));
      });
    }
  }
  // After a long calm, all streams start again as one.
  const calm = lines("calm", 5000);
  sent.push(...calm);
  server.send(calm);
  server.endInput();
  for (const { page, first } of joined) {
    await assertShows(page, sent.slice(first));
    await page.getByText("The feed has ended").waitFor();
    assert.ok(await page.locator("#error").isHidden());
  }
  assert.ok(restarts > 0);
});

test("a feed that has ended stays on the page, also after a reload", async (context) => {
  const server = await serverFor(context);
  server.send(lines("line", 10));
  server.endInput();
  await server.logged("has ended");
  const page = await join(context, server);
  await page.reload();
  await assertShows(page, lines("line", 10));
  await page.waitForTimeout(5000);
  assert.equal(await page.locator("#state").textContent(), "The feed has ended");
});

test("odd lines and large counts fit a narrow page", async (context) => {
  const server = await serverFor(context);
  const page = await join(context, server);
  await page.setViewportSize({ width: 375, height: 700 });
  server.send([""]);
  await assertShows(page, [""]);
  assert.equal(await page.locator("#saved").textContent(), "0");
  server.send(["x".repeat(9 << 20), `a${"é".repeat(50_000)}`]);
  await server.logged("warning: a line of over");
  await assertShows(page, ["", `a${"é".repeat(999)}…`]);
  server.send(Array(14).fill("y".repeat(8 << 20)));
  await page.locator("#count").getByText("16").waitFor();
  const fits = (cell) => cell.scrollWidth <= cell.clientWidth && cell.getBoundingClientRect().right <= innerWidth;
  for (const cell of await page.locator("dd").all()) assert.ok(await cell.evaluate(fits));
  assert.ok(await page.locator("#decoded").evaluate((cell) => cell.clientHeight < 40));
});

test("a selection stays while items come", async (context) => {
  const server = await serverFor(context);
  const page = await join(context, server);
  server.send(["chosen"]);
  await page.locator("#items li").selectText();
  server.send(lines("later", 100));
  await page.locator("#count").getByText("101").waitFor();
  assert.equal(await page.evaluate(() => `${getSelection()}`), "chosen");
  await page.evaluate(() => getSelection().empty());
  await page.getByText('"later":99').waitFor();
});

test("a frozen server is noticed, and a quiet one is not taken for that", async (context) => {
  const server = await serverFor(context);
  const page = await join(context, server);
  await page.getByText("Connected", { exact: true }).waitFor();
  let sockets = 0;
  page.on("websocket", () => sockets++);
  await page.waitForTimeout(5000);
  assert.equal(sockets, 0);
  server.signal("SIGSTOP");
  await page.getByText("Disconnected").waitFor();
  server.signal("SIGCONT");
  await page.getByText("Connected", { exact: true }).waitFor();
});

test("a page's close is answered while items flow", async (context) => {
  const server = await serverFor(context);
  const page = await join(context, server);
  const flow = setInterval(() => server.send(lines("flow", 20)), 2);
  const codes = await page.evaluate(async () => {
    const codes = [];
    while (codes.length < 20) {
      const socket = new WebSocket(`ws://${location.host}/feed`);
      socket.onmessage = () => socket.close(4000);
      codes.push(await new Promise((resolve) => (socket.onclose = ({ code }) => resolve(code))));
    }
    return codes;
  }).finally(() => clearInterval(flow));
  assert.deepEqual(codes, Array(20).fill(4000));
});

test("markup stays text", async (context) => {
  const server = await serverFor(context);
  const page = await join(context, server);
  const items = ["<script>window.ran = 1</script>", '<img src=x onerror="window.ran = 1">', "", "&amp;"];
  server.send(items);
  await assertShows(page, items);
  assert.equal(await page.locator("#items li *").count(), 0);
  assert.equal(await page.evaluate(() => window.ran), undefined);
});

test("damage shows until the page has recovered, and a cut link leaves a mark", async (context) => {
  const server = await serverFor(context);
  let damages = false;
  let isCut = false;
  const links = [];
  const relay = createServer((near) => {
    if (isCut) return near.destroy();
    links.push(near);
    const far = connect(server.url.port, "127.0.0.1");
    near.on("error", () => far.destroy()).pipe(far);
    far.on("error", () => near.destroy()).on("end", () => near.end());
    far.on("data", (bytes) => {
      // A heartbeat has two bytes.
      if (damages && bytes.length > 2) {
        bytes[bytes.length - 1] ^= 1;
        damages = false;
      }
      near.write(bytes);
    });
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  context.after(() => relay.close());
  const page = await join(context, server, new URL(`http://127.0.0.1:${relay.address().port}/`));
  server.send(["good"]);
  await assertShows(page, ["good"]);
  damages = true;
  server.send(["damaged"]);
  await page.getByRole("alert").getByText("checksum mismatch").waitFor();
  await server.logged("subscribed");
  server.send(["good again"]);
  await assertShows(page, ["good", "damaged", "good again"]);
  await page.locator("#error").waitFor({ state: "hidden" });

  isCut = true;
  links.forEach((link) => link.destroy());
  await page.getByText("Disconnected").waitFor();
  server.send(lines("unseen", SNAPSHOT + 7));
  await page.waitForTimeout(500);
  isCut = false;
  await page.getByText(`"unseen":${SNAPSHOT + 6}`).waitFor();
  const rows = (await page.locator("#items li").allTextContents()).reverse();
  assert.deepEqual(rows.slice(2), ["good again", "Items missed here: 7", ...lines("unseen", SNAPSHOT + 7).slice(7)]);
});

test("the page finds a server that has come back, and shows a generated feed", async (context) => {
  const lost = await serverFor(context);
  const page = await join(context, lost);
  await page.getByText("Connected", { exact: true }).waitFor();
  await lost.stop();
  await page.getByText("Disconnected").waitFor();
  await serverFor(context, [], lost.url.host);
  await page.getByText("a new feed").waitFor();
  await page.locator("#items li").nth(45).waitFor();
  assert.match(await page.locator("#saved").textContent(), /^[\d,]+ \([5-9]\d%\)$/);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
});

async function upgrade(context, server, origin, host = server.url.host) {
  const socket = connect(server.url.port, "127.0.0.1").on("error", () => {});
  context.after(() => socket.destroy());
  socket.write(
    `GET /feed HTTP/1.1\r\nHost: ${host}\r\nOrigin: ${origin}\r\nConnection: Upgrade\r\n` +
      `Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${"A".repeat(22)}==\r\n\r\n`,
  );
  await once(socket, "readable");
  return { socket, status: socket.read().toString().split(" ")[1] };
}

test("only the server's own page and allowed sites get the feed", async (context) => {
  const server = await serverFor(context, ["--stdin", "--allow-origin", "http://localhost:3000"]);
  const { port } = server.url;
  for (const [origin, host, status] of [
    ["http://localhost:3001", server.url.host, "403"],
    [`http://example.invalid:${port}`, `example.invalid:${port}`, "403"],
    ["null", server.url.host, "403"],
    ["http://localhost:3000", server.url.host, "101"],
    [`http://localhost:${port}`, `localhost:${port}`, "101"],
    [`http://[::1]:${port}`, `[::1]:${port}`, "101"],
  ]) {
    assert.equal((await upgrade(context, server, origin, host)).status, status, origin);
    await server.logged(status === "403" ? `--allow-origin "${origin}"` : "subscribed");
  }
});

test("a subscriber that reads slowly stays, and one that stalls is closed", async (context) => {
  const server = await serverFor(context);
  const { socket } = await upgrade(context, server, server.url.origin);
  await server.logged("subscribed");
  // One item is more than the sockets hold, and does not count as a lag.
  server.send([randomBytes(6_000_000).toString("base64")]);
  const reading = setInterval(() => socket.read(19_000), 100);
  const closed = server.logged("was closed").then(() => "closed");
  const outcome = await Promise.race([closed, new Promise((resolve) => setTimeout(resolve, 8000, "open"))]);
  clearInterval(reading);
  assert.equal(outcome, "open");
  await closed;
});
