//! Decodes a file, while another thread writes the result.

use std::fmt::Display;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::{io, thread};

use bytes::BytesMut;
use tokio_huffman::{Config, HuffmanDecoder, Stats};
use tokio_util::codec::Decoder;

use super::destination::Destination;
use super::items::Joiner;
use super::origin::Origin;
use crate::common::{exit, output};

/// The writer is woken for so many bytes at a time.
const BATCH: usize = 512 << 10;

/// Shorter items are joined, to spare system calls.
const LONG_WRITE: usize = 32 << 10;

/// What a file has held.
#[derive(Default)]
pub struct Contents {
    stats: Stats,
    largest_window: usize,
}

impl Contents {
    pub const HEADING: &str =
        "streams      items    compressed  uncompressed    size  window  file";

    pub fn has_streams(&self) -> bool {
        self.stats.streams > 0
    }

    pub fn row(&self, file: impl Display) -> String {
        let Stats { streams, frames, wire_bytes, plain_bytes, .. } = self.stats;
        let size = match plain_bytes {
            0 => "-".to_owned(),
            _ => format!("{:.1}%", 100.0 * wire_bytes as f64 / plain_bytes as f64),
        };
        let window = match self.largest_window >> 10 {
            0 => "0".to_owned(),
            kib @ ..1024 => format!("{kib}k"),
            kib => format!("{}m", kib >> 10),
        };
        format!(
            "{streams:>7} {frames:>10} {wire_bytes:>13} {plain_bytes:>13} {size:>7} {window:>7}  {file}"
        )
    }
}

pub struct Reading<'a> {
    pub config: &'a Config,
    pub recovers: bool,
}

impl Reading<'_> {
    /// Returns whether the file was whole, which it is unless there has been a recovery.
    pub fn run(
        &self,
        origin: Origin,
        contents: &mut Contents,
        sink: Option<(Joiner, &mut Destination)>,
    ) -> io::Result<bool> {
        let Some((joiner, destination)) = sink else { return self.decode(origin, contents, None) };
        let (writer, batches) = sync_channel::<Vec<BytesMut>>(2);
        thread::scope(|scope| {
            let written = scope.spawn(|| {
                batches.into_iter().flatten().try_for_each(|bytes| destination.write(&bytes))
            });
            let mut outlet = Outlet { joiner, batch: Vec::new(), length: 0, writer };
            let decoded = self.decode(origin, contents, Some(&mut outlet));
            // The good bytes before a fault are passed on too.
            let flushed = outlet.flush();
            drop(outlet);
            written
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                .and(flushed)
                .and(decoded)
        })
    }

    fn decode(
        &self,
        mut origin: Origin,
        contents: &mut Contents,
        mut outlet: Option<&mut Outlet>,
    ) -> io::Result<bool> {
        let config = self.config.clone().max_window(usize::MAX).require_end_marker(true);
        let mut decoder = HuffmanDecoder::with_config(config);
        let mut wire = BytesMut::new();
        let mut has_more = true;
        let mut fault = None;
        let mut is_whole = true;
        loop {
            let next =
                if has_more { decoder.decode(&mut wire) } else { decoder.decode_eof(&mut wire) };
            let stats = decoder.stats();
            contents.stats = stats;
            contents.largest_window = contents.largest_window.max(stats.window);
            let at_end = !has_more && matches!(next, Ok(None));
            if let Some(Fault { error, skipped_before }) =
                fault.take_if(|_| at_end || !matches!(next, Ok(None)))
            {
                let skipped = stats.skipped_bytes - skipped_before
                    + if at_end { wire.len() as u64 } else { 0 };
                origin.progress.suspend(|| {
                    output::log(format_args!("gap: {error}; {skipped} bytes were skipped"))
                });
            }
            let placed = |error| {
                let Stats { frames, wire_bytes, .. } = stats;
                exit::about(format!("{}: at byte {wire_bytes}, after {frames} items", origin.name))(
                    error,
                )
            };
            match next {
                Ok(Some(item)) => {
                    if let Some(outlet) = &mut outlet {
                        outlet.put(item).map_err(|error| {
                            exit::about(format!("{}: item {}", origin.name, stats.frames))(error)
                        })?;
                    }
                }
                Ok(None) if at_end => return Ok(is_whole),
                Ok(None) => {
                    outlet.iter_mut().try_for_each(|outlet| outlet.flush())?;
                    has_more = origin.read_into(&mut wire)?;
                }
                Err(error) if self.recovers => {
                    fault =
                        Some(Fault { error: placed(error), skipped_before: stats.skipped_bytes });
                    is_whole = false;
                    decoder.recover(&mut wire);
                }
                Err(error) => return Err(placed(error)),
            }
        }
    }
}

/// A fault whose gap has not been reported yet.
struct Fault {
    error: io::Error,
    skipped_before: u64,
}

/// The way of items to the writer.
struct Outlet {
    joiner: Joiner,
    batch: Vec<BytesMut>,
    length: usize,
    writer: SyncSender<Vec<BytesMut>>,
}

impl Outlet {
    fn put(&mut self, item: BytesMut) -> io::Result<()> {
        self.joiner.join(item, |part| {
            self.length += part.len();
            match self.batch.last_mut() {
                Some(last) if last.len().max(part.len()) < LONG_WRITE => {
                    last.extend_from_slice(&part)
                }
                _ => self.batch.push(part),
            }
        })?;
        if self.length >= BATCH { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.length = 0;
        self.writer
            .send(std::mem::take(&mut self.batch))
            .map_err(|_| io::Error::other("the output has stopped"))
    }
}
