//! Writes matched blocks.

use std::mem::MaybeUninit;

use bytes::{BufMut, BytesMut};

use super::codes::SenderCodes;
use crate::block::plain::writer::{PlainWriter, may_be_run, write_stored};
use crate::block::{BlockOptions, Preset};
use crate::code::varint;
use crate::format::head::{Brief, BriefMatchedHead, Kind, OpenHead, Place};
use crate::format::matched::{COMPACT_LITERALS, Distances, Form, Recent};
use crate::kernel::matched::{self, EncodeTables, Finder, Parse, Request, Window, scratch_len};
use crate::kernel::{Cpu, may_be_uncached, tuned};
use crate::policy::{Cost, LONGEST_STEADY, MatchPlan, MatchedPolicy, PlanePlan, Verdict};

#[derive(Clone)]
pub(crate) struct MatchedWriter {
    window: Window,
    finder: Finder,
    recent: Recent,
    codes: SenderCodes,
    independent: bool,
    pub(crate) policy: MatchedPolicy,
}

/// A block that has been written, and counts only once it is committed.
#[derive(Clone, Copy)]
pub(crate) struct Draft {
    pub(crate) cost: Cost,
    recent: Recent,
}

/// What a [`MatchedWriter`] needs to go back to an earlier point of its stream.
#[derive(Clone, Copy)]
pub(crate) struct MatchedMark {
    position: u64,
    recent: Recent,
    codes: u32,
}

impl MatchedWriter {
    #[inline]
    pub(crate) fn new(options: &BlockOptions) -> Self {
        let window = options.toolset().window();
        Self {
            window: Window::new(window),
            finder: Finder::default(),
            recent: Recent::AT_START,
            codes: SenderCodes::new(Distances::of_window(window)),
            independent: options.independent,
            policy: MatchedPolicy::new(options.outlook(), window, options.window as usize),
        }
    }

    #[inline]
    pub(crate) fn mark(&self) -> MatchedMark {
        MatchedMark {
            position: self.window.position(),
            recent: self.recent,
            codes: self.codes.mark(),
        }
    }

    /// The finder keeps its entries, as it checks every match.
    pub(crate) fn rewind(&mut self, mark: MatchedMark) {
        self.window.rewind(mark.position);
        self.recent = mark.recent;
        self.codes.rewind(mark.codes);
    }

    /// Puts a block in the window that is sent in another way, and not drafted.
    pub(crate) fn pass(&mut self, block: &[u8]) {
        self.window.push(block);
    }

    #[inline]
    pub(crate) fn plan(
        &mut self,
        cpu: Cpu,
        block: &[u8],
        place: Place,
        planes: Option<PlanePlan>,
    ) -> MatchPlan {
        let earlier = (!self.independent || place == Place::Inner).then(|| self.window.position());
        self.policy.plan(cpu, block, earlier, planes)
    }

    /// The short way for the commonest block: a whole frame that is a message in steady traffic. It
    /// gives the bytes of the long way. Returns `false`, with nothing written, for any other block.
    #[inline(always)]
    pub(crate) fn write_steady(
        &mut self,
        plain: &PlainWriter,
        block: &[u8],
        out: &mut BytesMut,
    ) -> bool {
        if block.len() > LONGEST_STEADY
            || !self.codes.are_known()
            || may_be_run(block)
            || !self.policy.plan_steady(block, self.window.position())
        {
            return false;
        }
        let cpu = plain.cpu();
        tuned(
            cpu,
            #[inline(always)]
            || self.write_message::<true>(plain, block, out),
        ) || self.write_in_two_passes(plain, block, out)
    }

    #[inline(never)]
    fn write_in_two_passes(
        &mut self,
        plain: &PlainWriter,
        block: &[u8],
        out: &mut BytesMut,
    ) -> bool {
        self.write_message::<false>(plain, block, out)
    }

    /// Returns `false`, with nothing written, only if the block cannot be done in `ONE_PASS`.
    #[inline(always)]
    fn write_message<const ONE_PASS: bool>(
        &mut self,
        plain: &PlainWriter,
        block: &[u8],
        out: &mut BytesMut,
    ) -> bool {
        if may_be_uncached(self) {
            self.prefetch();
        }
        let (cpu, dictionary) = (plain.cpu(), plain.preset().and_then(Preset::dictionary));
        let (tables, effort) = (self.codes.tables(plain.preset()), self.policy.effort());
        let request = Request { block, dictionary, recent: self.recent, effort, alone: false };
        let mut scratch = [MaybeUninit::uninit(); scratch_len(LONGEST_STEADY)];
        let (start, head) = (out.len(), BriefMatchedHead::write(out));
        let parse = if ONE_PASS {
            let Some(parse) = self.finder.parse_and_write(
                cpu,
                &mut self.window,
                &request,
                &mut scratch,
                tables,
                out,
            ) else {
                out.truncate(start);
                return false;
            };
            parse
        } else {
            let parse = self.finder.parse(cpu, &mut self.window, &request, &mut scratch);
            matched::write_compact(cpu, tables, &parse, out);
            parse
        };
        if self.policy.judge_steady(&parse, head.size(out)) == Verdict::Matched && head.close(out) {
            self.recent = parse.recent();
        } else {
            out.truncate(start);
            write_stored(Kind::STORED, block, out);
        }
        true
    }

