//! Writes one block, in the form that the policy picks if that turns out smaller than storing it.

use bytes::{BufMut, BytesMut};

use super::patches;
use crate::block::codebook::Codebook;
use crate::block::{BlockOptions, Preset};
use crate::code::{Code, description};
use crate::format::head::{Brief, Coding, Kind, OpenHead};
use crate::kernel::{Coverage, Cpu, lanes, pivot};
use crate::policy::{BytewisePolicy, Choice, Outlook, Role, Start};

#[derive(Clone)]
pub(crate) struct BytewiseWriter {
    codebook: Codebook,
    policy: BytewisePolicy,
}

#[inline]
fn policy(options: &BlockOptions) -> BytewisePolicy {
    let start = if options.preset.is_some() { Start::Preset } else { Start::NoCode };
    BytewisePolicy::new(options.cpu, options.layout, options.outlook(), start)
}

impl BytewiseWriter {
    pub(crate) fn new(options: &BlockOptions) -> Self {
        Self {
            codebook: Codebook::new(options.cpu, options.preset.clone()),
            policy: policy(options),
        }
    }

    /// The codebook stays, for the allocations of its tables.
    #[inline]
    pub(crate) fn restart(&mut self, options: &BlockOptions) {
        self.codebook.restart();
        self.policy = policy(options);
    }

    #[inline]
    pub(crate) fn cpu(&self) -> Cpu {
        self.codebook.cpu
    }

    #[inline]
    pub(crate) fn preset(&self) -> Option<&Preset> {
        self.codebook.preset()
    }

    /// Whether later blocks can repay a new code.
    pub(crate) fn has_future(&self) -> bool {
        self.policy.has_future()
    }

    /// A point to [`rewind`](Self::rewind) to.
    #[inline]
    pub(crate) fn mark(&self) -> u32 {
        self.codebook.changes()
    }

    /// The decoder will not get what was written since `mark`. If that brought a new code, the one
    /// that the decoder still has is no longer known here, so the next coded block brings another.
    pub(crate) fn rewind(&mut self, mark: u32) {
        if mark != self.mark() {
            self.codebook.forget();
            self.policy.forget_code();
        }
    }

    /// Has a short way for the commonest block: a small one in steady traffic.
    #[inline(always)]
    pub(crate) fn write(&mut self, block: &[u8], out: &mut BytesMut) {
        if may_be_run(block) || !self.policy.try_pass(block) {
            self.choose_and_write(block, Role::Usual, Brief::Coded, out);
        } else if !self.write_coded(
            block,
            None,
            self.policy.patch_budget(block.len()),
            Brief::Coded,
            out,
        ) {
            self.write_again(block, Brief::Coded, out);
        }
    }

    /// A new writer with the same options, and no preset.
    #[inline(never)]
    pub(crate) fn for_slot(&self, outlook: Outlook) -> Box<Self> {
        Box::new(Self {
            codebook: Codebook::new(self.cpu(), None),
            policy: self.policy.for_slot(outlook),
        })
    }

    /// The slot gets other columns.
    pub(crate) fn restart_slot(&mut self, outlook: Outlook) {
        self.codebook.restart();
        self.policy = self.policy.for_slot(outlook);
    }

    /// The way of any block: as a run, or as the policy chooses, or else as it chooses a second time.
    #[inline(never)]
    pub(crate) fn choose_and_write(
        &mut self,
        block: &[u8],
        role: Role,
        brief: Brief,
        out: &mut BytesMut,
    ) {
        // No code shortens one byte.
        if block.len() < 2 {
            return write_stored(Kind::STORED, block, out);
        } else if write_run(block, out) {
            return;
        }
        let start = out.len();
        let patch_budget = self.policy.patch_budget(block.len());
        let choice = self.policy.choose(block, role, self.codebook.code());
        let is_written = self.write_as_chosen(block, &choice, patch_budget, brief, out);
        let is_doubted = is_written
            && matches!(choice, Choice::Reuse)
            && self.policy.doubts(block, out.len() - start);
        if !is_written || is_doubted {
            out.truncate(start);
            self.write_again(block, brief, out);
        }
    }

