//! Random reads, writes, flushes, changes and cancellations, against a model of what must be true.
//!
//! Every operation is polled once and then dropped, so each `Pending` is also a cancellation.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use bytes::BytesMut;
use fastrand::Rng;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf, ReadHalf, WriteHalf};
use tokio_huffman::{
    Config, Heard, HuffmanDecoder, HuffmanEncoder, HuffmanStream, Level, MaybeHuffmanStream,
    MemoryPool, Sending, Stats,
};
use tokio_util::codec::{Decoder, Encoder};

use crate::support::data::{self, below};
use crate::support::levels::LEVELS;
use crate::support::metered::{Manner, Transport};
use crate::support::task::Task;
use crate::support::wire::Setup;

/// What the model needs of the two kinds of stream.
trait Subject: AsyncRead + AsyncWrite + Unpin {
    fn poll_marker(&mut self, is_end: bool, cx: &mut Context<'_>) -> Poll<io::Result<()>>;
    fn set_compressing(&mut self, compressing: bool);
    fn set_level(&mut self, level: Level);
    fn set_window(&mut self, bytes: usize);
    fn sent(&self) -> Stats;
    fn received(&self) -> Stats;
}

macro_rules! subject {
    ($stream:ident) => {
        impl Subject for $stream<Transport> {
            fn poll_marker(&mut self, is_end: bool, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                let poll = if is_end { $stream::poll_finish } else { $stream::poll_restart };
                poll(Pin::new(self), cx)
            }

            fn set_compressing(&mut self, compressing: bool) {
                $stream::set_compressing(self, compressing);
            }

            fn set_level(&mut self, level: Level) {
                $stream::set_level(self, level);
            }

            fn set_window(&mut self, bytes: usize) {
                $stream::set_window(self, bytes);
            }

            fn sent(&self) -> Stats {
                $stream::sent(self)
            }

            fn received(&self) -> Stats {
                $stream::received(self)
            }
        }
    };
}

subject!(HuffmanStream);
subject!(MaybeHuffmanStream);

type Stream = Box<dyn Subject>;

enum Ends {
    Whole(Stream),
    Split(ReadHalf<Stream>, WriteHalf<Stream>),
}

impl Ends {
    fn reader(&mut self) -> Pin<&mut (dyn AsyncRead + Unpin)> {
        match self {
            Self::Whole(stream) => Pin::new(stream),
            Self::Split(reader, _) => Pin::new(reader),
        }
    }

