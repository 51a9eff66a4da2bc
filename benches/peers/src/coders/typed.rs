//! Coders that are told the layout of records: pcodec, and a shuffle with differences before zstd, as in Blosc.

use bytes::BytesMut;
use pco::ChunkConfig;
use pco::data_types::Number;
use pco::standalone::{simple_compress, simple_decompress};
use zstd_safe::CParameter::CompressionLevel;

use super::link::{Link, put_frame, take_frame};
use super::{Coder, zstd};
use crate::harness::corpus::File;

#[derive(Clone, Copy)]
enum Field {
    /// Of 1, 2, 4 or 8 bytes.
    Integer(usize),
    Float(usize),
}

impl Field {
    fn width(self) -> usize {
        let (Self::Integer(width) | Self::Float(width)) = self;
        width
    }
}

#[derive(Clone)]
pub struct Layout {
    pub header: usize,
    fields: Vec<Field>,
    is_big_endian: bool,
}

impl Layout {
    /// For LAS points, PostgreSQL's binary `COPY` with rows of one size, `NAME-32ch.i16`, and a time with nine floats.
    pub fn of(File { name, bytes }: &File) -> Option<Self> {
        use Field::{Float, Integer};
        let integers = |widths: &[usize]| Vec::from_iter(widths.iter().copied().map(Integer));
        let (stem, extension) = name.rsplit_once('.')?;
        let mut header = 0;
        let fields = match extension {
            "i16" => {
                let channels =
                    stem.strip_suffix("ch").and_then(|stem| stem.rsplit('-').next()?.parse().ok());
                vec![Integer(2); channels.unwrap_or(1)]
            }
            "rec44" => [vec![Integer(8)], vec![Float(4); 9]].concat(),
            "las" => {
                header = u32::from_le_bytes(*bytes.get(96..)?.first_chunk()?) as usize;
                match bytes.get(104)? {
                    1 => [integers(&[4, 4, 4, 2, 1, 1, 1, 1, 2]), vec![Float(8)]].concat(),
                    7 => [
                        integers(&[4, 4, 4, 2, 1, 1, 1, 1, 2, 2]),
                        vec![Float(8)],
                        integers(&[2; 3]),
                    ]
                    .concat(),
                    _ => return None,
                }
            }
            "pgcopy" => {
                header = 19;
                let mut row = bytes.get(header..)?;
                let mut fields = vec![Integer(2)];
                for _ in 0..u16::from_be_bytes(*row.split_off(..2)?.first_chunk()?) {
                    let width = u32::from_be_bytes(*row.split_off(..4)?.first_chunk()?) as usize;
                    row.split_off(..width)?;
                    fields.push(Integer(4));
                    fields.extend(if matches!(width, 2 | 4 | 8) {
                        vec![Integer(width)]
                    } else {
                        vec![Integer(1); width]
                    });
                }
                fields
            }
            _ => return None,
        };
        Some(Self { header, fields, is_big_endian: extension == "pgcopy" })
    }

    pub fn stride(&self) -> usize {
        self.fields.iter().map(|field| field.width()).sum()
    }

    pub fn coders(&self) -> [Coder; 2] {
        let (layout, stride) = (self.clone(), self.stride());
        let shuffled = move |_| Shuffled {
            stride,
            zstd: zstd::Stream::new(&[CompressionLevel(3)]),
            planes: Vec::new(),
        };
        [
            Coder::new("shuffle, delta, zstd", shuffled),
            Coder::new("pco", move |_| Pco(layout.clone())),
        ]
    }
}

struct Shuffled {
    stride: usize,
    zstd: zstd::Stream,
    planes: Vec<u8>,
}

impl Link for Shuffled {
    fn reset_sender(&mut self) {
        self.zstd.reset_sender();
    }

    fn reset_receiver(&mut self) {
        self.zstd.reset_receiver();
    }

