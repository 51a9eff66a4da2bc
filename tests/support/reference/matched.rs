//! Matched blocks.

use std::collections::{BTreeMap, BTreeSet};

use super::bytewise::{Bits, canonical, description};
use super::{Lengths, SPLIT_MATCHED, inner_block, number, require, varint};

const FORMAT: &str = include_str!("../../../docs/format.md");

pub struct Matching {
    window_size: usize,
    window: Vec<u8>,
    pub dictionary: Vec<u8>,
    /// The latest first. Version 2 uses only that one.
    recent: Vec<usize>,
    /// For the three fields, and for literals.
    pub codes: [Lengths; 4],
    pub escape: u8,
}

impl Matching {
    /// The starting codes come straight from the format's page.
    pub fn new(window_size: usize) -> Self {
        let listing = FORMAT.split("```lengths").nth(1).and_then(|rest| rest.split("```").next());
        let mut codes = listing.expect("the starting codes").split(':').skip(1).map(|code| {
            let rows = code.split_whitespace().filter(|word| word.len() == 64);
            let lengths = rows
                .flat_map(str::chars)
                .map(|digit| digit.to_digit(16).expect("a digit") as usize);
            (0..=255).zip(lengths).filter(|&(_, length)| length > 0).collect()
        });
        let codes = [(); 4].map(|()| codes.next().expect("four codes"));
        Self {
            window_size,
            window: Vec::new(),
            dictionary: Vec::new(),
            recent: vec![1, 2, 3],
            codes,
            escape: 0xf7,
        }
    }

    /// The most bits in a value of field `field`.
    fn bits(&self, field: usize) -> usize {
        if field == 2 && self.window_size > 65_536 { 25 } else { 18 }
    }

    pub fn remember(&mut self, bytes: &[u8]) {
        self.window.extend(bytes);
        self.window.drain(..self.window.len().saturating_sub(self.window_size));
    }

    pub fn read_codes(&mut self, flags: u64, input: &mut &[u8]) -> Option<()> {
        for index in (0..4).filter(|index| flags >> index & 1 == 1) {
            let code = description(input)?;
            if index == 3 {
                self.escape = number(input, 1)? as u8;
                require(code.contains_key(&self.escape))?;
            } else {
                let allowed = |(&symbol, &length)| {
                    length <= 9 && range(index, self.bits(index), symbol).is_some()
                };
                require(code.contains_key(&127) && code.iter().all(allowed))?;
            }
            self.codes[index] = code;
        }
        Some(())
    }

    /// A block with a full head.
    pub fn block(
        &mut self,
        mut body: &[u8],
        code: &mut Option<Lengths>,
        kinds: &mut BTreeSet<u64>,
    ) -> Option<Vec<u8>> {
        let flags = number(&mut body, 1)?;
        require(flags < 32)?;
        self.read_codes(flags, &mut body)?;
        if flags < 16 {
            return self.compact(body);
        }
        kinds.insert(SPLIT_MATCHED);
        let numbers: Vec<u64> = (0..4)
            .map(|_| varint(&mut body).filter(|&number| number < 65_536))
            .collect::<Option<_>>()?;
        let mut sequences = vec![[0; 3]; numbers[0] as usize];
        for field in 0..3 {
            let mut bits = Bits { bytes: body.split_off(..numbers[1 + field] as usize)?, read: 0 };
            let words = canonical(&self.codes[field])?;
            for sequence in &mut sequences {
                sequence[field] = value(&mut bits, field, self.bits(field), &words)?;
            }
            require(bits.rest_after_zeros()?.is_empty())?;
        }
        let literals = inner_block(&mut body, code, kinds)?;
        require(body.is_empty())?;
        self.assemble(&sequences, &literals)
    }

    pub fn compact(&mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        let words: Vec<_> = self.codes.iter().map(canonical).collect::<Option<_>>()?;
        let (mut bits, mut sequences, mut count) = (Bits { bytes, read: 0 }, Vec::new(), 0);
        loop {
            let mut next = |field: usize| value(&mut bits, field, self.bits(field), &words[field]);
            let (run, length) = (next(0)?, next(1)?);
            count += run;
            require(count <= 4096)?;
            if length == 0 {
                break;
            }
            sequences.push([run, length, next(2)?]);
        }
        let literal = |_| match bits.symbol(&words[3])? {
            byte if byte == self.escape => Some(bits.take(8)? as u8),
            byte => Some(byte),
        };
        let literals: Vec<u8> = (0..count).map(literal).collect::<Option<_>>()?;
        require(sequences.len() <= 1024 && bits.rest_after_zeros()?.is_empty())?;
        self.assemble(&sequences, &literals)
    }

    fn assemble(&mut self, sequences: &[[usize; 3]], mut literals: &[u8]) -> Option<Vec<u8>> {
        let mut all = [&self.dictionary[..], &self.window].concat();
        let start = all.len();
        for &[run, length, distance] in sequences {
            all.extend(literals.split_off(..run)?);
            let repeats = if self.window_size > 65_536 { 3 } else { 1 };
            let distance = if distance < repeats {
                self.recent.remove(distance)
            } else {
                distance + 1 - repeats
            };
            self.recent.insert(0, distance);
            self.recent.truncate(3);
            let from = all.len().checked_sub(distance)?;
            let in_reach = self.window_size == 0 || distance <= self.window_size;
            require(
                (in_reach || from < self.dictionary.len())
                    && all.len() + length + 3 - start <= 65_536,
            )?;
            (from..from + length + 3).for_each(|place| all.push(all[place]));
        }
        all.extend(literals);
        (all.len() - start <= 65_536).then(|| all.split_off(start))
    }
}

/// The least value of a symbol, and its number of extra bits.
fn range(field: usize, bits: usize, symbol: u8) -> Option<(usize, usize)> {
    let (exact, first_extra) = if field == 2 { (4, 0) } else { (64, 4) };
    match usize::from(symbol) {
        127 => Some((0, bits)),
        symbol if symbol < exact => Some((symbol, 0)),
        symbol => {
            let extra = first_extra + (symbol - exact) / 4;
            (extra <= bits - 3).then(|| ((4 + symbol % 4) << extra, extra))
        }
    }
}

fn value(
    bits: &mut Bits<'_>,
    field: usize,
    most: usize,
    words: &BTreeMap<(usize, usize), u8>,
) -> Option<usize> {
    let (least, extra) = range(field, most, bits.symbol(words)?)?;
    Some(least + bits.take(extra)?)
}
