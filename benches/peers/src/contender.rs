//! What is measured, and the adapter for peers that code one block at a time.

/// A coder, as one connection would use it. Each pass starts from a fresh state.
pub trait Contender {
    /// Untimed work before an encoding pass.
    fn prepare(&mut self) {}
    fn encode(&mut self, messages: &[&[u8]]);
    fn wire_len(&self) -> usize;
    /// Untimed work between an encoding and a decoding pass.
    fn deliver(&mut self) {}
    fn decode(&mut self, sink: &mut dyn FnMut(&[u8]));
}

pub trait BlockCoder {
    /// The longest block that the peer takes.
    const BLOCK: usize;
    /// What a block needs to know, besides its lengths, to be decoded.
    type Mode;

    fn reset_encoder(&mut self) {}
    fn reset_decoder(&mut self) {}
    /// Returns the bytes written, or `None` to have the block stored.
    fn compress(&mut self, block: &[u8], out: &mut [u8]) -> Option<(usize, Self::Mode)>;
    fn decompress(&mut self, packed: &[u8], mode: &Self::Mode, out: &mut [u8]);
}

/// Gives a peer every advantage: its buffers are reused, and its lengths and modes travel free.
pub struct Blocks<C: BlockCoder> {
    coder: C,
    wire: Vec<u8>,
    wire_len: usize,
    blocks: Vec<(usize, Option<C::Mode>)>,
    message_lens: Vec<usize>,
    plain: Vec<u8>,
}

impl<C: BlockCoder + 'static> Blocks<C> {
    pub fn boxed(coder: C, messages: &[&[u8]]) -> Box<dyn Contender> {
        let message_lens: Vec<usize> = messages.iter().map(|message| message.len()).collect();
        Box::new(Self {
            coder,
            wire: vec![0; message_lens.iter().map(|len| 2 * len + 64).sum::<usize>() + (1 << 16)],
            wire_len: 0,
            blocks: Vec::new(),
            plain: vec![0; message_lens.iter().copied().max().unwrap_or(0)],
            message_lens,
        })
    }
}

impl<C: BlockCoder> Contender for Blocks<C> {
    fn encode(&mut self, messages: &[&[u8]]) {
        self.coder.reset_encoder();
        self.blocks.clear();
        self.wire_len = 0;
        for block in messages.iter().flat_map(|message| message.chunks(C::BLOCK)) {
            let out = &mut self.wire[self.wire_len..];
            let (size, mode) = match self.coder.compress(block, out) {
                Some((size, mode)) => (size, Some(mode)),
                None => {
                    out[..block.len()].copy_from_slice(block);
                    (block.len(), None)
                }
            };
            self.blocks.push((size, mode));
            self.wire_len += size;
        }
    }

    fn wire_len(&self) -> usize {
        self.wire_len
    }

    fn decode(&mut self, sink: &mut dyn FnMut(&[u8])) {
        self.coder.reset_decoder();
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
