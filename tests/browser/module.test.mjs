// The browser example's decoder, in a real browser.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";

import { launchChromium, messages, record, startServer } from "./support.mjs";

/** Each golden stream that needs no option but the limits, and the file of its items. */
const GOLDEN = {
  lanes: "lanes",
  pivot: "lanes",
  lines: "lines",
  "long-lanes": "long-lanes",
  "long-pivot": "long-lanes",
  planes: "planes",
  window: "window",
  "window-secrets": "window",
  "window-blocks": "window-blocks",
  "long-window": "long-window",
  columns: "columns",
  "columns-pieces": "columns-pieces",
  markers: "independent-4",
};
const golden = (file) => readFileSync(new URL(`../golden/${file}`, import.meta.url));

const browser = await launchChromium();
const server = await startServer(["--stdin"]);
after(() => Promise.all([browser.close(), server.stop()]));
const wasm = await (await fetch(new URL("huffman.wasm", server.url))).arrayBuffer();
const page = await browser.newPage();
const lines = Array.from({ length: 30_000 }, (_, number) => `{"id":${number},"note":"${"ab".repeat(number % 90)}"}`);
const closeCode = await record(page, server, lines);

/** The items and the error of `wire`, through a decoder and through a stream, which must agree. */
async function decode(wire, { pieceLength = 1 << 30, ...options } = {}) {
  const [direct, streamed] = await page.evaluate(
    async ([bytes, pieceLength, options]) => {
      const chunks = [];
      for (let at = 0; at < bytes.length; at += pieceLength) chunks.push(Uint8Array.from(bytes.slice(at, at + pieceLength)));
      const outcome = async (read) => {
        const items = [];
        const error = await read((item) => items.push(item)).catch((error) => error instanceof Error && error.message);
        return { items: items.map((item) => item.join()), error };
      };
      return [
        await outcome(async (onItem) => {
          const decoder = huffman.decoder(options);
          chunks.forEach((chunk) => decoder.push(chunk.buffer, onItem));
          decoder.end();
        }),
        await outcome(async (onItem) => {
          const source = new ReadableStream({ pull: (to) => (chunks.length ? to.enqueue(chunks.shift()) : to.close()) });
          for await (const item of source.pipeThrough(huffman.stream(options))) onItem(item);
        }),
      ];
    },
    [[...wire], pieceLength, options],
  );
  assert.deepEqual(streamed, direct);
  return direct;
}

const itemsOf = (name) => messages(golden(`${GOLDEN[name]}.items`)).map((item) => item.join());

test("the module is under 85 KB gzipped", () => {
  const size = gzipSync(wasm).length + gzipSync(readFileSync(new URL("../../examples/browser/decoder/huffman.js", import.meta.url))).length;
  console.log(`${size} bytes gzipped`);
  assert.ok(size < 85_000);
});

test("the golden files decode, in any pieces", async () => {
  for (const name of Object.keys(GOLDEN)) {
    for (const pieceLength of [1, 77, 1 << 30]) {
      const outcome = await decode(golden(`${name}.huff`), { pieceLength, maxWindow: 16 << 20 });
      assert.deepEqual(outcome, { items: itemsOf(name), error: undefined }, name);
    }
  }
});

test("bad input throws the crate's message, after the good items", async () => {
  const wire = golden("lines.huff");
  const items = itemsOf("lines");
  const damaged = Buffer.from(wire);
  damaged[wire.length - 6] ^= 1;
  for (const [input, options, good, message] of [
    [damaged, {}, items.slice(0, -1), /^checksum mismatch/],
    [wire.subarray(0, -7), {}, items.slice(0, -1), /^the input is cut short$/],
    [Buffer.concat([wire, Buffer.from("junk")]), {}, items, /^not a Huffman stream/],
    [wire, { maxFrameLength: 5 }, [], /over max_frame_length \(5\)/],
    [golden("window.huff"), { maxWindow: 0 }, [], /over the limit of 0/],
    [wire, { maxWindow: -1 }, [], /maxWindow must be a number of bytes/],
  ]) {
    const outcome = await decode(input, options);
    assert.deepEqual(outcome.items, good);
    assert.match(outcome.error, message);
  }
});

test("a long feed arrives whole, and neither it nor closed decoders make the memory grow", async () => {
  assert.equal(closeCode, 1000);
  const { items, sizes } = await page.evaluate(() => {
    const items = [];
    const sizes = [];
    const text = new TextDecoder();
    const lasting = huffman.decoder();
    for (let round = 0; round < 30; round++) {
      pieces.forEach((piece) => lasting.push(piece, (item) => round === 29 && items.push(item)));
      // This one is closed in the middle of its stream, with a full window.
      const brief = huffman.decoder();
      let count = 0;
      pieces.forEach((piece) => count < 25_000 && brief.push(piece, () => ++count === 25_000 && brief.close()));
      sizes.push(huffman.memoryBytes);
    }
    return { items: items.map((item) => text.decode(item)), sizes };
  });
  assert.deepEqual(items, lines);
  assert.ok(sizes.at(-1) === sizes[4] && sizes[4] < 16 << 20, `${sizes}`);
});

test("a stream that is cancelled or aborted frees its decoder at once", async () => {
  const sizes = await page.evaluate(async () => {
    const wire = await new Blob(pieces).arrayBuffer();
    // These are kept, so that no garbage collection can do the freeing.
    const streams = [];
    const sizes = [];
    for (let round = 0; round < 20; round++) {
      const { readable, writable } = streams[streams.push(huffman.stream()) - 1];
      const reader = readable.getReader();
      const writer = writable.getWriter();
      await Promise.all([reader.read(), writer.write(wire.slice(0, -20))]);
      await (round % 2 ? reader.cancel() : writer.abort());
      await writer.closed.catch(() => {});
      sizes.push(huffman.memoryBytes);
    }
    return sizes;
  });
  assert.equal(sizes.at(-1), sizes[4]);
});