    fn send(&mut self, message: &[u8], scratch: &mut [u8], wire: &mut BytesMut) {
        self.planes.clear();
        for column in 0..self.stride.min(message.len()) {
            let mut last = 0;
            let bytes = message[column..].iter().step_by(self.stride);
            self.planes
                .extend(bytes.map(|&byte| byte.wrapping_sub(std::mem::replace(&mut last, byte))));
        }
        self.zstd.send(&self.planes, scratch, wire);
    }

    fn receive(&mut self, wire: &mut BytesMut, scratch: &mut [u8]) -> BytesMut {
        let planes = self.zstd.receive(wire, scratch);
        let mut message = BytesMut::zeroed(planes.len());
        let mut steps = planes.iter();
        for column in 0..self.stride.min(planes.len()) {
            let mut last = 0_u8;
            for (byte, &step) in message[column..].iter_mut().step_by(self.stride).zip(&mut steps) {
                last = last.wrapping_add(step);
                *byte = last;
            }
        }
        message
    }
}

/// A chunk for each field of each message, at pcodec's default level.
struct Pco(Layout);

/// Calls `$work` with the conversions between a field's bits and its type in pcodec.
macro_rules! by_type {
    ($field:expr, $work:ident($($argument:expr),*)) => {
        match $field {
            Field::Integer(1 | 2) => $work($($argument,)* |bits| bits as i16, |number| number as u64),
            Field::Integer(4) => $work($($argument,)* |bits| bits as i32, |number| number as u64),
            Field::Integer(_) => $work($($argument,)* |bits| bits as i64, |number| number as u64),
            Field::Float(4) => $work($($argument,)* |bits| f32::from_bits(bits as u32), |number| number.to_bits().into()),
            Field::Float(_) => $work($($argument,)* f64::from_bits, f64::to_bits),
        }
    };
}

fn pack<T: Number>(bits: &[u64], number: fn(u64) -> T, _: fn(T) -> u64) -> Vec<u8> {
    simple_compress(&Vec::from_iter(bits.iter().copied().map(number)), &ChunkConfig::default())
        .expect("any numbers compress")
}

fn unpack<T: Number>(packed: &[u8], _: fn(u64) -> T, bits: fn(T) -> u64) -> Vec<u64> {
    simple_decompress(packed).expect("a valid chunk").into_iter().map(bits).collect()
}

impl Pco {
    /// How far the byte at `place` of a field is shifted in its bits.
    fn shift(&self, field: Field, place: usize) -> usize {
        8 * if self.0.is_big_endian { field.width() - 1 - place } else { place }
    }
}

impl Link for Pco {
    fn send(&mut self, message: &[u8], _: &mut [u8], wire: &mut BytesMut) {
        let records = message.chunks_exact(self.0.stride());
        let mut offset = 0;
        for &field in &self.0.fields {
            let bits = |record: &[u8]| {
                (0..field.width())
                    .map(|place| u64::from(record[offset + place]) << self.shift(field, place))
                    .sum()
            };
            put_frame(&by_type!(field, pack(&Vec::from_iter(records.clone().map(bits)))), wire);
            offset += field.width();
        }
        put_frame(records.remainder(), wire);
    }

    fn receive(&mut self, wire: &mut BytesMut, _: &mut [u8]) -> BytesMut {
        let stride = self.0.stride();
        let mut message = BytesMut::new();
        let mut offset = 0;
        for &field in &self.0.fields {
            take_frame(wire, |packed| {
                let numbers = by_type!(field, unpack(packed));
                message.resize(numbers.len() * stride, 0);
                for (record, bits) in message.chunks_exact_mut(stride).zip(numbers) {
                    (0..field.width()).for_each(|place| {
                        record[offset + place] = (bits >> self.shift(field, place)) as u8
                    });
                }
                BytesMut::new()
            });
            offset += field.width();
        }
        message.unsplit(take_frame(wire, |rest| rest.into()));
        message
    }
}
