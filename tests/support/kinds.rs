//! Seeded data of many kinds, among them those that an encoder finds hard to judge.

use fastrand::Rng;

use super::data::{self, Alphabet, below};

pub struct Kind {
    pub name: &'static str,
    /// Makes this many bytes.
    pub make: fn(&mut Rng, usize) -> Vec<u8>,
}

const fn kind(name: &'static str, make: fn(&mut Rng, usize) -> Vec<u8>) -> Kind {
    Kind { name, make }
}

/// Bytes with few long repeats, or none, for which matches and presets are a poor bet.
pub const ALPHABETS: [Kind; 13] = [
    kind("two-letters", |rng, len| letters(rng, len, b"ab")),
    kind("three-bytes", |rng, len| letters(rng, len, b"\x01\x80\xff")),
    kind("bases", |rng, len| letters(rng, len, b"ACGT")),
    kind("eight-bytes", |rng, len| letters(rng, len, &[0, 1, 2, 3, 4, 5, 6, 7])),
    kind("digits", |rng, len| letters(rng, len, b"0123456789")),
    kind("hex", |rng, len| letters(rng, len, b"0123456789abcdef")),
    kind("mostly-zero", |rng, len| letters(rng, len, &[&[0; 20][..], b"abcdef"].concat())),
    kind("log", data::text),
    kind("floats", |rng, len| data::array(rng, 4, len)),
    kind("noise", data::noise),
    kind("mostly-blank", |rng, len| {
        letters(rng, len, &[&[b' '; 150][..], &Vec::from_iter(40..80)].concat())
    }),
    kind("lower-case", |rng, len| letters(rng, len, &Vec::from_iter(b'a'..=b'z'))),
    kind("skewed", |rng, len| Alphabet::new(rng).bytes(rng, len)),
];

/// Bytes with a structure that matches can use.
pub const STRUCTURES: [Kind; 10] = [
    kind("json", |rng, len| joined(len, || json(rng))),
    kind("prose", prose),
    kind("records", records),
    kind("counters", |_, len| (0_u64..).flat_map(u64::to_le_bytes).take(len).collect()),
    kind("numerals", |_, len| numerals(len)),
    kind("sparse", sparse),
    kind("tiles", |rng, len| tiles(rng, len, 16, 32)),
    kind("edited", |rng, len| edited(prose(rng, len.div_ceil(2)), 100)[..len].to_vec()),
    kind("changing", |rng, len| joined(len, || Alphabet::new(rng).bytes(rng, 7000))),
    kind("copies", |rng, len| joined(len, || data::repeating_items(rng, 8).concat())),
];

fn joined(len: usize, piece: impl FnMut() -> Vec<u8>) -> Vec<u8> {
    std::iter::repeat_with(piece).flatten().take(len).collect()
}

pub fn letters(rng: &mut Rng, len: usize, alphabet: &[u8]) -> Vec<u8> {
    (0..len).map(|_| alphabet[below(rng, alphabet.len())]).collect()
}

pub fn json(rng: &mut Rng) -> Vec<u8> {
    let name = String::from_utf8(letters(rng, 8, &Vec::from_iter(b'a'..=b'z'))).unwrap();
    let id = rng.u32(..);
    let score = rng.u8(..);
    format!(
        r#"{{"id":{id},"name":"{name}","status":"active","tags":["new","paid"],"score":{score}}}"#
    )
    .into_bytes()
}

/// Made-up words, a few of them common and most of them rare.
pub fn prose(rng: &mut Rng, len: usize) -> Vec<u8> {
    let word = |_| {
        let length = 2 + below(rng, 7);
        [letters(rng, length, b"eeeetttaaooiinnsshrrdlcumwfgypbvk"), vec![b' ']].concat()
    };
    let words: Vec<Vec<u8>> = (0..2048).map(word).collect();
    joined(len, || {
        let common = 4 << rng.u32(..10);
        words[below(rng, common)].clone()
    })
}

/// Text whose repeats are a word or three long, as in a novel: each word has a few likely ones after it.
pub fn phrases(rng: &mut Rng, len: usize) -> Vec<u8> {
    let text = prose(rng, 30_000);
    let words = Vec::from_iter(text.split_inclusive(|&byte| byte == b' '));
    let mut place = 0;
    joined(len, || {
        place = if rng.u8(..3) == 0 { place + 1 } else { below(rng, words.len()) };
        words[place % words.len()].to_vec()
    })
}

/// Binary records with a counter, a price that drifts, one of a few names, and a random field.
fn records(rng: &mut Rng, len: usize) -> Vec<u8> {
    let names: Vec<Vec<u8>> = (0..12).map(|_| data::noise(rng, 9)).collect();
    let mut time = 1_u64 << 40;
    let mut price = 1_u32 << 20;
    joined(len, || {
        time += u64::from(rng.u8(..));
        price = price.wrapping_add_signed(rng.i32(-3..=3));
        let name = &names[below(rng, names.len())];
        [&time.to_le_bytes()[..], &price.to_le_bytes(), name, &[0, 0, 0, rng.u8(..)]].concat()
    })
}

/// The numbers from 10,000 up, with commas.
pub fn numerals(len: usize) -> Vec<u8> {
    (10_000..).flat_map(|number| format!("{number},").into_bytes()).take(len).collect()
}

/// Zeros, with another byte about once in a thousand.
pub fn sparse(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| if below(rng, 1000) == 0 { rng.u8(1..3) } else { 0 }).collect()
}

/// A `count` of strings of this `width`, again and again in a random order.
pub fn tiles(rng: &mut Rng, len: usize, count: usize, width: usize) -> Vec<u8> {
    let tiles: Vec<Vec<u8>> = (0..count).map(|_| data::noise(rng, width)).collect();
    joined(len, || tiles[below(rng, tiles.len())].clone())
}

/// `first`, and then the same with one byte in every `period` changed.
pub fn edited(first: Vec<u8>, period: usize) -> Vec<u8> {
    let mut second = first.clone();
    second.iter_mut().step_by(period).for_each(|byte| *byte = b'#');
    [first, second].concat()
}
