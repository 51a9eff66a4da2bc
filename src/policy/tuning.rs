//! The values by which the policy trades size against speed. Any values that compile give a correct stream, and the
//! table of sizes shows what a change does.

use std::ops::Range;

use crate::search::Strategy;

/// What differs between the two strategies.
pub(crate) struct Tuning {
    /// How the four codes of matched blocks are reviewed.
    pub(super) pace: Pace,
    /// From this length up, a block may get codes of its own, however few its symbols are.
    pub(super) own_codes_length: usize,
    /// The most blocks that pass without a try of codes made for them alone.
    pub(super) own_codes_pause: u8,
    /// Like [`OWN_CODES_MARGIN`], for a bulky block, which is a good sample of those to come.
    pub(super) bulk_margin: f32,
    /// A new plan for columns is tried if it promises this share of the size with matches. Going back and forth costs
    /// both ways their practice, but a plan gets better once it has been tried.
    pub(super) first_win: f32,
    /// The same for a plan that comes from a few records, as a header among them may have spoilt its estimate.
    pub(super) learning_win: f32,
    /// A plan that has been used is dropped after losing so many blocks in a row. The priced finder has longer runs of luck.
    pub(super) most_losses: u8,
    /// Columns that come to this share of their rival have a narrow win. Matches cannot improve while that spares blocks their search.
    pub(super) narrow_columns: f32,
    /// The wire bytes after a look for records.
    pub(super) look_pause: usize,
    /// About how many times as long as in bytewise coding an encoder takes for a byte.
    pub(crate) work_per_byte: usize,
}

