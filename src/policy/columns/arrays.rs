//! Short arrays of numbers in a row, as in a batch of Arrow. Each gets a piece of the block.

use super::likeness::{self, Profile, add_unlikeness};
use super::planner::Planner;
use super::{Bid, Piece};
use crate::format::columns::SHORTEST_PIECE;
use crate::kernel::{Cpu, tuned};
use crate::policy::tuning::{ARRAY_CHANGE, CELL_NOISE, GLANCED_ARRAY_ROWS, SHORTEST_ARRAYS};

/// The widest number. The others' widths divide it.
const WIDEST: usize = 8;

/// A piece is made of *cells* of this length.
const CELL: usize = SHORTEST_PIECE;

/// For each position modulo [`WIDEST`], how unlike the bytes of a cell are to those of the number before.
type Cell = [i32; WIDEST];

/// For a block whose bytes are most alike at `stride`.
pub(super) fn may_have(stride: usize, length: usize) -> bool {
    WIDEST.is_multiple_of(stride) && length >= SHORTEST_ARRAYS
}

/// A bid for a block that is mostly arrays. It gives up early if it sees that it will not get under `most` bytes.
#[inline(never)]
pub(super) fn bid(cpu: Cpu, block: &[u8], most: usize) -> Option<Bid> {
    let cells = cells(cpu, block);
    let lengths = cut(&cells, block.len());
    let least: usize = cells
        .iter()
        .map(|cell| likeness::least_size(cell.map(|sum| sum as u8).into_iter(), CELL))
        .sum();
    if least >= most || (lengths.len() == 1 && most < usize::MAX) {
        return None;
    }
    let mut bid = Bid {
        pieces: Vec::with_capacity(lengths.len()),
        size: 0,
        investment: 0,
        is_doubtful: false,
        rival: None,
    };
    let mut unstructured = 0;
    let mut rest = block;
    for length in lengths {
        let piece = rest.split_off(..length)?;
        let stride = likeness::short_stride(cpu, piece);
        if Profile::of(cpu, piece, stride).is_none() {
            unstructured += length;
        }
        let estimate = Planner::new(cpu, piece, stride, GLANCED_ARRAY_ROWS).best();
        bid.size += estimate.size(length, false);
        bid.pieces.push(Piece { length, phase: 0, plan: estimate.plan, lasts: false });
        if bid.size >= most || 2 * unstructured > block.len() {
            return None;
        }
    }
    Some(bid)
}

fn cells(cpu: Cpu, block: &[u8]) -> Vec<Cell> {
    const { assert!(CELL / WIDEST == 32, "a cell's sums are in 32nds, as those of a profile") };
    let earlier = block.as_chunks::<CELL>().0;
    let later = block[WIDEST..].as_chunks::<CELL>().0;
    let mut cells = vec![[0; WIDEST]; later.len()];
    tuned(
        cpu,
        #[inline(always)]
        || {
            for (cell, (earlier, later)) in cells.iter_mut().zip(earlier.iter().zip(later)) {
                let mut sums = [0_u8; 32];
                for (earlier, later) in
                    earlier.as_chunks::<32>().0.iter().zip(later.as_chunks::<32>().0)
                {
                    add_unlikeness(&mut sums, earlier, later);
                }
                let folded: u64 =
                    sums.as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight)).sum();
                *cell = folded.to_le_bytes().map(i32::from);
            }
        },
    );
    cells
}

/// The lengths of the pieces. One ends where the next cells are unlike its own.
fn cut(cells: &[Cell], length: usize) -> Vec<usize> {
    /// The cells that a piece has at least, and that are looked at after it.
    const RUN: usize = 3;
    let mut lengths = Vec::new();
    let mut start = 0;
    let mut sums = [0; WIDEST];
    for (number, cell) in cells.iter().enumerate() {
        let count = (number - start) as i32;
        let differs = |cell: &Cell| {
            (0..WIDEST)
                .map(|at| ((cell[at] * count - sums[at]).abs() - CELL_NOISE * count).max(0))
                .sum::<i32>()
                > ARRAY_CHANGE * count
        };
        if number >= start + RUN
            && cells.get(number..number + RUN).is_some_and(|next| next.iter().all(differs))
        {
            lengths.push((number - start) * CELL);
            start = number;
            sums = [0; WIDEST];
        }
        sums = std::array::from_fn(|at| sums[at] + cell[at]);
    }
    lengths.push(length - start * CELL);
    lengths
}
