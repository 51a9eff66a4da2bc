//! Undoes the filters. Both decoders share this.

use super::grid::{CHUNK, Grid, carry, chunk};
use crate::format::columns::{Column, Filter, Home, Plan};

/// The filtered bytes of each home, by its number.
pub(crate) type Homes<'a> = [&'a [u8]; Home::COUNT];

/// Fills `grid` from `homes`, which must have the sizes that `plan` gives them. `row` has the byte above each column.
/// `accumulate` adds a bias to each byte of a chunk, turns those into running sums from a given one on, and returns the last sum.
#[inline(always)]
pub(in crate::kernel) fn restore<Sum: Copy>(
    grid: &mut Grid,
    plan: &Plan,
    mut homes: Homes<'_>,
    row: &[u8],
    sum_of: impl Fn(u8) -> Sum,
    accumulate: impl Fn(&mut [u8; CHUNK], u8, Sum) -> Sum,
) {
    let extent = grid.extent;
    for (column, planned) in plan.0.iter().enumerate() {
        let start = grid.start(column);
        let home = &mut homes[planned.home.number()];
        let (own, rest) = home.split_at(extent.rows(column));
        match home.first_chunk::<CHUNK>() {
            Some(whole) if own.len() <= CHUNK => {
                grid.bytes[start..][..CHUNK].copy_from_slice(whole)
            }
            _ => grid.bytes[start..][..own.len()].copy_from_slice(own),
        }
        *home = rest;
    }
    // A column comes after the one that it takes carries from. So start at one that takes none, go round to the right,
    // and then back for those that were passed over.
    let first = plan.0.iter().position(|column| !column.filter.has_carry()).unwrap_or(0);
    let stride = extent.stride;
    for step in 0..2 * stride {
        let is_back = step >= stride;
        let column = first + if is_back { 2 * stride - 1 - step } else { step };
        let column = if column >= stride { column - stride } else { column };
        let Column { filter, home } = plan.0[column];
        if is_back != (filter == Filter::AboveAndRight) {
            continue;
        }
        let bias = home.bias();
        let start = grid.start(column);
        let count = extent.rows(column).div_ceil(CHUNK);
        let mut sum = sum_of(row[column]);
        if filter.has_carry() {
            let neighbour = grid.neighbour(column, filter);
            let lines = [start..start + count * CHUNK, neighbour - 1..neighbour + count * CHUNK];
            let [own, neighbour] =
                grid.bytes.get_disjoint_mut(lines).expect("no column is its own neighbour");
            let carried =
                neighbour.as_chunks::<CHUNK>().0.iter().zip(neighbour[1..].as_chunks::<CHUNK>().0);
            for (own, (before, after)) in own.as_chunks_mut().0.iter_mut().zip(carried) {
                let own: &mut [u8; CHUNK] = own;
                *own = chunk(|row| own[row].wrapping_add(carry(before[row], after[row])));
                sum = accumulate(own, bias, sum);
            }
        } else {
            let chunks = &mut grid.bytes[start..].as_chunks_mut::<CHUNK>().0[..count];
            if filter == Filter::Above {
                for own in chunks {
                    sum = accumulate(own, bias, sum);
                }
            } else if bias != 0 {
                chunks.iter_mut().for_each(|own| *own = chunk(|row| own[row].wrapping_add(bias)));
            }
        }
        grid.set_above(column, row[column]);
        grid.seal(column);
    }
}

/// The portable way to `accumulate`.
#[inline(always)]
pub(in crate::kernel) fn running_sums(chunk: &mut [u8; CHUNK], bias: u8, mut sum: u8) -> u8 {
    for byte in chunk {
        sum = sum.wrapping_add(byte.wrapping_add(bias));
        *byte = sum;
    }
    sum
}
