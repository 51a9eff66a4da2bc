//! The adapter for peers that code one block at a time.

use crate::harness::measure::{Contender, Entrant};

pub trait BlockCoder {
    /// The longest block that the peer takes.
    const BLOCK: usize;
    /// What a block needs to know, besides its lengths, to be decoded.
    type Mode;

    fn reset_encoder(&mut self) {}
    /// Returns the bytes written, or `None` to have the block stored.
    fn compress(&mut self, block: &[u8], out: &mut [u8]) -> Option<(usize, Self::Mode)>;
    fn decompress(&mut self, packed: &[u8], mode: &Self::Mode, out: &mut [u8]);
}

/// Gives a peer every advantage: its buffers are reused, and its lengths and modes travel free.
struct Blocks<C: BlockCoder> {
    coder: C,
    wire: Vec<u8>,
    blocks: Vec<(usize, Option<C::Mode>)>,
    message_lens: Vec<usize>,
    plain: Vec<u8>,
}

pub fn entrant<'a>(
    name: &str,
    coder: impl BlockCoder + 'static,
    messages: &'a [&'a [u8]],
) -> Entrant<'a> {
    let message_lens: Vec<usize> = messages.iter().map(|message| message.len()).collect();
    let wire = vec![0; message_lens.iter().map(|len| 2 * len + 64).sum::<usize>() + (1 << 16)];
    let plain = vec![0; super::link::longest(messages)];
    let blocks = Blocks { coder, wire, blocks: Vec::new(), message_lens, plain };
    Entrant { name: name.into(), contender: Box::new(blocks), messages }
}

impl<C: BlockCoder> Contender for Blocks<C> {
    fn encode(&mut self, messages: &[&[u8]]) -> usize {
        self.coder.reset_encoder();
        self.blocks.clear();
        let mut wire_len = 0;
        for block in messages.iter().flat_map(|message| message.chunks(C::BLOCK)) {
            let out = &mut self.wire[wire_len..];
            let (size, mode) = match self.coder.compress(block, out) {
                Some((size, mode)) => (size, Some(mode)),
                None => {
                    out[..block.len()].copy_from_slice(block);
                    (block.len(), None)
                }
            };
            self.blocks.push((size, mode));
            wire_len += size;
        }
        wire_len
    }

    fn decode(&mut self, sink: &mut dyn FnMut(&[u8])) {
        let (mut wire, mut blocks) = (&self.wire[..], self.blocks.iter());
        for &len in &self.message_lens {
            for (out, (size, mode)) in self.plain[..len].chunks_mut(C::BLOCK).zip(&mut blocks) {
                let packed;
                (packed, wire) = wire.split_at(*size);
                match mode {
                    Some(mode) => self.coder.decompress(packed, mode, out),
                    None => out.copy_from_slice(packed),
                }
            }
            sink(&self.plain[..len]);
        }
    }
}
