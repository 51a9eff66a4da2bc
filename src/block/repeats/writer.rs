//! Writes matched blocks.

use std::mem::MaybeUninit;

use bytes::{BufMut, BytesMut};

use super::codes::{self, SharedCodes};
use super::{SPLIT, reach};
use crate::block::Preset;
use crate::block::bytes::writer::BytesWriter;
use crate::block::head::{self, Kind, OpenHead};
use crate::code::varint;
use crate::kernel::Cpu;
use crate::kernel::repeats::{
    self, COMPACT_LITERALS, EncodeTables, Parse, Past, Recent, Scratch, Search, Window, scratch_len,
};
use crate::policy::{LITERALS, MatchCodes, RepeatsPolicy, matching};

/// The most entries in a hash table.
const LARGEST_TABLE: usize = 8192;

/// Whether a block is a frame by itself, which allows a brief head.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    WholeFrame,
    LongFrame,
}

#[derive(Clone)]
pub(crate) struct RepeatsWriter {
    window: Window,
    /// Empty without a window. Each block then has a table of its own.
    table: Vec<u16>,
    reach: usize,
    state: RepeatsMark,
    policy: RepeatsPolicy,
    own: Option<Box<OwnCodes>>,
    /// A bit for each code that differs from the one that the stream started with.
    changed: u8,
    /// A bit for each code that the decoder has not been sent yet.
    undescribed: u8,
}

/// What a [`RepeatsWriter`] needs to go back to an earlier point of its stream.
#[derive(Clone, Copy)]
pub(crate) struct RepeatsMark {
    /// The bytes that have entered the window.
    position: u64,
    recent: Recent,
    /// The blocks that have carried codes.
    descriptions: u32,
}

#[derive(Clone)]
struct OwnCodes {
    tables: EncodeTables,
    codes: MatchCodes,
}

impl RepeatsWriter {
    const START: RepeatsMark = RepeatsMark { position: 0, recent: Recent::START, descriptions: 0 };

    /// Keeps the last `history` bytes, and starts no match further back than `distance`, unless
    /// that is zero.
    pub(crate) fn new(history: usize, distance: usize, policy: RepeatsPolicy) -> Self {
        let mut window = Window::default();
        window.restart(history);
        Self {
            window,
            table: Vec::new(),
            reach: reach(distance),
            state: Self::START,
            policy,
            own: None,
            changed: 0,
            undescribed: 0,
        }
    }

    pub(crate) fn restart(&mut self) {
        self.window.restart(self.window.size());
        self.window.allocate();
        self.table.clear();
        self.table.resize((self.window.size() / 2).min(LARGEST_TABLE / 2), 0);
        self.policy.restart();
        (self.state, self.changed, self.undescribed) = (Self::START, 0, 0);
    }

    #[inline]
    pub(crate) fn mark(&self) -> RepeatsMark {
        self.state
    }

    /// The hash table may keep entries for the bytes that go: every match is checked anyway.
    pub(crate) fn rewind(&mut self, mark: RepeatsMark) {
        self.window.rewind(self.state.position.wrapping_sub(mark.position) as usize);
        if mark.descriptions != self.state.descriptions {
            self.undescribed = self.changed;
        }
        self.state = mark;
    }

    /// Whether the codes follow the traffic from block to block.
    #[inline]
    pub(crate) fn learns(&self) -> bool {
        self.policy.invests()
    }

    /// Puts a block in the window, however it was sent.
    #[inline]
    pub(crate) fn remember(&mut self, block: &[u8]) {
        self.window.push(block);
        self.state.position += block.len() as u64;
    }

    /// Writes `block` with matches, unless that would take `rival` bytes or more, or more than
    /// another kind of block. Returns whether it did.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        bytes: &mut BytesWriter,
        block: &[u8],
        place: Place,
        rival: Option<usize>,
        out: &mut BytesMut,
    ) -> bool {
        let (start, mut recent) = (out.len(), self.state.recent);
        let written = if block.len() < COMPACT_LITERALS {
            let mut scratch = [MaybeUninit::uninit(); scratch_len(COMPACT_LITERALS)];
            let parse =
                self.find(bytes, block, self.policy.shortest_match(), &mut recent, &mut scratch);
            self.write_compact(bytes, &parse, place, rival, out)
        } else {
            self.write_large(bytes, block, place, rival, &mut recent, out)
        };
        if written {
            self.state.recent = recent;
        } else {
            out.truncate(start);
        }
        written
    }

    #[inline(never)]
    fn write_large(
        &mut self,
        bytes: &mut BytesWriter,
        block: &[u8],
        place: Place,
        rival: Option<usize>,
        recent: &mut Recent,
        out: &mut BytesMut,
    ) -> bool {
        if self.window.size() >= 4 * LARGEST_TABLE && self.table.len() < LARGEST_TABLE {
            // One more bit of the hash splits each entry in two.
            self.table = self.table.iter().flat_map(|&entry| [entry; 2]).collect();
        }
        let byte_cost = matching::least_bits_per_byte(bytes.cpu(), block);
        let mut scratch = Box::new_uninit_slice(scratch_len(block.len()));
        let parse =
            self.find(bytes, block, matching::shortest_match(byte_cost), recent, &mut scratch);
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
    fn find<'a>(
        &mut self,
        bytes: &BytesWriter,
        block: &[u8],
        shortest: usize,
        recent: &mut Recent,
        scratch: &'a mut Scratch,
    ) -> Parse<'a> {
        let past = Past {
            dictionary: bytes.preset().and_then(Preset::dictionary),
            window: &self.window,
            history: self.state.position.min(self.window.size() as u64) as usize,
            reach: self.reach,
        };
        if self.table.is_empty() {
            return find_alone(bytes.cpu(), past, block, shortest, recent, scratch);
        }
        let (table, position) = (&mut self.table[..], self.state.position as u16);
        repeats::find(
            bytes.cpu(),
            Search { past, table, position, recent, shortest },
            block,
            scratch,
        )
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
        let current = match &self.own {
            Some(own) if self.changed != 0 => &own.codes,
            _ => &shared.codes,
        };
        let Some((which, codes)) = self.policy.observe(bytes.cpu(), parse, compact, current) else {
            return;
        };
        let blank = || Box::new(OwnCodes { tables: EncodeTables::BLANK, codes: codes.clone() });
        let own = self.own.get_or_insert_with(blank);
        if self.changed == 0 {
            own.tables.clone_from(&shared.encode);
        }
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
        match &self.own {
            Some(own) if self.changed != 0 => &own.tables,
            _ => &SharedCodes::of(preset).encode,
        }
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
        self.state.descriptions =
            self.state.descriptions.wrapping_add((self.undescribed != 0).into());
        self.undescribed = 0;
    }
}

/// Finds the matches of a block that has no window before it. Its hash table is on the stack, and
/// no larger than the block needs, as it must be cleared.
#[inline(never)]
pub(crate) fn find_alone<'a>(
    cpu: Cpu,
    past: Past<'_>,
    block: &[u8],
    shortest: usize,
    recent: &mut Recent,
    scratch: &'a mut Scratch,
) -> Parse<'a> {
    let table: &mut [u16] = match block.len() {
        ..256 => &mut [0; 256],
        256..2048 => &mut [0; 1024],
        _ => &mut [0; LARGEST_TABLE],
    };
    repeats::find(cpu, Search { past, table, position: 0, recent, shortest }, block, scratch)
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
