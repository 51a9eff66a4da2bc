//! Forged frames, for a decoder with `checksum(false)`.

pub const SIGNATURE: [u8; 3] = [0x8e, 0x48, 0x08];

/// The description of `s` 0, `i` 10, `M` 110, `p` 111.
pub const MISSISSIPPI_CODE: [u8; 11] =
    [0x02, 0x74, 0x37, 0x35, 0x40, 0x46, 0x24, 0x40, 0x00, 0x00, 0x1a];

pub fn head(kind: u8, length: u64) -> Vec<u8> {
    let (mut value, mut bytes) = (length << 5 | u64::from(kind) << 1, Vec::new());
    while value >= 128 {
        bytes.push(value as u8 | 128);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

pub fn coded(kind: u8, length: u64, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [head(kind, length), (body.len() as u16).to_le_bytes().to_vec(), body].concat()
}

pub fn run(length: u64) -> Vec<u8> {
    [head(1, length), vec![b'r']].concat()
}

pub fn long(length: u64, blocks: &[u8]) -> Vec<u8> {
    [&head(2, length), &(blocks.len() as u32).to_le_bytes()[..], blocks].concat()
}

pub fn stream(frames: &[u8]) -> Vec<u8> {
    [&SIGNATURE, frames].concat()
}

/// A version 2 stream. `window` is the signature's byte for it.
pub fn stream_2(window: u8, frames: &[u8]) -> Vec<u8> {
    [&[0x8e, 0x48, 0x10, window], frames].concat()
}

/// The same in version 3.
pub fn stream_3(window: u8, frames: &[u8]) -> Vec<u8> {
    [&[0x8e, 0x48, 0x18, window], frames].concat()
}

/// A version 4 stream whose signature has a shape.
pub fn stream_4(shape: u64, frames: &[u8]) -> Vec<u8> {
    [&[0x8e, 0x48, 0x20], &head(7, shape)[..], frames].concat()
}

/// A column block with any plan, which `choices` picks, and any bytes. A plan with a circle is refused.
pub fn columns(choices: &[u8], length: usize, phase: u8, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.iter().copied().cycle().chain(std::iter::repeat(0));
    let phase = usize::from(phase) % choices.len();
    let mut body = Vec::new();
    let opening = 4 * phase + 1;
    body.extend(if opening < 128 {
        vec![opening as u8]
    } else {
        vec![opening as u8 | 128, (opening >> 7) as u8]
    });
    body.push((choices.len() - 1) as u8);
    for &choice in choices {
        body.push(choice % 36);
        body.extend((choice % 36 >= 32).then_some(choice));
    }
    let home = |at: usize| {
        [0, 1, 2, 3, 4, 5, 6, 7, 1][usize::from(choices[(phase + at) % choices.len()] % 36 / 4)]
    };
    for number in 0..8 {
        let part = Vec::from_iter(
            bytes.by_ref().take((0..length).filter(|&at| home(at) == number).count()),
        );
        let stored = |part: Vec<u8>| [head(0, part.len() as u64), part].concat();
        let flags = |part: &[u8]| {
            Vec::from_iter(part.chunks(8).map(|eight| {
                eight.iter().rev().fold(0, |flags, &byte| flags << 1 | u8::from(byte != 0))
            }))
        };
        let others = |part: &[u8]| Vec::from_iter(part.iter().copied().filter(|&byte| byte != 0));
        body.extend(match number {
            _ if part.is_empty() => part,
            0 => part,
            1 => [
                stored([flags(&flags(&part)), others(&flags(&part))].concat()),
                stored(others(&part)),
            ]
            .concat(),
            _ => stored(part),
        });
    }
    coded(5, length as u64, &[&body])
}

/// Fills bytes from the top with fields of a value and a number of bits.
pub fn bits(fields: &[(u32, u32)]) -> Vec<u8> {
    let bits: Vec<u32> = fields
        .iter()
        .flat_map(|&(value, len)| (0..len).rev().map(move |bit| value >> bit & 1))
        .collect();
    bits.chunks(8)
        .map(|byte| (0..8).fold(0, |all, bit| all << 1 | *byte.get(bit).unwrap_or(&0) as u8))
        .collect()
}

/// Describes the code in which 0 is the word of symbol 0, and 1 that of symbol 127, the escape.
pub fn escape_code() -> Vec<u8> {
    bits(&[(1, 1), (1, 1), (126, 13), (1, 1), (128, 15), (1, 3), (0, 30)])
}

/// The flags and the four codes that [`compact`] needs.
pub fn escape_codes(flags: u8) -> Vec<u8> {
    [vec![flags | 15], escape_code().repeat(4), vec![127]].concat()
}

/// A field's value, in the code of [`escape_code`].
pub fn escaped(value: u32) -> (u32, u32) {
    escaped_in(18, value)
}

fn escaped_in(bits: u32, value: u32) -> (u32, u32) {
    if value == 0 { (0, 1) } else { (1 << bits | value, bits + 1) }
}

/// The three values of a sequence, which is a literal count, a match length and a distance value.
fn values<const VERSION: u8>(&[run, length, distance]: &[u32; 3]) -> [(u32, u32); 3] {
    [escaped(run), escaped(length - 3), escaped_in(if VERSION == 3 { 25 } else { 18 }, distance)]
}

/// The bit string of a compact block.
pub fn compact<const VERSION: u8>(sequences: &[[u32; 3]], literals: &[u8]) -> Vec<u8> {
    let trailing =
        literals.len() as u32 - sequences.iter().map(|sequence| sequence[0]).sum::<u32>();
    let values = sequences.iter().flat_map(values::<VERSION>).chain([trailing, 0].map(escaped));
    let literals = literals.iter().map(|&byte| (256 + u32::from(byte), 9));
    bits(&values.chain(literals).collect::<Vec<_>>())
}

/// A compact block with a full head, which brings its codes.
pub fn matched<const VERSION: u8>(length: u64, sequences: &[[u32; 3]], literals: &[u8]) -> Vec<u8> {
    coded(4, length, &[&escape_codes(0), &compact::<VERSION>(sequences, literals)])
}

/// The same in the split form, with stored literals. Each of its numbers must be under 128.
pub fn split<const VERSION: u8>(length: u64, sequences: &[[u32; 3]], literals: &[u8]) -> Vec<u8> {
    let strings = [0, 1, 2].map(|field| {
        bits(
            &sequences
                .iter()
                .map(|sequence| values::<VERSION>(sequence)[field])
                .collect::<Vec<_>>(),
        )
    });
    let numbers = [sequences.len(), strings[0].len(), strings[1].len(), strings[2].len()]
        .map(|number| number as u8);
    let literals = [&head(0, literals.len() as u64), literals].concat();
    coded(4, length, &[&escape_codes(16), &numbers, &strings.concat(), &literals])
}

/// A matched block with a brief head, of under 112 bytes.
pub fn brief(body: &[u8]) -> Vec<u8> {
    [&[2 * body.len() as u8 + 1], body].concat()
}
