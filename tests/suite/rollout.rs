//! Ends that speak both forms, with every other kind of end.

use std::io::ErrorKind;

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use futures::{Sink, SinkExt, Stream, TryStreamExt};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, duplex};
use tokio_huffman::{
    Config, Error, Heard, HuffmanCodec, HuffmanStream, MaybeHuffmanCodec, MaybeHuffmanStream,
    Sending, compress,
};
use tokio_util::codec::{Decoder, Encoder, Framed, LengthDelimitedCodec};

use crate::support::transport::{Socket, Trickle, tcp_pair, trickle_pair};
use crate::support::wire::{Setup, cause};
use crate::support::{bounded, data};

#[derive(Clone, Copy, Debug, PartialEq)]
enum End {
    Old,
    Mixed(Sending),
    New,
}

/// The steps of a rollout. Ends of the same step, or of neighbouring ones, can meet.
const STEPS: [End; 5] = [
    End::Old,
    End::Mixed(Sending::Plain),
    End::Mixed(Sending::LikePeer),
    End::Mixed(Sending::Compressed),
    End::New,
];

/// Every first speaker and listener that can understand each other, and whether each compresses.
fn pairings() -> Vec<([End; 2], [bool; 2])> {
    let always = |end| matches!(end, End::New | End::Mixed(Sending::Compressed));
    let reads = |end, compressed| end != if compressed { End::Old } else { End::New };
    let all = STEPS.iter().flat_map(|&first| STEPS.map(|second| [first, second]));
    let pairings: Vec<_> = all
        .map(|[first, second]| {
            let follows = second == End::Mixed(Sending::LikePeer) && always(first);
            ([first, second], [always(first), always(second) || follows])
        })
        .filter(|&([first, second], sends)| reads(second, sends[0]) && reads(first, sends[1]))
        .collect();
    for step in [[0, 2], [2, 2], [2, 3], [3, 3], [3, 4]] {
        let [a, b] = step.map(|number| STEPS[number]);
        assert!([[a, b], [b, a]].iter().all(|ends| pairings.iter().any(|found| found.0 == *ends)));
    }
    pairings
}

fn config() -> Config {
    Config::new().window(4096)
}

trait Link:
    Stream<Item = std::io::Result<BytesMut>> + Sink<Bytes, Error = std::io::Error> + Unpin
{
    /// Only a mixed end can tell.
    fn heard(&self) -> Option<Heard> {
        None
    }
}

impl Link for Framed<Box<dyn Socket>, LengthDelimitedCodec> {}
impl Link for Framed<Box<dyn Socket>, HuffmanCodec> {}
impl Link for Framed<Box<dyn Socket>, MaybeHuffmanCodec<LengthDelimitedCodec>> {
    fn heard(&self) -> Option<Heard> {
        Some(self.codec().heard())
    }
}
impl Link for Framed<MaybeHuffmanStream<Box<dyn Socket>>, LengthDelimitedCodec> {
    fn heard(&self) -> Option<Heard> {
        Some(self.get_ref().heard())
    }
}

fn by_codec(end: End, socket: Box<dyn Socket>) -> Box<dyn Link> {
    let old = LengthDelimitedCodec::new();
    match end {
        End::Old => Box::new(Framed::new(socket, old)),
        End::Mixed(sending) => {
            Box::new(Framed::new(socket, MaybeHuffmanCodec::new(old, config(), sending)))
        }
        End::New => Box::new(Framed::new(socket, HuffmanCodec::with_config(config()))),
    }
}

fn by_stream(end: End, socket: Box<dyn Socket>) -> Box<dyn Link> {
    match end {
        End::Old => by_codec(End::Old, socket),
        End::Mixed(sending) => Box::new(Framed::new(
            MaybeHuffmanStream::new(socket, config(), sending),
            LengthDelimitedCodec::new(),
        )),
        End::New => by_codec(End::Old, Box::new(HuffmanStream::with_config(socket, config()))),
    }
}

