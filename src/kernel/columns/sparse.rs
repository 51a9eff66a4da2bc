//! Bytes that are mostly zero, as a flag for each, low bit first, and those that are not zero.

const GROUP: usize = 64;

/// Fills `flags` and `others`. `nonzero` gives the flags of a group.
#[inline(always)]
pub(super) fn pack(
    bytes: &[u8],
    flags: &mut Vec<u8>,
    others: &mut Vec<u8>,
    nonzero: impl Fn(&[u8; GROUP]) -> u64,
) {
    let (groups, rest) = bytes.as_chunks::<GROUP>();
    let mut last = [0; GROUP];
    last[..rest.len()].copy_from_slice(rest);
    *flags = vec![0; 8 * (groups.len() + 1)];
    let mut count = 0;
    for (number, flags) in flags.as_chunks_mut().0.iter_mut().enumerate() {
        let mask = nonzero(groups.get(number).unwrap_or(&last));
        *flags = mask.to_le_bytes();
        count += mask.count_ones() as usize;
    }
    *others = vec![0; count + BATCH];
    let mut next = 0;
    for (number, &flags) in flags.as_chunks().0.iter().enumerate() {
        if next == count {
            break;
        }
        let group = groups.get(number).unwrap_or(&last);
        let mut mask = u64::from_le_bytes(flags);
        let end = next + mask.count_ones() as usize;
        while next < end {
            for other in &mut others[next..][..BATCH] {
                *other = group[mask.trailing_zeros() as usize % GROUP];
                mask &= mask.wrapping_sub(1);
            }
            next += BATCH;
        }
        next = end;
    }
    others.truncate(count);
    flags.truncate(bytes.len().div_ceil(8));
}

/// The flags that are served at a time, whether or not there are so many. That spares most branches.
const BATCH: usize = 8;

/// The `length` bytes that were packed, if the flags are for those and there is one of `others` for each.
#[inline(always)]
pub(in crate::kernel) fn unpack(length: usize, flags: &[u8], mut others: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = vec![0; length.next_multiple_of(GROUP) + GROUP];
    let spare_flags = flags.last().map_or(0, |&last| u32::from(last) >> (1 + (length + 7) % 8));
    if flags.len() != length.div_ceil(8) || spare_flags != 0 {
        return None;
    }
    let (words, rest) = flags.as_chunks::<8>();
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    for number in 0..length.div_ceil(GROUP) {
        let mut mask = u64::from_le_bytes(*words.get(number).unwrap_or(&last));
        if mask == 0 {
            continue;
        }
        // With no flag left, a byte goes to the place after the group.
        let group = &mut bytes[number * GROUP..][..GROUP + 1];
        let mut source = others;
        others = others.get(mask.count_ones() as usize..)?;
        while mask != 0 {
            let mut batch = [0; BATCH];
            match source.split_first_chunk() {
                Some((whole, rest)) => {
                    batch = *whole;
                    source = rest;
                }
                None => batch[..source.len()].copy_from_slice(source),
            }
            for other in batch {
                group[mask.trailing_zeros() as usize] = other;
                mask &= mask.wrapping_sub(1);
            }
        }
        group[GROUP] = 0;
    }
    bytes.truncate(length);
    others.is_empty().then_some(bytes)
}
