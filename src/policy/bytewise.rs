//! Which code a bytewise block uses.
//!
//! A large block is judged by its own counts. A small one cannot repay a code alone, so it goes
//! by the [tally](SmallBlocks) of the traffic around it.

use super::bytewise_cost::own_code_beats;
use super::cost_estimate::{Basis, Choice, CostEstimate};
use super::small_blocks::SmallBlocks;
use super::tuning::{
    BUILDING_SAMPLE, COUNTED_LITERALS, FRAMING_BITS, MOST_SAVED_ALLOWANCE, SELF_SUFFICIENT,
    UNCOUNTED_BLOCK,
};
use super::{Layout, Outlook};
use crate::code::{Code, Histogram};
use crate::kernel::Cpu;

/// What a bytewise block stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Bytes like those of the blocks before it.
    Usual,
    /// The literals of a bulky matched block, which are often unlike those of the last one. However
    /// few they are, they get a code of their own if that pays.
    BulkLiterals,
}

/// The code that a stream starts with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    NoCode,
    Preset,
    /// No code, in a slot of column blocks.
    Slot,
}

#[derive(Clone)]
pub(crate) struct BytewisePolicy {
    cpu: Cpu,
    layout: Layout,
    outlook: Outlook,
    start: Start,
    small_blocks: Option<Box<SmallBlocks>>,
    /// Building a code takes time, so each block may lose some bits by keeping the old code. That is
    /// its *allowance*, and this is what earlier blocks have left of theirs. Spending it later keeps the
    /// whole stream within the same bound, with fewer codes built.
    saved_allowance: f32,
    /// The allowance before the current block, which its second choice starts from again.
    allowance_before: f32,
    /// A bit for each of the last eight choices, set if it was a new code.
    recent_builds: u8,
}

impl BytewisePolicy {
    pub(crate) fn new(cpu: Cpu, layout: Layout, outlook: Outlook, start: Start) -> Self {
        Self {
            cpu,
            layout,
            outlook,
            start,
            small_blocks: None,
            saved_allowance: 0.0,
            allowance_before: 0.0,
            recent_builds: 0,
        }
    }

    pub(crate) fn for_slot(&self, outlook: Outlook) -> Self {
        Self::new(self.cpu, self.layout, outlook, Start::Slot)
    }

    /// The current code has been dropped.
    pub(crate) fn forget_code(&mut self) {
        if let Some(small_blocks) = &mut self.small_blocks {
            small_blocks.note_lost_code();
        }
    }

    #[inline]
    pub(crate) fn uses_pivot(&self, length: usize) -> bool {
        self.layout == Layout::Pivot && length >= SELF_SUFFICIENT
    }

    /// Whether later blocks can repay a new code.
    #[inline]
    pub(crate) fn has_future(&self) -> bool {
        self.outlook == Outlook::OpenEnded
    }

    /// Whether a new code in a block of `length` is an investment that later blocks repay.
    #[inline]
    pub(crate) fn invests(&self, length: usize) -> bool {
        length < SELF_SUFFICIENT && self.has_future()
    }

    /// The bytes of patches after which a first choice counts as wrong.
    #[inline]
    pub(crate) fn patch_budget(&self, length: usize) -> usize {
        if length < SELF_SUFFICIENT {
            4 + length / 4
        } else {
            24 + length / 256 + (self.saved_allowance as usize / 8).min(64)
        }
    }

    /// Passes over a small block in steady traffic, which keeps the current code without a look at
    /// it. Returns `false`, and changes nothing, for a block that needs a [choice](Self::choose).
    #[inline]
    pub(crate) fn try_pass(&mut self, block: &[u8]) -> bool {
        block.len() < SELF_SUFFICIENT
            && self.small_blocks.as_mut().is_some_and(|small_blocks| small_blocks.try_pass(block))
    }

    /// A quick choice, from samples.
    pub(crate) fn choose(&mut self, block: &[u8], role: Role, current: Option<&Code>) -> Choice {
        self.allowance_before = self.saved_allowance;
        if self.invests(block.len()) {
            if role == Role::BulkLiterals
                && block.len() >= COUNTED_LITERALS
                && let Some(choice) = self.own_code(block, current)
            {
                return choice;
            }
            return self
                .small_blocks
                .get_or_insert_with(|| Box::new(SmallBlocks::new(self.start)))
                .choose(self.cpu, block, current);
        }
        let sample = match block.len() {
            ..UNCOUNTED_BLOCK if current.is_some() => return Choice::Reuse,
            ..SELF_SUFFICIENT => return self.choose_exactly(block, current),
            // Where most blocks need a new code, a sample too small to build one is wasted work.
            _ if block.len() < 4 * BUILDING_SAMPLE && self.recent_builds.count_ones() >= 4 => {
                return self.choose_exactly(block, current);
            }
            SELF_SUFFICIENT..32_768 => Histogram::sample::<4>(block),
            _ => Histogram::sample::<8>(block),
        };
        let estimate = self.estimate(&sample, block, current);
        if estimate.may_gain() && !self.can_build_from(&sample, block.len()) {
            return self.choose_exactly(block, current);
        }
        self.decide(&estimate, block)
    }