impl Tuning {
    #[inline]
    pub(crate) fn of(strategy: Strategy) -> &'static Self {
        match strategy {
            Strategy::Greedy => &Self::GREEDY,
            Strategy::Priced => &Self::PRICED,
        }
    }

    const GREEDY: Self = Self {
        pace: Pace {
            // The starting codes serve until there are enough symbols to build four better ones.
            first_interval: 768,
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
        bulk_margin: OWN_CODES_MARGIN,
        first_win: 0.9,
        learning_win: 1.0,
        most_losses: 4,
        narrow_columns: 0.95,
        look_pause: 4 << 10,
        work_per_byte: 2,
    };

    const PRICED: Self = Self {
        pace: Pace {
            longest_interval: 16 << 10,
            alert_interval: 16 << 10,
            sample: 16 << 10,
            plenty: 2048,
            ..Self::GREEDY.pace
        },
        own_codes_length: LARGE_BLOCK,
        own_codes_pause: 0,
        bulk_margin: 0.015,
        first_win: 1.2,
        learning_win: 2.0,
        most_losses: 6,
        narrow_columns: 0.9,
        look_pause: 256,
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

impl Pace {
    /// Counts have 16 bits, and so must hold a sample.
    const fn is_valid(&self) -> bool {
        matches!(self.sample, 1..=0x4000)
            && self.longest_interval <= 1 << 20
            && self.fading.is_power_of_two()
    }
}

/// For small bytewise blocks. In steady traffic, 5% of their bytes are counted.
pub(super) const BYTEWISE_PACE: Pace = Pace {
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

/// For the slots of column blocks. Numbers drift, so their codes age sooner than those of text.
pub(super) const SLOT_PACE: Pace =
    Pace { longest_interval: 8 << 10, sample: 1024, plenty: 1024, fading: 2, ..BYTEWISE_PACE };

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
/// earlier blocks have shown.
pub(super) const LARGE_BLOCK: usize = 1024;
/// From this length up, a bytewise block is judged by its own counts, and gains from `Pivot`.
pub(super) const SELF_SUFFICIENT: usize = 2048;
/// From this length up, a count of a block's literals is a small part of its
/// time, and is never skipped.
pub(super) const BULKY_BLOCK: usize = 16 << 10;

// The greedy finders.

/// Blocks of these lengths are searched at every position, and others at every second one. Shorter
/// ones are messages, and longer ones bulk data, and both have more use for the time.
pub(super) const FINE_SEARCH: Range<usize> = 2048..BULKY_BLOCK;
/// For the quick finder: about what a match at a new distance costs, in bits.
pub(super) const MATCH_BITS: f32 = 24.0;
/// For the thorough finder: the same without the bits of the distance.
pub(super) const BASE_MATCH_BITS: u8 = 12;
/// A shorter match at the last distance saves too little for the time that it takes.
pub(super) const SHORTEST_REPEAT: u8 = 5;
/// In a message, a changed field of up to this length is not searched. That makes messages 1.5%
/// smaller. In bulk data it takes more time than it is worth.
pub(super) const SHORT_FIELD: u8 = 5;
/// From this mean length of a match up, the thorough finder is about as fast as the quick one. With
/// shorter matches it takes up to twice the time, and saves 4% at most.
pub(super) const LONG_MATCH: usize = 28;
/// The same for blocks that the quick finder can search without copying their history.
pub(super) const LONG_MATCH_IN_RING: usize = 64;
/// How often the thorough finder looks for a way back into an earlier reply, before it gives up. Bulk
/// data with short matches seldom has one.
pub(super) const WAYS_BACK: u8 = 8;
pub(super) const WAYS_BACK_IN_BULK: u8 = 2;

/// In a large block, a match of this length is good enough that none from further back is sought. In
/// a message any match is, so only noise is searched for landmarks.
pub(super) const GOOD_MATCH: u8 = 16;
/// A large block with fewer literals does not tell what they cost.
pub(super) const MEASURED_LITERALS: usize = 256;
/// The most blocks that pass without a look for records.
pub(super) const RECORDS_PAUSE: u8 = 8;
/// The bytes that are tried in a look for records, which takes about a microsecond.
pub(super) const RECORDS_TRIAL: usize = 512;
/// Fewer matches in a trial are long enough to be taken anyway, or too few to matter.
pub(super) const FEWEST_MATCHES: usize = 12;

// The dense finder. A sequence's length here is the mean of a block, with its literals.

/// It takes the next block if the thorough finder's sequences were so short, unless so many in a hundred had a recent distance.
pub(super) const SHORT_SEQUENCE: usize = 32;
pub(super) const RECORDS_SHARE: usize = 47;
/// With sequences as short as this it is much the faster one, and loses size only on the most rigid records.
pub(super) const CROWDED_SEQUENCE: usize = 18;
pub(super) const RIGID_SHARE: usize = 88;
/// It goes on while its own sequences are so short.
pub(super) const LONGEST_DENSE_SEQUENCE: usize = 34;
/// It gets its larger table after so many such blocks in a row, or one with crowded sequences. The first replies of a stream may be the only ones.
pub(super) const PROVING_BLOCKS: u8 = 3;
/// If so many in a hundred of those have a recent distance, the thorough finder gets a block after every so many.
pub(super) const SUSPECT_SHARE: usize = 16;
pub(super) const RECORDS_PROBE_PAUSE: usize = 32;
/// It gets no block whose bytes take fewer bits than this in bytewise coding.
pub(super) const CHEAP_LITERAL: f32 = 2.25;
/// The bits that it counts for a literal. Literals between matches are rarer bytes than the block's usual ones, but a byte that
/// one match leaves is often taken by the next.
pub(super) const DENSE_LITERAL: f32 = 4.5;
/// It counts fewer if a sample of so many bytes, with so many more values that it may have missed, has too few values for that.
pub(super) const ALPHABET_SAMPLE: usize = 128;
pub(super) const UNSEEN_BYTES: u32 = 4;
/// Its price for a literal before a match doubles for each of these that the latest literals exceed, in bits.
pub(super) const DEAR_LITERALS: [f32; 2] = [5.75, 6.75];
/// What it counts for a match besides the bits of the distance, and for one at the last distance.
pub(super) const DENSE_MATCH_BITS: u8 = 11;
pub(super) const DENSE_REPEAT_BITS: u8 = 9;

// Values that recur.

/// The wire bytes between two exams at first, and the bytes that one scans at least.
pub(super) const EXAM_PAUSE: usize = 64 << 10;
/// The wire bytes before the first one, so that a few messages allocate nothing for it.
pub(super) const FIRST_EXAM: usize = 1 << 10;
pub(super) const SHORTEST_EXAM: usize = 16 << 10;
/// An exam that finds only a tenth of its bytes again ends after a tenth of this.
pub(super) const LONGEST_EXAM: usize = 4 << 20;
/// It goes on as if it had found so many more samples again, as a large set may have none among the first by chance.
pub(super) const UNLUCKY_HITS: u32 = 2;
/// Any exam ends once its blocks have this many bytes, however few of them it has scanned.
pub(super) const EXAM_SPAN: usize = 32 << 20;
/// A mosaic has a match for every so many bytes.
pub(super) const MOSAIC_MATCH: usize = 14;
/// A match at a far distance pays for bytes that take more bits than this as literals.
pub(super) const GRAM_BITS: f32 = 24.0;
/// The search becomes keen if that would match this share of the wire's bytes. An exam sees about half of what
/// recurs among random bytes, and too much in text and between long matches, where grams also recur by chance.
pub(super) const KEEN_GAIN: f32 = 0.085;
pub(super) const KEEN_GAIN_ON_TEXT: f32 = 0.15;
/// Literals of fewer bits than this are text.
pub(super) const TEXT_BITS: f32 = 5.5;
/// Less is enough where the usual search finds next to nothing, as that is how a large set starts.
pub(super) const KEEN_GAIN_ON_LITERALS: f32 = 0.02;
/// Less is also enough where so many literals lie between two matches. Those are ids, as the words of a text have short repeats.
pub(super) const LONG_RUN: usize = 32;
pub(super) const KEEN_GAIN_ON_RUNS: f32 = 0.04;
/// To beat columns, it needs this much more for each part of the size that those save.
pub(super) const KEEN_GAIN_ON_COLUMNS: f32 = 0.9;
/// It stays so for this many bytes at first, unless so many do not shrink.
pub(super) const KEEN_LEASE: usize = 8 << 20;
pub(super) const KEEN_PATIENCE: usize = 60 << 10;
/// It also ends after a stretch of this length that is not under this share of the usual search's size, or whose wire bytes for each plain
/// one are so many over those of the best stretch. In an archive of programs, it would take half as long again to save 1%.
pub(super) const KEEN_STRETCH: u32 = 256 << 10;
pub(super) const KEEN_PROOF: f32 = 0.95;
pub(super) const KEEN_RELAPSE: f32 = 0.1;
/// A stretch under this share of the usual search's size ends nothing, whatever the best one was.
pub(super) const KEEN_SUCCESS: f32 = 0.4;

// The form and the codes of matched blocks.

/// The longest message that can be steady. Even as literals alone, it has too few symbols to force
/// a count.
pub(crate) const LONGEST_STEADY: usize = MANY_SYMBOLS - 3 - MANY_SYMBOLS / BYTES_A_SYMBOL;
/// Matches must save this share, as a block without them is faster at both ends.
pub(super) const LEAST_MATCH_GAIN: f32 = 0.005;
/// Sequences that cost at most this share of the bytes that they replace pay beyond doubt, so no
/// bytes need counting. The rest is a margin for the estimate of those bytes' cost.
pub(super) const CLEAR_WIN: f32 = 0.7;
/// With no more sequences and literals than these, the split form's 12 or so bytes of framing cost
/// more than its speed is worth.
pub(super) const FEW_SEQUENCES: usize = 48;
pub(super) const FEW_LITERALS: usize = 160;
/// A compact block with this many symbols is [large](CodePolicy::is_large).
pub(super) const MANY_SYMBOLS: usize = 512;
/// A block counts as one more symbol for each so many bytes, as the starting codes lack long matches.
pub(super) const BYTES_A_SYMBOL: usize = 64;
/// An escape beyond the usual few brings the next review nearer by this many symbols.
pub(super) const ESCAPE_WEIGHT: usize = 64;
/// Fewer literals than this do not tell what a literal costs.
pub(super) const TELLING_LITERALS: u32 = 128;

// Bytewise coding as the rival of matches.

/// Blocks are written both ways once bytewise coding would have saved this many bytes. It is about two
/// descriptions of a code, since a second kind of code also takes memory.
pub(super) const RIVAL_PATIENCE: usize = 128;
/// The most samples that are passed over after a look at bytewise coding that was in vain.
pub(super) const RIVAL_PAUSE: u8 = 32;
/// A lower collision entropy may come from one common byte among many rare ones, and says little.
pub(super) const RELIABLE_BITS: f32 = 3.0;
/// How many bytes at the start of a block a glance covers.
pub(super) const GLANCED: usize = 64;

// Bytewise blocks.

/// Below this, a block that stands alone takes the preset, or the last code, without a count.
pub(super) const UNCOUNTED_BLOCK: usize = 512;
/// Fewer literals than this hardly ever repay a code of their own.
pub(super) const COUNTED_LITERALS: usize = 128;
/// A sample of fewer bytes can show that a code still fits, but builds a poor one.
pub(super) const BUILDING_SAMPLE: usize = 3584;
/// About what a head and a checksum take. A block's size is to stay within a bound that includes
/// them, so they are taken off its allowance.
pub(super) const FRAMING_BITS: f32 = 64.0;
/// How many blocks' allowances can be saved up.
pub(super) const MOST_SAVED_ALLOWANCE: f32 = 16.0;
/// The sample is taken in *bursts* of this many bytes in a row.
pub(super) const BURST: usize = 32;
/// A code that serves this many bytes is worth the time to make it optimal.
pub(super) const LONG_SERVICE: usize = 32 << 10;
/// How much larger than the optimal code a flat one usually is.
pub(super) const FLATNESS: f32 = 1.005;

// Columns. Pauses are in bytes, and grow to 64 times these while nothing changes.

/// A shorter block has too few bytes in each column to gain.
pub(super) const SHORTEST_RECORDS: usize = 768;
/// The positions that are compared with the bytes before them, in a look for the stride.
pub(super) const STRIDE_SAMPLE: usize = 512;
/// At the stride, bytes must be less unlike than at other distances, by one part in this many.
pub(super) const LEAST_CONTRAST: u32 = 16;
/// A plan for more columns than this takes long to make, so their first estimate counts this many times over.
pub(super) const WIDE_RECORD: usize = 16;
pub(super) const WIDE_DOUBT: f32 = 1.3;
/// That of fewer columns counts less, as it is too high for bytes that change by a large but steady step.
pub(super) const NARROW_DOUBT: f32 = 0.8;
/// The wire bytes that each column of a new plan adds to the pause after a look.
pub(super) const PLAN_PAUSE: usize = 32;
/// Between two reviews of a plan, for each column.
pub(super) const STUDY_PAUSE: usize = 16 << 10;
/// Between two contests, once columns have come to this share of their rival, and after a narrow win.
pub(super) const CLEAR_COLUMNS: f32 = 0.8;
pub(super) const CLEAR_PAUSE: usize = 1 << 20;
pub(super) const NARROW_PAUSE: usize = 256 << 10;
/// A narrow win earns no pause if its rival left less than this share of the block. Such a search is quick, and may get far better with practice.
pub(super) const SLOW_RIVAL: f32 = 0.25;
/// A shorter block is not cut into arrays. Those must come to this share of one plan for all of it.
pub(super) const SHORTEST_ARRAYS: usize = 8 << 10;
pub(super) const ARRAYS_GAIN: f32 = 0.9;
/// An array ends where the unlikeness of its positions changes by this many 32nds in all, besides so many for each that are chance.
pub(super) const ARRAY_CHANGE: i32 = 20;
pub(super) const CELL_NOISE: i32 = 14;
/// The bytes that a plan is made from, unless that would be too few rows.
pub(super) const STUDY_BYTES: usize = 12 << 10;
/// The rows that a plan should see. With a short stride, it counts more, up to so many bytes.
pub(super) const PLANNED_ROWS: usize = 128;
pub(super) const PLANNED_BYTES: usize = 2048;
/// The most rows by which a filter is chosen, for a plan that lasts and for that of one short array.
pub(super) const GLANCED_ROWS: usize = 192;
pub(super) const GLANCED_ARRAY_ROWS: usize = 96;
/// A column is sparse if one byte is this share of it, and raw if it takes this many bits a byte.
pub(super) const SPARSE_SHARE: f32 = 0.7;
pub(super) const NOISY_COLUMN: f32 = 7.85;
/// The bits a byte that a column may lose by sharing a code, while a slot is free.
pub(super) const SHARING_LOSS: f32 = 0.1;
/// A plan that has not been tried is taken to cost this many times its estimate.
pub(super) const COLUMN_MARGIN: f32 = 1.02;
/// A new plan must come to this share of the old one's cost.
pub(super) const PLAN_GAIN: f32 = 0.98;
/// A block that takes this many times its bid brings on a search and a review.
pub(super) const WORSENING: f32 = 1.3;
/// One that takes this many times its bid has other records, and the plan is dropped.
pub(super) const MISFIT: usize = 3;
/// The plan is kept all the same if that block has come to this share of its rival.
pub(super) const GREAT_COLUMNS: f32 = 0.5;
/// A block is searched if its bid is so many times what the last rival took for as many bytes.
pub(super) const RIVAL_DOUBT: f32 = 2.0;
/// A block is searched, however sure its plan was, if its columns are this many 32nds more unlike than those of the plan.
pub(super) const ROUGHENING: usize = 32;
/// After so many blocks in a row with one array each, a plan that lasts is sought.
pub(super) const MOST_UNCUT: u8 = 4;

// The first messages of a stream.

/// The bits that the starting literal code may lose against storing, before a flat one replaces it.
pub(super) const FLAT_CODE_LOSS: usize = 32;
/// A code for fewer different bytes than this is soon described, and need not wait.
pub(super) const FLAT_CODE_BYTES: u32 = 12;
/// About what each byte adds to the description of a larger code, in bits.
pub(super) const DESCRIBED_BYTE_BITS: u32 = 9;
/// The symbols for which the first review then waits.
pub(super) const FLAT_CODE_SERVICE: usize = 1500;
/// The bits that the flat code may lose against one for text, before that wait ends.
pub(super) const TEXT_CODE_LOSS: usize = 256;

// Noise.

/// The suspicion from which small blocks may be taken for noise. A stored block adds half of it.
pub(super) const WARY: u8 = 8;
/// Each block that does not look like noise takes one off, so the rest of this is how many may come between.
pub(super) const MOST_SUSPICION: u8 = 40;
/// A shorter block is often stored whatever it holds.
pub(super) const SHORTEST_NOISE: usize = 16;
/// The most small blocks that pass as noise between two that are searched.
pub(super) const NOISE_PAUSE: u8 = 255;
/// A search has paid if it saves one byte in this many.
pub(super) const LEAST_NOISE_GAIN: usize = 512;
/// Small blocks are not noise once they have had this many equal pairs of bytes too many, in 256ths.
pub(super) const TELLING_SKEW: u32 = 6 * 256;
/// Two bytes of a sample of noise are equal at most this many times as often as chance has it.
pub(super) const NOISE_SKEW: f32 = 1.25;

// The ranges that the policy's arithmetic and the stack allow.

const _: () = {
    assert!(
        BYTEWISE_PACE.is_valid()
            && SLOT_PACE.is_valid()
            && Tuning::GREEDY.pace.is_valid()
            && Tuning::PRICED.pace.is_valid()
    );
    assert!(
        matches!(Tuning::GREEDY.work_per_byte, 1..=1024)
            && matches!(Tuning::PRICED.work_per_byte, 1..=1024)
    );
    assert!(matches!(INTERVALS_SERVED, 1..=1024) && BASE_MATCH_BITS < 64);
    assert!(LONGEST_STEADY <= 1024 && RECORDS_TRIAL <= 4096 && RIVAL_PATIENCE < 1 << 15);
    assert!(ALPHABET_SAMPLE > 0 && UNSEEN_BYTES <= 256);
    assert!(
        BURST > 0
            && STRIDE_SAMPLE <= 8192
            && GLANCED_ROWS < 256
            && GLANCED_ARRAY_ROWS < 256
            && BUILDING_SAMPLE > 0
            && SELF_SUFFICIENT <= 32_768
    );
};
