//! `HuffmanStream` behaves like a socket. Each test runs over a trickling transport and over TCP.

use std::io::{ErrorKind, IoSlice};
use std::time::Duration;

use fastrand::Rng;
use futures::FutureExt;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};
use tokio::task::{spawn, yield_now};
use tokio::time::timeout;
use tokio_huffman::{
    Config, Error, HuffmanReader, HuffmanStream, HuffmanWriter, compress, decompress,
};

use crate::support::transport::{Socket, tcp_pair, trickle_pair};
use crate::support::wire::{cause, encode, frames};
use crate::support::{bounded, data};

/// More than either transport holds, and less than one write takes.
const FLOOD: usize = 100_000;

macro_rules! on_both_transports {
    ($($test:ident),* $(,)?) => {
        mod trickle {
            $(#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn $test() {
                super::bounded(super::$test(async || super::trickle_pair())).await;
            })*
        }
        mod tcp {
            $(#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn $test() {
                super::bounded(super::$test(async || super::tcp_pair(Some(16 << 10)).await)).await;
            })*
        }
    };
}

on_both_transports!(
    a_request_needs_no_flush,
    a_waiting_reader_sends_for_a_writer_that_has_left,
    split_halves_echo_without_losing_a_wake_up,
    flushed_and_decoded_bytes_are_readable_while_the_peer_is_silent,
    only_the_end_reads_as_zero,
    flush_and_shutdown_come_in_any_order,
    half_close_leaves_the_other_direction,
    cancelled_reads_and_writes_lose_nothing,
    a_pending_write_has_taken_nothing,
    writes_of_any_size_and_shape,
    ends_and_cuts_are_told_apart,
    streams_concatenate_and_garbage_comes_after_the_data,
    the_one_shot_functions_interoperate,
    shutdown_succeeds_after_the_peer_has_left,
);

fn noise(len: usize) -> Vec<u8> {
    data::noise(&mut Rng::with_seed(90), len)
}

fn modes() -> [Config; 3] {
    [Config::new(), Config::new().buffered(true), Config::new().window(4096)]
}

/// Reads a request of `FLOOD` bytes, and answers 42.
async fn answer(socket: impl Socket) {
    let (mut stream, mut request) = (HuffmanStream::new(socket), vec![0; FLOOD]);
    stream.read_exact(&mut request).await.unwrap();
    assert!(request == noise(FLOOD));
    stream.write_u8(42).await.unwrap();
    stream.flush().await.unwrap();
}

/// Sends raw bytes and closes. Returns what `reader` makes of them.
async fn receive(
    mut sender: impl Socket,
    wire: Vec<u8>,
    mut reader: impl AsyncReadExt + Unpin,
) -> (Vec<u8>, Option<std::io::Error>) {
    // The reader may stop early, so the sender may fail.
    spawn(async move { sender.write_all(&wire).await.and(sender.shutdown().await) });
    let mut bytes = Vec::new();
    let error = reader.read_to_end(&mut bytes).await.err();
    (bytes, error)
}

async fn a_request_needs_no_flush<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    for config in modes() {
        let (near, far) = pair().await;
        let mut near = HuffmanStream::with_config(near, config);
        let server = spawn(answer(far));
        near.write_all(&noise(FLOOD)).await.unwrap();
        assert_eq!(near.read_u8().await.unwrap(), 42);
        server.await.unwrap();
    }
}

async fn a_waiting_reader_sends_for_a_writer_that_has_left<S: Socket>(
    pair: impl AsyncFn() -> (S, S),
) {
    for config in modes() {
        let (near, far) = pair().await;
        let (mut reader, mut writer) = tokio::io::split(HuffmanStream::with_config(near, config));
        let reply = spawn(async move { reader.read_u8().await.unwrap() });
        tokio::time::sleep(Duration::from_millis(20)).await;
        spawn(async move { writer.write_all(&noise(FLOOD)).await.unwrap() });
        answer(far).await;
        assert_eq!(reply.await.unwrap(), 42);
    }
}

async fn split_halves_echo_without_losing_a_wake_up<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    for config in modes() {
        let (near, far) = pair().await;
        let (mut from, mut to) = tokio::io::split(HuffmanStream::new(far));
        spawn(async move { tokio::io::copy(&mut from, &mut to).await.unwrap() });
        let (mut reader, mut writer) = tokio::io::split(HuffmanStream::with_config(near, config));
        spawn(async move {
            for (index, piece) in noise(FLOOD).chunks(997).enumerate() {
                writer.write_all(piece).await.unwrap();
                if index % 7 == 3 {
                    writer.flush().await.unwrap();
                }
            }
        });
        let mut echoed = vec![0; FLOOD];
        reader.read_exact(&mut echoed).await.unwrap();
        assert!(echoed == noise(FLOOD));
    }
}

