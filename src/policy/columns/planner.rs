//! Chooses a filter and a home for each column, from a sample of records.

use std::sync::LazyLock;

use crate::code::{Histogram, description, log2};
use crate::format::columns::{Column, Extent, Filter, Home, Plan, SLOTS, SPARSE_SLOTS};
use crate::format::is_plane_width;
use crate::kernel::Cpu;
use crate::kernel::columns::{self, CHUNK, Grid};
use crate::policy::cost_estimate::Summary;
use crate::policy::tuning::{
    COLUMN_MARGIN, NOISY_COLUMN, PLANNED_BYTES, PLANNED_ROWS, SHARING_LOSS, SPARSE_SHARE,
};

/// A plan, and what it is expected to cost.
#[derive(Clone)]
pub(super) struct Estimate {
    pub(super) plan: Plan,
    /// Wire bytes for each plain one.
    pub(super) rate: f32,
    /// The bytes that describe the plan and its codes.
    pub(super) setup: usize,
    /// The bytes of heads in each block.
    framing: usize,
}

impl Estimate {
    /// For a piece of `length` bytes. If the plan `lasts`, later ones bear most of its setup.
    pub(super) fn size(&self, length: usize, lasts: bool) -> usize {
        let setup = if lasts { self.setup / 4 } else { self.setup };
        ((self.rate * length as f32 + (setup + self.framing) as f32) * COLUMN_MARGIN) as usize
    }
}

pub(super) struct Planner {
    cpu: Cpu,
    grid: Grid,
    filtered: Vec<u8>,
    /// Every so many rows are counted.
    step: usize,
    /// The most rows by which a filter is chosen.
    glanced_rows: usize,
}

/// A column under some filter.
struct Counted {
    filter: Filter,
    counts: Histogram,
    /// The usual byte, which is not among the counts, if the column is sparse.
    usual: Option<u8>,
    rows: f32,
    bits: f32,
}

/// The columns that share a code.
struct Slot {
    counts: Histogram,
    bits: f32,
}

impl Planner {
    /// `sample` starts in the first column.
    pub(super) fn new(cpu: Cpu, sample: &[u8], stride: usize, glanced_rows: usize) -> Self {
        let extent = Extent::new(sample.len(), stride, 0);
        let grid = columns::split(cpu, sample, extent, &vec![0; stride]);
        let step = (extent.whole_rows / PLANNED_ROWS.max(PLANNED_BYTES / stride)) | 1;
        Self { cpu, grid, filtered: vec![0; extent.whole_rows + 1 + CHUNK], step, glanced_rows }
    }

    #[inline(never)]
    pub(super) fn best(&mut self) -> Estimate {
        let stride = self.grid.extent.stride;
        let mut ledger = Ledger::new(self.cpu);
        let mut columns: Vec<Column> = Vec::with_capacity(stride);
        for column in 0..stride {
            let filter_at = |at: usize| columns.get(at).map(|column| column.filter);
            // Carries must not go in a circle.
            let is_last = column + 1 == stride;
            let may_carry = !is_last || columns.iter().any(|column| !column.filter.has_carry());
            let from_left =
                may_carry && filter_at(column.wrapping_sub(1)) != Some(Filter::AboveAndRight);
            let from_right = may_carry && !(is_last && filter_at(0) == Some(Filter::AboveAndLeft));
            let filter = self.choose_filter(column, from_left, from_right);
            if let Some(usual) = constant(self.filter(column, filter)) {
                ledger.add_constant(self.counted_rows());
                columns.push(Column { filter, home: Home::Sparse(usual) });
                continue;
            }
            let best = self.count(column, filter);
            let home = ledger.find_home(&best);
            ledger.add(&best, home);
            // Raw bytes gain nothing from a filter.
            columns.push(Column {
                filter: if home == Home::Raw { Filter::Nothing } else { best.filter },
                home,
            });
        }
        // A plan with no filter at all has a faster way.
        let is_zero = |column: usize| constant(self.grid.column(column)) == Some(0);
        if is_plane_width(stride)
            && (0..stride)
                .all(|column| columns[column].filter == Filter::Nothing || is_zero(column))
        {
            columns.iter_mut().for_each(|column| column.filter = Filter::Nothing);
        }
        ledger.estimate(Plan(columns.into()))
    }

