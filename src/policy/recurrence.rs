//! Notices values that recur from a set, such as ids, keys and categories, and then makes the search *keen*.
//!
//! The usual search misses them: they are shorter than its hash, or look like noise, or are too many for its table. A keen
//! one is too slow for all data. So now and then an *exam* samples the bytes that were not matched, by their
//! content, and counts how many of them it has met before. That is the share which a keen search would match.

use super::bytewise_cost::{coded_size, least_bits_per_byte};
use super::pause::Pause;
use super::tuning::{
    EXAM_PAUSE, FIRST_EXAM, GRAM_BITS, KEEN_GAIN, KEEN_GAIN_ON_COLUMNS, KEEN_GAIN_ON_LITERALS,
    KEEN_GAIN_ON_TEXT, KEEN_LEASE, KEEN_PATIENCE, KEEN_PROOF, KEEN_RELAPSE, KEEN_STRETCH,
    KEEN_SUCCESS, LONGEST_EXAM, SHORTEST_EXAM, TEXT_BITS,
};
use crate::code::bits::first_padded;
use crate::history::MULTIPLIER;
use crate::kernel::Cpu;
use crate::kernel::matched::landmarks::{Landmark, Landmarks, STRETCH};
use crate::search::Method;

#[derive(Clone)]
pub(super) struct Recurrence {
    /// This pause counts wire bytes.
    exams: Pause,
    exam: Option<Box<Exam>>,
    /// While this lasts, the search is keen. Another exam then tells whether that is still needed.
    lease: Pause,
    /// The bytes that have lately not shrunk in spite of a keen search.
    in_vain: usize,
    proof: Proof,
    /// The length of the values that it looks for.
    gram: u8,
    /// Whether the latest block has been examined ahead of its search.
    is_foreseen: bool,
}

/// What has become of a block.
pub(crate) struct Outcome<'a> {
    pub(crate) length: usize,
    /// Its literals, or all of it if no matches were sent.
    pub(crate) unmatched: &'a [u8],
    /// About its wire bytes.
    pub(crate) size: usize,
}

impl Recurrence {
    #[inline]
    pub(super) fn new() -> Self {
        Self {
            exams: Pause::of(FIRST_EXAM),
            exam: None,
            lease: Pause::default(),
            in_vain: 0,
            proof: Proof::default(),
            gram: 0,
            is_foreseen: false,
        }
    }

    #[inline]
    pub(super) fn is_keen(&self) -> bool {
        !self.lease.is_over()
    }

    /// The bytes that the search should hash, if it is keen.
    #[inline]
    pub(super) fn keenness(&self) -> Option<u8> {
        self.is_keen().then_some(self.gram)
    }

    /// Examines a block that is about to be taken for noise, so that it need not be lost.
    #[inline]
    pub(super) fn foresee(&mut self, cpu: Cpu, block: &[u8]) {
        self.note(
            cpu,
            Method::Thorough,
            Outcome { length: block.len(), unmatched: block, size: block.len() },
        );
        self.is_foreseen = true;
    }

    /// `method` is that of the block's search. One that is foreseen has had none, and counts as the thorough finder's.
    #[inline]
    pub(super) fn note(&mut self, cpu: Cpu, method: Method, outcome: Outcome<'_>) {
        if std::mem::take(&mut self.is_foreseen) {
            return;
        }
        if self.is_keen() {
            return self.note_keen(outcome);
        }
        self.exams.pass(outcome.size);
        if self.exams.is_over() {
            self.examine(cpu, method, outcome);
        }
    }

    fn note_keen(&mut self, Outcome { length, size, .. }: Outcome<'_>) {
        self.lease.pass(length);
        self.in_vain = if size > length - length / 64 {
            self.in_vain + length
        } else {
            self.in_vain.saturating_sub(length / 4)
        };
        if !self.proof.add(length, size) || self.in_vain > KEEN_PATIENCE {
            self.lease = Pause::default();
            self.exams.lengthen(16 * EXAM_PAUSE);
        }
    }

