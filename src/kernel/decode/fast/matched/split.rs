//! Reads a block whose three fields have a bit string each.

use bytes::BytesMut;

use super::copy::Copier;
use super::{DecodeTables, Past, STRIDE};
use crate::error::Error;
use crate::format::matched::{Distances, LENGTH_BIAS, Recent, Sequence};
use crate::kernel::decode::fast::padded::PaddedBits;
use crate::kernel::matched::read::{BAD_END, Split, is_padding, value_after};
use crate::kernel::{Cpu, Fault, tuned};

/// Appends a block. The three strings are read side by side.
pub(crate) fn read_split(
    cpu: Cpu,
    tables: &DecodeTables,
    split: &Split<'_>,
    past: Past<'_>,
    recent: &mut Recent,
    out: &mut BytesMut,
) -> Result<(), Error> {
    match tables.distances {
        Distances::Near => read::<false>(cpu, tables, split, past, recent, out),
        Distances::Far => read::<true>(cpu, tables, split, past, recent, out),
    }
}

fn read<const FAR: bool>(
    cpu: Cpu,
    tables: &DecodeTables,
    split: &Split<'_>,
    past: Past<'_>,
    recent: &mut Recent,
    out: &mut BytesMut,
) -> Result<(), Error> {
    let Split { length, sequences, input, ends, padded_literals } = *split;
    assert!(padded_literals.len() >= STRIDE);
    let first = padded_literals.as_ptr();
    let literals = first..first.wrapping_add(padded_literals.len() - STRIDE);
    tuned(
        cpu,
        #[inline(always)]
        move || {
            let mut spare = [0; 8];
            let source = PaddedBits::new(input, &mut spare);
            let mut copier = Copier::new(literals, length, past, *recent, out);
            let mut positions = [0, 8 * ends[0], 8 * ends[1]];
            let mut batch = [[Sequence::default(); 2]; 32];
            let mut left = sequences;
            while left > 0 {
                // Reading and copying in turns leaves each loop enough registers.
                let count = left.min(2 * batch.len());
                let mut totals = [0; 3];
                for pair in &mut batch[..count / 2] {
                    read_side_by_side::<FAR>(tables, source, &mut positions, pair, &mut totals);
                }
                if count % 2 == 1 {
                    read_side_by_side::<FAR>(
                        tables,
                        source,
                        &mut positions,
                        &mut batch[count / 2][..1],
                        &mut totals,
                    );
                }
                let [runs, lengths, _] = totals.map(|total| total as usize);
                if runs > copier.literals_left() {
                    return Err(Fault("a block has fewer literals than its sequences take"));
                } else if runs + lengths + LENGTH_BIAS * count > copier.room() {
                    return Err(Fault("a match runs past the end of its block"));
                }
                for &sequence in &batch.as_flattened()[..count] {
                    // SAFETY: the batch's totals were just checked.
                    unsafe {
                        // Matches from a long window tend to be long.
                        if FAR {
                            copier.step::<STRIDE, FAR>(sequence)
                        } else {
                            copier.step::<32, FAR>(sequence)
                        }
                    }?;
                }
                left -= count;
            }
            if !(0..3).all(|field| is_padding(input, positions[field], ends[field])) {
                return Err(BAD_END);
            } else if copier.literals_left() != copier.room() {
                return Err(Fault("literals and matches do not add up to their block"));
            }
            // SAFETY: the literals that are left fill the block.
            *recent = unsafe { copier.finish() };
            Ok(())
        },
    )
    .map_err(Error::from)
}

/// Reads one or two sequences, and adds them to `totals`. One load covers two values of a field,
/// or else the word of a second far distance, whose lookup so need not wait for the next load.
#[inline(always)]
fn read_side_by_side<const FAR: bool>(
    tables: &DecodeTables,
    source: PaddedBits<'_>,
    positions: &mut [usize; 3],
    sequences: &mut [Sequence],
    totals: &mut [u32; 3],
) {
    for (field, position) in positions.iter_mut().enumerate() {
        let mut window = source.window(*position);
        let mut early = window;
        for sequence in sequences.iter_mut() {
            let (value, entry) = value_after::<FAR>(tables, field, early, window);
            *[&mut sequence.run, &mut sequence.length, &mut sequence.distance][field] = value;
            *position += usize::from(entry as u8);
            early = window.wrapping_shl(entry);
            window = if FAR && field == 2 { source.window(*position) } else { early };
            totals[field] += value;
        }
    }
}
