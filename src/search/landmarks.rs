//! Positions that are picked by their content.
//!
//! A hash table cannot hold every position of a long window, and a search skips through noise. So
//! when bytes come again from far back, it would rarely try the few positions that were entered the
//! first time. A *landmark* is a position whose next 8 bytes have a small hash. The same bytes have
//! the same landmarks wherever they stand, so a table of those alone finds them. The idea is that
//! of rzip, and of zstd's long mode.

/// The positions that are examined at a time.
pub(super) const STRETCH: usize = 64;

/// The landmark with the smallest hash among the first `STRETCH` positions of `bytes`, if there is
/// any. About one position in `1 << rarity` is a landmark.
#[inline(always)]
pub(super) fn landmark(bytes: &[u8; STRETCH + 8], rarity: u8) -> Option<usize> {
    // The constant keeps a run of zeros from being all landmarks.
    let hash = |(&low, &high): (&[u8; 4], &[u8; 4])| {
        let sum =
            (u32::from_le_bytes(low) ^ 0x5555_5555).wrapping_add(u32::from_le_bytes(high) << 3);
        sum.wrapping_mul(0x9e37_79b1)
    };
    // Every fourth position makes a row of whole words, which the compiler turns into vectors.
    let words = |from: usize| bytes[from..from + STRETCH].as_chunks::<4>().0;
    let mut least = [u32::MAX; STRETCH / 4];
    for phase in 0..4 {
        for (column, pair) in words(phase).iter().zip(words(phase + 4)).enumerate() {
            // The low bits of a hash give way to its position.
            let marked = hash(pair) & !(STRETCH as u32 - 1) | (4 * column + phase) as u32;
            least[column] = least[column].min(marked);
        }
    }
    let least = least.into_iter().fold(u32::MAX, u32::min);
    (least <= u32::MAX >> rarity.min(24)).then_some(least as usize % STRETCH)
}
