//! A second decoder, slow and plain, that follows `docs/format.md` and shares nothing with the
//! library.

mod bytewise;
mod columns;
mod matched;

use std::collections::{BTreeMap, BTreeSet};

use bytewise::description;
use matched::Matching;

/// Each present symbol's code length.
type Lengths = BTreeMap<u8, usize>;

#[derive(Default)]
pub struct Settings {
    pub accept_no_checksum: bool,
    pub independent: bool,
    pub saved_preset: Option<Vec<u8>>,
    pub max_length: usize,
}

#[derive(Default)]
pub struct Decoded {
    pub items: Vec<Vec<u8>>,
    /// Whether all the input was whole frames.
    pub clean: bool,
    /// The kinds met, with those below.
    pub kinds: BTreeSet<u64>,
    /// The format versions met.
    pub versions: BTreeSet<u32>,
}

pub const BRIEF: u64 = 16;
pub const BRIEF_MATCHED: u64 = 17;
pub const SPLIT_MATCHED: u64 = 18;
pub const RESTART: u64 = 19;
pub const WISH: u64 = 20;
pub const VOID: u64 = 21;
pub const COLUMNS: u64 = 22;
pub const PIECES: u64 = 23;

/// What lasts from block to block.
#[derive(Default)]
struct Stream {
    version: u32,
    /// The checksum before the next, if the stream has them.
    previous: Option<u32>,
    code: Option<Lengths>,
    slots: [Option<Lengths>; 8],
    columns: columns::State,
    matching: Option<Matching>,
}

