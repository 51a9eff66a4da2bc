//! The adapters for `std::io`, and every writer against every reader.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use futures::executor::block_on;
use futures::{TryStreamExt, stream};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::blocking::{Reader, Writer};
use tokio_huffman::{
    Config, Error, HuffmanDecoder, HuffmanReader, HuffmanStream, HuffmanWriter, Level, chunks,
    compress, compress_with, decompress, decompress_with,
};

use tokio_util::codec::Decoder;

use crate::support::data::{self, below};
use crate::support::levels::LEVELS;
use crate::support::wire::{Setup, cause, decode, encode, frames};

/// Moves a few bytes at a time, and often fails in a way that passes. Like OpenSSL, it insists that a write
/// that has failed is offered again, at the same address.
struct Flaky<T> {
    inner: T,
    rng: Rng,
    refused: Option<std::ops::Range<*const u8>>,
}

impl<T> Flaky<T> {
    fn new(inner: T, rng: &mut Rng) -> Self {
        Self { inner, rng: rng.fork(), refused: None }
    }

    fn room(&mut self, wanted: usize) -> io::Result<usize> {
        let faults = [ErrorKind::Interrupted, ErrorKind::WouldBlock, ErrorKind::TimedOut];
        match faults.get(below(&mut self.rng, 8)) {
            Some(&kind) => Err(kind.into()),
            None => Ok(wanted.min(1 << self.rng.u32(..16))),
        }
    }
}

impl Read for Flaky<&[u8]> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.room(buf.len()).and_then(|room| Read::read(&mut self.inner, &mut buf[..room]))
    }
}

impl Write for Flaky<Vec<u8>> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        assert!(self.refused.take().is_none_or(|refused| refused == buf.as_ptr_range()));
        let room = self.room(buf.len()).inspect_err(|_| self.refused = Some(buf.as_ptr_range()))?;
        Write::write(&mut self.inner, &buf[..room])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.room(0).map(drop)
    }
}

fn persist<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Ok(value) => return value,
            Err(error) => {
                assert!(matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut))
            }
        }
    }
}

#[test]
fn passing_faults_lose_and_repeat_nothing() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let limit = [1, 900, 1 << 20, 1 << 20][below(rng, 4)];
        let config = Setup::of_any_window(rng.u16(..384)).config().buffered(rng.bool());
        let config = config.max_frame_length(limit);
        let items = data::repeating_items(rng, if limit == 1 { 1 } else { 20 });
        let mut writer = Writer::with_config(Flaky::new(Vec::new(), rng), config.clone());
        for item in &items {
            let mut rest = &item[..];
            while !rest.is_empty() {
                rest = &rest[persist(|| writer.write(rest))..];
            }
            match rng.u8(..8) {
                0 => persist(|| writer.flush()),
                1 => persist(|| writer.try_finish()),
                2 => writer.set_compressing(rng.bool()),
                3 => writer.set_level(LEVELS[below(rng, 4)]),
                4 => writer.set_window(1 << rng.u32(..24)),
                _ => {}
            }
        }
        persist(|| writer.try_finish());

        let wire = writer.into_inner().inner;
        let mut reader = Reader::with_config(Flaky::new(&wire[..], rng), config);
        let mut received = Vec::new();
        let mut buffer = vec![0; 1 << rng.u32(4..18)];
        while let count @ 1.. = persist(|| reader.read(&mut buffer)) {
            received.extend_from_slice(&buffer[..count]);
        }
        assert!(received == items.concat(), "seed {seed}");
    }
}

#[test]
fn a_drop_sends_what_was_accepted_and_only_finish_seals_a_file() {
    let mut file = Vec::new();
    let mut writer = Writer::new(&mut file);
    writer.write_all(b"half").unwrap();
    assert!(writer.get_ref().is_empty());
    drop(writer);
    let mut text = String::new();
    let error = Reader::new(&file[..]).read_to_string(&mut text).unwrap_err();
    assert_eq!((&text[..], cause(&error)), ("half", Error::MissingEndMarker));

    let mut appended = compress(b"finished");
    Writer::new(&mut appended).write_all(&[7; 60_000]).unwrap();
    let mut bytes = Vec::new();
    let error = Reader::new(&appended[..]).read_to_end(&mut bytes).unwrap_err();
    assert_eq!((bytes.len(), cause(&error)), (60_008, Error::MissingEndMarker));

    let mut writer = Writer::new(Vec::new());
    writer.write_all(b"whole").unwrap();
    writer.try_finish().unwrap();
    assert_eq!(writer.finish().unwrap(), compress(b"whole"));
}

