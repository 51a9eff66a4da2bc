//! The Linux call that makes memory stop being resident.

use std::mem::MaybeUninit;

/// Gives the pages that lie wholly within `block` back to the system.
pub(super) fn discard<T>(block: &mut [MaybeUninit<T>]) {
    // SAFETY: this only reads a constant.
    let Ok(page @ 1..) = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }) else {
        return;
    };
    let start = block.as_mut_ptr().cast::<u8>();
    let lead = start.addr().wrapping_neg() % page;
    let length = size_of_val(block).saturating_sub(lead) / page * page;
    // SAFETY: the range is empty or within `block`, which is borrowed exclusively and may hold any bytes. It
    // stays mapped, and only loses its content. A refusal, as for locked pages, changes nothing.
    unsafe { libc::madvise(start.wrapping_add(lead).cast(), length, libc::MADV_DONTNEED) };
}

#[cfg(test)]
mod tests {
    use std::mem::MaybeUninit;

    #[test]
    fn only_the_whole_pages_of_a_block_are_discarded() {
        // SAFETY: this only reads a constant.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        for offset in [0, 1, page / 2, page - 1] {
            for length in [0, 1, page - 1, page, page + 1, 3 * page, 4 * page - 1] {
                let mut bytes = vec![MaybeUninit::new(1_u8); 7 * page];
                let aligned = bytes.as_ptr().addr().wrapping_neg() % page;
                let bytes = &mut bytes[aligned..];
                let block = page + offset..page + offset + length;
                super::discard(&mut bytes[block.clone()]);
                let pages = block.start.div_ceil(page)..block.end / page;
                for (at, byte) in bytes.iter().enumerate() {
                    // SAFETY: each byte was written, and a discarded page reads as zeros.
                    let is_discarded = unsafe { byte.assume_init() } == 0;
                    assert_eq!(is_discarded, pages.contains(&(at / page)), "{at} of {block:?}");
                }
            }
        }
    }
}
