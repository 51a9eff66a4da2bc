//! Notices values that recur from a set, such as ids, keys and categories, and then makes the search *keen*.
//!
//! The usual search misses them: they are shorter than its hash, or look like noise, or are too many for its table. A keen
//! one is too slow for all data. So now and then an [exam](super::exam) looks for such values, and the search stays
//! keen only while it proves to be better.

use super::exam::{Exam, Finding, Outcome};
use super::pause::Pause;
use super::tuning::{
    EXAM_PAUSE, FIRST_EXAM, KEEN_LEASE, KEEN_PATIENCE, KEEN_PROOF, KEEN_RELAPSE, KEEN_STRETCH,
    KEEN_SUCCESS,
};
use crate::kernel::Cpu;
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
        self.note(cpu, Method::Thorough, Outcome::without_matches(block, block.len()));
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
    fn examine(&mut self, cpu: Cpu, method: Method, outcome: Outcome<'_>) {
        if !Exam::takes(&outcome) {
            return;
        }
        let exam = self.exam.get_or_insert_with(|| Box::new(Exam::new(cpu, outcome.unmatched)));
        match exam.add(cpu, method, outcome) {
            Finding::Undecided => return,
            Finding::NoSet => self.exams.lengthen(EXAM_PAUSE),
            Finding::Set { gram, usual_rate } => {
                self.lease.lengthen(KEEN_LEASE);
                self.in_vain = 0;
                self.proof = Proof::against(usual_rate);
                self.gram = gram;
            }
        }
        self.exam = None;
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