#[test]
fn a_full_transport_is_reported() {
    let mut small = [0; 5];
    let mut writer = Writer::with_config(&mut small[..], Config::new().buffered(false));
    assert_eq!(writer.write_all(b"too much").unwrap_err().kind(), ErrorKind::WriteZero);
    assert_eq!(writer.write(b"more").unwrap_err().kind(), ErrorKind::WriteZero);
    let unsent = writer.into_parts().unsent;
    assert_eq!(decode(&Config::new(), &[&small[..], &unsent].concat()).0, [b"too much"]);
}

/// Fails every write, and counts them.
struct Failing(ErrorKind, usize);

impl Write for Failing {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        self.1 += 1;
        Err(self.0.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn an_unbuffered_write_returns_the_error_and_a_drop_does_not_try_again() {
    for kind in [ErrorKind::BrokenPipe, ErrorKind::TimedOut] {
        let mut transport = Failing(kind, 0);
        let mut writer = Writer::with_config(&mut transport, Config::new().buffered(false));
        assert_eq!(writer.write_all(b"data").unwrap_err().kind(), kind);
        drop(writer);
        assert_eq!(transport.1, 1);
    }
}

#[test]
fn the_reader_stops_at_a_marker_and_hands_back_the_rest() {
    let input = [compress(b"one\ntwo"), b"QUIT".to_vec()].concat();
    let mut reader = Reader::with_config(&input[..], Config::new().stop_at_end_marker(true));
    assert_eq!(Vec::from_iter((&mut reader).lines().map(Result::unwrap)), ["one", "two"]);
    assert_eq!(reader.into_parts().undecoded, "QUIT");
}

#[test]
fn a_std_socket_talks_to_a_stream_that_echoes() {
    let config = Config::new().level(Level::Balanced);
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let socket = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    socket.set_nodelay(true).unwrap();
    socket.set_read_timeout(Some(std::time::Duration::from_secs(120))).unwrap();
    let accepted = listener.accept().unwrap().0;
    accepted.set_nonblocking(true).unwrap();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let server_config = config.clone();
    let server = runtime.spawn(async move {
        let stream = HuffmanStream::with_config(accepted.try_into()?, server_config);
        let (mut reader, mut writer) =
            tokio::io::split::<HuffmanStream<tokio::net::TcpStream>>(stream);
        tokio::io::copy(&mut reader, &mut writer).await?;
        writer.shutdown().await
    });

    let mut reader = Reader::with_config(&socket, config.clone());
    let mut writer = Writer::with_config(&socket, config);
    let rng = &mut Rng::with_seed(351);
    let mut reply = [0; 4096];
    for line in (0..100).map(|_| data::log_line(rng)) {
        writer.write_all(&line).and_then(|()| writer.flush()).unwrap();
        // The buffer has room for more than will come.
        let count = reader.read(&mut reply).unwrap();
        assert_eq!(reply[..count], line);
    }
    assert!(writer.stats().wire_bytes < writer.stats().plain_bytes / 2);
    writer.finish().unwrap().shutdown(std::net::Shutdown::Write).unwrap();
    assert_eq!(reader.read(&mut reply).unwrap(), 0);
    runtime.block_on(server).unwrap().unwrap();
}

fn from_every_writer(config: &Config, body: &[u8]) -> [Vec<u8>; 6] {
    let mut blocking = Writer::with_config(Vec::new(), config.clone());
    blocking.write_all(body).unwrap();
    let mut writer = HuffmanWriter::with_config(Vec::new(), config.clone());
    let mut stream = HuffmanStream::with_config(Vec::new(), config.clone());
    block_on(async {
        writer.write_all(body).await.and(writer.shutdown().await).unwrap();
        stream.write_all(body).await.and(stream.shutdown().await).unwrap();
    });
    let source = stream::iter(body.chunks(1000).map(io::Result::Ok));
    let chunks: Vec<Bytes> =
        block_on(chunks::compress(source, config.clone()).try_collect()).unwrap();
    [
        blocking.finish().unwrap(),
        writer.into_inner(),
        stream.into_inner(),
        chunks.concat(),
        compress_with(body, config.clone()),
        encode(config, &[body]),
    ]
}

fn from_every_reader(config: &Config, wire: &[u8]) -> [Vec<u8>; 6] {
    let [mut blocking, mut reader, mut stream] = Default::default();
    Reader::with_config(wire, config.clone()).read_to_end(&mut blocking).unwrap();
    block_on(HuffmanReader::with_config(wire, config.clone()).read_to_end(&mut reader)).unwrap();
    let socket = tokio::io::join(wire, tokio::io::sink());
    block_on(HuffmanStream::with_config(socket, config.clone()).read_to_end(&mut stream)).unwrap();
    let source = stream::iter(wire.chunks(1000).map(io::Result::Ok));
    let chunks: Vec<Bytes> =
        block_on(chunks::decompress(source, config.clone()).try_collect()).unwrap();
    let whole = decompress_with(wire, usize::MAX, config.clone()).unwrap();
    [blocking, reader, stream, chunks.concat(), whole, decode(config, wire).0.concat()]
}

#[test]
fn every_reader_reads_every_writer() {
    let rng = &mut Rng::with_seed(352);
    for length in [0, 1, 5000, 200_000].repeat(4) {
        let config = Setup::of_any_window(rng.u16(..384)).config();
        // A stream that sends nothing leaves no trace, unless it writes a marker.
        let config = if length == 0 { config.require_end_marker(true) } else { config };
        let body = data::text(rng, length);
        for wire in from_every_writer(&config, &body) {
            assert!(from_every_reader(&config, &wire).iter().all(|read| *read == body));
        }
    }
    assert_eq!(decompress(&Writer::new(Vec::new()).finish().unwrap(), 0).unwrap(), b"");
}

#[test]
fn every_reader_reports_a_cut_each_time_and_goes_on_when_the_file_grows() {
    let items = data::repeating_items(&mut Rng::with_seed(395), 4);
    let config = Config::new().level(Level::Balanced).require_end_marker(true);
    let wire = encode(&config, &items);
    let mut blocking = Reader::with_config(&wire[..0], config.clone());
    let mut reader = HuffmanReader::with_config(&wire[..0], config.clone());
    let mut decoder = HuffmanDecoder::with_config(config);
    let mut buffer = BytesMut::new();
    let mut outputs: [Vec<u8>; 3] = Default::default();
    for (number, piece) in (1..).zip(wire.chunks(3)) {
        *blocking.get_mut() = piece;
        *reader.get_mut() = piece;
        buffer.extend_from_slice(piece);
        for _ in 0..2 {
            let mut decode_all = || {
                while let Some(item) = decoder.decode_eof(&mut buffer)? {
                    outputs[2].extend_from_slice(&item);
                }
                Ok(0)
            };
            let ends = [
                decode_all(),
                blocking.read_to_end(&mut outputs[0]),
                block_on(reader.read_to_end(&mut outputs[1])),
            ];
            let expected = (3 * number < wire.len()).then_some(ErrorKind::UnexpectedEof);
            assert_eq!(ends.map(|end| end.err().map(|error| error.kind())), [expected; 3]);
        }
    }
    assert!(outputs.iter().all(|output| *output == items.concat()));
}

#[test]
fn what_is_appended_after_a_crash_gives_an_error() {
    let crashed = frames(&Config::new(), &["before"]).remove(0);
    for lost in 0..4 {
        let file = [&crashed[..crashed.len() - lost], &compress(b"after")].concat();
        let mut text = Vec::new();
        let error = Reader::new(&file[..]).read_to_end(&mut text).unwrap_err();
        let kind = if lost == 0 { ErrorKind::UnexpectedEof } else { ErrorKind::InvalidData };
        assert!(error.kind() == kind && b"before".starts_with(&text));
    }
}
