//! What the fuzz targets share.

#[path = "../support/mod.rs"]
pub mod support;

use arbitrary::Arbitrary;
use fastrand::Rng;
use support::data::{self, Alphabet};
use support::reference;
use support::wire::{Setup, decode};
use tokio_huffman::internals::{Cpu, with_cpu};

/// Low enough that runs cannot make an input slow.
const MAX_LENGTH: usize = 70_000;

/// Decodes `wire` with every set of kernels and with the reference decoder, which must all agree.
pub fn decode_everywhere(setup: &Setup, wire: &[u8]) {
    let config = setup.config().max_frame_length(MAX_LENGTH);
    let mut outcomes = Cpu::available().map(|cpu| decode(&with_cpu(config.clone(), cpu), wire));
    let portable = outcomes.next().expect("the portable kernels");
    assert!(outcomes.all(|outcome| outcome == portable), "the kernels disagree");
    let expected = reference::decode(
        wire,
        &reference::Settings { max_length: MAX_LENGTH, ..setup.settings() },
    );
    assert!(
        portable.0 == expected.items && portable.1.is_none() == expected.clean,
        "{:?}",
        portable.1
    );
}

/// A recipe, so that a few input bytes can stand for a long item.
#[derive(Arbitrary, Debug)]
pub enum Item {
    Literal(Vec<u8>),
    /// Zeros look like a buffer's padding. This is a few of them, and then any other bytes.
    AfterZeros(u8, Vec<u8>),
    Repeated(Vec<u8>, u16),
    Drawn {
        source: u8,
        len: u16,
        scale: u8,
        strays: Vec<(u16, u8)>,
    },
    Array {
        width: u8,
        len: u16,
    },
    /// Text with short repeats, for the dense finder.
    Phrases {
        seed: u8,
        len: u16,
    },
    Joined(Box<Item>, Box<Item>),
    /// An item, a run, and that item again.
    Twice(Box<Item>, u16),
    /// Copies of stretches, each a place, a distance and a length, over another item.
    Copied(Box<Item>, Vec<(u16, u16, u8)>),
}

impl Item {
    pub fn bytes(&self) -> Vec<u8> {
        match self {
            Self::Literal(bytes) => bytes.clone(),
            Self::AfterZeros(zeros, bytes) => {
                [&vec![0; usize::from(zeros % 32)][..], bytes].concat()
            }
            Self::Repeated(bytes, len) => {
                bytes.iter().copied().cycle().take((*len).into()).collect()
            }
            Self::Drawn { source, len, scale, strays } => {
                let rng = &mut Rng::with_seed((*source).into());
                let mut bytes = Alphabet::new(rng).bytes(rng, usize::from(*len) >> (scale % 10));
                for &(position, byte) in strays {
                    bytes.get_mut(usize::from(position)).into_iter().for_each(|slot| *slot = byte);
                }
                bytes
            }
            Self::Array { width, len } => {
                data::array(&mut Rng::with_seed(1), 2 << (width % 3), (*len).into())
            }
            Self::Phrases { seed, len } => {
                support::kinds::phrases(&mut Rng::with_seed((seed % 4).into()), (*len).into())
            }
            Self::Copied(item, copies) => {
                let mut bytes = item.bytes();
                for &(place, distance, length) in copies {
                    let (place, distance) =
                        (usize::from(place.max(distance)), usize::from(distance));
                    for at in place..bytes.len().min(place + usize::from(length)) {
                        bytes[at] = bytes[at - distance];
                    }
                }
                bytes
            }
            Self::Twice(item, gap) => {
                let mut bytes = item.bytes();
                bytes.truncate(30_000);
                [&bytes[..], &vec![0; 2 * usize::from(*gap)], &bytes].concat()
            }
            Self::Joined(first, second) => [first.bytes(), second.bytes()].concat(),
        }
    }
}

/// As many of the items as keep a run quick.
pub fn expand(items: &[Item]) -> Vec<Vec<u8>> {
    let mut total = 0;
    let within_budget = |bytes: &Vec<u8>| {
        total += bytes.len();
        total <= 200_000
    };
    items.iter().map(Item::bytes).take_while(within_budget).collect()
}
