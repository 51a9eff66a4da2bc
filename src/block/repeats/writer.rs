//! Writes matched blocks.

use std::mem::MaybeUninit;

use bytes::{BufMut, BytesMut};

use super::SPLIT;
use super::codes::{self, SharedCodes};
use crate::block::Preset;
use crate::block::bytes::writer::BytesWriter;
use crate::block::head::{self, Kind, OpenHead};
use crate::code::varint;
use crate::kernel::repeats::{
    self, COMPACT_LITERALS, Dictionary, EncodeTables, FIRST_DISTANCE, Matcher, Parse, scratch_len,
};
use crate::kernel::{Cpu, may_be_uncached, prefetch};
use crate::policy::{LITERALS, MatchCodes, RepeatsPolicy, matching};

/// A shorter plain block could get a brief head, which in this stream means a matched block.
const SHORTEST_PLAIN: usize = 256;

/// Whether a block is a frame by itself, which allows a brief head.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    WholeFrame,
    LongFrame,
}

#[derive(Clone)]
pub(crate) struct RepeatsWriter {
    matcher: Matcher,
    last_distance: u32,
    /// Counts the blocks that have carried codes.
    descriptions: u32,
    policy: RepeatsPolicy,
    /// Present once the stream has changed a code.
    own: Option<Box<OwnCodes>>,
    /// A bit for each code that differs from the one that the stream started with.
    changed: u8,
    /// A bit for each code that the decoder has not been sent yet.
    undescribed: u8,
    /// Whether matches did not pay in the last large block.
    gave_up: bool,
}

/// What a [`RepeatsWriter`] needs to go back to an earlier point of its stream.
#[derive(Clone, Copy)]
pub(crate) struct RepeatsMark {
    position: u64,
    last_distance: u32,
    descriptions: u32,
}

#[derive(Clone)]
struct OwnCodes {
    tables: EncodeTables,
    codes: MatchCodes,
}

impl RepeatsWriter {
    pub(crate) fn new(matcher: Matcher, policy: RepeatsPolicy) -> Self {
        Self {
            matcher,
            last_distance: FIRST_DISTANCE,
            descriptions: 0,
            policy,
            own: None,
            changed: 0,
            undescribed: 0,
            gave_up: false,
        }
    }

    pub(crate) fn restart(&mut self) {
        self.matcher.restart();
        self.policy.restart();
        (self.own, self.gave_up) = (None, false);
        (self.last_distance, self.changed, self.undescribed) = (FIRST_DISTANCE, 0, 0);
    }

    #[inline]
    pub(crate) fn mark(&self) -> RepeatsMark {
        let Self { last_distance, descriptions, .. } = *self;
        RepeatsMark { position: self.matcher.position(), last_distance, descriptions }
    }

    pub(crate) fn rewind(&mut self, mark: RepeatsMark) {
        self.matcher.rewind(mark.position);
        self.last_distance = mark.last_distance;
        if mark.descriptions != self.descriptions {
            self.undescribed = self.changed;
        }
    }

    /// Whether `block` is written in the compact form with no look at plain coding. After data that
    /// had no use for matches, that look is worth it for all but the shortest blocks.
    #[inline]
    fn is_small(&self, block: &[u8]) -> bool {
        let in_doubt = self.gave_up || self.policy.few_matches();
        block.len() < if in_doubt { SHORTEST_PLAIN } else { COMPACT_LITERALS }
    }

    /// Whether `block`, which `write` has refused, may gain from plain coding. A compact block codes
    /// its literals too, so if those codes follow the traffic, a plain code would do no better.
    pub(crate) fn suits_plain_coding(&self, block: &[u8]) -> bool {
        block.len() >= SHORTEST_PLAIN && !(self.is_small(block) && self.policy.invests())
    }

    /// Puts a block in the window that is sent in another way, and not offered to `write`.
    #[inline]
    pub(crate) fn pass(&mut self, block: &[u8]) {
        self.matcher.pass(block);
    }

