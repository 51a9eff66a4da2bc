//! How large a sender's ring and tables may be.
//!
//! [`Sizes::of`] is the only place that decides it, and it is told nothing but lengths. A pool counts its
//! result, and [`Memory`](super::Memory) never grows past that. So whatever these values are, the pool's
//! limit holds, and no sender's share depends on another's content.

use super::priced::PricedTables;
use crate::format::signature::LARGEST_SHORT_WINDOW;
use crate::history::Window;

/// Entries in the hash table. Halving this makes messages 1% larger.
const MESSAGE_SLOTS: usize = 4096;
/// The same for large blocks, if their window is large enough to fill it.
const BULK_SLOTS: usize = 8192;
/// The same with a long window. Twice as many make web pages 3% smaller, and all replies 4% slower.
const LONG_SLOTS: usize = 32_768;
/// The same once the dense finder has had a block. Twice as many make files 1% smaller, and 5% slower.
const DENSE_SLOTS: usize = 65_536;
/// The same for a keen search, which enters every position.
const KEEN_SLOTS: usize = 262_144;
/// A shorter block is not worth the dense finder's start.
pub(crate) const DENSE_BLOCK: usize = 4096;
/// The most entries in the table of landmarks.
const LANDMARK_SLOTS: usize = 32_768;
/// The entries of a stream's first tables, which grow as bytes are sent.
const FIRST_SLOTS: usize = 512;
const FIRST_LANDMARK_SLOTS: usize = 32;
/// The priced finder enters about one position in this many.
const BYTES_A_PRICED_SLOT: u64 = 2;
/// Landmarks are one position in 256, or rarer if the window would then outgrow their largest table.
const LEAST_RARITY: u32 = 8;

/// How a level looks for matches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Strategy {
    /// Takes the first match that is good enough.
    Greedy,
    /// Weighs many matches by the bits that they would take.
    Priced,
}

/// The traffic that a sender's memory has to serve.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Demand {
    pub(super) window: usize,
    pub(super) strategy: Strategy,
    /// The longest block.
    pub(super) longest: usize,
    /// The bytes of the stream, rounded up to a power of two. It is zero before the first block.
    pub(super) sent: u64,
}

/// What the content of the blocks asks for, within the sizes that their lengths allow.
#[derive(Clone, Copy)]
pub(super) struct Needs {
    /// Entries for landmarks.
    pub(super) landmarks: usize,
    /// Whether the dense finder is in use.
    pub(super) is_dense: bool,
    pub(super) is_keen: bool,
}

impl Needs {
    pub(super) const MOST: Self = Self { landmarks: usize::MAX, is_dense: true, is_keen: true };
}

/// Bytes. Each table has none, or a power of two.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub(super) ring: usize,
    pub(super) near: usize,
    pub(super) far: usize,
    pub(super) landmarks: usize,
    /// For the hashes of four and of eight bytes.
    pub(super) priced: [usize; 2],
}

impl Sizes {
    /// The ring has up to `limit` bytes, and the tables about as many again.
    pub(super) fn of(demand: Demand, needs: Needs, limit: usize) -> Self {
        let Demand { window, strategy, longest, sent } = demand;
        if sent == 0 {
            return Self::default();
        }
        let mut sizes =
            Self { ring: Window::bytes_for(sent, window.min(limit)), ..Self::default() };
        let most_landmarks = (sent / 4).min((window / 32).min(LANDMARK_SLOTS) as u64) as usize;
        let mut landmarks = needs.landmarks.min(most_landmarks);
        if strategy == Strategy::Priced {
            let entries = (sent / BYTES_A_PRICED_SLOT).min(window as u64) as usize;
            sizes.priced = PricedTables::sizes_for(
                entries.max(longest),
                needs.is_keen && window > LARGEST_SHORT_WINDOW,
            )
            .map(|size| size.min(limit / 2));
        } else if window > LARGEST_SHORT_WINDOW {
            let rarity = landmark_rarity(window);
            let usual = ((2 * window) >> rarity).min(LANDMARK_SLOTS);
            landmarks = landmarks.max(grown(FIRST_LANDMARK_SLOTS, (2 * sent) >> rarity, usual));
            sizes.far = bytes_of::<u32>(grown(FIRST_SLOTS, sent, LONG_SLOTS), limit);
            if needs.is_dense && longest >= DENSE_BLOCK {
                let slots = grown(FIRST_SLOTS, sent, DENSE_SLOTS);
                sizes.far = sizes.far.max(bytes_of::<u32>(slots, window.min(limit) / 2));
            }
            if needs.is_keen {
                let slots = (sent / 2).min(KEEN_SLOTS as u64) as usize;
                sizes.far = sizes.far.max(bytes_of::<u32>(slots, window.min(limit) / 2));
            }
        } else {
            let is_bulk = window >= 4 * BULK_SLOTS && longest > window / 16;
            let most = if is_bulk { BULK_SLOTS } else { MESSAGE_SLOTS.min(window / 2) };
            sizes.near = bytes_of::<u16>(grown(FIRST_SLOTS, sent, most), limit);
        }
        sizes.landmarks = bytes_of::<u32>(landmarks, limit / 8);
        sizes
    }

    /// Applies `choose` to each pair of sizes.
    pub(super) fn combine(self, other: Self, choose: fn(usize, usize) -> usize) -> Self {
        Self {
            ring: choose(self.ring, other.ring),
            near: choose(self.near, other.near),
            far: choose(self.far, other.far),
            landmarks: choose(self.landmarks, other.landmarks),
            priced: [0, 1].map(|table| choose(self.priced[table], other.priced[table])),
        }
    }

    pub(super) fn total(self) -> usize {
        let priced = match self.priced {
            [0, _] => 0,
            [short, long] => size_of::<PricedTables>() + short + long,
        };
        self.ring + self.near + self.far + self.landmarks + priced
    }
}

/// One position in 2 to this power is a landmark, so that those of a whole window fit their table.
pub(crate) fn landmark_rarity(window: usize) -> u8 {
    (window / LANDMARK_SLOTS).max(1).ilog2().max(LEAST_RARITY) as u8
}

/// The entries of a table that is to hold `needed`. It grows four times over at a step, from `slots`
/// to `most`, so that memory follows the bytes sent.
fn grown(mut slots: usize, needed: u64, most: usize) -> usize {
    while slots < most && (slots as u64) < needed {
        slots *= 4;
    }
    slots.min(most)
}

fn bytes_of<Entry>(slots: usize, limit: usize) -> usize {
    if slots == 0 { 0 } else { (slots.max(2).next_power_of_two() * size_of::<Entry>()).min(limit) }
}

const _: () = assert!(FIRST_SLOTS > 0 && FIRST_LANDMARK_SLOTS > 0 && LEAST_RARITY <= 24);