pub fn decode(mut input: &[u8], settings: &Settings) -> Decoded {
    let mut decoded = Decoded::default();
    decoded.clean = streams(&mut input, settings, &mut decoded).is_some();
    decoded
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

fn number(input: &mut &[u8], bytes: usize) -> Option<u64> {
    Some(
        input
            .split_off(..bytes)?
            .iter()
            .rev()
            .fold(0, |value, &byte| value * 256 + u64::from(byte)),
    )
}

fn varint(input: &mut &[u8]) -> Option<u64> {
    let len = 1 + input.iter().take(5).position(|&byte| byte < 128)?;
    let bytes = input.split_off(..len)?;
    require(len == 1 || bytes[len - 1] != 0)?;
    Some(bytes.iter().rev().fold(0, |value, &byte| value * 128 + u64::from(byte % 128)))
}

fn crc32(start: u32, bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
    !bytes.iter().fold(!start, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

fn streams(input: &mut &[u8], settings: &Settings, decoded: &mut Decoded) -> Option<()> {
    while !input.is_empty() {
        let mut stream = signature(input, settings)?;
        decoded.versions.insert(stream.version);
        while unit(input, settings, &mut stream, decoded)? {
            if settings.independent || input.first().is_none_or(|&byte| byte == 0x8e) {
                break;
            }
        }
    }
    Some(())
}

fn signature(input: &mut &[u8], settings: &Settings) -> Option<Stream> {
    require(number(input, 2)? == 0x488e)?;
    let byte = number(input, 1)? as u32;
    let (checksums, independent, has_preset) = (byte & 1 != 0, byte & 2 != 0, byte & 4 != 0);
    let mut stream = Stream { version: byte >> 3, ..Stream::default() };
    require(independent == settings.independent && (checksums || settings.accept_no_checksum))?;
    let mut window = if matches!(stream.version, 2 | 3) { number(input, 1)? } else { 0 };
    let id = if has_preset { number(input, 4)? as u32 } else { 0 };
    let mut mixed = if stream.version == 1 { 0 } else { window + 1 };
    if stream.version == 4 {
        let shape = control(input, 7)?;
        require(shape.is_none_or(|shape| (1..64).contains(&shape)))?;
        let shape = match shape.unwrap_or(0) {
            2 => 14,
            3 => 21,
            shape => shape,
        };
        window = shape % 32;
        mixed = shape + 64;
    }
    require(matches!(
        (stream.version, window),
        (1, _) | (2 | 4, 0 | 1 | 10..=16) | (3 | 4, 17..=24)
    ))?;
    stream.matching =
        (window > 0).then(|| Matching::new(if window == 1 { 0 } else { 1 << window }));
    if has_preset {
        require(load_preset(settings.saved_preset.as_ref()?, &mut stream)? == id)?;
    }
    stream.previous = checksums.then_some((byte & 7) ^ id ^ (256 * mixed as u32));
    Some(stream)
}

/// Takes a full head of `kind` if one comes next, and returns what it has in the place of a length.
fn control(input: &mut &[u8], kind: u8) -> Option<Option<u64>> {
    Some(if input.first()? % 32 == 2 * kind { Some(varint(input)? / 32) } else { None })
}

/// Reads a frame or a marker, with any wish before it. Returns whether the stream goes on.
fn unit(
    input: &mut &[u8],
    settings: &Settings,
    stream: &mut Stream,
    decoded: &mut Decoded,
) -> Option<bool> {
    let seed =
        |previous: u32, length: u32| (previous ^ length).wrapping_mul(0x9e37_79b1).wrapping_add(1);
    let mut marker = control(input, 3)?;
    if let Some(wish @ 9..=24) = marker
        && stream.version == 4
    {
        decoded.kinds.insert(WISH);
        stream.previous = stream.previous.map(|previous| seed(previous, u32::MAX - wish as u32));
        marker = control(input, 3)?;
    }
    if let Some(code) = marker {
        require(code == 0 || (code == 1 && stream.version == 4))?;
        decoded.kinds.insert([3, RESTART][code as usize]);
        if let Some(previous) = stream.previous {
            require(number(input, 4)? as u32 == seed(previous, u32::MAX - code as u32))?;
        }
        return Some(false);
    }
    let item = frame(input, settings.max_length, stream, &mut decoded.kinds)?;
    if let Some(previous) = &mut stream.previous {
        let computed = crc32(seed(*previous, item.len() as u32), &item);
        *previous = number(input, 4)? as u32;
        if *previous != computed {
            require(
                stream.version == 4 && item.len() <= 65_536 && *previous == computed ^ 0xff00_0000,
            )?;
            decoded.kinds.insert(VOID);
            return Some(true);
        }
    }
    decoded.items.push(item);
    Some(true)
}

/// Returns the kind, the length and the body.
fn head<'a>(input: &mut &'a [u8], kinds: &mut BTreeSet<u64>) -> Option<(u64, usize, &'a [u8])> {
    let (kind, length, size) = if input.first()? % 2 == 1 {
        let (a, b) = (number(input, 1)? / 2, number(input, 1)?);
        kinds.insert(BRIEF);
        if a < b { (8, b, a) } else { (8, 255 - b, 255 - a) }
    } else {
        let value = varint(input)?;
        let (kind, length) = (value / 2 % 16, value / 32);
        kinds.insert(kind);
        let size = match kind {
            0 | 6 => length,
            1 => 1,
            2 => number(input, 4)?,
            _ => number(input, 2)?,
        };
        (kind, length, size)
    };
    require(match kind {
        0 | 6 => length <= 65_536,
        1 => (1..=65_536).contains(&length),
        2 => length >= 1 && size <= length + length / 64 + 512,
        4 | 5 => (1..=65_536).contains(&length) && size <= length + 1024,
        3 | 7 => false,
        _ => (1..=65_536).contains(&length) && (length.div_ceil(8)..=length + 256).contains(&size),
    })?;
    Some((kind, length.try_into().ok()?, input.split_off(..usize::try_from(size).ok()?)?))
}

/// Starts `stream` with a saved preset, and returns its id.
fn load_preset(saved: &[u8], stream: &mut Stream) -> Option<u32> {
    let mut input = saved.strip_prefix(&[0x8e, 0x50])?;
    let version = number(&mut input, 1)?;
    let code = description(&mut input)?;
    let flat = |code: &Lengths| {
        (0..=255).map(|byte| *code.get(&byte).unwrap_or(&0) as u8).collect::<Vec<_>>()
    };
    let (mut covered, mut unused) = (flat(&code), Matching::new(0));
    let matching = stream.matching.as_mut().unwrap_or(&mut unused);
    if version == 2 {
        matching.read_codes(15, &mut input)?;
        let length = varint(&mut input)? as usize;
        matching.dictionary = input.split_off(..length)?.to_vec();
        covered.extend(matching.codes.iter().flat_map(flat));
        covered.extend([&[matching.escape], &matching.dictionary[..]].concat());
    } else {
        matching.escape = *code.iter().max_by_key(|&(byte, length)| (length, byte))?.0;
        matching.codes[3] = code.clone();
    }
    stream.code = Some(code);
    Some(crc32(0, &covered))
}

fn frame(
    input: &mut &[u8],
    limit: usize,
    stream: &mut Stream,
    kinds: &mut BTreeSet<u64>,
) -> Option<Vec<u8>> {
    if let Some(matching) = &mut stream.matching
        && input.first()? % 2 == 1
    {
        kinds.insert(BRIEF_MATCHED);
        let a = number(input, 1)? / 2;
        let size = if a < 112 { a } else { 112 + 256 * (a - 112) + number(input, 1)? };
        let item = matching.compact(input.split_off(..size as usize)?)?;
        matching.remember(&item);
        return (item.len() <= limit).then_some(item);
    }
    let (kind, length, mut body) = head(input, kinds)?;
    require(length <= limit)?;
    match kind {
        2 => {
            let mut item = Vec::new();
            while !body.is_empty() {
                let (kind, block_length, body) = head(&mut body, kinds)?;
                require(block_length > 0 && item.len() + block_length <= length)?;
                item.extend(block(kind, block_length, body, stream, kinds)?);
            }
            (item.len() == length).then_some(item)
        }
        _ => block(kind, length, body, stream, kinds),
    }
}

fn block(
    kind: u64,
    length: usize,
    body: &[u8],
    stream: &mut Stream,
    kinds: &mut BTreeSet<u64>,
) -> Option<Vec<u8>> {
    let bytes = match kind {
        4 => stream.matching.as_mut()?.block(body, &mut stream.code, kinds)?,
        5 if stream.version == 4 => stream.columns.block(length, body, &mut stream.slots, kinds)?,
        5 if stream.version > 1 => planes(length, body, &mut stream.slots, kinds)?,
        6 => return stream.matching.is_some().then(|| body.to_vec()),
        _ => bytewise::block(kind, length, body, &mut stream.code)?,
    };
    stream.matching.iter_mut().for_each(|matching| matching.remember(&bytes));
    (bytes.len() == length).then_some(bytes)
}

/// A bytewise block inside another block.
fn inner_block(
    input: &mut &[u8],
    code: &mut Option<Lengths>,
    kinds: &mut BTreeSet<u64>,
) -> Option<Vec<u8>> {
    let (kind, length, body) = head(input, kinds)?;
    bytewise::block(kind, length, body, code)
}

fn planes(
    length: usize,
    mut body: &[u8],
    codes: &mut [Option<Lengths>; 8],
    kinds: &mut BTreeSet<u64>,
) -> Option<Vec<u8>> {
    let (shape, raw) = (number(&mut body, 1)? as usize, number(&mut body, 1)?);
    let (width, rotation) = (shape % 16, shape / 16);
    require([2, 4, 8].contains(&width) && rotation < width && raw < 1 << width)?;
    let mut order: Vec<usize> = (0..width).collect();
    order.sort_by_key(|plane| raw >> plane & 1 == 0);
    let mut bytes = vec![0; length];
    for plane in order {
        let places: Vec<usize> = (plane..length).step_by(width).collect();
        let content = match raw >> plane & 1 {
            1 => body.split_off(..places.len())?.to_vec(),
            _ => inner_block(&mut body, &mut codes[(plane + rotation) % width], kinds)?,
        };
        require(content.len() == places.len())?;
        places.into_iter().zip(content).for_each(|(place, byte)| bytes[place] = byte);
    }
    body.is_empty().then_some(bytes)
}
