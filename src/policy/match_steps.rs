//! Whether a block is sent with matches. Each step of that choice returns the only way to the next.
//!
//! ```text
//! MatchPolicy --plan--> Planned --parsed--> Parsed --judge--> Verdict
//!                    (the search)         (the writing)
//!
//! MatchPolicy --plan_steady--> Steady --judge--> whether to keep the block
//!                      (search and writing in one)
//! ```

use super::bytewise_cost::{coded_size, least_bits_per_byte, own_code_beats};
use super::bytewise_rival::BytewiseRival;
use super::effort::EffortPolicy;
use super::exam::Outcome;
use super::match_codes::{CodePolicy, Findings};
use super::noise::{NoisePolicy, Weight};
use super::recurrence::Recurrence;
use super::tuning::{
    BULKY_BLOCK, CLEAR_WIN, FEW_LITERALS, FEW_SEQUENCES, LEAST_MATCH_GAIN, RELIABLE_BITS,
    SELF_SUFFICIENT,
};
use super::{Outlook, Role, Tuning};
use crate::format::codes::MatchCodes;
use crate::format::matched::{COMPACT_LITERALS, Form};
use crate::format::signature::LARGEST_SHORT_WINDOW;
use crate::kernel::Cpu;
use crate::search::{Effort, Look, Parse, Strategy};

#[derive(Clone)]
pub(crate) struct MatchPolicy {
    cpu: Cpu,
    outlook: Outlook,
    effort: EffortPolicy,
    codes: CodePolicy,
    rival: BytewiseRival,
    noise: NoisePolicy,
    recurrence: Recurrence,
}

impl MatchPolicy {
    #[inline]
    pub(crate) fn new(cpu: Cpu, strategy: Strategy, outlook: Outlook, window: usize) -> Self {
        let effort = EffortPolicy::new(strategy, window);
        Self {
            cpu,
            outlook,
            effort,
            codes: CodePolicy::new(Tuning::of(strategy), outlook),
            rival: BytewiseRival::default(),
            noise: NoisePolicy::default(),
            recurrence: Recurrence::new(),
        }
    }

    pub(crate) fn set_strategy(&mut self, strategy: Strategy) {
        self.effort.set_strategy(strategy);
        self.codes.set_tuning(Tuning::of(strategy));
    }

    /// A block that is `alone` is all of its stream.
    #[inline]
    pub(crate) fn plan<'a>(
        &'a mut self,
        block: &'a [u8],
        alone: bool,
        is_records: bool,
    ) -> Planned<'a> {
        let has_sieve = !alone && self.effort.window() > 0 && !self.recurrence.is_keen();
        let weight =
            if has_sieve && !is_records { self.noise.weigh(self.cpu, block) } else { None };
        let unweighed = if has_sieve && is_records { Look::Records } else { Look::Other };
        let mut look = weight.map_or(unweighed, |weight| self.noise.look(weight));
        if look == Look::Noise && self.effort.window() > LARGEST_SHORT_WINDOW {
            self.recurrence.foresee(self.cpu, block);
            self.effort.set_keen(self.recurrence.keenness());
            look = if self.recurrence.is_keen() { Look::Other } else { look };
        }
        let is_small = block.len() < COMPACT_LITERALS;
        let mut byte_cost = None;
        if look == Look::Records || (is_small && self.effort.goes_by_earlier_literals(block)) {
            self.effort.set_by_earlier_literals(block);
        } else {
            let bits = least_bits_per_byte(self.cpu, block);
            self.effort.set_by_content(self.cpu, block, bits);
            byte_cost = (!is_small).then_some(bits);
        }
        Planned { policy: self, block, weight, look, byte_cost }
    }

    /// Takes in what has become of a block that had a [plan](Self::plan).
    #[inline]
    pub(crate) fn note(&mut self, outcome: Outcome<'_>) {
        if self.effort.window() > LARGEST_SHORT_WINDOW {
            self.recurrence.note(self.cpu, self.effort.current().method, outcome);
            self.effort.set_keen(self.recurrence.keenness());
        }
    }

    /// Plans for a message of up to [`LONGEST_STEADY`] bytes, if the traffic is *steady*: the message will
    /// not be counted, and has only storing to beat. Any other block needs a [`plan`](Self::plan).
    #[inline]
    pub(crate) fn plan_steady<'a>(&'a mut self, block: &'a [u8]) -> Option<Steady<'a>> {
        let is_settled = self.outlook == Outlook::OpenEnded && !self.rival.is_ahead();
        if self.codes.counts_next() || !is_settled || self.noise.is_wary() {
            return None;
        }
        self.effort.set_by_earlier_literals(block);
        Some(Steady { policy: self, block })
    }

    /// Whether a block that has been searched passes for noise, so that the codes learn nothing from it.
    #[inline]
    fn take_for_noise(&mut self, block: &[u8], weight: Option<Weight>, parse: &Parse<'_>) -> bool {
        parse.sequences().is_empty()
            && self.outlook == Outlook::OpenEnded
            && self.noise.judge_unmatched(self.cpu, block, weight)
    }
}

/// A message in steady traffic that is about to be searched and written.
pub(crate) struct Steady<'a> {
    policy: &'a mut MatchPolicy,
    block: &'a [u8],
}

impl Steady<'_> {
    #[inline]
    pub(crate) fn effort(&self) -> &Effort {
        self.policy.effort.current()
    }

    /// Whether to keep the message, whose bit string has `payload` bytes, or else to store it.
    #[inline]
    pub(crate) fn judge(self, parse: &Parse<'_>, payload: usize) -> bool {
        if !self.policy.take_for_noise(self.block, None, parse) {
            self.policy.codes.pass(parse, Form::Compact);
        }
        self.policy.rival.note(parse.length(), payload.min(parse.length()));
        self.policy.noise.note_search(Look::Other, parse.length(), payload);
        payload < parse.length()
    }
}

