//! Generated records of numbers, and values that recur from a set.

use fastrand::Rng;

/// Records whose fields, of these widths, each change by a little from one to the next.
pub fn drifting(rng: &mut Rng, length: usize, widths: &[usize], is_big_endian: bool) -> Vec<u8> {
    let mut values = Vec::from_iter(widths.iter().map(|_| rng.u64(..)));
    let mut bytes = Vec::new();
    while bytes.len() < length {
        for (value, &width) in values.iter_mut().zip(widths) {
            *value = value.wrapping_add_signed(rng.i64(-3..=3));
            bytes.extend_from_slice(&if is_big_endian {
                value.to_be_bytes()[8 - width..].to_vec()
            } else {
                value.to_le_bytes()[..width].to_vec()
            });
        }
    }
    bytes.truncate(length);
    bytes
}

/// Times in microseconds, a millisecond and a little apart.
pub fn times(rng: &mut Rng, length: usize) -> Vec<u8> {
    let times = std::iter::successors(Some(1_700_000_000_000_000_u64), |time| {
        Some(time + rng.u64(1000..1016))
    });
    times.flat_map(u64::to_le_bytes).take(length).collect()
}

/// Short arrays in a row, as in a columnar batch.
pub fn arrays(rng: &mut Rng, length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < length {
        let count = rng.u32(600..900);
        bytes.extend((0..count).flat_map(|_| rng.u64(..3000).to_le_bytes()));
        bytes.extend((0..2 * count).flat_map(|number| (6 * number).to_le_bytes()));
        bytes.extend((0..count).flat_map(|_| rng.i64(-9..40).to_le_bytes()));
    }
    bytes.truncate(length);
    bytes
}

/// Draws from `count` values, which `value` makes.
pub fn drawn(
    rng: &mut Rng,
    length: usize,
    count: u32,
    value: impl Fn(&mut Rng) -> Vec<u8>,
) -> Vec<u8> {
    let values = Vec::from_iter((0..count).map(|_| value(rng)));
    std::iter::repeat_with(|| &values[rng.u32(..count) as usize])
        .flatten()
        .copied()
        .take(length)
        .collect()
}

pub fn ids(rng: &mut Rng, length: usize, width: usize, count: u32) -> Vec<u8> {
    drawn(rng, length, count, |rng| (0..width).map(|_| rng.u8(..)).collect())
}

/// Lines that each have one of `count` digests in hexadecimal.
pub fn digest_lines(rng: &mut Rng, length: usize, count: u32) -> Vec<u8> {
    let line = |rng: &mut Rng| {
        format!("GET /blobs/sha256:{} 200\n", String::from_iter((0..64).map(|_| rng.digit(16))))
    };
    drawn(rng, length, count, |rng| line(rng).into_bytes())
}

/// Varints that lie near one of twenty numbers of 40 bits.
pub fn varints(rng: &mut Rng, length: usize) -> Vec<u8> {
    let bases = [(); 20].map(|()| rng.u64(1 << 39..1 << 40));
    let varint = |value: u64| {
        (0..6).map(move |digit| (value >> (7 * digit)) as u8 & 127 | u8::from(digit < 5) << 7)
    };
    std::iter::repeat_with(|| bases[usize::from(rng.u8(..20))] + rng.u64(..1000))
        .flat_map(varint)
        .take(length)
        .collect()
}

/// Consecutive numbers, one a line.
pub fn counted_lines(first: u32, length: usize) -> Vec<u8> {
    (first..).flat_map(|number| format!("{number}\n").into_bytes()).take(length).collect()
}

/// A name, and what makes so many bytes.
pub struct Shape(pub &'static str, pub fn(&mut Rng, usize) -> Vec<u8>);

pub const RECORDS: [Shape; 6] = [
    Shape("times", times),
    Shape("drifting-2", |rng, length| drifting(rng, length, &[2], false)),
    Shape("drifting-36", |rng, length| drifting(rng, length, &[1, 2, 3, 4, 5, 6, 7, 8], false)),
    Shape("drifting-105-be", |rng, length| drifting(rng, length, &[2, 4, 8, 1].repeat(7), true)),
    Shape("drifting-256", |rng, length| drifting(rng, length, &[4; 64], false)),
    Shape("arrays", arrays),
];

pub const SETS: [Shape; 9] = [
    Shape("ids-16", |rng, length| ids(rng, length, 16, 20_000)),
    Shape("keys-64", |rng, length| ids(rng, length, 64, 10_000)),
    Shape("digests", |rng, length| digest_lines(rng, length, 4000)),
    Shape("tokens-5", |rng, length| ids(rng, length, 5, 4096)),
    Shape("f32-of-200", |rng, length| {
        drawn(rng, length, 200, |rng| (rng.f32() * 100.0).to_le_bytes().into())
    }),
    Shape("f64-of-2000", |rng, length| {
        drawn(rng, length, 2000, |rng| (rng.f64() * 100.0).to_le_bytes().into())
    }),
    Shape("varints", varints),
    Shape("counted-5", |_, length| counted_lines(10_000, length.min(540_000))),
    Shape("counted-7", |_, length| counted_lines(1_000_000, length)),
];
