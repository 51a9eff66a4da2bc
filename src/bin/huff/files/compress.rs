//! Compresses on several cores. Each *piece* of the input is a stream of its own.
//!
//! ```text
//! reader --chunks--> dealer --a piece's items--> a worker --its frames--> writer
//! ```
//!
//! A piece is dealt, coded and written while it is still coming, so a slow source is passed on at once. The
//! pieces of a file with no framing are read by their workers, which keeps them in the cache.

use std::num::NonZero;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, thread};

use bytes::{Bytes, BytesMut};
use tokio_huffman::{Config, HuffmanEncoder};
use tokio_util::codec::Encoder;

use super::destination::Destination;
use super::items::{Rest, Splitter};
use super::origin::Origin;
use crate::common::exit;

/// Each piece starts with an empty window, so smaller ones cost size. Larger ones cost memory, and more is lost to damage.
const PIECE: usize = 16 << 20;

/// What an item counts for in a piece besides its bytes, so that tiny ones take bounded memory too.
const ITEM_COST: usize = size_of::<Bytes>();

/// The longest that bytes wait for more, to fill a frame.
const PATIENCE: Duration = Duration::from_millis(50);

enum Work {
    Items(Vec<Bytes>),
    Unread {
        origin: Box<Origin>,
        item_length: usize,
    },
    /// Only the last piece has the end marker, so a cut between pieces is an error.
    Restart,
    Finish,
}

type Frames = io::Result<BytesMut>;

struct Piece {
    work: Receiver<Work>,
    frames: Sender<Frames>,
}

pub fn run(
    origin: Origin,
    splitter: Splitter,
    config: &Config,
    threads: NonZero<usize>,
    destination: &mut Destination,
) -> io::Result<()> {
    let progress = origin.progress.clone();
    let (pieces, waiting) = channel();
    let waiting = Arc::new(Mutex::new(waiting));
    // The writer's queue bounds the pieces that are in memory.
    let (order, outputs) = sync_channel(threads.get());
    // No thread is waited for after an error, as a read may never return.
    let dealer = thread::spawn({
        let config = config.clone();
        let mut workers = 0..threads.get();
        let start_piece = move || {
            if workers.next().is_some() {
                let waiting = Arc::clone(&waiting);
                let config = config.clone();
                thread::spawn(move || work(&waiting, config));
            }
            open_piece(&pieces, &order)
        };
        move || deal(origin, splitter, start_piece)
    });
    let written = outputs.iter().flatten().try_for_each(|frames| destination.write(&frames?));
    progress.finish_and_clear();
    written?;
    dealer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn open_piece(
    pieces: &Sender<Piece>,
    order: &SyncSender<Receiver<Frames>>,
) -> io::Result<Sender<Work>> {
    let (sender, work) = channel();
    let (frames, output) = channel();
    order.send(output).map_err(stopped)?;
    pieces.send(Piece { work, frames }).map_err(stopped)?;
    Ok(sender)
}

fn stopped<E>(_: E) -> io::Error {
    io::Error::other("the compression has stopped")
}

fn deal(
    mut origin: Origin,
    mut splitter: Splitter,
    mut start_piece: impl FnMut() -> io::Result<Sender<Work>>,
) -> io::Result<()> {
    while let Some(item_length) = splitter.item_length()
        && let Some(part) = origin.split_off(PIECE)
    {
        let piece = start_piece()?;
        piece.send(Work::Unread { origin: Box::new(part), item_length }).map_err(stopped)?;
        piece.send(Work::Restart).map_err(stopped)?;
    }
    let name = origin.name.clone();
    let chunks = read_ahead(origin);
    let mut piece = start_piece()?;
    let mut filled = 0;
    // Since when bytes may have been waiting.
    let mut since: Option<Instant> = None;
    loop {
        let patience =
            since.map_or(Duration::MAX, |since| PATIENCE.saturating_sub(since.elapsed()));
        let (chunk, rest) = match chunks.recv_timeout(patience) {
            Ok(chunk) => (chunk?, Rest::Coming),
            Err(RecvTimeoutError::Timeout) => (BytesMut::new(), Rest::Late),
            Err(RecvTimeoutError::Disconnected) => (BytesMut::new(), Rest::None),
        };
        let items = splitter.split(chunk, rest).map_err(exit::about(&name))?;
        if !items.is_empty() {
            if filled >= PIECE {
                piece.send(Work::Restart).map_err(stopped)?;
                // The writer must see this piece end before there is room for the next.
                drop(piece);
                piece = start_piece()?;
                filled = 0;
            }
            filled += items.iter().map(|item| item.len() + ITEM_COST).sum::<usize>();
            piece.send(Work::Items(items)).map_err(stopped)?;
            since = None;
        }
        since = match rest {
            Rest::Coming => since.or_else(|| Some(Instant::now())),
            Rest::Late => None,
            Rest::None => return piece.send(Work::Finish).map_err(stopped),
        };
    }
}

/// Reads in a thread of its own, as a read has no timeout.
fn read_ahead(mut origin: Origin) -> Receiver<io::Result<BytesMut>> {
    let (sender, chunks) = sync_channel(2);
    thread::spawn(move || {
        let mut buffer = BytesMut::new();
        loop {
            let chunk = match origin.read_into(&mut buffer) {
                Ok(false) => return,
                // A short read is copied, so that it does not keep a whole buffer in memory.
                Ok(true) if buffer.len() < buffer.capacity() => {
                    Ok(BytesMut::from(&buffer.split()[..]))
                }
                Ok(true) => Ok(std::mem::take(&mut buffer)),
                Err(error) => Err(error),
            };
            if sender.send(chunk).is_err() {
                return;
            }
        }
    });
    chunks
}

fn work(waiting: &Mutex<Receiver<Piece>>, config: Config) {
    let next = || waiting.lock().ok()?.recv().ok();
    while let Some(piece) = next() {
        if let Err(error) = piece.encode(HuffmanEncoder::with_config(config.clone())) {
            // If the writer has gone, it has an error of its own.
            let _ = piece.frames.send(Err(error));
        }
    }
}

impl Piece {
    fn encode(&self, mut encoder: HuffmanEncoder) -> io::Result<()> {
        let mut wire = BytesMut::new();
        // An exact copy waits for the writer, and the room for the worst case is used again.
        let send =
            |wire: &mut BytesMut| self.frames.send(Ok(wire.split()[..].into())).map_err(stopped);
        for work in &self.work {
            match work {
                Work::Items(items) => {
                    items.iter().try_for_each(|item| encoder.encode(&item[..], &mut wire))?
                }
                Work::Unread { mut origin, item_length } => {
                    let mut bytes = BytesMut::new();
                    while origin.read_into(&mut bytes)? {
                        bytes
                            .chunks(item_length)
                            .try_for_each(|item| encoder.encode(item, &mut wire))?;
                        send(&mut wire)?;
                        bytes.clear();
                    }
                }
                Work::Restart => encoder.restart(&mut wire),
                Work::Finish => encoder.finish(&mut wire),
            }
            send(&mut wire)?;
        }
        Ok(())
    }
}
