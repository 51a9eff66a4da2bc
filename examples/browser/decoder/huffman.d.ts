/** Loads the WebAssembly module from a URL or from its bytes. The default is `huffman.wasm` beside this file. */
export function load(source?: string | URL | BufferSource): Promise<Huffman>;

export interface Huffman {
  /** A decoder for one connection. */
  decoder(options?: Options): Decoder;
  /** The same for `pipeThrough`, with wire bytes in and whole items out. It closes its decoder however it ends. */
  stream(options?: Options): ReadableWritablePair<Uint8Array, BufferSource>;
  /** The module's memory. It never shrinks, but later decoders use what closed ones have freed. */
  readonly memoryBytes: number;
}

export interface Options {
  /** The longest item that is accepted, in bytes. The default is 8 MiB. */
  maxFrameLength?: number;
  /** The largest window that is accepted, in bytes. The default is 2 MiB, which covers every level. */
  maxWindow?: number;
}

export interface Decoder {
  /**
   * Takes wire bytes in any pieces, and calls `onItem` for each item that is whole. An item may be kept, and
   * shares its `ArrayBuffer` with up to about 32 KiB of its neighbours.
   *
   * Bad input throws an `Error` after the good items before it. That closes the decoder, and so does anything
   * that `onItem` throws.
   */
  push(chunk: BufferSource, onItem: (item: Uint8Array) => void): void;
  /** Closes the decoder, and throws if the input has ended inside a frame. */
  end(): void;
  /** Frees the decoder's memory. A second call does nothing. */
  close(): void;
}