    /// What `plan` would cost now.
    #[inline(never)]
    pub(super) fn rate(&mut self, plan: &Plan) -> f32 {
        let mut ledger = Ledger::new(self.cpu);
        for (column, &Column { filter, home }) in plan.0.iter().enumerate() {
            let counts = self.histogram(column, filter);
            let usual = matches!(home, Home::Sparse(_)).then(|| home.bias());
            ledger.add(&Counted::new(self.cpu, filter, counts, usual), home);
        }
        ledger.estimate(plan.clone()).rate
    }

    /// The first row has nothing above it, and is left out.
    #[inline(never)]
    fn filter(&mut self, column: usize, filter: Filter) -> &[u8] {
        columns::filter(self.cpu, &self.grid, column, filter, &mut self.filtered);
        &self.filtered[1..self.grid.extent.whole_rows]
    }

    fn choose_filter(&mut self, column: usize, from_left: bool, from_right: bool) -> Filter {
        // A column that has been constant so far is more likely to drift than to come back.
        let mut best = Filter::Above;
        let mut least = self.glance(column, best);
        for (filter, is_allowed) in [
            (Filter::Nothing, true),
            (Filter::AboveAndLeft, from_left),
            (Filter::AboveAndRight, from_right),
        ] {
            if is_allowed && least > 0.0 && self.may_differ(column, filter) {
                let bits = self.glance(column, filter);
                if bits < 0.99 * least - 2.0 {
                    best = filter;
                    least = bits;
                }
            }
        }
        best
    }

    fn glance(&mut self, column: usize, filter: Filter) -> f32 {
        let rows = self.glanced_rows;
        glance(self.filter(column, filter), rows)
    }

    fn counted_rows(&self) -> f32 {
        (self.grid.extent.whole_rows - 1).div_ceil(self.step) as f32
    }

    /// A constant neighbour has no carries.
    fn may_differ(&self, column: usize, filter: Filter) -> bool {
        let stride = self.grid.extent.stride;
        let step = if filter == Filter::AboveAndLeft { stride - 1 } else { 1 };
        !filter.has_carry() || constant(self.grid.column((column + step) % stride)).is_none()
    }

    fn histogram(&mut self, column: usize, filter: Filter) -> Histogram {
        let step = self.step;
        let bytes = self.filter(column, filter);
        let mut counts = Histogram::EMPTY;
        if let Some(byte) = constant(bytes) {
            counts.counts[usize::from(byte)] = bytes.len().div_ceil(step) as u32;
        } else {
            bytes.iter().step_by(step).for_each(|&byte| counts.counts[usize::from(byte)] += 1);
        }
        counts
    }

    fn count(&mut self, column: usize, filter: Filter) -> Counted {
        let counts = self.histogram(column, filter);
        let least = (SPARSE_SHARE * self.counted_rows()) as u32;
        let has_usual = counts.counts.iter().fold(false, |any, &count| any | (count > least));
        let usual =
            has_usual.then(|| counts.counts.iter().position(|&count| count > least)).flatten();
        Counted::new(self.cpu, filter, counts, usual.map(|usual| usual as u8))
    }
}

#[inline(never)]
fn constant(bytes: &[u8]) -> Option<u8> {
    (bytes[1..] == bytes[..bytes.len() - 1]).then_some(bytes[0])
}

/// The entropy of a sample of `bytes`, in bits. It serves only to compare filters, and is far quicker than [`bits`].
#[inline(never)]
fn glance(bytes: &[u8], most_rows: usize) -> f32 {
    /// What the sum of `count * log2(count)` gains when a count grows by one, in 256ths.
    static GAINS: LazyLock<[u16; 256]> = LazyLock::new(|| {
        let weight = |count: usize| count as f32 * log2(count.max(1) as f32);
        std::array::from_fn(|count| (256.0 * (weight(count + 1) - weight(count))) as u16)
    });
    if constant(bytes).is_some() {
        return 0.0;
    }
    let gains = &*GAINS;
    let step = bytes.len().div_ceil(most_rows) | 1;
    let mut counts = [0_u8; 256];
    let mut known = 0;
    let mut most = 0;
    for (&byte, &gain) in bytes.iter().step_by(step).zip(gains) {
        let count = &mut counts[usize::from(byte)];
        known += u32::from(gains[usize::from(*count)]);
        most += u32::from(gain);
        *count += 1;
    }
    // A rare byte may lie between those that were counted.
    (most - known) as f32 / 256.0 + 3.0
}