/// A block that is about to be searched.
pub(crate) struct Planned<'a> {
    policy: &'a mut MatchPolicy,
    block: &'a [u8],
    /// `None` if the block has not been weighed for noise.
    weight: Option<Weight>,
    look: Look,
    /// The least bits that bytewise coding spends on a byte. A small block has no such estimate.
    byte_cost: Option<f32>,
}

impl<'a> Planned<'a> {
    #[inline]
    pub(crate) fn effort(&self) -> &Effort {
        self.policy.effort.current()
    }

    #[inline]
    pub(crate) fn look(&self) -> Look {
        self.look
    }

    /// How to send the block if it gets no search, as it is noise.
    #[inline]
    pub(crate) fn fallback_for_noise(&self) -> Fallback {
        if self.block.len() < SELF_SUFFICIENT { Fallback::Stored } else { Fallback::Bytewise }
    }

    /// Takes in the result of the search. `None` means that the block has no use for matches.
    #[inline]
    pub(crate) fn parsed<'c>(
        self,
        parse: &Parse<'_>,
        codes: impl FnOnce() -> &'c MatchCodes,
    ) -> Option<Parsed<'a>> {
        let policy = &mut *self.policy;
        policy.effort.note_parse(policy.cpu, parse);
        let form = match (parse.sequences().len(), parse.literals().len()) {
            _ if self.byte_cost.is_none() && parse.fits_compact() => Form::Compact,
            (0, length) => {
                policy.noise.note_search(self.look, length, length);
                return None;
            }
            (..=FEW_SEQUENCES, ..=FEW_LITERALS) => Form::Compact,
            _ => Form::Split,
        };
        let is_sample = policy.codes.counts_next();
        let findings = match policy.take_for_noise(self.block, self.weight, parse) {
            true => Findings::default(),
            false => policy.codes.observe(policy.cpu, parse, form, codes),
        };
        if let Some(bits) = findings.literal_bits {
            policy.effort.set_literal_bits(bits);
        }
        Some(Parsed { plan: self, is_sample, form, new_codes: findings.codes })
    }
}

/// A block that is about to be written with matches.
pub(crate) struct Parsed<'a> {
    plan: Planned<'a>,
    /// Whether the block is one of the few that stand for the others.
    is_sample: bool,
    pub(crate) form: Form,
    /// Codes to put in force before the block.
    pub(crate) new_codes: Option<Box<MatchCodes>>,
}

/// What a block takes with matches, in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    /// The sequences and the literals.
    pub(crate) payload: usize,
    /// A full head, the flags and any new codes.
    pub(crate) preamble: usize,
}

/// What becomes of a block that has been written with matches.
#[derive(Clone, Copy)]
pub(crate) enum Verdict {
    Keep,
    /// Write it the bytewise way too, and keep the smaller.
    TryBytewise,
    Discard(Fallback),
}

/// How to send a block without matches, unless columns suit it.
#[derive(Clone, Copy)]
pub(crate) enum Fallback {
    Bytewise,
    Stored,
}

impl Parsed<'_> {
    /// The role of the block that holds the literals in the split form.
    pub(crate) fn literals_role(&self) -> Role {
        if self.plan.block.len() >= BULKY_BLOCK { Role::BulkLiterals } else { Role::Usual }
    }

    /// Whether the split form, whose sequences and their new codes take `fields` bytes, will beat
    /// bytewise coding.
    pub(crate) fn split_pays(&self, parse: &Parse<'_>, fields: usize) -> bool {
        let Planned { block, byte_cost, .. } = self.plan;
        let cpu = self.plan.policy.cpu;
        // Where one value is most of the block, matches replace that one, and it takes only a bit.
        let byte_cost = byte_cost.filter(|&bits| bits >= RELIABLE_BITS).unwrap_or(1.0);
        let replaced = byte_cost * (block.len() - parse.literals().len()) as f32;
        if (8 * fields) as f32 <= CLEAR_WIN * replaced {
            return true;
        }
        let rival = coded_size(cpu, block);
        fields as f32 + coded_size(cpu, parse.literals()) < rival * (1.0 - LEAST_MATCH_GAIN)
    }

    /// `cost` is `None` if the writing was given up.
    #[inline]
    pub(crate) fn judge(self, cost: Option<Cost>) -> Verdict {
        let Planned { policy, block, look, byte_cost, .. } = self.plan;
        let invests = policy.outlook == Outlook::OpenEnded;
        let size = cost.and_then(|Cost { payload, preamble }| match self.form {
            // Where later blocks repay new codes, this block need not.
            Form::Compact => Some(payload + if invests { 0 } else { preamble })
                .filter(|&size| size < block.len()),
            Form::Split => Some(payload + preamble).filter(|&size| size < block.len()),
        });
        policy.noise.note_search(look, block.len(), size.unwrap_or(block.len()));
        if byte_cost.is_some() && size.is_none() {
            policy.effort.note_loss();
        }
        let bytewise_may_win = if byte_cost.is_some() {
            size.is_none()
        } else if invests {
            policy.rival.judge(policy.cpu, block, size.unwrap_or(block.len()), self.is_sample)
        } else {
            // A brief head has one byte.
            size.is_none_or(|size| own_code_beats(policy.cpu, block, size + 1))
        };
        match (size, bytewise_may_win) {
            (Some(_), false) => Verdict::Keep,
            (Some(_), true) => Verdict::TryBytewise,
            (None, false) => Verdict::Discard(Fallback::Stored),
            (None, true) => Verdict::Discard(Fallback::Bytewise),
        }
    }
}
