//! Bytewise blocks, codes and bit strings.

use std::collections::{BTreeMap, BTreeSet};

use super::{Lengths, number, require, varint};

pub fn block(
    kind: u64,
    length: usize,
    mut body: &[u8],
    code: &mut Option<Lengths>,
) -> Option<Vec<u8>> {
    match kind {
        0 => return Some(body.to_vec()),
        1 => return Some(vec![body[0]; length]),
        _ => require(kind >= 8)?,
    }
    if kind & 2 != 0 {
        *code = Some(description(&mut body)?);
    }
    let (mut patches, mut position) = (Vec::new(), -1);
    if kind & 1 != 0 {
        while let distance @ 1.. = varint(&mut body)? {
            position += distance as i64;
            patches.push((usize::try_from(position).ok()?, number(&mut body, 1)? as u8));
        }
    }
    let mut bytes = if kind & 4 != 0 {
        pivot(code.as_ref()?, length, body)
    } else {
        lanes(code.as_ref()?, length, body)
    }?;
    for (position, byte) in patches {
        *bytes.get_mut(position)? = byte;
    }
    Some(bytes)
}

/// Bits from the top of each byte.
pub struct Bits<'a> {
    pub bytes: &'a [u8],
    pub read: usize,
}

impl<'a> Bits<'a> {
    pub fn take(&mut self, count: usize) -> Option<usize> {
        (0..count).try_fold(0, |value, _| {
            let bit = self.bytes.get(self.read / 8)? >> (7 - self.read % 8) & 1;
            self.read += 1;
            Some(value * 2 + usize::from(bit))
        })
    }

    pub fn symbol(&mut self, words: &BTreeMap<(usize, usize), u8>) -> Option<u8> {
        let mut word = (0, 0);
        while !words.contains_key(&word) {
            word = (word.0 + 1, word.1 * 2 + self.take(1)?);
        }
        Some(words[&word])
    }

    pub fn rest_after_zeros(mut self) -> Option<&'a [u8]> {
        require(self.take((8 - self.read % 8) % 8)? == 0)?;
        Some(&self.bytes[self.read / 8..])
    }
}

/// From each word's length and value to its symbol, if the code is complete.
pub fn canonical(lengths: &Lengths) -> Option<BTreeMap<(usize, usize), u8>> {
    require(lengths.values().map(|length| 2048 >> length).sum::<usize>() == 2048)?;
    let sorted: BTreeSet<(usize, u8)> =
        lengths.iter().map(|(&symbol, &length)| (length, symbol)).collect();
    let (mut words, mut word, mut last_length) = (BTreeMap::new(), 0, 0);
    for (length, symbol) in sorted {
        word <<= length - last_length;
        words.insert((length, word), symbol);
        (word, last_length) = (word + 1, length);
    }
    Some(words)
}

pub fn description(input: &mut &[u8]) -> Option<Lengths> {
    let mut bits = Bits { bytes: input, read: 0 };
    let (mut present, mut covered, mut runs) = (Vec::new(), 0, 0);
    while covered < 256 {
        let mut zeros = 0;
        while bits.take(1)? == 0 {
            zeros += 1;
            require(zeros < 16)?;
        }
        let run = (1 << zeros) + bits.take(zeros)? - usize::from(runs == 0);
        if runs % 2 == 1 {
            present.extend(covered..covered + run);
        }
        (covered, runs) = (covered + run, runs + 1);
    }
    require(covered == 256)?;
    let mut small: Lengths =
        (1..=11).map(|length| Some((length, bits.take(3)?))).collect::<Option<_>>()?;
    small.retain(|_, size| *size > 0);
    if small.values().eq(&[1]) {
        small.values_mut().for_each(|size| *size = 0);
    }
    let words = canonical(&small)?;
    let lengths = present
        .into_iter()
        .map(|byte| Some((byte as u8, bits.symbol(&words)?.into())))
        .collect::<Option<_>>()?;
    *input = bits.rest_after_zeros()?;
    canonical(&lengths).map(|_| lengths)
}

fn lanes(code: &Lengths, length: usize, payload: &[u8]) -> Option<Vec<u8>> {
    let count = match length {
        ..16 => 1,
        16..40 => 2,
        40..88 => 3,
        88..1024 => 4,
        _ => 6,
    };
    let backwards: Vec<u8> = payload.iter().rev().copied().collect();
    let mut trailer = &backwards[..];
    let values: Vec<i64> =
        (1..count).map(|_| Some(varint(&mut trailer)? as i64)).collect::<Option<_>>()?;
    let (words, mean) = (canonical(code)?, (8 * trailer.len() / count) as i64);
    let mut bits = Bits { bytes: &payload[..trailer.len()], read: 0 };
    let mut bytes = Vec::new();
    for v in values {
        let start = bits.read;
        for _ in 0..length / count {
            bytes.push(bits.symbol(&words)?);
        }
        require(
            (bits.read - start) as i64 == mean + if v % 2 == 0 { v / 2 } else { -(v + 1) / 2 },
        )?;
    }
    while bytes.len() < length {
        bytes.push(bits.symbol(&words)?);
    }
    bits.rest_after_zeros()?.is_empty().then_some(bytes)
}

fn pivot(code: &Lengths, length: usize, mut payload: &[u8]) -> Option<Vec<u8>> {
    let mut groups = vec![Vec::new(); 12];
    for code_length in 1..=11 {
        let mut list: Vec<u8> =
            code.keys().copied().filter(|byte| code[byte] == code_length).collect();
        while let Some(width) = list.len().checked_ilog2() {
            groups[code_length - width as usize]
                .push(list.drain(..1 << width).collect::<Vec<u8>>());
        }
    }
    groups.iter_mut().for_each(|at_depth| at_depth.sort_by_key(Vec::len));
    let mut bytes = Vec::new();
    while bytes.len() < length {
        bytes.extend(node(&groups, 0, (length - bytes.len()).min(16_384), &mut payload)?);
    }
    payload.is_empty().then_some(bytes)
}

/// Node number `index` from the left, at the depth of `groups[0]`.
fn node(groups: &[Vec<Vec<u8>>], index: usize, n: usize, payload: &mut &[u8]) -> Option<Vec<u8>> {
    if let Some(group) = groups[0].get(index) {
        return Some(
            fields(payload, n, group.len().ilog2() as usize)?
                .into_iter()
                .map(|index| group[index])
                .collect(),
        );
    }
    let bits = fields(payload, n, 1)?;
    let (ones, left) = (bits.iter().sum::<usize>(), 2 * (index - groups[0].len()));
    let mut sides = [
        node(&groups[1..], left, n - ones, payload)?,
        node(&groups[1..], left + 1, ones, payload)?,
    ]
    .map(Vec::into_iter);
    bits.into_iter().map(|bit| sides[bit].next()).collect()
}

fn fields(payload: &mut &[u8], n: usize, width: usize) -> Option<Vec<usize>> {
    let bytes = payload.split_off(..(n * width).div_ceil(8))?;
    let bit = |at: usize| usize::from(bytes[at / 8] >> (at % 8) & 1);
    require((n * width..8 * bytes.len()).all(|at| bit(at) == 0))?;
    Some(
        (0..n)
            .map(|field| (0..width).map(|place| bit(field * width + place) << place).sum())
            .collect(),
    )
}
