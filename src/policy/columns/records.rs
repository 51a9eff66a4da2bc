//! A plan that lasts from block to block, and learns from them.

use super::likeness::Profile;
use super::planner::{Estimate, Planner};
use super::{Bid, Piece};
use crate::format::columns::FEWEST_ROWS;
use crate::kernel::Cpu;
use crate::policy::Outlook;
use crate::policy::pause::Pause;
use crate::policy::tuning::{
    GLANCED_ROWS, PLAN_GAIN, PLANNED_ROWS, STUDY_BYTES, STUDY_PAUSE, WORSENING,
};

#[derive(Clone)]
pub(super) struct Records {
    outlook: Outlook,
    estimate: Estimate,
    profile: Profile,
    /// The column that the next block is expected to start in.
    phase: usize,
    /// Wire bytes for each plain one, lately. `None` until the plan has been used.
    rate: Option<f32>,
    /// Whole records of the latest blocks, which are being gathered for a new plan.
    study: Vec<u8>,
    studies: Pause,
}

impl Records {
    /// The first column is that of the start of `block`.
    pub(super) fn new(cpu: Cpu, outlook: Outlook, block: &[u8], profile: Profile) -> Self {
        let stride = profile.stride();
        let mut studies = Pause::default();
        if block.len() >= stride * PLANNED_ROWS {
            studies.lengthen(stride.max(16) * STUDY_PAUSE);
        }
        let mut spread = Vec::new();
        if let Some(spare) = block.len().checked_sub(study_length(stride)) {
            // Each leap spoils a row, which wide records can less afford.
            let parts = if stride <= 16 { 8 } else { 4 };
            let length = study_length(stride) / stride / parts * stride;
            for part in 0..parts {
                let leap = spare * (2 * part + 1) / (2 * parts) / stride * stride;
                spread.extend_from_slice(&block[part * length + leap..][..length]);
            }
        }
        let sample = if spread.is_empty() { block } else { &spread };
        let estimate = Planner::new(cpu, sample, stride, GLANCED_ROWS).best();
        Self { outlook, estimate, profile, phase: 0, rate: None, study: Vec::new(), studies }
    }

    pub(super) fn stride(&self) -> usize {
        self.profile.stride()
    }

    /// Whether the plan comes from a few records, and more are being gathered.
    pub(super) fn is_learning(&self) -> bool {
        !self.studies.has_begun()
    }

    /// A bid for `block`, if it has such records.
    #[inline(never)]
    pub(super) fn bid(&mut self, cpu: Cpu, block: &[u8]) -> Option<Bid> {
        let stride = self.profile.stride();
        let profile =
            Profile::of(cpu, block, stride).filter(|_| block.len() >= FEWEST_ROWS * stride)?;
        let phase = self.profile.phase(&profile, self.phase);
        let is_doubtful = profile.is_far_rougher_than(&self.profile);
        if self.studies.is_over() {
            let records = &block[(stride - phase) % stride..];
            let missing = study_length(stride) - self.study.len();
            self.study.reserve_exact(missing);
            self.study.extend_from_slice(&records[..missing.min(records.len() / stride * stride)]);
            if self.study.len() == study_length(stride) {
                self.review(cpu);
                self.profile = profile.by_column(phase);
            }
        }
        self.studies.pass(block.len());
        Some(Bid { is_doubtful, ..self.bid_at(phase, block.len()) })
    }

    pub(super) fn bid_at(&mut self, phase: usize, length: usize) -> Bid {
        self.phase = (phase + length) % self.profile.stride();
        let lasts = self.outlook == Outlook::OpenEnded;
        let size = self
            .rate
            .map_or(self.estimate.size(length, lasts), |rate| (rate * length as f32) as usize);
        let investment = if lasts && self.rate.is_none() { self.estimate.setup } else { 0 };
        Bid {
            pieces: vec![Piece { length, phase, plan: self.estimate.plan.clone(), lasts }],
            size,
            investment,
            is_doubtful: false,
            rival: None,
        }
    }

    /// Takes a new plan if that repays the codes that it costs.
    fn review(&mut self, cpu: Cpu) {
        let stride = self.profile.stride();
        let mut planner = Planner::new(cpu, &std::mem::take(&mut self.study), stride, GLANCED_ROWS);
        let best = planner.best();
        if self.rate.is_none() || best.rate < PLAN_GAIN * planner.rate(&self.estimate.plan) {
            self.estimate = best;
            self.rate = None;
        }
        self.studies.lengthen(stride.max(16) * STUDY_PAUSE);
    }

    /// A block of `length` has taken `size` bytes. Returns whether that is far more than was `expected`.
    pub(super) fn note_written(&mut self, expected: usize, length: usize, size: usize) -> bool {
        let setup = self.estimate.setup;
        let latest = size as f32 / length as f32;
        self.rate = Some(match self.rate {
            Some(rate) => (3.0 * rate + latest) / 4.0,
            None => size.saturating_sub(setup).max(size.min(expected)) as f32 / length as f32,
        });
        let is_worse = size as f32 > WORSENING * expected as f32 + setup as f32;
        if is_worse {
            self.studies.hurry();
        }
        is_worse
    }
}

fn study_length(stride: usize) -> usize {
    stride * PLANNED_ROWS.max(STUDY_BYTES / stride)
}