impl Counted {
    fn new(cpu: Cpu, filter: Filter, mut counts: Histogram, usual: Option<u8>) -> Self {
        let rows = counts.total() as f32;
        let Some(byte) = usual else {
            let bits = bits(cpu, &counts);
            return Self { filter, counts, usual, rows, bits };
        };
        let same = std::mem::take(&mut counts.counts[usize::from(byte)]) as f32;
        let mut total = rows / 64.0;
        if same < rows {
            let others = rows - same;
            let flags = rows * log2(rows) - same * log2(same.max(1.0)) - others * log2(others);
            total += 1.1 * flags + bits(cpu, &counts) + others;
        }
        Self { filter, counts, usual, rows, bits: total }
    }
}

/// What a code would spend on the counted bytes, if it were built from many more. A small sample looks better
/// than it is, the more so the more of its bytes it has only once.
fn bits(cpu: Cpu, counts: &Histogram) -> f32 {
    let Summary { total, distinct, cost } = Summary::of(cpu, counts);
    let luck =
        0.72 * distinct as f32 + 0.8 * counts.with_count(1) as f32 * (9.0 - log2(total)).max(0.0);
    (cost + luck).min(8.0 * total)
}

/// Adds up the costs of the columns.
struct Ledger {
    cpu: Cpu,
    slots: Vec<Slot>,
    rows: f32,
    /// Of the raw and the sparse columns.
    other_bits: f32,
    has_sparse: bool,
}

impl Ledger {
    fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            slots: Vec::with_capacity(SLOTS),
            rows: 0.0,
            other_bits: 0.0,
            has_sparse: false,
        }
    }

    fn find_home(&self, column: &Counted) -> Home {
        if let Some(usual) = column.usual {
            return Home::Sparse(usual);
        } else if column.bits > NOISY_COLUMN * column.rows {
            return Home::Raw;
        }
        let loss = |slot: &Slot| self.joined(slot, column).bits - slot.bits - column.bits;
        let nearest = self.slots.iter().map(loss).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let is_full = SPARSE_SLOTS + self.slots.len() == SLOTS;
        match nearest {
            Some((_, loss)) if is_full && column.bits + loss > 8.0 * column.rows => Home::Raw,
            Some((slot, loss)) if is_full || loss < SHARING_LOSS * column.rows => {
                Home::Slot((SPARSE_SLOTS + slot) as u8)
            }
            _ => Home::Slot((SPARSE_SLOTS + self.slots.len()) as u8),
        }
    }

    #[inline(never)]
    fn joined(&self, slot: &Slot, column: &Counted) -> Slot {
        let counts = Histogram {
            counts: std::array::from_fn(|byte| {
                slot.counts.counts[byte] + column.counts.counts[byte]
            }),
        };
        Slot { bits: bits(self.cpu, &counts), counts }
    }

    fn add_constant(&mut self, rows: f32) {
        self.rows += rows;
        self.has_sparse = true;
        self.other_bits += rows / 64.0;
    }

    /// Slots must get their first columns in rising order.
    #[inline(never)]
    fn add(&mut self, column: &Counted, home: Home) {
        self.rows += column.rows;
        self.has_sparse |= column.usual.is_some();
        match home {
            Home::Raw => self.other_bits += 8.0 * column.rows,
            Home::Sparse(_) => self.other_bits += column.bits,
            Home::Slot(slot) => match usize::from(slot) - SPARSE_SLOTS {
                slot if slot < self.slots.len() => {
                    self.slots[slot] = self.joined(&self.slots[slot], column)
                }
                _ => self.slots.push(Slot { counts: column.counts.clone(), bits: column.bits }),
            },
        }
    }

    #[inline(never)]
    fn estimate(&self, plan: Plan) -> Estimate {
        let bits = self.slots.iter().fold(self.other_bits, |sum, slot| sum + slot.bits);
        let codes: u32 =
            self.slots.iter().map(|slot| description::estimated_bits(slot.counts.distinct())).sum();
        let sparse_slots = if self.has_sparse { SPARSE_SLOTS } else { 0 };
        Estimate {
            rate: bits / (8.0 * self.rows),
            setup: plan.stride() * 3 / 2 + codes as usize / 8 + 20 * sparse_slots,
            framing: 6 + 7 * (self.slots.len() + sparse_slots),
            plan,
        }
    }
}
