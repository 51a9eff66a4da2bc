//! Shuffle indices for the AVX2 and NEON kernels, worked out at compile time.

#[repr(align(64))]
pub(super) struct Rows<const LEN: usize>(pub(super) [[u8; 16]; LEN]);

/// Rows whose byte `$column` of row `$row` is `$value`.
macro_rules! rows {
    ($len:expr, |$row:ident, $column:ident| $value:expr) => {{
        let mut rows = [[0_u8; 16]; $len];
        let mut cell = 0;
        while cell < 16 * $len {
            let ($row, $column) = (cell / 16, cell % 16);
            rows[$row][$column] = $value as u8;
            cell += 1;
        }
        Rows(rows)
    }};
}

/// By 8 bits: the positions of the ones, then from column 8 those of the zeros.
pub(super) static PARTITION: Rows<256> =
    rows!(256, |bits, column| nth_one(if column < 8 { bits } else { !bits }, column % 8));

/// Added together, the rows for two bytes of a bitmap give `n` where a 1 takes the `n`th byte on
/// the right, and `!n` where a 0 takes the `n`th on the left. A shuffle by the sum picks from one
/// side, and by its complement from the other.
pub(super) static MERGE_LOW: Rows<256> = rows!(256, |bits, column| if column < 8 {
    merge_index(bits, column, 0)
} else {
    ones_below(bits, 8)
});
pub(super) static MERGE_HIGH: Rows<256> =
    rows!(256, |bits, column| if column < 8 { 0 } else { merge_index(bits, column - 8, 8) });

/// By width less one: the low `width` bytes of both 64-bit elements, side by side.
pub(super) static GATHER: Rows<8> =
    rows!(8, |row, column| column / (row + 1) % 2 * 8 + column % (row + 1));

/// Four rows for each width, two for the even indices and two for the odd. The first brings the
/// bytes around an index into a 16-bit element, and the second multiplies it up to bit 8.
pub(super) static UNPACK: Rows<32> = rows!(32, |row, column| {
    let bit = (column / 2 * 2 + row / 2 % 2) * (row / 4 + 1);
    if row % 2 == 0 { (bit / 8 + column % 2) % 16 } else { 256 >> (bit % 8) >> (8 * (column % 2)) }
});

const fn ones_below(bits: usize, position: usize) -> usize {
    (bits & ((1 << position) - 1)).count_ones() as usize
}

const fn nth_one(bits: usize, n: usize) -> usize {
    let mut position = 0;
    while position < 7 && ones_below(bits, position + 1) <= n {
        position += 1;
    }
    position
}

const fn merge_index(bits: usize, position: usize, earlier: usize) -> usize {
    let ones = ones_below(bits, position);
    if bits >> position & 1 == 1 { ones } else { 255 - (earlier + position - ones) }
}
