//! Writes that have to wait, on transports that keep what they were offered and on those that do not.

use std::io::ErrorKind;

use fastrand::Rng;
use futures::FutureExt;
use tokio::io::{AsyncReadExt, AsyncWrite, AsyncWriteExt, BufWriter};
use tokio_huffman::{Config, HuffmanReader, HuffmanStream, HuffmanWriter, compress, decompress};

use crate::support::data::{self, below};
use crate::support::metered::{Manner, Transport};

/// Polls `work` until it is done, and gives the transport `room` before each poll.
fn drive<T>(transport: &Transport, room: usize, work: impl Future<Output = T>) -> T {
    let mut work = std::pin::pin!(work);
    loop {
        transport.0.borrow_mut().room = room;
        if let Some(done) = work.as_mut().now_or_never() {
            return done;
        }
    }
}

/// Cancels every write that has to wait, and goes on with other bytes.
fn assert_reported_bytes_arrive(
    transport: &Transport,
    wrapped: impl AsyncWrite + Unpin,
    seed: u64,
) {
    let rng = &mut Rng::with_seed(seed);
    let config = Config::new().buffered(false).window(below(rng, 2) << 14);
    let (mut writer, mut reported) =
        (HuffmanWriter::with_config(wrapped, config), Vec::<u8>::new());
    for _ in 0..150 {
        let bound = 1 << rng.u32(2..16);
        let length = 1 + below(rng, bound);
        let bytes = data::text(rng, length);
        transport.0.borrow_mut().room = below(rng, 2) * below(rng, 20_000);
        let count = writer.write(&bytes).now_or_never().map_or(0, Result::unwrap);
        reported.extend(&bytes[..count]);
    }
    drive(transport, 5000, writer.shutdown()).unwrap();
    assert!(decompress(&transport.0.borrow().taken, 1 << 30).unwrap() == reported);
}

#[test]
fn a_buffer_of_any_size_may_stand_in_front_of_openssl() {
    for (seed, capacity) in (0..).zip([2, 8, 64, 500, 1024, 8192, 100_000].repeat(2)) {
        let tls = Transport::new(Manner::OpenSsl, 0);
        assert_reported_bytes_arrive(&tls, BufWriter::with_capacity(capacity, tls.clone()), seed);

        let tls = Transport::new(Manner::OpenSsl, 0);
        let inner = BufWriter::with_capacity(capacity, tls.clone());
        assert_reported_bytes_arrive(&tls, BufWriter::with_capacity(16, inner), seed);
    }
}

#[test]
fn a_small_write_is_one_call_of_the_transport() {
    for manner in [Manner::Socket, Manner::OpenSsl] {
        let transport = Transport::new(manner, 0);
        let mut stream = HuffmanStream::new(transport.clone());
        for length in 1..=1024 {
            drive(&transport, 2000, stream.write_all(&b"ab".repeat(512)[..length])).unwrap();
        }
        assert_eq!(transport.0.borrow().writes, 1024);
    }
}

#[test]
fn a_busy_transport_makes_a_large_write_no_larger() {
    let text = data::text(&mut Rng::with_seed(210), 2 << 20);
    for (manner, window) in [(Manner::Socket, 0), (Manner::Socket, 65_536), (Manner::OpenSsl, 0)] {
        let [direct, buffered] = [false, true].map(|buffered| {
            let transport = Transport::new(manner, 0);
            let config = Config::new().window(window).buffered(buffered);
            let mut stream = HuffmanStream::with_config(transport.clone(), config);
            drive(&transport, 3000, stream.write_all(&text)).unwrap();
            drive(&transport, 3000, stream.shutdown()).unwrap();
            assert!(decompress(&transport.0.borrow().taken, text.len()).unwrap() == text);
            stream.sent()
        });
        assert_eq!(
            (direct.frames, buffered.frames),
            (32 + u64::from(manner != Manner::Socket), 32)
        );
        assert!(direct.wire_bytes < buffered.wire_bytes + 100);
    }
}

#[test]
fn debug_output_has_no_bytes_of_the_user() {
    let secret = b"pin=4711";
    let mut writer = HuffmanWriter::with_config(tokio::io::sink(), Config::new().buffered(true));
    writer.write_all(secret).now_or_never().unwrap().unwrap();
    let mut printed = format!("{writer:?}");
    writer.set_compressing(false);
    printed += &format!("{writer:?}");
    printed += &format!("{:?}", writer.into_parts());

    let (near, mut far) = tokio::io::duplex(100);
    far.write_all(&compress(secret).repeat(2)).now_or_never().unwrap().unwrap();
    let mut reader = HuffmanReader::new(near);
    reader.read_u8().now_or_never().unwrap().unwrap();
    printed += &format!("{reader:?}");
    printed += &format!("{:?}", reader.into_parts());
    assert!(!printed.contains("4711") && printed.contains("gathered: 8"), "{printed}");
}

#[test]
fn a_write_of_up_to_16_kib_of_frames_is_one_call_of_any_transport() {
    let rng = &mut Rng::with_seed(211);
    for manner in [Manner::Socket, Manner::OneSlice, Manner::OpenSsl] {
        for length in (1025..40_000).step_by(997).chain(16_350..16_390) {
            for bytes in [data::text(rng, length), data::noise(rng, length)] {
                let transport = Transport::new(manner, 0);
                let mut stream = HuffmanStream::new(transport.clone());
                drive(&transport, 1 << 20, stream.write_all(&bytes)).unwrap();
                assert!(transport.0.borrow().writes == 1 || stream.sent().wire_bytes > 16_336);
                drive(&transport, 100, stream.shutdown()).unwrap();
                assert!(decompress(&transport.0.borrow().taken, length).unwrap() == bytes);
            }
        }
    }
}

#[test]
fn any_fault_ends_sending_on_any_transport() {
    for manner in [Manner::Socket, Manner::OneSlice, Manner::OpenSsl] {
        for kind in [ErrorKind::TimedOut, ErrorKind::Interrupted, ErrorKind::WouldBlock] {
            let transport = Transport::new(manner, 0);
            let mut stream = HuffmanStream::new(transport.clone());
            transport.0.borrow_mut().fault = Some(kind);
            for expected in [kind, ErrorKind::BrokenPipe] {
                assert_eq!(
                    drive(&transport, 100, stream.write(b"once")).unwrap_err().kind(),
                    expected
                );
            }
            assert!(drive(&transport, 100, stream.shutdown()).is_err());
            assert_eq!(transport.0.borrow().writes, 1);
        }
    }
}
