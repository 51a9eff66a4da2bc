//! Any sequences and any bytes as matched, plane and column blocks, in well-formed heads, after a stream's
//! start that fills the window.

#![no_main]

use arbitrary::Arbitrary;
use tokio_huffman_fuzz::decode_everywhere;
use tokio_huffman_fuzz::support::forge::{brief, coded, columns, head, matched, run, split};
use tokio_huffman_fuzz::support::samples;
use tokio_huffman_fuzz::support::wire::Setup;

#[derive(Arbitrary, Debug)]
enum Block {
    Stored {
        length: u16,
    },
    /// Makes the window long cheaply.
    Runs {
        count: u8,
    },
    Brief(Vec<u8>),
    Raw {
        planes: bool,
        length: u8,
        body: Vec<u8>,
    },
    Columns {
        first: u8,
        others: Vec<u8>,
        length: u16,
        phase: u8,
        bytes: Vec<u8>,
    },
    /// A marker or a wish.
    Marker(u8),
    Sequences {
        split: bool,
        sequences: Vec<(u8, u16, u32)>,
        trailing: u8,
        error: Option<i8>,
    },
}

impl Block {
    fn wire<const VERSION: u8>(&self) -> Vec<u8> {
        let counting = |length: u32| (0..length).map(|at| (at % 251) as u8).collect::<Vec<u8>>();
        match self {
            Self::Stored { length } => {
                [head(0, u64::from(length % 3000)), counting(u32::from(length % 3000))].concat()
            }
            Self::Runs { count } => run(50_000).repeat(usize::from(count % 4)),
            Self::Brief(body) => brief(&body[..body.len().min(111)]),
            Self::Raw { planes, length, body } => {
                coded(4 + u8::from(*planes), 1 + u64::from(*length), &[body])
            }
            Self::Columns { first, others, length, phase, bytes } => {
                let choices = [&[*first], &others[..others.len().min(255)]].concat();
                columns(&choices, 1 + usize::from(length % 3000), *phase, bytes)
            }
            Self::Marker(code) => head(3, u64::from(code % 32)),
            Self::Sequences { split: is_split, sequences, trailing, error } => {
                let widen = |&(run, length, distance): &(u8, u16, u32)| {
                    [
                        run.into(),
                        4 + u32::from(length % 1500),
                        (distance >> 5 >> (distance % 32))
                            % (1 << if VERSION == 3 { 25 } else { 18 }),
                    ]
                };
                let sequences: Vec<[u32; 3]> = sequences.iter().take(35).map(widen).collect();
                let total =
                    |field: usize| sequences.iter().map(|sequence| sequence[field]).sum::<u32>();
                let literals = counting(total(0) + u32::from(*trailing));
                let length = (literals.len() as u64 + u64::from(total(1)))
                    .saturating_add_signed(error.unwrap_or(0).into());
                (if *is_split { split::<VERSION> } else { matched::<VERSION> })(
                    length, &sequences, &literals,
                )
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, Vec<Block>)| {
    let (choice, blocks) = input;
    let (window, trained) =
        ([1, 10, 11, 16, 17, 17, 18, 24][usize::from(choice >> 3 & 7)], choice & 4 != 0);
    let (version, form): (u8, fn(&Block) -> Vec<u8>) =
        if window > 16 { (3, Block::wire::<3>) } else { (2, Block::wire::<2>) };
    let is_latest = choice & 1 == 1;
    let mut wire = vec![0x8e, 0x48, if is_latest { 4 } else { version } << 3 | choice & 4];
    wire.extend((!is_latest).then_some(window));
    if trained {
        wire.extend(samples::trained_preset().id().to_le_bytes());
    }
    if is_latest {
        wire.extend(head(7, window.into()));
    }
    wire.extend(blocks.iter().take(12).flat_map(form));
    decode_everywhere(&Setup::any(2 | if trained { 128 + 8 } else { 0 }), &wire);
});
