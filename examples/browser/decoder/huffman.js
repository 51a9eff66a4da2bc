// Decodes tokio-huffman's streams. The types and their documentation are in huffman.d.ts.

/** Input enters the module in pieces of this size, so that a large chunk does not make its memory grow. */
const PIECE = 64 * 1024;

export async function load(source = new URL("huffman.wasm", import.meta.url)) {
  let bytes = source;
  if (typeof source === "string" || source instanceof URL) {
    const response = await fetch(source);
    if (!response.ok) throw new Error(`${source}: status ${response.status}`);
    bytes = await response.arrayBuffer();
  }
  const { instance } = await WebAssembly.instantiate(bytes);
  return new Huffman(instance.exports);
}

class Huffman {
  #heap;

  constructor(exports) {
    this.#heap = new Heap(exports);
  }

  get memoryBytes() {
    return this.#heap.exports.memory.buffer.byteLength;
  }

  decoder(options) {
    return new Decoder(this.#heap, options);
  }

  stream(options) {
    const decoder = this.decoder(options);
    const pass = async (controller, decode) => {
      try {
        decode((item) => controller.enqueue(item));
      } catch (error) {
        decoder.close();
        // An error would discard the good items that have not been read yet.
        while (controller.desiredSize < 0) await new Promise((resume) => setTimeout(resume, 10));
        throw error;
      }
    };
    const { readable, writable } = new TransformStream({
      transform: (chunk, controller) => pass(controller, (onItem) => decoder.push(chunk, onItem)),
      flush: (controller) => pass(controller, () => decoder.end()),
    });
    // Not every browser calls a transformer's `cancel`, but all tell a writer how its stream has ended.
    const writer = writable.getWriter();
    const sink = {
      start: (controller) => void writer.closed.catch((reason) => (decoder.close(), controller.error(reason))),
      write: (chunk) => writer.write(chunk),
      close: () => writer.close(),
      abort: (reason) => writer.abort(reason),
    };
    return { readable, writable: new WritableStream(sink) };
  }
}

/** The module's memory. Its views are kept, as making them costs as much as a small item does. */
class Heap {
  bytes = new Uint8Array();
  words = new Uint32Array();

  constructor(exports) {
    this.exports = exports;
    this.forgotten = new FinalizationRegistry(exports.feed_close);
  }

  /** Memory that has grown leaves the old views empty. */
  refresh() {
    if (this.bytes.length === 0) {
      this.bytes = new Uint8Array(this.exports.memory.buffer);
      this.words = new Uint32Array(this.exports.memory.buffer);
    }
    return this;
  }
}

class Decoder {
  #heap;
  #feed;
  #failure;
  #isBusy = false;

  constructor(heap, { maxFrameLength = 8 * 2 ** 20, maxWindow = 2 * 2 ** 20 } = {}) {
    const limits = [limit("maxFrameLength", maxFrameLength), limit("maxWindow", maxWindow)];
    this.#heap = heap;
    this.#feed = heap.exports.feed_open(...limits);
    heap.forgotten.register(this, this.#feed, this);
  }

  push(chunk, onItem) {
    const bytes = asBytes(chunk);
    this.#run(() => {
      for (let start = 0; start < bytes.length && this.#feed; start += PIECE) {
        const piece = bytes.length <= PIECE ? bytes : bytes.subarray(start, start + PIECE);
        const address = this.#heap.exports.feed_extend(this.#feed, piece.length) >>> 0;
        this.#heap.refresh().bytes.set(piece, address);
        while (this.#feed && this.#decodeBatch(false, onItem));
      }
    });
  }

  end() {
    this.#run(() => this.#decodeBatch(true));
    this.close();
  }

  close() {
    if (this.#feed) {
      this.#heap.forgotten.unregister(this);
      this.#heap.exports.feed_close(this.#feed);
      this.#feed = 0;
    }
  }

  /** Whatever is thrown, some items are lost, so the decoder cannot go on. */
  #run(work) {
    if (!this.#feed) throw this.#failure ?? new Error("the decoder is closed");
    if (this.#isBusy) throw new Error("the decoder was called from its own onItem");
    this.#isBusy = true;
    try {
      work();
    } catch (error) {
      this.#failure = error;
      this.close();
      throw error;
    } finally {
      this.#isBusy = false;
    }
  }

  /** Returns whether there may be another batch. The words are the fields of `Batch` in lib.rs. */
  #decodeBatch(hasEnded, onItem) {
    const batch = this.#heap.exports.feed_decode(this.#feed, hasEnded) >>> 2;
    const { bytes, words } = this.#heap.refresh();
    const start = words[batch];
    const firstEnd = words[batch + 1] >>> 2;
    const count = words[batch + 2];
    const isFull = words[batch + 3] === 1;
    const errorStart = words[batch + 4];
    const errorEnd = errorStart + words[batch + 5];
    const error = errorEnd > errorStart && new TextDecoder().decode(bytes.subarray(errorStart, errorEnd));

    // All is copied before the first callback, which may use the module again.
    if (count === 1) {
      onItem(bytes.slice(start, start + words[firstEnd]));
    } else if (count > 1) {
      const ends = words.slice(firstEnd, firstEnd + count);
      const { buffer } = bytes.slice(start, start + ends[count - 1]);
      for (let index = 0, from = 0; index < count && this.#feed; from = ends[index++]) {
        onItem(new Uint8Array(buffer, from, ends[index] - from));
      }
    }
    if (error) throw new Error(error);
    return isFull;
  }
}

function limit(name, value) {
  if (typeof value !== "number" || !(value >= 0)) throw new RangeError(`${name} must be a number of bytes`);
  return Math.min(value, 2 ** 30);
}

function asBytes(chunk) {
  if (chunk instanceof Uint8Array) return chunk;
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  throw new TypeError("wire bytes must be an ArrayBuffer or a view of one");
}