async fn flushed_and_decoded_bytes_are_readable_while_the_peer_is_silent<S: Socket>(
    pair: impl AsyncFn() -> (S, S),
) {
    for config in modes() {
        let (near, far) = pair().await;
        let (mut near, mut far) =
            (HuffmanStream::with_config(near, config), HuffmanStream::new(far));
        near.write_all(b"abcdef").await.unwrap();
        near.flush().await.unwrap();
        assert_eq!(far.read_u8().await.unwrap(), b'a');
        assert_eq!(far.read_u8().now_or_never().unwrap().unwrap(), b'b');
        assert_eq!(far.fill_buf().now_or_never().unwrap().unwrap(), b"cdef");
    }
}

async fn only_the_end_reads_as_zero<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    let (mut near, far) = pair().await;
    let wire = [
        encode(&Config::new(), &["", "ab", "", ""]),
        compress(b""),
        encode(&Config::new(), &["", "c"]),
    ]
    .concat();
    spawn(async move {
        near.write_all(&wire).await.unwrap();
        let mut near = HuffmanStream::new(near);
        assert_eq!(near.write(b"").await.unwrap(), 0);
        assert_eq!(near.sent().wire_bytes, 0);
        near.write_all(b"d").await.unwrap();
        near.shutdown().await.unwrap();
    });
    let (mut far, mut byte) = (HuffmanStream::new(far), [0]);
    for expected in *b"abcd" {
        assert_eq!((far.read(&mut byte).await.unwrap(), byte), (1, [expected]));
    }
    for _ in 0..2 {
        assert_eq!(far.read(&mut byte).await.unwrap(), 0);
    }
}

async fn flush_and_shutdown_come_in_any_order<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    for order in 0..16 {
        let (near, mut far) = pair().await;
        let mut sent = noise(if order % 5 == 0 { FLOOD } else { 100 });
        let mut near = HuffmanStream::with_config(
            near,
            Config::new().buffered(order % 3 == 0).require_end_marker(true),
        );
        // Nobody reads yet, so a flood leaves the socket full.
        let count =
            timeout(Duration::from_millis(20), near.write(&sent)).await.map_or(0, Result::unwrap);
        sent.truncate(count);
        // Each is polled once and left pending.
        for step in 0..4 {
            let outcome = if order >> step & 1 == 0 {
                near.flush().now_or_never()
            } else {
                near.shutdown().now_or_never()
            };
            outcome.transpose().unwrap();
        }
        let wire = spawn(async move {
            let mut wire = Vec::new();
            far.read_to_end(&mut wire).await.map(|_| wire)
        });
        for _ in 0..2 {
            near.flush().await.unwrap();
            near.shutdown().await.unwrap();
        }
        let error = near.write(b"late").await.unwrap_err();
        assert_eq!(
            (error.kind(), cause(&error)),
            (ErrorKind::BrokenPipe, Error::WriteAfterShutdown)
        );
        let wire = wire.await.unwrap().unwrap();
        assert!(decompress(&wire, FLOOD).unwrap() == sent);
        assert_eq!(wire.len() as u64, near.sent().wire_bytes);
        assert!(decompress(&wire[..wire.len() - 8], FLOOD).is_err(), "a second end marker");
    }
}

async fn half_close_leaves_the_other_direction<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    let (near, far) = pair().await;
    let (mut near, mut far) = (HuffmanStream::new(near), HuffmanStream::new(far));
    spawn(async move {
        let mut request = Vec::new();
        far.read_to_end(&mut request).await.unwrap();
        far.write_all(&request.repeat(3)).await.unwrap();
        far.shutdown().await.unwrap();
    });
    near.write_all(b"ho").await.unwrap();
    near.shutdown().await.unwrap();
    let mut reply = String::new();
    near.read_to_string(&mut reply).await.unwrap();
    assert_eq!(reply, "hohoho");
}

async fn cancelled_reads_and_writes_lose_nothing<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    let (near, far) = pair().await;
    let (mut near, mut far) = (HuffmanStream::new(near), HuffmanStream::new(far));
    let sent = data::text(&mut Rng::with_seed(91), 30_000);
    let (mut unsent, mut received, mut buffer) = (&sent[..], Vec::<u8>::new(), [0; 300]);
    while received.len() < sent.len() {
        tokio::select! {
            count = near.write(&unsent[..unsent.len().min(700)]), if !unsent.is_empty() => unsent = &unsent[count.unwrap()..],
            count = far.read(&mut buffer) => received.extend(&buffer[..count.unwrap()]),
            () = yield_now() => {}
        }
        near.flush().now_or_never().transpose().unwrap();
    }
    assert!(received == sent);
}

