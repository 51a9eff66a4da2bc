//! How the numbers in a sequence become symbols. A small value is a symbol of its own. A larger one
//! shares a symbol with its neighbours, and raw *extra bits* after the word tell them apart.

use super::matched::Distances;

/// The symbols of a field's code are below this.
pub(crate) const SYMBOLS: usize = 128;

/// Stands for any value, which follows in as many raw bits as its field's values have.
pub(crate) const ESCAPE: u8 = SYMBOLS as u8 - 1;

/// The longest word in a field's code.
pub(crate) const WORD_LIMIT: usize = 9;

/// The split of one field's values into symbols.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    /// Values below `1 << exact` are their own symbols.
    exact: u32,
    /// From there on, each power of two has `1 << steps` symbols.
    steps: u32,
    /// Values have this many bits at most.
    bits: u32,
}

/// For literal counts, match lengths, near distances and far distances.
pub(crate) const FIELDS: [Field; 4] = [
    Field { exact: 6, steps: 2, bits: 18 },
    Field { exact: 6, steps: 2, bits: 18 },
    Field { exact: 2, steps: 2, bits: 18 },
    Field { exact: 2, steps: 2, bits: 25 },
];

/// The row of [`FIELDS`] for field number `field`.
#[inline(always)]
pub(crate) const fn row(field: usize, distances: Distances) -> usize {
    if field == 2 && matches!(distances, Distances::Far) { 3 } else { field }
}

/// The most bits that a value of field number `field` takes, with its word.
pub(crate) const fn most_bits(field: usize, distances: Distances) -> u32 {
    WORD_LIMIT as u32 + FIELDS[row(field, distances)].bits
}

/// By symbol: the least value, and a mask of the extra bits. All connections share these, which keeps their own
/// tables small. Any byte can index them, as the rows overlap.
#[inline(always)]
pub(crate) fn ranges(field: usize, distances: Distances) -> &'static [[u32; 2]] {
    static RANGES: [[u32; 2]; (FIELDS.len() + 1) * SYMBOLS] = {
        let mut ranges = [[0; 2]; _];
        let mut cell = 0;
        while cell < FIELDS.len() * SYMBOLS {
            if let Some((least, extra)) = FIELDS[cell / SYMBOLS].range((cell % SYMBOLS) as u8) {
                ranges[cell] = [least, (1 << extra) - 1];
            }
            cell += 1;
        }
        ranges
    };
    &RANGES[row(field, distances) * SYMBOLS..][..256]
}

/// The symbol of a value of field number `FIELD`. Lengths are looked up, as a branch between exact
/// and shared symbols would often be mispredicted.
#[inline(always)]
pub(crate) fn symbol<const FIELD: usize>(value: u32) -> usize {
    static LENGTHS: [u8; 512] = {
        let (mut symbols, mut value) = ([0; 512], 0);
        while value < symbols.len() {
            symbols[value] = FIELDS[1].symbol(value as u32) as u8;
            value += 1;
        }
        symbols
    };
    match LENGTHS.get(value as usize) {
        Some(&symbol) if FIELD == 1 => usize::from(symbol) % SYMBOLS,
        _ => FIELDS[FIELD].symbol(value),
    }
}

impl Field {
    /// The symbol of `value`. Near and far distances have the same one.
    #[inline(always)]
    const fn symbol(self, value: u32) -> usize {
        if self.exact > self.steps && value >> self.exact == 0 {
            return value as usize;
        }
        let extra = (value | 1 << self.steps).ilog2() - self.steps;
        ((extra << self.steps) + (value >> extra) + self.offset()) as usize % SYMBOLS
    }

    /// The least value of `symbol` and its number of extra bits, or `None` if it has no values.
    pub(crate) const fn range(self, symbol: u8) -> Option<(u32, u32)> {
        let number = symbol as u32;
        if symbol == ESCAPE {
            return Some((0, self.bits));
        } else if number >> self.exact == 0 {
            return Some((number, 0));
        }
        let extra = ((number - self.offset()) >> self.steps) - 1;
        let top = number - self.offset() - (extra << self.steps);
        if extra + self.steps < self.bits { Some((top << extra, extra)) } else { None }
    }

    /// Makes the shared symbols start where the exact ones end.
    #[inline(always)]
    const fn offset(self) -> u32 {
        (1 << self.exact) - ((self.exact - self.steps + 1) << self.steps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_symbols_divide_all_values_in_order() {
        for field in FIELDS {
            let mut next = 0;
            for (symbol, (least, extra)) in (0..ESCAPE).filter_map(|s| Some((s, field.range(s)?))) {
                assert_eq!(least, next);
                next += 1 << extra;
                assert_eq!([least, next - 1].map(|v| field.symbol(v)), [symbol.into(); 2]);
            }
            assert_eq!(next, 1 << field.bits);
        }
    }
}