    /// Writes `block` with matches, unless the plan gives up on the way, which may leave bytes in
    /// `out`. Either way, the block enters the window.
    #[inline(always)]
    pub(crate) fn draft(
        &mut self,
        plain: &mut PlainWriter,
        block: &[u8],
        plan: &MatchPlan,
        brief: Brief,
        out: &mut BytesMut,
    ) -> Option<Draft> {
        if may_be_uncached(self) {
            self.prefetch();
        }
        let (mut small, mut large) = ([MaybeUninit::uninit(); scratch_len(COMPACT_LITERALS)], None);
        let scratch = match block.len() {
            ..=COMPACT_LITERALS => &mut small[..],
            length => large.insert(Box::new_uninit_slice(scratch_len(length))),
        };
        // A brief matched head is allowed only where the block is a whole frame.
        let alone = self.independent && brief == Brief::Matched;
        let dictionary = plain.preset().and_then(Preset::dictionary);
        let request =
            Request { block, dictionary, recent: self.recent, effort: self.policy.effort(), alone };
        let parse = self.finder.parse(plain.cpu(), &mut self.window, &request, scratch);
        let form =
            plan.form(&parse).map(|form| if parse.fits_compact() { form } else { Form::Split })?;
        if !self.policy.skips(&parse, form) {
            self.review(plain, &parse, form);
        }
        let cost = match form {
            Form::Compact => self.write_compact(plain, &parse, brief, out),
            Form::Split => self.write_split(plain, block, &parse, plan, out),
        }?;
        Some(Draft { cost, recent: parse.recent() })
    }

    #[inline]
    pub(crate) fn commit(&mut self, draft: Draft) {
        self.recent = draft.recent;
        self.codes.note_sent();
    }

    #[inline(never)]
    fn prefetch(&self) {
        self.window.prefetch();
        self.finder.prefetch();
        self.codes.prefetch();
    }

    /// Lets the policy count `parse`, and takes up any codes that it then wants.
    #[inline(never)]
    fn review(&mut self, plain: &PlainWriter, parse: &Parse<'_>, form: Form) {
        let current = self.codes.current(plain.preset());
        if let Some(new) = &self.policy.observe(plain.cpu(), parse, form, current) {
            self.codes.adopt(new, plain.preset());
        }
    }

    #[inline(always)]
    fn write_compact(
        &self,
        plain: &PlainWriter,
        parse: &Parse<'_>,
        brief: Brief,
        out: &mut BytesMut,
    ) -> Option<Cost> {
        let (cpu, tables, start) = (plain.cpu(), self.codes.tables(plain.preset()), out.len());
        if brief == Brief::Matched && self.codes.are_known() {
            let head = BriefMatchedHead::write(out);
            matched::write_compact(cpu, tables, parse, out);
            let payload = head.size(out);
            return head.close(out).then_some(Cost { form: Form::Compact, payload, preamble: 0 });
        }
        let head = OpenHead::write(Kind::MATCHED, parse.length(), brief, out);
        self.codes.describe(Form::Compact, out);
        let preamble = out.len() - start;
        matched::write_compact(cpu, tables, parse, out);
        let payload = out.len() - start - preamble;
        head.close(out).then_some(Cost { form: Form::Compact, payload, preamble })
    }

    #[inline(never)]
    fn write_split(
        &self,
        plain: &mut PlainWriter,
        block: &[u8],
        parse: &Parse<'_>,
        plan: &MatchPlan,
        out: &mut BytesMut,
    ) -> Option<Cost> {
        let head = OpenHead::write(Kind::MATCHED, block.len(), Brief::Coded, out);
        self.codes.describe(Form::Split, out);
        let fields = out.len();
        write_fields(plain.cpu(), self.codes.tables(plain.preset()), parse, out);
        if !plan.split_pays(plain.cpu(), block, parse, out.len() - head.body) {
            return None;
        }
        plain.write_literals(parse.literals(), plan.literal_chooser(block), out);
        let (payload, preamble) = (out.len() - fields, fields - head.body + head.excess());
        head.close(out).then_some(Cost { form: Form::Split, payload, preamble })
    }
}

/// Writes the number of sequences, the sizes of the three fields' bit strings, and those strings.
fn write_fields(cpu: Cpu, tables: &EncodeTables, parse: &Parse<'_>, out: &mut BytesMut) {
    let start = out.len();
    let [runs, lengths, distances] = matched::write_fields(cpu, tables, parse, out);
    let numbers = [parse.sequences().len(), runs, lengths, distances];
    // The sizes are known last, and go first.
    let end = out.len();
    numbers.into_iter().for_each(|number| varint::write(number as u64, |byte| out.put_u8(byte)));
    let moved = out.len() - end;
    out[start..].rotate_right(moved);
}
