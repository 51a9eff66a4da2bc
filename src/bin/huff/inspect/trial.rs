//! What a level makes of some items: their size, and its speed and memory.

use std::io;
use std::time::Instant;

use bytes::BytesMut;
use tokio_huffman::{Config, HuffmanCodec, Level};
use tokio_util::codec::{Decoder, Encoder};

/// The quickest of several passes counts, until they have taken this many bytes in all.
const TIMED_BYTES: usize = 2 << 20;

pub struct Trial {
    pub level: Level,
    /// Wire bytes as a percentage of the items' bytes.
    pub size: f64,
    /// Of the items' bytes, for encoding plus decoding.
    pub megabytes_per_second: f64,
    /// What an encoder and a decoder hold afterwards.
    pub memory: usize,
}

impl Trial {
    pub fn run(level: Level, items: &[&[u8]]) -> io::Result<Self> {
        let length = items.iter().map(|item| item.len()).sum::<usize>().max(1);
        let mut seconds = f64::MAX;
        for _ in 0..(TIMED_BYTES / length).clamp(1, 5) {
            let start = Instant::now();
            round_trip(level, items)?;
            seconds = seconds.min(start.elapsed().as_secs_f64());
        }
        let mut codec = Ok(HuffmanCodec::new());
        let held = allocation_counter::measure(|| codec = round_trip(level, items)).bytes_current;
        Ok(Self {
            level,
            size: 100.0 * codec?.sent().wire_bytes as f64 / length as f64,
            megabytes_per_second: length as f64 / 1e6 / seconds.max(1e-9),
            memory: held as usize + size_of::<HuffmanCodec>(),
        })
    }
}

fn round_trip(level: Level, items: &[&[u8]]) -> io::Result<HuffmanCodec> {
    let mut codec =
        HuffmanCodec::with_config(Config::new().level(level).max_frame_length(usize::MAX));
    let mut wire = BytesMut::new();
    for &item in items {
        codec.encode(item, &mut wire)?;
        codec.decode(&mut wire)?;
    }
    Ok(codec)
}
