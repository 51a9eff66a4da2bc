//! Shuffle indices for the AVX2 and NEON kernels, worked out at compile time.

#[repr(align(64))]
pub(in crate::kernel) struct Rows<const LEN: usize>(pub(in crate::kernel) [[u8; 16]; LEN]);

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

pub(in crate::kernel) use rows;

/// By 8 bits: the positions of the ones, then from column 8 those of the zeros.
pub(in crate::kernel) static PARTITION: Rows<256> =
    rows!(256, |bits, column| nth_one(if column < 8 { bits } else { !bits }, column % 8));

/// By width less one: the low `width` bytes of both 64-bit elements, side by side.
pub(in crate::kernel) static GATHER: Rows<8> =
    rows!(8, |row, column| column / (row + 1) % 2 * 8 + column % (row + 1));

pub(in crate::kernel) const fn ones_below(bits: usize, position: usize) -> usize {
    (bits & ((1 << position) - 1)).count_ones() as usize
}

const fn nth_one(bits: usize, n: usize) -> usize {
    let mut position = 0;
    while position < 7 && ones_below(bits, position + 1) <= n {
        position += 1;
    }
    position
}
