// Measures the browser's decoder on recordings of text messages, beside WebSocket's deflate.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { constants, createDeflateRaw, deflateRawSync } from "node:zlib";

import { launchChromium, messages, record, startServer } from "./support.mjs";

/** As in permessage-deflate, each message ends in a sync flush, whose last four bytes are left out. */
async function deflated(items) {
  const flush = constants.Z_SYNC_FLUSH;
  const alone = items.reduce((sum, item) => sum + deflateRawSync(item, { finishFlush: flush }).length - 4, 0);
  let together = 0;
  const stream = createDeflateRaw({ flush, finishFlush: flush }).on("data", (bytes) => (together += bytes.length));
  for (const item of items) await new Promise((resume) => stream.write(item, resume));
  await new Promise(setImmediate);
  return [alone, together - 4 * items.length];
}

/** Runs in the page. Returns the wire's length, and the milliseconds with a message for each item and for each 16 KiB. */
function time() {
  const wire = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  pieces.reduce((at, piece) => (wire.set(piece, at), at + piece.length), 0);
  const frames = [];
  const finder = huffman.decoder();
  for (let start = 0, end = 1; end <= wire.length; end++) {
    finder.push(wire.subarray(end - 1, end), () => frames.push(wire.slice(start, (start = end))));
  }
  finder.end();
  const batches = Array.from({ length: Math.ceil(wire.length / 16384) }, (_, at) => wire.slice(at * 16384, (at + 1) * 16384));
  const median = (chunks) => {
    const times = Array.from({ length: 15 }, () => {
      const began = performance.now();
      for (let pass = 0; pass < 10; pass++) {
        const decoder = huffman.decoder();
        for (const chunk of chunks) decoder.push(chunk, (item) => (window.latest = item));
        decoder.end();
      }
      return (performance.now() - began) / 10;
    });
    return times.sort((a, b) => a - b)[7];
  };
  return [wire.length, median(frames), median(batches)];
}

const browser = await launchChromium();
console.log("| feed | bytes an item | size | deflate, no history | with history | MB/s, an item a message | MB/s, in batches |");
for (const path of process.argv.slice(2)) {
  const lines = messages(readFileSync(path)).map((item) => item.toString().replace(/[\r\n]/g, " "));
  const items = lines.map((line) => Buffer.from(line));
  const plain = items.reduce((sum, item) => sum + item.length, 0);
  const page = await browser.newPage();
  const server = await startServer(["--stdin"]);
  await record(page, server, lines);
  await server.stop();
  const [wire, ...times] = await page.evaluate(time);
  const sizes = [wire, ...(await deflated(items))].map((size) => (size / plain).toFixed(3));
  const speeds = times.map((milliseconds) => Math.round(plain / milliseconds / 1000));
  console.log(`| ${[basename(path), Math.round(plain / items.length), ...sizes, ...speeds].join(" | ")} |`);
  await page.close();
}
await browser.close();