    /// A code for the bytes of a small block alone, if it repays itself there.
    fn own_code(&mut self, block: &[u8], current: Option<&Code>) -> Option<Choice> {
        let counts = Histogram::of(block);
        let choice =
            CostEstimate::new(self.cpu, &counts, Basis::Own, block.len(), current).choose();
        if !matches!(choice, Choice::New(_)) {
            return None;
        }
        self.small_blocks.iter_mut().for_each(|small_blocks| small_blocks.note_new_code());
        Some(choice)
    }

    /// Whether `block`, which took `size` bytes in the code that it found, deserves a second choice.
    #[inline]
    pub(crate) fn doubts(&self, block: &[u8], size: usize) -> bool {
        self.outlook == Outlook::ClosedEnded
            && block.len() < UNCOUNTED_BLOCK
            && own_code_beats(self.cpu, block, size)
    }

    /// The second choice, after the first one coded `block` badly.
    #[cold]
    pub(crate) fn reconsider(&mut self, block: &[u8], current: Option<&Code>) -> Choice {
        match &mut self.small_blocks {
            Some(small_blocks) if block.len() < SELF_SUFFICIENT => {
                small_blocks.note_poor_fit(block, current);
                let deserves_code = self.start == Start::Slot && block.len() >= COUNTED_LITERALS;
                deserves_code.then(|| self.own_code(block, None)).flatten().unwrap_or(Choice::Store)
            }
            _ => {
                self.saved_allowance = self.allowance_before;
                self.choose_exactly(block, current)
            }
        }
    }

    pub(crate) fn note_patch(&mut self, byte: u8) {
        if let Some(small_blocks) = &mut self.small_blocks {
            small_blocks.note_patch(byte);
        }
    }

    /// Whether a code for `sample` would suit the whole block, of `length` bytes. The share of bytes
    /// that such a code lacks is about the share that the sample has only once (Good and Turing). Each
    /// needs a patch of two bytes at least.
    fn can_build_from(&self, sample: &Histogram, length: usize) -> bool {
        let total = sample.total() as usize;
        total >= BUILDING_SAMPLE
            && 2 * sample.with_count(1) as usize * (length - total) / total
                <= self.patch_budget(length)
    }

    #[inline(never)]
    fn choose_exactly(&mut self, block: &[u8], current: Option<&Code>) -> Choice {
        let counts = Histogram::of(block);
        self.decide(&self.estimate(&counts, block, current), block)
    }

    #[inline(never)]
    fn decide(&mut self, estimate: &CostEstimate<'_>, block: &[u8]) -> Choice {
        let choice = estimate.choose();
        let scale = block.len() as f32 / estimate.total;
        self.recent_builds = self.recent_builds << 1 | u8::from(matches!(choice, Choice::New(_)));
        let left = match choice {
            Choice::New(_) => self.saved_allowance + estimate.build_cost * scale,
            Choice::Reuse | Choice::Store => estimate.least_loss() * scale,
        };
        self.saved_allowance =
            (left - FRAMING_BITS).min(MOST_SAVED_ALLOWANCE * estimate.build_cost * scale).max(0.0);
        choice
    }

    #[inline(never)]
    fn estimate<'a>(
        &self,
        counts: &'a Histogram,
        block: &[u8],
        current: Option<&Code>,
    ) -> CostEstimate<'a> {
        let mut estimate = CostEstimate::new(self.cpu, counts, Basis::Own, block.len(), current);
        estimate.overhead += self.saved_allowance * estimate.total / block.len() as f32;
        estimate.flat = self.uses_pivot(block.len());
        estimate
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers of the 4 KiB blocks that get a new code. A block that `is_odd` has other common
    /// bytes, and the usual code loses 4.5% on it.
    fn builds(mut policy: BytewisePolicy, is_odd: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut rng = fastrand::Rng::with_seed(7);
        let mut current = None;
        let mut builds = Vec::new();
        for number in 0..100 {
            let common = if is_odd(number) { 16..32 } else { 0..16 };
            let mut block = (0..48).chain(common).collect::<Vec<u8>>().repeat(64);
            rng.shuffle(&mut block);
            if let Choice::New(code) = policy.choose(&block, Role::Usual, current.as_ref()) {
                current = Some(code);
                builds.push(number);
            }
        }
        builds
    }

    #[test]
    fn a_reconsidered_block_earns_its_allowance_once() {
        let mut block = (0..64).collect::<Vec<u8>>().repeat(64);
        fastrand::Rng::with_seed(8).shuffle(&mut block);
        let code = Code::optimal(&Histogram::of(&block));
        let mut direct =
            BytewisePolicy::new(Cpu::best(), Layout::Lanes, Outlook::OpenEnded, Start::NoCode);
        let mut reconsidered = direct.clone();
        direct.choose_exactly(&block, Some(&code));
        reconsidered.choose(&block, Role::Usual, Some(&code));
        reconsidered.reconsider(&block, Some(&code));
        assert!(direct.saved_allowance > 0.0);
        assert_eq!(reconsidered.saved_allowance, direct.saved_allowance);
    }

    #[test]
    fn a_passing_change_is_waited_out_and_a_lasting_one_is_followed() {
        let policy =
            BytewisePolicy::new(Cpu::best(), Layout::Lanes, Outlook::OpenEnded, Start::NoCode);
        assert_eq!(builds(policy.clone(), |number| number % 10 == 9), [0]);
        assert!(matches!(builds(policy, |number| number >= 50)[..], [0, 51..62]));
    }
}