    /// Writes a block that the first choice did not suit.
    #[inline(never)]
    fn write_again(&mut self, block: &[u8], brief: Brief, out: &mut BytesMut) {
        let choice = self.policy.reconsider(block, self.codebook.code());
        if !self.write_as_chosen(block, &choice, block.len(), brief, out) {
            write_stored(Kind::STORED, block, out);
        }
    }

    /// Returns `false`, with nothing written or changed, if the chosen code does not suit the block.
    #[inline(never)]
    fn write_as_chosen(
        &mut self,
        block: &[u8],
        choice: &Choice,
        patch_budget: usize,
        brief: Brief,
        out: &mut BytesMut,
    ) -> bool {
        let new_code = match choice {
            Choice::Store => {
                write_stored(Kind::STORED, block, out);
                return true;
            }
            Choice::Reuse => None,
            Choice::New(code) => Some(code),
        };
        let replaced = new_code.map(|code| self.codebook.replace(code));
        let is_written = self.write_coded(block, new_code, patch_budget, brief, out);
        if !is_written && let Some(replaced) = &replaced {
            self.codebook.restore(replaced);
        }
        is_written
    }

    /// Writes the block in the code in force, and describes that if it is `new_code`. Returns `false`,
    /// with nothing written, if the patches pass their budget or storing would be smaller.
    #[inline(always)]
    fn write_coded(
        &mut self,
        block: &[u8],
        new_code: Option<&Code>,
        patch_budget: usize,
        brief: Brief,
        out: &mut BytesMut,
    ) -> bool {
        let Self { codebook, policy } = self;
        if codebook.code().is_none() {
            return false;
        }
        let cpu = codebook.cpu;
        let start = out.len();
        let first_patch = codebook.table::<Coverage>().first_lacking(cpu, block);
        let kind = Kind::coded(Coding {
            pivot: policy.uses_pivot(block.len()),
            new_code: new_code.is_some(),
            patched: first_patch.is_some(),
        });
        let head = OpenHead::write(kind, block.len(), brief, out);
        // A description that later blocks will repay does not count against this one.
        let mut counted_from = head.body;
        if let Some(code) = new_code {
            description::write(code, out);
            if policy.invests(block.len()) {
                counted_from = out.len();
            }
        }
        let is_patched = first_patch.is_none_or(|first| {
            patches::write(cpu, codebook.table(), block, first, patch_budget, out, |byte| {
                policy.note_patch(byte)
            })
        });
        if is_patched {
            if kind.is_pivot() {
                pivot::encode(cpu, codebook.table(), block, out);
            } else {
                lanes::encode(cpu, codebook.table(), block, out);
            }
            if out.len() - counted_from + head.excess() < block.len() && head.close(out) {
                return true;
            }
        }
        out.truncate(start);
        false
    }
}

/// A quick look at three bytes. It also lets through any block that has fewer.
#[inline]
pub(crate) fn may_be_run(block: &[u8]) -> bool {
    match *block {
        [first, second, .., last] => (first ^ second) | (first ^ last) == 0,
        _ => true,
    }
}

/// Writes `block` as a run if all its bytes are the same. Returns whether it did.
#[inline]
pub(crate) fn write_run(block: &[u8], out: &mut BytesMut) -> bool {
    let [first, _, ..] = block else { return false };
    let is_run = may_be_run(block) && block[1..] == block[..block.len() - 1];
    if is_run {
        Kind::RUN.write(block.len(), out);
        out.put_u8(*first);
    }
    is_run
}

#[inline]
pub(crate) fn write_stored(kind: Kind, block: &[u8], out: &mut BytesMut) {
    kind.write(block.len(), out);
    out.extend_from_slice(block);
}