async fn converse([mut first, mut second]: [Box<dyn Link>; 2], compresses: [bool; 2]) {
    let rng = &mut Rng::with_seed(241);
    for length in [40, 0, 3000, 1] {
        let message = Bytes::from(data::text(rng, length));
        for _ in 0..2 {
            let (_, received) =
                tokio::try_join!(first.send(message.clone()), second.try_next()).unwrap();
            assert_eq!(received.unwrap(), message);
            (first, second) = (second, first);
        }
    }
    for (listener, compressed) in [&second, &first].into_iter().zip(compresses) {
        let expected = if compressed { Heard::Compressed } else { Heard::Plain };
        assert!(listener.heard().is_none_or(|heard| heard == expected));
    }
    for _ in 0..2 {
        assert_eq!(tokio::try_join!(first.close(), second.try_next()).unwrap().1, None);
        (first, second) = (second, first);
    }
}

#[tokio::test]
async fn every_pairing_of_a_rollout_works_whoever_speaks_first() {
    for ([first, second], compresses) in pairings() {
        println!("{first:?} speaks first, to {second:?}");
        for link in [by_codec, by_stream] {
            let (near, far) = tcp_pair(None).await;
            bounded(converse(
                [link(first, Box::new(near)), link(second, Box::new(far))],
                compresses,
            ))
            .await;
            let (near, far) = trickle_pair();
            bounded(converse(
                [link(first, Box::new(near)), link(second, Box::new(far))],
                compresses,
            ))
            .await;
        }
    }
}

/// The table in the documentation of `Heard`.
fn is_mistaken(opening: &[u8]) -> bool {
    matches!(
        opening,
        [0x8e, 0x48, 0x08..=0x0f | 0x20..=0x3f, ..]
            | [0x8e, 0x48, 0x10..=0x17, 0 | 1 | 0x0a..=0x10, ..]
            | [0x8e, 0x48, 0x18..=0x1f, 0x11..=0x18, ..]
    )
}

fn either() -> MaybeHuffmanCodec {
    MaybeHuffmanCodec::new(LengthDelimitedCodec::new(), Config::new(), Sending::LikePeer)
}

#[test]
fn the_first_byte_that_cannot_be_a_signature_decides() {
    let starts = (0..=u16::MAX).map(u16::to_be_bytes);
    for opening in starts.flat_map(|[a, b]| [[a, b, 0, 0], [0x8e, 0x48, a, b]]) {
        for length in 1..=4 {
            let (mut codec, sent) = (either(), &opening[..length]);
            let _ = codec.decode(&mut BytesMut::from(sent));
            let expected = match sent {
                _ if is_mistaken(sent) => Heard::Compressed,
                [0x8e] | [0x8e, 0x48] | [0x8e, 0x48, 0x10..=0x1f] => Heard::Nothing,
                _ => Heard::Plain,
            };
            assert_eq!(codec.heard(), expected, "{sent:x?}");
        }
    }
}

#[test]
fn every_stream_of_ours_is_heard_as_compressed() {
    for number in 0..512 {
        let setup = Setup::of_any_window(number);
        let mut codec =
            MaybeHuffmanCodec::new(LengthDelimitedCodec::new(), setup.config(), Sending::Plain);
        let mut wire = BytesMut::from(&setup.encode(&[b"a line".to_vec()])[..]);
        assert_eq!(codec.decode(&mut wire).unwrap().unwrap(), "a line");
        assert_eq!((codec.heard(), codec.received().frames), (Heard::Compressed, 1));
    }
}

#[tokio::test]
async fn plain_bytes_pass_however_they_are_cut_and_wherever_they_end() {
    for whole in [
        &b"\x8e\x48\x10\x05 and more"[..],
        b"\x8e\x48\0\0",
        b"\x8eHello",
        b"\x8e\x8e\x48\x09",
        b"GET /",
    ] {
        for sent in (0..=whole.len()).map(|length| &whole[..length]) {
            for (trickles, by_lines) in [(false, false), (false, true), (true, false), (true, true)]
            {
                let (mut near, far) = duplex(64);
                near.write_all(sent).await.unwrap();
                near.shutdown().await.unwrap();
                let far: Box<dyn Socket> =
                    if trickles { Box::new(Trickle::new(far)) } else { Box::new(far) };
                let mut stream = MaybeHuffmanStream::new(far, Config::new(), Sending::LikePeer);
                let mut received = Vec::new();
                if by_lines {
                    stream.read_until(b'\n', &mut received).await.unwrap();
                } else {
                    while let Ok(byte) = stream.read_u8().await {
                        received.push(byte);
                    }
                }
                let expected = if sent.is_empty() { Heard::Nothing } else { Heard::Plain };
                assert_eq!((&received[..], stream.heard()), (sent, expected));
            }
        }
    }
}

