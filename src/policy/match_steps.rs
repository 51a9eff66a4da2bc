//! Whether a block is sent with matches. Each step of that choice returns the only way to the next.
//!
//! ```text
//! MatchPolicy --plan--> Planned --parsed--> Parsed --judge--> Verdict
//!              (the sieve and the search)  (the writing)
//!
//! MatchPolicy --plan_steady--> Steady --judge--> whether to keep the block
//!                      (search and writing in one)
//! ```

use super::effort::EffortPolicy;
use super::match_codes::{CodePolicy, Findings};
use super::noise::{Look, NoisePolicy};
use super::plain_cost::{coded_size, least_bits_per_byte, own_code_beats};
use super::plain_rival::PlainRival;
use super::tuning::{
    BULKY_BLOCK, CLEAR_WIN, FEW_LITERALS, FEW_SEQUENCES, LEAST_MATCH_GAIN, RELIABLE_BITS,
    SELF_SUFFICIENT,
};
use super::{Outlook, PlanePlan, Role, Search};
use crate::format::codes::MatchCodes;
use crate::format::matched::{COMPACT_LITERALS, Form};
use crate::format::signature::LARGEST_WINDOW;
use crate::kernel::Cpu;
use crate::search::{Effort, Method, Parse, Sifting, Slots};

#[derive(Clone)]
pub(crate) struct MatchPolicy {
    cpu: Cpu,
    outlook: Outlook,
    effort: EffortPolicy,
    codes: CodePolicy,
    rival: PlainRival,
    noise: NoisePolicy,
}

impl MatchPolicy {
    #[inline]
    pub(crate) fn new(cpu: Cpu, search: Search, outlook: Outlook, window: usize) -> Self {
        let effort = EffortPolicy::new(search, window);
        Self {
            cpu,
            outlook,
            effort,
            codes: CodePolicy::new(search.tuning(), outlook),
            rival: PlainRival::default(),
            noise: NoisePolicy::default(),
        }
    }

    pub(crate) fn set_search(&mut self, search: Search) {
        self.effort.set_search(search);
        self.codes.set_tuning(search.tuning());
    }

    /// The largest tables that a plan can ask for, with blocks of up to `longest` in a stream of up to `sent`.
    pub(crate) fn most_slots(&self, longest: usize, sent: u64) -> Slots {
        self.effort.slots(longest, Some(sent.saturating_sub(longest as u64)))
    }

