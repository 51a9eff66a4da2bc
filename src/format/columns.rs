//! The plan of column blocks: a filter and a home for each byte of a record.
//!
//! ```text
//! plan:    | stride - 1 | column | column | ... |
//! column:  | 0:2 home:4 filter:2 | the usual byte, for home 8 |
//! ```

use std::sync::Arc;

use bytes::{BufMut, BytesMut};

use super::is_plane_width;
use crate::error::Error;

pub(crate) const MAX_STRIDE: usize = 256;

/// A piece has this many whole records at least, which bounds the work for each of its bytes.
pub(crate) const FEWEST_ROWS: usize = 4;

/// A piece that is not the last of its block has this many bytes at least, for the same reason.
pub(crate) const SHORTEST_PIECE: usize = 256;

/// The codes that columns share. The first two take the flags and the other bytes of sparse columns.
pub(crate) const SLOTS: usize = 8;
pub(crate) const SPARSE_SLOTS: usize = 2;

/// What is taken off each byte of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Filter {
    Nothing,
    /// The byte above it, in the record before.
    Above,
    /// That, and the carry of the byte to its left, as in a little-endian number.
    AboveAndLeft,
    AboveAndRight,
}

/// Where a column's filtered bytes go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Home {
    Raw,
    /// Most are this byte, so only the others are sent, with a flag for each.
    Sparse(u8),
    /// From [`SPARSE_SLOTS`] up.
    Slot(u8),
}

impl Home {
    /// Raw, sparse, and each further slot.
    pub(crate) const COUNT: usize = SLOTS;
    pub(crate) const RAW: usize = 0;
    pub(crate) const SPARSE: usize = 1;

    #[inline]
    pub(crate) fn number(self) -> usize {
        match self {
            Self::Raw => Self::RAW,
            Self::Sparse(_) => Self::SPARSE,
            Self::Slot(slot) => usize::from(slot) % SLOTS,
        }
    }

    /// What is taken off each byte after its filter, which makes the usual one zero.
    #[inline]
    pub(crate) fn bias(self) -> u8 {
        if let Self::Sparse(usual) = self { usual } else { 0 }
    }
}

/// The code of a sparse home whose usual byte is not zero.
const BIASED: u8 = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    pub(crate) filter: Filter,
    pub(crate) home: Home,
}

/// It has from 1 to [`MAX_STRIDE`] columns.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan(pub(crate) Arc<[Column]>);

impl Plan {
    #[inline]
    pub(crate) fn stride(&self) -> usize {
        self.0.len()
    }

    /// Whether it only sorts the bytes of short records by their position.
    #[inline]
    pub(crate) fn is_planes(&self) -> bool {
        is_plane_width(self.stride())
            && self
                .0
                .iter()
                .all(|column| column.filter == Filter::Nothing && column.home.bias() == 0)
    }

    pub(crate) fn write(&self, out: &mut BytesMut) {
        out.put_u8((self.stride() - 1) as u8);
        for &Column { filter, home } in self.0.iter() {
            match home.bias() {
                0 => out.put_u8((home.number() as u8) << 2 | filter as u8),
                usual => out.put_slice(&[BIASED << 2 | filter as u8, usual]),
            }
        }
    }

    /// Reads a plan off the front of `input`.
    pub(crate) fn read(input: &mut &[u8]) -> Result<Self, Error> {
        use Filter::{Above, AboveAndLeft, AboveAndRight, Nothing};
        let mut next =
            || input.split_off_first().copied().ok_or(Error::malformed("a plan is incomplete"));
        let columns = (0..=next()?).map(|_| {
            let byte = next()?;
            let home = match byte >> 2 {
                0 => Home::Raw,
                1 => Home::Sparse(0),
                slot @ 2..8 => Home::Slot(slot),
                BIASED => Home::Sparse(next()?),
                _ => return Err(Error::malformed("a column has an unknown home")),
            };
            Ok(Column {
                filter: [Nothing, Above, AboveAndLeft, AboveAndRight][usize::from(byte & 3)],
                home,
            })
        });
        let plan = Self(columns.collect::<Result<_, _>>()?);
        if plan.has_circle() {
            Err(Error::malformed("a plan's carries go in a circle"))
        } else {
            Ok(plan)
        }
    }

    /// The first column's left neighbour is the last.
    fn has_circle(&self) -> bool {
        let filters = || self.0.iter().map(|column| column.filter);
        let facing = (Filter::AboveAndRight, Filter::AboveAndLeft);
        filters().all(Filter::has_carry)
            || filters().zip(filters().cycle().skip(1)).any(|pair| pair == facing)
    }
}

impl Filter {
    #[inline]
    pub(crate) fn has_carry(self) -> bool {
        matches!(self, Self::AboveAndLeft | Self::AboveAndRight)
    }
}

/// What a piece starts with.
pub(crate) struct Opening {
    /// The column of its first byte.
    pub(crate) phase: usize,
    pub(crate) has_plan: bool,
    pub(crate) is_last: bool,
}

impl Opening {
    pub(crate) fn code(self) -> u64 {
        (self.phase as u64) << 2 | u64::from(!self.is_last) << 1 | u64::from(self.has_plan)
    }

    pub(crate) fn of(code: u64) -> Self {
        Self {
            phase: (code >> 2).min(MAX_STRIDE as u64) as usize,
            is_last: code & 2 == 0,
            has_plan: code & 1 == 1,
        }
    }
}

/// How the bytes of a piece fall into columns.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) stride: usize,
    /// The column of the piece's first byte.
    pub(crate) phase: usize,
    pub(crate) whole_rows: usize,
    /// The bytes after those.
    pub(crate) rest: usize,
}

impl Extent {
    #[inline]
    pub(crate) fn new(length: usize, stride: usize, phase: usize) -> Self {
        Self { stride, phase, whole_rows: length / stride, rest: length % stride }
    }

    #[inline]
    pub(crate) fn length(self) -> usize {
        self.whole_rows * self.stride + self.rest
    }

    /// Where in the piece `column` has its first byte.
    #[inline(always)]
    pub(crate) fn offset(self, column: usize) -> usize {
        column + if column < self.phase { self.stride } else { 0 } - self.phase
    }

    /// How many bytes `column` has.
    #[inline(always)]
    pub(crate) fn rows(self, column: usize) -> usize {
        self.whole_rows + usize::from(self.offset(column) < self.rest)
    }

    /// Leaves the last byte of each column of `piece` in `row`.
    #[inline]
    pub(crate) fn copy_last(self, piece: &[u8], row: &mut [u8]) {
        let first = (self.phase + self.rest) % self.stride;
        let (older, newer) = piece[piece.len() - self.stride..].split_at(self.stride - first);
        row[first..].copy_from_slice(older);
        row[..first].copy_from_slice(newer);
    }

    /// How many bytes each home has.
    #[inline(never)]
    pub(crate) fn homes(self, plan: &Plan) -> [usize; Home::COUNT] {
        let mut sizes = [0; Home::COUNT];
        for (number, column) in plan.0.iter().enumerate() {
            sizes[column.home.number()] += self.rows(number);
        }
        sizes
    }
}
