//! The stop-code format.

use fastrand::Rng;
use tokio_huffman::tree::stop_code::{compress, decompress};
use tokio_huffman::tree::{BitString, Error};

use crate::support::data::Alphabet;

const TOAST: &str = "f083f8cbe380ee398e830a001709e248cc318de348dc1393a26b25c60dc9d28db2e55834";

fn toast() -> Vec<u8> {
    (0..TOAST.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&TOAST[at..at + 2], 16).unwrap())
        .collect()
}

/// A branch over two leaves, and then `codes`.
fn two_leaves(left: u16, right: u16, codes: &str) -> Result<Vec<u8>, Error> {
    let bits: BitString =
        format!("10{left:09b}0{right:09b}{codes}").chars().map(|bit| bit == '1').collect();
    decompress(bits.as_bytes())
}

#[test]
fn the_known_bytes_decompress() {
    assert_eq!(decompress(&toast()).unwrap(), b"Once I saw a piece of toast.");
    assert_eq!(two_leaves(97, 256, "0001").unwrap(), b"aaa");
    assert_eq!(compress(b""), [0x40, 0x00]);
}

#[test]
fn any_bytes_round_trip() {
    let rng = &mut Rng::with_seed(130);
    let generated = (0..200).map(|len| Alphabet::new(rng).bytes(rng, len * len / 8));
    for data in generated.chain([(0..=255).collect()]) {
        assert_eq!(decompress(&compress(&data)), Ok(data));
    }
}

#[test]
fn every_cut_is_an_error() {
    for cut in 0..toast().len() {
        assert_eq!(decompress(&toast()[..cut]), Err(Error::Truncated));
    }
}

#[test]
fn bad_trees_and_tails_are_named() {
    assert_eq!(two_leaves(97, 98, "01"), Err(Error::MissingStopSymbol));
    assert_eq!(decompress(&[0x00, 0x40]), Err(Error::MissingStopSymbol));
    assert_matches!(two_leaves(257, 256, "1"), Err(Error::SymbolOutOfRange { symbol: 257, .. }));
    assert_matches!(two_leaves(256, 256, "1"), Err(Error::RepeatedLeaf { index: 1, .. }));
    for malformed in [
        decompress(&[0xff; 1000]),
        two_leaves(97, 256, "11"),
        decompress(&[toast(), vec![0]].concat()),
    ] {
        assert!(matches!(malformed, Err(Error::Malformed { .. })));
    }
}