#[tokio::test]
async fn the_first_write_fixes_the_form() {
    for early in [&b""[..], b"hello "] {
        let (mut peer, far) = duplex(1024);
        let config = Config::new().require_end_marker(true);
        let mut stream = MaybeHuffmanStream::new(far, config, Sending::LikePeer);
        assert_eq!(stream.write(early).await.unwrap(), early.len());
        stream.finish().await.unwrap();
        peer.write_all(&compress(b"?")).await.unwrap();
        assert_eq!(stream.read_u8().await.unwrap(), b'?');
        stream.write_all(b"there").await.unwrap();
        stream.shutdown().await.unwrap();
        let mut wire = Vec::new();
        peer.read_to_end(&mut wire).await.unwrap();
        assert_eq!(
            wire,
            if early.is_empty() { compress(b"there") } else { b"hello there".to_vec() }
        );
    }
}

#[tokio::test]
async fn a_read_of_plain_bytes_sends_what_compressed_writes_left_behind() {
    let (near, far) = duplex(64);
    let mut client = MaybeHuffmanStream::new(near, config().buffered(true), Sending::Compressed);
    let mut server = MaybeHuffmanStream::new(far, config(), Sending::Plain);
    for round in 0..3 {
        let request = data::noise(&mut Rng::with_seed(round), 500);
        let ask = async {
            client.write_all(&request).await?;
            client.read_u8().await
        };
        let answer = async {
            server.read_exact(&mut [0; 500]).await?;
            server.write_u8(7).await
        };
        assert_eq!(bounded(async { tokio::try_join!(ask, answer) }).await.unwrap().0, 7);
    }
    assert_eq!((client.sent().plain_bytes, client.received().plain_bytes), (1500, 0));
}

#[test]
fn a_compressing_peer_that_cannot_be_read_is_refused_by_name() {
    let refusal = |wire: &[u8]| cause(&either().decode_eof(&mut wire.into()).unwrap_err());
    let long = tokio_huffman::compress_with(b"x", Config::new().window(4 << 20));
    assert_matches!(
        refusal(&[0x8e, 0x48, 5 << 3 | 1]),
        Error::UnsupportedVersion { version: 5, .. }
    );
    assert_matches!(refusal(&long), Error::WindowTooLarge { .. });
    assert_eq!(refusal(&compress(b"cut")[..5]), Error::Truncated);
}

#[test]
fn both_forms_give_the_same_items_or_the_codec_is_refused_at_once() {
    let builder = LengthDelimitedCodec::builder;
    for (old, is_fit) in [
        (builder().new_codec(), true),
        (builder().length_field_length(2).little_endian().new_codec(), true),
        (builder().num_skip(0).new_codec(), false),
        (builder().length_adjustment(-4).num_skip(0).new_codec(), false),
        (builder().length_field_offset(1).new_codec(), false),
    ] {
        for sending in [Sending::Plain, Sending::Compressed] {
            let mut codec = MaybeHuffmanCodec::new(old.clone(), Config::new(), sending);
            let mut wire = BytesMut::new();
            let sent =
                codec.encode(Bytes::from("one\ntwo"), &mut wire).map_err(|error| error.kind());
            let received = codec.decode(&mut wire).map_err(|error| error.kind());
            if is_fit {
                assert_eq!(sent.and(received), Ok(Some("one\ntwo".into())));
            } else {
                assert_eq!([sent.err(), received.err()], [Some(ErrorKind::InvalidInput); 2]);
            }
        }
    }
}

#[test]
fn the_codecs_limit_can_be_raised_once_it_compresses() {
    let config = Config::new().max_frame_length(10);
    let mut codec =
        MaybeHuffmanCodec::new(LengthDelimitedCodec::new(), config, Sending::Compressed);
    let mut wire = BytesMut::new();
    let item = Bytes::from("more than ten bytes");
    assert!(codec.encode(item.clone(), &mut wire).is_err());
    codec.set_max_frame_length(100);
    assert_eq!(codec.max_frame_length(), 100);
    codec.encode(item.clone(), &mut wire).unwrap();
    assert_eq!(codec.decode(&mut wire).unwrap().unwrap(), item);
}