    #[inline(never)]
    fn examine(
        &mut self,
        cpu: Cpu,
        method: Method,
        Outcome { length, unmatched, size }: Outcome<'_>,
    ) {
        // There is little to gain if the literals are a small part of the size, or if columns have made them small.
        if !(size / 8..3 * size).contains(&unmatched.len()) || unmatched.len() < STRETCH + 16 {
            return;
        }
        let exam = self.exam.get_or_insert_with(|| Box::new(Exam::new(cpu, unmatched)));
        exam.sample(cpu, unmatched);
        exam.matched += length - unmatched.len();
        exam.size += size;
        // Over 1, this shows that the blocks have gone in columns.
        let share = exam.scanned as f32 * exam.bits / 8.0 / exam.size as f32;
        let is_between_long_matches =
            exam.matched > 4 * exam.scanned && !matches!(method, Method::Dense { .. });
        let least_gain = match share {
            1.1.. => KEEN_GAIN_ON_LITERALS + KEEN_GAIN_ON_COLUMNS * (1.0 - 1.0 / share),
            _ if exam.bits < TEXT_BITS || is_between_long_matches => KEEN_GAIN_ON_TEXT,
            0.75.. if exam.matched < exam.scanned / 4 => KEEN_GAIN_ON_LITERALS,
            _ => KEEN_GAIN,
        };
        let share = share.min(1.0);
        let gain = share * exam.hits as f32 / (exam.samples + 64) as f32;
        // A set shows more of itself the more is seen, and the usual search finds the values that come again soon.
        let promise = share * (gain + exam.matched as f32 / (exam.matched + exam.scanned) as f32);
        if gain >= least_gain {
            self.lease.lengthen(KEEN_LEASE);
            self.in_vain = 0;
            self.proof = Proof::against(exam.size as f32 / (exam.scanned + exam.matched) as f32);
            self.gram = exam.gram();
            self.exam = None;
        } else if exam.scanned >= SHORTEST_EXAM
            && promise < exam.scanned as f32 / LONGEST_EXAM as f32
        {
            self.exams.lengthen(EXAM_PAUSE);
            self.exam = None;
        }
    }
}

/// A keen search must keep showing that it beats the usual one, on data that has not changed its kind.
#[derive(Clone, Default)]
struct Proof {
    /// The wire bytes for each plain one that the next stretch must stay under.
    limit: f32,
    /// However good a stretch is, `limit` does not fall below this.
    least_limit: f32,
    /// The plain and the wire bytes of that stretch so far.
    length: u32,
    size: u32,
}

impl Proof {
    fn against(usual_rate: f32) -> Self {
        Self {
            limit: KEEN_PROOF * usual_rate,
            least_limit: KEEN_SUCCESS * usual_rate,
            length: 0,
            size: 0,
        }
    }

    /// Takes in a block, and returns whether the proof stands.
    fn add(&mut self, length: usize, size: usize) -> bool {
        self.length += length as u32;
        self.size += size as u32;
        if self.length < KEEN_STRETCH {
            return true;
        }
        let rate = self.size as f32 / self.length as f32;
        let stands = rate < self.limit;
        let limit = self.limit.min(rate + KEEN_RELAPSE).max(self.least_limit);
        *self = Self { limit, length: 0, size: 0, ..*self };
        stands
    }
}

const SLOTS: usize = 1024;

#[derive(Clone)]
struct Exam {
    /// About what a byte costs as a literal.
    bits: f32,
    /// Hashes of the *grams* that were sampled. A gram is the fewest bytes in a row that a match would pay for.
    seen: [u16; SLOTS],
    /// One gram in 2 to this power is sampled. That rises whenever the table is half full.
    rarity: u8,
    entered: usize,
    last_gram: u64,
    /// The bytes of its blocks that were unmatched, that were matched, and that were sent.
    scanned: usize,
    matched: usize,
    size: usize,
    /// The latest samples, and how many of them had been seen before.
    samples: u32,
    hits: u32,
}

impl Exam {
    fn new(cpu: Cpu, first: &[u8]) -> Self {
        let counted = 8.0 * coded_size(cpu, first) / first.len() as f32;
        Self {
            // Both estimates are low: the one if a few bytes are common, and the other if the sample is small.
            bits: least_bits_per_byte(cpu, first).max(counted),
            seen: [0; SLOTS],
            rarity: 6,
            entered: 0,
            last_gram: 0,
            scanned: 0,
            matched: 0,
            size: 0,
            samples: 0,
            hits: 0,
        }
    }

    fn gram(&self) -> u8 {
        ((GRAM_BITS / self.bits) as u8 + 1).clamp(4, 8)
    }

    fn sample(&mut self, cpu: Cpu, bytes: &[u8]) {
        let mask = u64::MAX >> (64 - 8 * self.gram());
        for Landmark { at, pick } in Landmarks::of(cpu, bytes, self.rarity).by_first(self.gram()) {
            // The rarity may have risen since.
            if pick.is_landmark(self.rarity) {
                self.enter(u64::from_le_bytes(first_padded(&bytes[at..])) & mask);
            }
        }
        self.scanned += bytes.len();
    }

    #[inline]
    fn enter(&mut self, gram: u64) {
        // A field that keeps its value is no set, and the usual search or columns deal with it.
        if std::mem::replace(&mut self.last_gram, gram) == gram {
            return;
        }
        let hash = gram.wrapping_mul(MULTIPLIER);
        let mark = (hash >> 32) as u16;
        let is_known =
            std::mem::replace(&mut self.seen[(hash >> (64 - SLOTS.ilog2())) as usize], mark)
                == mark;
        self.samples += 1;
        self.hits += u32::from(is_known);
        self.entered += usize::from(!is_known);
        if self.samples >= 256 {
            self.samples /= 2;
            self.hits /= 2;
        }
        if self.entered >= SLOTS / 2 {
            self.entered /= 2;
            self.rarity += 1;
        }
    }
}
