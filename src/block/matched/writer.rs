//! Writes matched blocks, in one of two ways. [`MatchedWriter::write`] takes any block.
//! [`MatchedWriter::write_steady`] is a short way to the same bytes, for the commonest block.

use std::mem::MaybeUninit;

use bytes::BytesMut;

use super::codes::SenderCodes;
use super::forms::{write_compact, write_split};
use crate::block::bytewise::writer::{BytewiseWriter, may_be_run, write_stored};
use crate::block::{BlockOptions, Preset};
use crate::format::MAX_BLOCK;
use crate::format::head::{Brief, BriefMatchedHead, Kind, Place};
use crate::format::matched::{COMPACT_LITERALS, Distances, Form, Recent};
use crate::kernel::{Vectors, may_be_uncached};
use crate::policy::{Fallback, LONGEST_STEADY, MatchPolicy, Outcome, Role, Verdict};
use crate::pool::SenderMemory;
use crate::search::{Look, Memory, ParseSpace, Request, Strategy, scratch_len};

#[derive(Clone)]
pub(crate) struct MatchedWriter {
    memory: SenderMemory,
    recent: Recent,
    codes: SenderCodes,
    /// How far back a match may start. Without a window, that is within its block.
    reach: usize,
    independent: bool,
    policy: MatchPolicy,
}

impl MatchedWriter {
    #[inline(never)]
    pub(crate) fn new(options: &BlockOptions) -> Self {
        let window = options.stated_window().unwrap_or(0) as usize;
        Self {
            // What an independent frame keeps is only the scratch space of its item.
            memory: SenderMemory::new(
                Memory::new(window, options.strategy),
                options.pool.as_ref().filter(|_| !options.independent),
            ),
            recent: Recent::AT_START,
            codes: SenderCodes::new(Distances::of_window(window)),
            reach: if options.window == 0 { MAX_BLOCK } else { options.window as usize },
            independent: options.independent,
            policy: MatchPolicy::new(options.cpu, options.strategy, options.outlook(), window),
        }
    }

    /// Keeps the window and the codes.
    pub(crate) fn set_strategy(&mut self, strategy: Strategy) {
        self.policy.set_strategy(strategy);
        self.memory.set_strategy(strategy);
    }

    /// A block that was offered to [`write`](Self::write) has gone another way, in `size` bytes.
    #[inline]
    pub(crate) fn note_unmatched(&mut self, block: &[u8], size: usize) {
        self.policy.note(Outcome::without_matches(block, size));
    }

    /// Puts a block in the window that is sent as a run, and so is not searched.
    pub(crate) fn pass(&mut self, block: &[u8]) {
        self.memory.admit(block.len()).memory().pass(block);
    }

    /// Searches and writes a message in steady traffic, which is a whole frame, in one pass. Returns
    /// `false`, with nothing written, for any other block.
    #[inline(always)]
    pub(crate) fn write_steady(
        &mut self,
        bytewise: &BytewiseWriter,
        block: &[u8],
        out: &mut BytesMut,
    ) -> bool {
        let Some(vectors) = bytewise.cpu().vectors() else { return false };
        let has_dictionary = bytewise.preset().and_then(Preset::dictionary).is_some();
        if block.len() > LONGEST_STEADY
            || has_dictionary
            || !self.codes.are_known()
            || may_be_run(block)
        {
            return false;
        }
        match self.codes.distances() {
            Distances::Near => vectors.run(
                #[inline(always)]
                || self.write_in_one_pass::<false>(vectors, bytewise, block, out),
            ),
            Distances::Far => vectors.run(
                #[inline(always)]
                || self.write_in_one_pass::<true>(vectors, bytewise, block, out),
            ),
        }
    }

    #[inline(always)]
    fn write_in_one_pass<const FAR: bool>(
        &mut self,
        vectors: Vectors,
        bytewise: &BytewiseWriter,
        block: &[u8],
        out: &mut BytesMut,
    ) -> bool {
        let mut in_use = self.memory.admit(block.len());
        let memory = in_use.memory();
        prefetch_if_uncached(memory, &self.codes);
        let Some(steady) = self.policy.plan_steady(block) else {
            return false;
        };
        let request = Request {
            block,
            dictionary: None,
            recent: self.recent,
            reach: self.reach,
            codes: None,
            alone: false,
            look: Look::Other,
        };
        let Some(pass) = memory.one_pass::<FAR>(vectors, &request, steady.effort()) else {
            return false;
        };
        let mut scratch = [MaybeUninit::uninit(); scratch_len(LONGEST_STEADY)];
        let start = out.len();
        let head = BriefMatchedHead::write(out);
        let parse = pass.parse_and_write(&mut scratch, self.codes.tables(bytewise.preset()), out);
        if steady.judge(&parse, head.size(out)) && head.close(out) {
            self.recent = parse.recent();
        } else {
            out.truncate(start);
            write_stored(Kind::STORED, block, out);
        }
        true
    }

