// Starts the browser example's server and a headless Chromium. `.ci/browser` sets the variables.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";

export function launchChromium() {
  const { chromium } = createRequire(import.meta.url)("playwright-core");
  return chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-quic"] });
}

export async function startServer(flags, listen = "127.0.0.1:0") {
  const child = spawn(process.env.BROWSER_SERVER, [...flags, "--listen", listen]);
  const log = createInterface(child.stderr)[Symbol.asyncIterator]();
  const exited = once(child, "exit");
  const [line] = await once(createInterface(child.stdout), "line");
  return {
    url: new URL(line.replace("open ", "")),
    send: (lines) => child.stdin.write(lines.map((line) => `${line}\n`).join("")),
    endInput: () => child.stdin.end(),
    signal: (name) => child.kill(name),
    stop: () => (child.kill("SIGKILL"), exited),
    /** Waits for the next line of the log that has these words. */
    async logged(words) {
      for (;;) {
        const { done, value } = await log.next();
        if (done) throw new Error(`the server has stopped before "${words}"`);
        if (value.includes(words)) return;
      }
    },
  };
}

/** The messages of a recording, or of a golden `.items` file. */
export function messages(bytes) {
  const all = [];
  for (let at = 0; at < bytes.length; at += 4 + all.at(-1).length) {
    all.push(bytes.subarray(at + 4, at + 4 + bytes.readUInt32LE(at)));
  }
  return all;
}

/** Gives the page `huffman`, and `pieces`, which gets all that `lines` become on the server. It ends the feed. */
export async function record(page, server, lines) {
  await page.goto(server.url.href);
  await server.logged("subscribed");
  await page.evaluate(async () => {
    window.huffman = await (await import("./huffman.js")).load();
    window.pieces = [];
    const socket = new WebSocket(`ws://${location.host}/feed`);
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => pieces.push(new Uint8Array(data));
    window.closeCode = new Promise((resolve) => (socket.onclose = ({ code }) => resolve(code)));
  });
  await server.logged("subscribed");
  server.send(lines);
  server.endInput();
  return page.evaluate(() => closeCode);
}