async fn a_pending_write_has_taken_nothing<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    for config in modes() {
        let (near, far) = pair().await;
        let (mut near, mut accepted) = (HuffmanStream::with_config(near, config), Vec::new());
        let block = noise(40_000);
        while let Ok(count) = timeout(Duration::from_millis(20), near.write(&block)).await {
            accepted.extend_from_slice(&block[..count.unwrap()]);
        }
        spawn(
            async move { near.write_all(b"other bytes").await.and(near.shutdown().await).unwrap() },
        );
        let mut received = Vec::new();
        HuffmanReader::new(far).read_to_end(&mut received).await.unwrap();
        assert!(received == [&accepted[..], b"other bytes"].concat());
    }
}

async fn writes_of_any_size_and_shape<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    let small_frames = Config::new().max_frame_length(1000);
    for config in modes().into_iter().chain([small_frames.clone(), small_frames.buffered(true)]) {
        let (near, far) = pair().await;
        let sent: Vec<u8> = (0..700_000_u32)
            .map(|index| b"aaaaaaab"[(index.wrapping_mul(index) >> 9) as usize % 8])
            .collect();
        let (mut near, copy) = (HuffmanStream::with_config(near, config.clone()), sent.clone());
        spawn(async move {
            let (rng, mut rest) = (&mut Rng::with_seed(92), &copy[..]);
            while !rest.is_empty() {
                let mut offered = rest;
                let mut slice = |_| {
                    IoSlice::new(
                        offered
                            .split_off(..(rng.usize(..400_000) >> rng.u32(..20)).min(offered.len()))
                            .unwrap(),
                    )
                };
                let slices: Vec<IoSlice<'_>> = (0..1 + rest.len() % 4).map(&mut slice).collect();
                rest = &rest[near.write_vectored(&slices).await.unwrap()..];
            }
            near.shutdown().await.unwrap();
        });
        let mut received = Vec::new();
        HuffmanReader::with_config(far, config).read_to_end(&mut received).await.unwrap();
        assert!(received == sent);
    }
}

async fn ends_and_cuts_are_told_apart<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    let frames = frames(&Config::new(), &["one", "two"]);
    let wire = frames.concat();
    let between = [0, frames[0].len(), frames[0].len() + frames[1].len()];
    for cut in 0..=wire.len() {
        for (is_reader, option) in
            [(false, None), (false, Some(true)), (true, None), (true, Some(false))]
        {
            let (near, far) = pair().await;
            let config = option.into_iter().fold(Config::new(), Config::require_end_marker);
            let (bytes, error) = match is_reader {
                true => {
                    receive(near, wire[..cut].to_vec(), HuffmanReader::with_config(far, config))
                        .await
                }
                false => {
                    receive(near, wire[..cut].to_vec(), HuffmanStream::with_config(far, config))
                        .await
                }
            };
            let expected = match cut {
                _ if cut == wire.len() => None,
                _ if between.contains(&cut) => {
                    option.unwrap_or(is_reader).then_some(Error::MissingEndMarker)
                }
                _ => Some(Error::Truncated),
            };
            assert_eq!(
                bytes,
                b"onetwo"[..3 * between[1..].iter().filter(|&&end| end <= cut).count()]
            );
            assert_eq!(error.as_ref().map(cause), expected, "cut at {cut}");
            assert!(error.is_none_or(|error| error.kind() == ErrorKind::UnexpectedEof));
        }
    }
}

async fn streams_concatenate_and_garbage_comes_after_the_data<S: Socket>(
    pair: impl AsyncFn() -> (S, S),
) {
    for (tail, expected) in [(&b""[..], None), (b"garbage", Some(Error::NotHuffman))] {
        let (near, far) = pair().await;
        let wire = [compress(b"first "), compress(b"second"), tail.to_vec()].concat();
        let mut far = HuffmanStream::new(far);
        let (bytes, error) = receive(near, wire, &mut far).await;
        assert_eq!(
            (&bytes[..], error.as_ref().map(cause)),
            (&b"first second"[..], expected.clone())
        );
        assert_eq!(far.read(&mut [0]).await.err().as_ref().map(cause), expected);
    }
}

async fn the_one_shot_functions_interoperate<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    let text = data::text(&mut Rng::with_seed(93), 70_000);
    let (near, far) = pair().await;
    let (bytes, error) = receive(near, compress(&text), HuffmanReader::new(far)).await;
    assert!(bytes == text && error.is_none());

    let (near, mut far) = pair().await;
    let (mut writer, mut wire) = (HuffmanWriter::new(near), Vec::new());
    let write = async { writer.write_all(&text).await.and(writer.shutdown().await) };
    tokio::try_join!(write, far.read_to_end(&mut wire)).unwrap();
    assert!(decompress(&wire, text.len()).unwrap() == text);
}

async fn shutdown_succeeds_after_the_peer_has_left<S: Socket>(pair: impl AsyncFn() -> (S, S)) {
    let (near, far) = pair().await;
    drop(far);
    let mut near = HuffmanStream::new(near);
    assert_eq!(near.read(&mut [0]).await.unwrap(), 0);
    near.shutdown().await.unwrap();
}