    /// Writes any block, or writes nothing and tells what to do instead. Either way, the block enters
    /// the window. A block that `is_records` is searched only if it has been sent before.
    /// `compete` may append the block in another form that is under a size, and tells whether it has.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        bytewise: &mut BytewiseWriter,
        block: &[u8],
        place: Place,
        is_records: bool,
        compete: impl FnOnce(&BytewiseWriter, usize, &mut BytesMut) -> bool,
        out: &mut BytesMut,
    ) -> Result<(), Fallback> {
        let Self { memory, codes, policy, .. } = self;
        let mut in_use = memory.admit(block.len());
        let memory = in_use.memory();
        prefetch_if_uncached(memory, codes);
        let alone = self.independent && place == Place::WholeFrame;
        let planned = policy.plan(block, alone, is_records);
        let dictionary = bytewise.preset().and_then(Preset::dictionary);
        let request = Request {
            block,
            dictionary,
            recent: self.recent,
            reach: self.reach,
            codes: Some(codes.tables(bytewise.preset())),
            alone,
            look: planned.look(),
        };
        let mut small = [MaybeUninit::uninit(); scratch_len(COMPACT_LITERALS)];
        let mut space = ParseSpace::new(&mut small);
        let parse = memory.search(bytewise.cpu(), &request, planned.effort(), &mut space);
        drop(in_use);
        let Some(parse) = parse else { return Err(planned.fallback_for_noise()) };

        let parsed = planned
            .parsed(&parse, || codes.current(bytewise.preset()))
            .ok_or(Fallback::Bytewise)?;
        if let Some(new_codes) = &parsed.new_codes {
            codes.adopt(new_codes, bytewise.preset());
        }
        let start = out.len();
        let mark = bytewise.mark();
        let brief = Brief::with_matches(place);
        let cost = match parsed.form {
            Form::Compact => write_compact(codes, bytewise, &parse, brief, out),
            Form::Split => write_split(codes, bytewise, &parse, &parsed, out),
        };

        let verdict = match parsed.judge(cost) {
            // What was given up cannot be kept, whatever the policy says.
            Verdict::Keep | Verdict::TryBytewise if cost.is_none() => {
                Verdict::Discard(Fallback::Bytewise)
            }
            verdict => verdict,
        };
        if let Verdict::Discard(fallback) = verdict {
            out.truncate(start);
            bytewise.rewind(mark);
            return Err(fallback);
        }
        let middle = out.len();
        if cost.is_some_and(|cost| compete(bytewise, cost.payload, out)) {
            out.copy_within(middle.., start);
            out.truncate(out.len() - (middle - start));
            bytewise.rewind(mark);
            self.note_unmatched(block, out.len() - start);
            return Ok(());
        }
        // If the literals brought a bytewise code, only the matched block describes it.
        let may_replace = matches!(verdict, Verdict::TryBytewise) && bytewise.mark() == mark;
        let is_replaced = may_replace && replace_with_bytewise(bytewise, block, brief, start, out);
        let size = out.len() - start;
        if is_replaced {
            self.note_unmatched(block, size);
        } else {
            self.recent = parse.recent();
            codes.note_sent();
            let matches = parse.sequences().len();
            policy.note(Outcome {
                length: block.len(),
                matches,
                unmatched: parse.literals(),
                size,
            });
        }
        Ok(())
    }
}

#[inline(always)]
fn prefetch_if_uncached(memory: &Memory, codes: &SenderCodes) {
    #[inline(never)]
    fn prefetch(memory: &Memory, codes: &SenderCodes) {
        memory.prefetch();
        codes.prefetch();
    }
    if may_be_uncached(codes) {
        prefetch(memory, codes);
    }
}

/// Writes `block` the bytewise way, and if that is better, puts it in the place of the matched block at
/// `start`. Returns whether it did.
#[inline(never)]
fn replace_with_bytewise(
    bytewise: &mut BytewiseWriter,
    block: &[u8],
    brief: Brief,
    start: usize,
    out: &mut BytesMut,
) -> bool {
    let middle = out.len();
    let mark = bytewise.mark();
    bytewise.choose_and_write(block, Role::Usual, brief, out);
    let size = out.len() - middle;
    // Later blocks repay a new code, but only if the block that describes it is sent.
    let is_better = size < middle - start || (bytewise.mark() != mark && bytewise.has_future());
    if is_better {
        out.copy_within(middle.., start);
        out.truncate(start + size);
    } else {
        out.truncate(middle);
        bytewise.rewind(mark);
    }
    is_better
}