    /// Writes `block` with matches, unless that would take `rival` bytes or more, or more than
    /// another kind of block. Returns whether it did. Either way, the block enters the window.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        bytes: &mut BytesWriter,
        block: &[u8],
        place: Place,
        rival: Option<usize>,
        out: &mut BytesMut,
    ) -> bool {
        let (start, mut distance) = (out.len(), self.last_distance);
        let written = if self.is_small(block) {
            if may_be_uncached(self) {
                self.prefetch();
            }
            let mut scratch = [MaybeUninit::uninit(); scratch_len(COMPACT_LITERALS)];
            let terms = (&mut distance, self.policy.shortest_match(bytes.cpu(), block));
            let parse =
                self.matcher.parse(bytes.cpu(), dictionary(bytes), block, terms, &mut scratch);
            self.write_compact(bytes, &parse, place, rival, out)
        } else {
            let written = self.write_large(bytes, block, place, rival, &mut distance, out);
            self.gave_up = !written;
            written
        };
        if written {
            self.last_distance = distance;
        } else {
            out.truncate(start);
        }
        written
    }

    #[inline(never)]
    fn prefetch(&self) {
        self.matcher.prefetch();
        self.own.iter().for_each(|own| prefetch(&own.tables));
    }

    #[inline(never)]
    fn write_large(
        &mut self,
        bytes: &mut BytesWriter,
        block: &[u8],
        place: Place,
        rival: Option<usize>,
        distance: &mut u32,
        out: &mut BytesMut,
    ) -> bool {
        let byte_cost = matching::least_bits_per_byte(bytes.cpu(), block);
        let mut scratch = Box::new_uninit_slice(scratch_len(block.len()));
        let terms = (distance, matching::shortest_match(byte_cost));
        let parse = self.matcher.parse(bytes.cpu(), dictionary(bytes), block, terms, &mut scratch);
        if parse.sequences().is_empty() {
            return false;
        } else if matching::prefers_compact(&parse) {
            return self.write_compact(bytes, &parse, place, rival, out);
        }
        self.review(bytes, &parse, false);
        let (cpu, tables) = (bytes.cpu(), self.tables(bytes.preset()));
        let head = self.open(block.len(), SPLIT, out);
        let fields = out.len();
        write_fields(cpu, tables, &parse, out);
        if !matching::pays(cpu, block, &parse, out.len() - fields, byte_cost, rival) {
            return false;
        }
        let mark = bytes.mark();
        bytes.write(parse.literals(), out);
        if out.len() - head.body + head.excess() >= block.len() {
            bytes.rewind(mark);
            return false;
        }
        self.close(head, out);
        true
    }

    #[inline(always)]
    fn write_compact(
        &mut self,
        bytes: &BytesWriter,
        parse: &Parse<'_>,
        place: Place,
        rival: Option<usize>,
        out: &mut BytesMut,
    ) -> bool {
        self.review(bytes, parse, true);
        let (cpu, tables, start) = (bytes.cpu(), self.tables(bytes.preset()), out.len());
        let limit = rival.unwrap_or(parse.length());
        if self.undescribed == 0 && place == Place::WholeFrame {
            out.put_u8(0);
            repeats::write_compact(cpu, tables, parse, out);
            let pays = out.len() - start - 1 < limit.min(COMPACT_LITERALS);
            if pays {
                head::close_brief_matched(start, out);
            }
            return pays;
        }
        let head = self.open(parse.length(), 0, out);
        // Where later blocks repay new codes, this block need not.
        let owed_from = if self.policy.invests() { out.len() } else { start };
        repeats::write_compact(cpu, tables, parse, out);
        let pays = out.len() - owed_from < limit;
        if pays {
            self.close(head, out);
        }
        pays
    }

    /// Lets the policy see `parse`, and takes up any codes that it then wants.
    #[inline(always)]
    fn review(&mut self, bytes: &BytesWriter, parse: &Parse<'_>, compact: bool) {
        if !self.policy.skips(parse, compact) {
            self.observe(bytes, parse, compact);
        }
    }

    #[inline(never)]
    fn observe(&mut self, bytes: &BytesWriter, parse: &Parse<'_>, compact: bool) {
        let shared = SharedCodes::of(bytes.preset());
        let current = self.own.as_ref().map_or(&shared.codes, |own| &own.codes);
        let Some((which, codes)) = self.policy.observe(bytes.cpu(), parse, compact, current) else {
            return;
        };
        let copy =
            || Box::new(OwnCodes { tables: shared.encode.clone(), codes: shared.codes.clone() });
        let own = self.own.get_or_insert_with(copy);
        for field in (0..LITERALS).filter(|field| which >> field & 1 == 1) {
            own.tables.set_field(field, &codes.fields[field]);
        }
        if which >> LITERALS & 1 == 1 {
            own.tables.set_literals(&codes.literals, codes.escape);
        }
        own.codes = codes;
        self.changed |= which;
        self.undescribed |= which;
    }

    #[inline(always)]
    fn tables<'a>(&'a self, preset: Option<&'a Preset>) -> &'a EncodeTables {
        self.own.as_ref().map_or_else(|| &SharedCodes::of(preset).encode, |own| &own.tables)
    }

    /// Writes a full head, the flags, and the codes that the decoder lacks.
    fn open(&self, length: usize, form: u8, out: &mut BytesMut) -> OpenHead {
        let head = OpenHead::write(Kind::MATCHED, length, out);
        out.put_u8(form | self.undescribed);
        if let Some(own) = &self.own {
            codes::write(&own.codes, self.undescribed, out);
        }
        head
    }

    fn close(&mut self, head: OpenHead, out: &mut BytesMut) {
        head.close(out);
        self.descriptions = self.descriptions.wrapping_add((self.undescribed != 0).into());
        self.undescribed = 0;
    }
}

/// Writes the number of sequences, the sizes of the three fields' bit strings, and those strings.
fn write_fields(cpu: Cpu, tables: &EncodeTables, parse: &Parse<'_>, out: &mut BytesMut) {
    let start = out.len();
    let mut numbers = [parse.sequences().len(), 0, 0, 0];
    let writers = [repeats::write_field::<0>, repeats::write_field::<1>, repeats::write_field::<2>];
    for (size, write) in numbers[1..].iter_mut().zip(writers) {
        let before = out.len();
        write(cpu, tables, parse, out);
        *size = out.len() - before;
    }
    // The sizes are known last, and go first.
    let end = out.len();
    numbers.into_iter().for_each(|number| varint::write(number as u64, |byte| out.put_u8(byte)));
    let moved = out.len() - end;
    out[start..].rotate_right(moved);
}

#[inline(always)]
fn dictionary(bytes: &BytesWriter) -> Option<&Dictionary> {
    bytes.preset().and_then(Preset::dictionary)
}
