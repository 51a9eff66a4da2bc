//! Each kind of bad input gets its own error.

use std::io::ErrorKind;

use bytes::BytesMut;
use futures::StreamExt;
use tokio_huffman::{Config, Error, HuffmanDecoder, compress, decompress};
use tokio_util::codec::{Decoder, FramedRead};

use crate::support::forge::{MISSISSIPPI_CODE, coded, head, long, run, stream};
use crate::support::wire::{cause, decode, encode, frames};

/// The error that these frames give before the input ends.
fn refusal(frames: &[u8]) -> Error {
    let mut decoder = HuffmanDecoder::with_config(Config::new().checksum(false));
    let error = decoder.decode(&mut BytesMut::from(&stream(frames)[..])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    cause(&error)
}

#[test]
fn foreign_bytes_are_named_from_their_first() {
    for foreign in [
        &b"GET / HTTP/1.1\r\n"[..],
        b"\x1f\x8b\x08",
        b"\x16\x03\x01",
        b"\0\0\0\x05hello",
        b"G",
        b"\x8eX",
    ] {
        let error = HuffmanDecoder::new().decode(&mut foreign.into()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert!(error.to_string().contains("not a Huffman stream"));
        assert_eq!(decompress(foreign, 100), Err(Error::NotHuffman));
    }
}

#[test]
fn later_versions_and_kinds_are_named() {
    assert_matches!(
        decompress(&[0x8e, 0x48, 0x29], 100),
        Err(Error::UnsupportedVersion { version: 5, .. })
    );
    for kind in 4..=6 {
        assert!(
            refusal(&head(kind, 5)).to_string().contains("a kind that its stream does not have")
        );
        assert!(
            refusal(&long(5, &head(kind, 5))).to_string().contains("not a block of its stream")
        );
    }
}

#[test]
fn options_that_must_match_are_named() {
    let sent = |config: Config| encode(&config, &["item"]);
    assert_eq!(
        decode(&Config::new(), &sent(Config::new().checksum(false))).1,
        Some(Error::ChecksumMissing)
    );
    for sender in [false, true] {
        let wire = sent(Config::new().independent_frames(sender));
        assert_matches!(decode(&Config::new().independent_frames(!sender), &wire).1, Some(Error::IndependenceMismatch { sender: told, .. }) if told == sender);
    }
}

#[test]
fn checksums_are_checked_even_where_they_are_not_required() {
    let mut wire = encode(&Config::new(), &["item"]);
    let lenient = Config::new().checksum(false);
    assert_eq!(decode(&lenient, &wire), (vec![b"item".to_vec()], None));
    wire[6] ^= 1;
    assert!(matches!(decode(&lenient, &wire).1, Some(Error::ChecksumMismatch { .. })));
}

#[test]
fn lengths_over_the_limit_are_refused_from_the_head_alone() {
    for length in [(8 << 20) + 1, (1 << 30) - 1] {
        assert_matches!(refusal(&head(2, length)), Error::FrameTooLong { length: told, limit, .. } if [told, limit] == [length, 8 << 20]);
    }
}

#[test]
fn each_broken_rule_is_named() {
    let code = &MISSISSIPPI_CODE[..];
    let (words, nodes) = (&[0xd1, 0x17, 0xf0][..], &[0x93, 0x07, 0x31, 0x06][..]);
    for (frames, rule) in [
        (head(0, 65_537), "length is out of range"),
        (head(1, 0), "length is out of range"),
        (head(3, 1), "unknown kind"),
        (head(2, 0), "length is out of range"),
        (vec![0x80, 0x00], "too many bytes"),
        (coded(8, 100, &[&[0; 12]]), "size is out of range"),
        ([head(8, 100), vec![101, 1]].concat(), "size is out of range"),
        ([head(2, 100_000), vec![0xff; 4]].concat(), "size is out of range"),
        (stream(&[]), "does not have"),
        (long(10, &run(9)), "do not add up"),
        (long(10, &run(11)), "do not add up"),
        (long(10, &head(0, 10)), "do not add up"),
        (long(10, &[head(0, 0), run(10)].concat()), "empty block"),
        (long(10, &long(10, &run(10))), "not a block"),
        (coded(8, 11, &[words]), "none was sent"),
        (coded(10, 11, &[&code[..8]]), "description is incomplete"),
        (coded(10, 11, &[&[0; 9]]), "more than 256"),
        (coded(10, 11, &[code, &[0xd1, 0x17, 0xf1]]), "do not end where"),
        (coded(10, 11, &[code, words, &[0]]), "do not end where"),
        (coded(10, 11, &[code]), "do not end where"),
        (coded(10, 16, &[code, words, &[0x7e]]), "starts outside"),
        (coded(10, 16, &[code, &[0x80]]), "length is unreadable"),
        (coded(11, 11, &[code, &[12, b'!', 0], words]), "patch lies outside"),
        (coded(11, 11, &[code, &[1]]), "patch list"),
        (coded(14, 11, &[code, &nodes[..3]]), "shorter than its nodes"),
        (coded(14, 11, &[code, nodes, &[0]]), "longer than its nodes"),
        (coded(14, 11, &[code, &nodes[..3], &[0x0e]]), "padding"),
    ] {
        let error = refusal(&frames);
        assert!(
            matches!(error, Error::Malformed { .. }) && error.to_string().contains(rule),
            "{rule}: {error}"
        );
    }
}

#[test]
fn a_missing_end_marker_is_an_error_only_where_it_is_required() {
    let unfinished = &frames(&Config::new(), &["item"])[0];
    assert_eq!(decode(&Config::new(), unfinished).1, None);
    assert_eq!(
        decode(&Config::new().require_end_marker(true), unfinished).1,
        Some(Error::MissingEndMarker)
    );
    assert_eq!(decompress(unfinished, 100), Err(Error::MissingEndMarker));
    assert_eq!(decompress(b"", 100), Err(Error::MissingEndMarker));
    assert!(Error::MissingEndMarker.to_string().contains("may not have been shut down"));
    assert_eq!(
        decompress(&[compress(b"item"), b"junk".to_vec()].concat(), 100),
        Err(Error::NotHuffman)
    );
}

#[test]
fn a_decoder_keeps_failing_after_an_error() {
    let good = encode(&Config::new(), &["one", "two"]);
    let mut decoder = HuffmanDecoder::new();
    assert!(decoder.decode(&mut BytesMut::from("junk")).is_err());
    for mut input in [BytesMut::from(&good[..]), BytesMut::new()] {
        assert_eq!(cause(&decoder.decode(&mut input).unwrap_err()), Error::NotHuffman);
        assert_eq!(cause(&decoder.decode_eof(&mut input).unwrap_err()), Error::NotHuffman);
    }
}

#[tokio::test]
async fn framed_gives_no_item_after_an_error() {
    for independent in [false, true] {
        let config = Config::new().independent_frames(independent);
        let mut frames = frames(&config, &["one", "two", "three"]);
        *frames[1].last_mut().unwrap() ^= 1;
        let wire = frames.concat();
        let mut framed = FramedRead::new(&wire[..], HuffmanDecoder::with_config(config));
        assert_eq!(framed.next().await.unwrap().unwrap(), "one");
        assert_eq!(framed.next().await.unwrap().unwrap_err().kind(), ErrorKind::InvalidData);
        for _ in 0..10 {
            assert!(framed.next().await.is_none_or(|item| item.is_err()));
        }
    }
}
