//! Seeded test data.

use fastrand::Rng;

/// `Rng::usize` gives other numbers on a 32-bit CPU.
pub fn below(rng: &mut Rng, bound: usize) -> usize {
    rng.u32(..bound as u32) as usize
}

pub fn noise(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

pub fn log_line(rng: &mut Rng) -> Vec<u8> {
    const WORDS: [&str; 12] = [
        "request",
        "served",
        "cache",
        "miss",
        "for",
        "user",
        "GET",
        "/api/orders",
        "in",
        "retry",
        "queue",
        "shard",
    ];
    let mut line = format!("{:02}:{:02}:{:02} INFO", rng.u8(..24), rng.u8(..60), rng.u8(..60));
    for _ in 0..3 + below(rng, 13) {
        line += &format!(" {}", WORDS[below(rng, WORDS.len())]);
        if rng.u8(..4) == 0 {
            line += &format!("={}", rng.u32(..100_000));
        }
    }
    (line + "\n").into_bytes()
}

pub fn text(rng: &mut Rng, len: usize) -> Vec<u8> {
    std::iter::repeat_with(|| log_line(rng)).flatten().take(len).collect()
}

/// A random distribution of bytes: from one value to all of them, and from flat to very steep.
pub struct Alphabet {
    alphabet: Vec<u8>,
    steepness: u32,
}

impl Alphabet {
    pub fn new(rng: &mut Rng) -> Self {
        let mut alphabet: Vec<u8> = (0..=255).collect();
        (1..256).for_each(|last| alphabet.swap(last, below(rng, last + 1)));
        alphabet.truncate(if rng.bool() { 1 << rng.u32(0..=8) } else { 1 + below(rng, 256) });
        Self { alphabet, steepness: rng.u32(0..8).saturating_sub(2) }
    }

    pub fn bytes(&self, rng: &mut Rng, len: usize) -> Vec<u8> {
        let mut rank = || {
            (0..self.steepness)
                .fold(below(rng, self.alphabet.len()), |rank, _| below(rng, rank + 1))
        };
        (0..len).map(|_| self.alphabet[rank()]).collect()
    }
}

/// Items of all sizes, whose distribution sometimes changes and sometimes has stray bytes.
pub fn mixed_items(rng: &mut Rng, count: usize) -> Vec<Vec<u8>> {
    const EDGES: [usize; 13] =
        [0, 16, 40, 64, 88, 256, 1024, 2048, 16_384, 32_768, 65_536, 67_584, 131_072];
    let mut source = Alphabet::new(rng);
    let mut item = |_| {
        if rng.u8(..6) == 0 {
            source = Alphabet::new(rng);
        }
        let len = match rng.u8(..8) {
            0 => (EDGES[below(rng, EDGES.len())] + below(rng, 3)).saturating_sub(1),
            1 | 2 => below(rng, 6000),
            _ => below(rng, 300),
        };
        let mut item = source.bytes(rng, len);
        for _ in 0..below(rng, 8).saturating_sub(4).min(len) {
            item[below(rng, len)] = rng.u8(..);
        }
        item
    };
    (0..count).map(&mut item).collect()
}

/// Little-endian numbers of `width` bytes, whose low bytes are noise and whose top byte is skewed.
/// From four bytes up, one byte is constant.
pub fn array(rng: &mut Rng, width: usize, len: usize) -> Vec<u8> {
    let byte = |at: usize| match width - 1 - at % width {
        0 => 0x3c + rng.u16(..).leading_zeros() as u8,
        2 => 0,
        _ => rng.u8(..),
    };
    (0..len).map(byte).collect()
}

/// Like `mixed_items`, with arrays, and with copies of earlier bytes at all distances and lengths.
pub fn repeating_items(rng: &mut Rng, count: usize) -> Vec<Vec<u8>> {
    let (mut items, mut all) = (mixed_items(rng, count), Vec::new());
    for item in &mut items {
        match rng.u8(..8) {
            0 => {
                let (width, len) = (2 << rng.u32(..3), item.len());
                *item = array(rng, width, if len < 300 { 30 * len } else { len });
            }
            3 if item.len() > 100 => {
                let widths = Vec::from_iter((0..1 << rng.u32(..6)).map(|_| 1 + below(rng, 8)));
                let is_big_endian = rng.bool();
                *item = super::numbers::drifting(rng, item.len().max(2000), &widths, is_big_endian);
            }
            1 | 2 => *item = text(rng, item.len()),
            _ => {}
        }
        let (mut at, gap) = (all.len(), 1 << rng.u32(1..14));
        all.extend_from_slice(item);
        while at < all.len() {
            let [distance, length] = [18, 10].map(|bits| {
                let bound = 1 << rng.u32(..bits);
                1 + below(rng, bound)
            });
            for place in (at..all.len().min(at + length)).filter(|&place| place >= distance) {
                all[place] = all[place - distance];
            }
            at += length + below(rng, gap);
        }
        let start = all.len() - item.len();
        item.copy_from_slice(&all[start..]);
    }
    items
}