    /// `earlier` is how many bytes the stream has had, unless `block` is all of it.
    #[inline]
    pub(crate) fn plan<'a>(
        &'a mut self,
        block: &'a [u8],
        earlier: Option<u64>,
        planes: Option<PlanePlan>,
    ) -> Planned<'a> {
        let is_small = block.len() < COMPACT_LITERALS;
        let mut byte_cost = None;
        if is_small && self.effort.goes_by_history(block) {
            self.effort.set_by_history(block, earlier);
        } else {
            let bits = least_bits_per_byte(self.cpu, block);
            self.effort.set_by_content(self.cpu, block, earlier, bits);
            byte_cost = (!is_small).then_some(bits);
        }
        let position = earlier.unwrap_or(0);
        let has_sieve = earlier.is_some() && self.effort.window() > 0;
        let look = if has_sieve { self.noise.look(self.cpu, block) } else { Look::Other };
        // The priced finder keeps no landmarks of its own, by which the sieve would know its noise again.
        let is_priced = self.effort.current().method == Method::Priced;
        let sifts =
            look != Look::Other || self.has_recent_noise(position) || (has_sieve && is_priced);
        self.effort.set_sifts(sifts);
        Planned {
            policy: self,
            block,
            position,
            look,
            byte_cost,
            planes: planes.map(|plan| plan.size),
        }
    }

    /// Plans for a message of up to [`LONGEST_STEADY`] bytes, if the traffic is *steady*: the message will
    /// not be counted, and has only storing to beat. Any other block needs a [`plan`](Self::plan).
    #[inline]
    pub(crate) fn plan_steady<'a>(
        &'a mut self,
        block: &'a [u8],
        earlier: u64,
    ) -> Option<Steady<'a>> {
        let is_settled = self.outlook == Outlook::OpenEnded && !self.rival.is_ahead();
        if self.codes.counts_next()
            || !is_settled
            || self.noise.is_wary()
            || self.has_recent_noise(earlier)
        {
            return None;
        }
        self.effort.set_by_history(block, Some(earlier));
        Some(Steady { policy: self, block })
    }

    /// Weighs a block that has been searched. If it passes for noise, the codes learn nothing from it.
    #[inline]
    fn take_for_noise(&mut self, block: &[u8], parse: &Parse<'_>) -> bool {
        parse.sequences().is_empty()
            && self.outlook == Outlook::OpenEnded
            && self.noise.weigh_unmatched(self.cpu, block)
    }

    /// Whether noise is so recent that any block should be sifted for it. Older noise is left to the
    /// landmarks of the thorough finder.
    #[inline]
    fn has_recent_noise(&self, position: u64) -> bool {
        self.noise.has_unsearched(position, self.effort.window().min(LARGEST_WINDOW))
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
        if !self.policy.take_for_noise(self.block, parse) {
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
    /// Where in the stream the block starts.
    position: u64,
    look: Look,
    /// The least bits that plain coding spends on a byte. A small block has no such estimate.
    byte_cost: Option<f32>,
    /// The block's size in planes, if they suit it.
    planes: Option<usize>,
}

impl<'a> Planned<'a> {
    #[inline]
    pub(crate) fn effort(&self) -> &Effort {
        self.policy.effort.current()
    }

    #[inline]
    pub(crate) fn sifting(&self) -> Option<Sifting> {
        let effort = self.effort();
        effort.sifts.then(|| Sifting {
            rarity: effort.thorough.landmark_rarity,
            is_random: self.look != Look::Other,
            unsearched_until: self.policy.noise.unsearched_until(),
        })
    }

    /// Takes in that the sieve has found bytes that were not searched. Returns how many bytes the finder is to catch up on.
    pub(crate) fn note_planted(&mut self) -> usize {
        self.policy.noise.take_unlearnt(self.position)
    }

    /// Takes in that the sieve knows nothing of the block. An error tells how to send it with no search.
    #[inline]
    pub(crate) fn note_unknown(self) -> Result<Self, Fallback> {
        if self.look != Look::Noise {
            return Ok(self);
        }
        self.policy.noise.note_unsearched(self.position, self.block.len());
        Err(if self.block.len() < SELF_SUFFICIENT { Fallback::Stored } else { Fallback::Plain })
    }

    /// Takes in the result of the search. `None` means that the block has no use for matches.
    #[inline]
    pub(crate) fn parsed<'c>(
        self,
        parse: &Parse<'_>,
        codes: impl FnOnce() -> &'c MatchCodes,
    ) -> Option<Parsed<'a>> {
        let policy = &mut *self.policy;
        policy.effort.note_parse(parse);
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
        let findings = match policy.take_for_noise(self.block, parse) {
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
    /// Write it the plain way too, and keep the smaller.
    TryPlain,
    Discard(Fallback),
}

/// How to send a block without matches, unless planes suit it.
#[derive(Clone, Copy)]
pub(crate) enum Fallback {
    Plain,
    Stored,
}

impl Parsed<'_> {
    /// The role of the block that holds the literals in the split form.
    pub(crate) fn literals_role(&self) -> Role {
        if self.plan.block.len() >= BULKY_BLOCK { Role::BulkLiterals } else { Role::Usual }
    }

    /// Whether the split form, whose sequences and their new codes take `fields` bytes, will beat
    /// plain coding and planes.
    pub(crate) fn split_pays(&self, parse: &Parse<'_>, fields: usize) -> bool {
        let Planned { block, byte_cost, planes, .. } = self.plan;
        let cpu = self.plan.policy.cpu;
        // Where one value is most of the block, matches replace that one, and it takes only a bit.
        let byte_cost = byte_cost.filter(|&bits| bits >= RELIABLE_BITS).unwrap_or(1.0);
        let replaced = byte_cost * (block.len() - parse.literals().len()) as f32;
        if planes.is_none() && (8 * fields) as f32 <= CLEAR_WIN * replaced {
            return true;
        }
        let rival = planes.map_or_else(|| coded_size(cpu, block), |size| size as f32);
        fields as f32 + coded_size(cpu, parse.literals()) < rival * (1.0 - LEAST_MATCH_GAIN)
    }

    /// `cost` is `None` if the writing was given up.
    #[inline]
    pub(crate) fn judge(self, cost: Option<Cost>) -> Verdict {
        let Planned { policy, block, look, byte_cost, planes, .. } = self.plan;
        let invests = policy.outlook == Outlook::OpenEnded;
        let size = cost.and_then(|Cost { payload, preamble }| match self.form {
            // Where later blocks repay new codes, this block need not.
            Form::Compact => Some(payload + if invests { 0 } else { preamble })
                .filter(|&size| size < planes.unwrap_or(block.len())),
            Form::Split => Some(payload + preamble).filter(|&size| size < block.len()),
        });
        policy.noise.note_search(look, block.len(), size.unwrap_or(block.len()));
        let plain_may_win = if byte_cost.is_some() {
            size.is_none()
        } else if invests {
            policy.rival.judge(policy.cpu, block, size.unwrap_or(block.len()), self.is_sample)
        } else {
            // A brief head has one byte.
            size.is_none_or(|size| own_code_beats(policy.cpu, block, size + 1))
        };
        match (size, plain_may_win) {
            (Some(_), false) => Verdict::Keep,
            (Some(_), true) => Verdict::TryPlain,
            (None, false) => Verdict::Discard(Fallback::Stored),
            (None, true) => Verdict::Discard(Fallback::Plain),
        }
    }
}