    fn writer(&mut self) -> Pin<&mut (dyn AsyncWrite + Unpin)> {
        match self {
            Self::Whole(stream) => Pin::new(stream),
            Self::Split(_, writer) => Pin::new(writer),
        }
    }
}

const WINDOWS: [usize; 8] = [0, 1, 5000, 16 << 10, 64 << 10, 100_000, 2 << 20, usize::MAX];

const READER: usize = 0;
const WRITER: usize = 1;

struct Model {
    ends: Ends,
    transport: Transport,
    buffered: bool,
    has_checksums: bool,
    follows: bool,
    /// The reading and the writing task, which are one if the stream is whole.
    tasks: [Arc<Task>; 2],
    /// Whether each one's last poll was `Pending`.
    waiting: [bool; 2],
    peer: HuffmanDecoder,
    /// What the peer makes of the first bytes that it gets.
    heard: Heard,
    accepted: Vec<u8>,
    /// How many of those the peer has decoded.
    arrived: usize,
    unread: BytesMut,
}

impl Model {
    fn poll<T>(
        &mut self,
        task: usize,
        poll: impl FnOnce(&mut Ends, &mut Context<'_>) -> Poll<io::Result<T>>,
    ) -> Option<T> {
        let result = self.tasks[task].run(|cx| poll(&mut self.ends, cx));
        if matches!(self.ends, Ends::Whole(_)) {
            self.waiting = [false; 2];
        }
        self.waiting[task] = result.is_pending();
        if let Poll::Ready(result) = result { Some(result.unwrap()) } else { None }
    }

    fn write(&mut self, bytes: &[u8], cut: usize) {
        let slices = [IoSlice::new(&bytes[..cut]), IoSlice::new(&bytes[cut..])];
        let before = self.sent();
        let count = self.poll(WRITER, |ends, cx| ends.writer().poll_write_vectored(cx, &slices));
        if let Ends::Whole(stream) = &self.ends
            && self.follows
            && stream.sent() != before
            && stream.received().wire_bytes == 0
        {
            assert!(stream.sent().window <= 16 << 10);
        }
        self.accepted.extend_from_slice(&bytes[..count.unwrap_or(0)]);
        let behind = self.behind();
        if !self.buffered {
            let wire = self.transport.0.borrow();
            if wire.manner == Manner::Socket && self.has_checksums {
                assert_eq!(behind, 0, "bytes are left");
            } else if count == Some(bytes.len()) && !bytes.is_empty() {
                assert!(behind == 0 || wire.last_offer <= 16 << 10, "{behind} bytes are left");
            }
            assert!(behind <= 256 << 10, "{behind} bytes are left");
        }
    }

    fn sent(&self) -> Stats {
        match &self.ends {
            Ends::Whole(stream) => stream.sent(),
            Ends::Split(..) => Stats::default(),
        }
    }

    fn read(&mut self, length: usize) {
        let mut buffer = vec![0; length];
        let mut out = ReadBuf::new(&mut buffer);
        if self.poll(READER, |ends, cx| ends.reader().poll_read(cx, &mut out)).is_some() {
            assert!(
                !out.filled().is_empty()
                    && self.unread.split_to(out.filled().len()) == out.filled()
            );
        }
    }

    /// Lets the peer decode, and returns the accepted bytes that it still lacks.
    fn behind(&mut self) -> usize {
        let taken = &mut self.transport.0.borrow_mut().taken;
        if self.heard == Heard::Nothing && !taken.is_empty() {
            let is_plain = taken.len() <= self.accepted.len() && self.accepted.starts_with(taken);
            self.heard = if is_plain { Heard::Plain } else { Heard::Compressed };
        }
        while let Some(item) = match self.heard {
            Heard::Plain => Some(taken.split()).filter(|bytes| !bytes.is_empty()),
            _ => self.peer.decode(taken).unwrap(),
        } {
            assert!(self.accepted[self.arrived..].starts_with(&item), "bytes were invented");
            self.arrived += item.len();
        }
        self.accepted.len() - self.arrived
    }

    fn assert_all_sent(&mut self) {
        assert_eq!(self.behind(), 0, "bytes were lost");
        assert!(self.transport.0.borrow().unflushed <= Some(0), "the transport was not flushed");
    }

    /// Opens the transport a little for `task`, which must then be woken if it waits.
    fn open(&mut self, task: usize, bytes: usize) {
        let wire = &mut *self.transport.0.borrow_mut();
        let (allowance, waker) = match task {
            READER => (&mut wire.readable, &mut wire.read_waker),
            _ => (&mut wire.room, &mut wire.write_waker),
        };
        *allowance += bytes;
        waker.take().into_iter().for_each(Waker::wake);
        assert!(
            !self.waiting[task] || self.tasks[task].is_woken(),
            "task {task} waits with no waker"
        );
    }

    /// With the transport stalled, tasks that keep reading and writing must come to rest.
    fn assert_rests(&mut self, bytes: &[u8]) {
        let mut wire = self.transport.0.borrow_mut();
        wire.room = 0;
        wire.readable = 0;
        drop(wire);
        let mut idle_rounds = 0;
        loop {
            let before = (self.accepted.len(), self.unread.len());
            self.read(1 << 20);
            let reader_woken = self.tasks[READER].is_woken();
            self.write(bytes, 0);
            if before == (self.accepted.len(), self.unread.len()) {
                if !reader_woken && !self.tasks.iter().any(|task| task.is_woken()) {
                    return;
                }
                idle_rounds += 1;
                assert!(idle_rounds < 5, "a task is woken without progress");
            }
        }
    }
}

fn with_changing_windows(rng: &mut Rng, config: &Config, items: &[Vec<u8>]) -> Vec<u8> {
    let mut encoder = HuffmanEncoder::with_config(config.clone());
    let mut wire = BytesMut::new();
    for item in items {
        if rng.u8(..4) == 0 {
            encoder.set_window(WINDOWS[below(rng, 8)]);
        }
        encoder.set_compressing(rng.u8(..8) > 0);
        encoder.encode(&item[..], &mut wire).unwrap();
    }
    encoder.finish(&mut wire);
    wire.into()
}

/// With `sending`, the stream is a `MaybeHuffmanStream`.
fn run(seed: u64, sending: Option<Sending>) {
    let rng = &mut Rng::with_seed(seed);
    let setup = Setup::of_any_window(rng.u16(..384));
    let setup = if rng.u8(..6) == 0 { setup.priced() } else { setup };
    let buffered = rng.bool();
    let config = setup
        .config()
        .buffered(buffered)
        .max_frame_length([900, 1 << 20, 1 << 20][below(rng, 3)])
        .require_end_marker(rng.bool());
    let pool = MemoryPool::new([0, 3000, 40_000, 1 << 30][below(rng, 4)]);
    let config = if rng.bool() { config.memory_pool(pool.clone()) } else { config };
    let follows = rng.bool();
    let config = config.follow_peer(follows);
    let mut rival = HuffmanEncoder::with_config(config.clone().level(Level::Light));
    let (items, replies) = (data::repeating_items(rng, 30), [(); 30].map(|()| data::log_line(rng)));
    let transport = Transport::default();
    let mut wire = transport.0.borrow_mut();
    let may_be_plain = matches!(sending, Some(Sending::Plain | Sending::LikePeer));
    let peer_compresses = sending.is_none() || rng.bool();
    let incoming = if peer_compresses {
        with_changing_windows(rng, &config, &replies)
    } else {
        replies.concat()
    };
    (wire.incoming, wire.unflushed) = (incoming[..].into(), rng.bool().then_some(0));
    wire.manner =
        [Manner::Socket, Manner::Socket, Manner::OneSlice, Manner::OpenSsl][below(rng, 4)];
    if wire.manner == Manner::OpenSsl {
        wire.unflushed = None;
        // Plain writes go straight through, and the model changes them after a cancellation.
        if may_be_plain {
            wire.manner = Manner::OneSlice;
        }
    }
    drop(wire);
    let stream: Stream = match sending {
        None => Box::new(HuffmanStream::with_config(transport.clone(), config.clone())),
        Some(sending) => {
            Box::new(MaybeHuffmanStream::new(transport.clone(), config.clone(), sending))
        }
    };
    let task = Arc::<Task>::default();
    let (ends, tasks) = if rng.bool() {
        (Ends::Whole(stream), [Arc::clone(&task), task])
    } else {
        let (reader, writer) = tokio::io::split(stream);
        (Ends::Split(reader, writer), [task, Arc::default()])
    };
    let peer = HuffmanDecoder::with_config(config);
    let unread = replies.concat()[..].into();
    let mut model = Model {
        ends,
        transport,
        buffered,
        has_checksums: setup.checksum,
        follows: follows && !setup.independent,
        tasks,
        waiting: [false; 2],
        peer,
        heard: Heard::Nothing,
        accepted: Vec::new(),
        arrived: 0,
        unread,
    };

    // Otherwise a write would nearly always come first.
    if sending == Some(Sending::LikePeer) && rng.bool() {
        model.open(READER, 400);
        model.read(1);
    }
    for _ in 0..300 {
        let bound = 1 << rng.u32(..18);
        let (amount, item) = (1 + below(rng, bound), &items[below(rng, items.len())]);
        match rng.u8(..33) {
            0..12 => model.write(item, below(rng, item.len() + 1)),
            12..16 => model.read(amount),
            16..23 => model.open(WRITER, amount),
            23..25 => model.open(READER, amount % 200 + 1),
            25..27 => {
                if model.poll(WRITER, |ends, cx| ends.writer().poll_flush(cx)).is_some() {
                    model.assert_all_sent();
                }
            }
            27 => {
                let finish = |ends: &mut Ends, cx: &mut Context<'_>| match ends {
                    Ends::Whole(stream) => stream.poll_marker(rng.bool(), cx),
                    Ends::Split(..) => ends.writer().poll_flush(cx),
                };
                if model.poll(WRITER, finish).is_some() {
                    model.assert_all_sent();
                }
            }
            28 => {
                if let Ends::Whole(stream) = &mut model.ends {
                    stream.set_compressing(rng.u8(..4) > 0);
                }
            }
            29 => {
                if let Ends::Whole(stream) = &mut model.ends {
                    stream.set_level(LEVELS[below(rng, 4)]);
                }
            }
            30 => {
                if let Ends::Whole(stream) = &mut model.ends {
                    stream.set_window(WINDOWS[below(rng, 8)]);
                }
            }
            31 => item
                .chunks(500)
                .for_each(|piece| rival.encode(piece, &mut BytesMut::new()).unwrap()),
            _ => model.assert_rests(&data::noise(rng, 3000)),
        }
    }
    match (sending, model.heard) {
        (None | Some(Sending::Compressed), heard) => assert_eq!(heard, Heard::Compressed),
        (Some(Sending::LikePeer), Heard::Compressed) => assert!(peer_compresses),
        (_, heard) => assert_eq!(heard, Heard::Plain),
    }
    end(model, rng.u8(..4) == 0);
    drop(rival);
    assert_eq!(pool.used(), 0);
}

/// Shuts down, which may succeed only if all data has gone.
fn end(mut model: Model, peer_leaves: bool) {
    model.open(READER, 1 << 30);
    while !model.unread.is_empty() {
        model.read(4096);
    }
    model.transport.0.borrow_mut().fault = peer_leaves.then_some(ErrorKind::BrokenPipe);
    model.open(WRITER, 1 << 30);
    let unflushed = model.transport.0.borrow().unflushed > Some(0);
    let Poll::Ready(outcome) = model.tasks[WRITER].run(|cx| model.ends.writer().poll_shutdown(cx))
    else {
        panic!("shutdown waits on an open transport")
    };
    if peer_leaves {
        assert!(outcome.is_err() || (model.behind() == 0 && !unflushed), "lost data was forgiven");
    } else {
        outcome.unwrap();
        model.assert_all_sent();
    }
}

#[test]
fn random_operations_lose_nothing_invent_nothing_and_never_spin() {
    for seed in 0..300 {
        println!("seed {seed}");
        run(seed, None);
    }
}

#[test]
fn the_same_holds_in_every_form_of_a_rollout() {
    for seed in 0..300 {
        println!("seed {seed}");
        run(
            seed,
            Some([Sending::Plain, Sending::LikePeer, Sending::Compressed][seed as usize % 3]),
        );
    }
}
