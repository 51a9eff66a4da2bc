//! The values that trade size against speed. Any values give a correct stream, and the table of
//! sizes shows what a change does.

use std::ops::Range;

/// How a level looks for matches. Each way has a row of [`Tuning`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Search {
    /// Takes the first match that is good enough.
    Greedy,
    /// Weighs many matches by the bits that they would take.
    Priced,
}

impl Search {
    #[inline]
    pub(crate) fn tuning(self) -> &'static Tuning {
        match self {
            Self::Greedy => &Tuning::GREEDY,
            Self::Priced => &Tuning::PRICED,
        }
    }
}

pub(crate) struct Tuning {
    /// How the four codes of matched blocks are reviewed.
    pub(super) pace: Pace,
    /// From this length up, a block may get codes of its own, however few its symbols are.
    pub(super) own_codes_length: usize,
    /// The most blocks that pass without a try of codes made for them alone.
    pub(super) own_codes_pause: u8,
    /// About how many times as long as in plain coding an encoder takes for a byte.
    pub(crate) work_per_byte: usize,
}

impl Tuning {
    const GREEDY: Self = Self {
        pace: Pace {
            // The starting codes serve until there are enough symbols to build four better ones.
            first_interval: 512,
            longest_interval: 64 << 10,
            change: 0.3,
            alert_interval: 64 << 10,
            sample: 2048,
            // Distances follow the length of recent messages, so old counts are soon of no use.
            plenty: 512,
            fading: 2,
        },
        own_codes_length: usize::MAX,
        own_codes_pause: 32,
        work_per_byte: 2,
    };

    const PRICED: Self = Self {
        pace: Pace {
            longest_interval: 16 << 10,
            alert_interval: 16 << 10,
            sample: 4096,
            plenty: 2048,
            ..Self::GREEDY.pace
        },
        own_codes_length: LARGE_BLOCK,
        own_codes_pause: 0,
        work_per_byte: 16,
    };
}

/// How often codes are reviewed, and how long counts are remembered. Amounts are in symbols.
pub(super) struct Pace {
    pub(super) first_interval: usize,
    pub(super) longest_interval: usize,
    /// The traffic has changed if a code for the latest sample alone would save this share.
    pub(super) change: f32,
    /// The interval to go back to then.
    pub(super) alert_interval: usize,
    /// About how many symbols are counted in an interval.
    pub(super) sample: usize,
    /// Once a code's counts add up to `plenty`, each review divides them into `fading` parts and
    /// drops one. That is a power of two.
    pub(super) plenty: u32,
    pub(super) fading: u16,
}

/// For small plain blocks. In steady traffic, 5% of their bytes are counted.
pub(super) const PLAIN_PACE: Pace = Pace {
    // Without a code every block is stored, so the first review comes at once.
    first_interval: 16,
    longest_interval: 64 << 10,
    change: 0.05,
    alert_interval: 2048,
    sample: 3072,
    // A code has many rare bytes, which only several samples together show.
    plenty: 1536,
    fading: 4,
};

// Reviews and new codes.

/// In steady traffic, each interval is this many times as long as the last.
pub(super) const INTERVAL_GROWTH: usize = 4;
/// A new code is expected to serve this many intervals.
pub(super) const INTERVALS_SERVED: usize = 3;
/// A new code takes both ends a few microseconds to build. To be worth that time, it must save this
/// share of the bytes that it will code, or `BUILD_BITS` if that is less.
pub(super) const BUILD_SHARE: f32 = 0.011;
pub(super) const BUILD_BITS: f32 = 320.0;
/// The share that codes made for one block must save in a stream, as they may suit the next badly.
pub(super) const OWN_CODES_MARGIN: f32 = 0.35;
/// The share that a code of the connection's own must save over a preset. The preset's tables are
/// shared, so staying with it costs the connection no memory.
pub(super) const PRESET_MARGIN: f32 = 0.02;

// The lengths at which a block is treated in another way.

/// A shorter block is a *message*. It is too small a sample of its own bytes, so it goes by what
/// earlier blocks have shown, and it is not split into planes.
pub(super) const LARGE_BLOCK: usize = 1024;
/// From this length up, a plain block is judged by its own counts, and gains from `Pivot`.
pub(super) const SELF_SUFFICIENT: usize = 2048;
/// From this length up, a count of a block's literals or a look for planes is a small part of its
/// time, and is never skipped.
pub(super) const BULKY_BLOCK: usize = 16 << 10;

// The greedy finders.

/// Blocks of these lengths are searched at every position, and others at every second one. Shorter
/// ones are messages, and longer ones bulk data, and both have more use for the time.
pub(super) const FINE_SEARCH: Range<usize> = 2048..BULKY_BLOCK;
/// For the quick finder: about what a match at a new distance costs, in bits.
pub(super) const MATCH_BITS: f32 = 24.0;
/// For the thorough finder: the same without the bits of the distance.
pub(super) const BASE_MATCH_BITS: usize = 12;
/// A shorter match at the last distance saves too little for the time that it takes.
pub(super) const SHORTEST_REPEAT: u8 = 5;
/// In a message, a changed field of up to this length is not searched. That makes messages 1.5%
/// smaller. In bulk data it takes more time than it is worth.
pub(super) const SHORT_FIELD: u8 = 5;
/// Entries in the hash table. Halving this makes messages 1% larger.
pub(super) const MESSAGE_SLOTS: usize = 4096;
/// The same for large blocks, if their window is large enough to fill it.
pub(super) const BULK_SLOTS: usize = 8192;
/// The same with a long window. Twice as many make web pages 3% smaller, and all replies 4% slower.
pub(super) const LONG_SLOTS: usize = 32_768;
/// The most entries in the table of landmarks.
pub(super) const LANDMARK_SLOTS: usize = 32_768;
/// From this mean length of a match up, the thorough finder is about as fast as the quick one. With
/// shorter matches it takes up to twice the time, and saves 4% at most.
pub(super) const LONG_MATCH: usize = 28;
/// The same for blocks that the quick finder can search without copying their history.
pub(super) const LONG_MATCH_IN_RING: usize = 64;
