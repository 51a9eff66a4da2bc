//! Writes one block, in the form that the policy picks if that turns out smaller than storing it.

use bytes::{BufMut, BytesMut};

use super::patches;
use crate::block::codebook::Codebook;
use crate::block::{BlockOptions, Preset};
use crate::code::{Code, description};
use crate::format::head::{Brief, Coding, Kind, OpenHead};
use crate::kernel::{Coverage, Cpu, lanes, pivot};
use crate::policy::{Choice, PlainPolicy, Start};

#[derive(Clone)]
pub(crate) struct PlainWriter {
    codebook: Codebook,
    policy: PlainPolicy,
}

#[inline]
fn policy(options: &BlockOptions) -> PlainPolicy {
    let start = if options.preset.is_some() { Start::Preset } else { Start::NoCode };
    PlainPolicy::new(options.cpu, options.layout, options.outlook(), start)
}

impl PlainWriter {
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

    /// A point to [`rewind`](Self::rewind) to.
    #[inline]
    pub(crate) fn mark(&self) -> u32 {
        self.codebook.changes()
    }

    /// The decoder will not get what was written since `mark`. If that had a new code, the code
    /// that the decoder has is gone here, so the next coded block brings another.
    pub(crate) fn rewind(&mut self, mark: u32) {
        if mark != self.mark() {
            self.codebook.forget();
            self.policy.forget_code();
        }
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, block: &[u8], brief: Brief, out: &mut BytesMut) {
        Job { codebook: &mut self.codebook, policy: &mut self.policy, block, brief }.write(out);
    }

    /// The same, as one copy of the machine code for all callers off the default path.
    #[inline(never)]
    pub(crate) fn write_aside(&mut self, block: &[u8], brief: Brief, out: &mut BytesMut) {
        self.write(block, brief, out);
    }

    /// Writes an inner block with the code in `slot` as the current one, and with another `policy`.
    pub(crate) fn write_with(
        &mut self,
        slot: &mut Option<Box<Code>>,
        policy: &mut PlainPolicy,
        block: &[u8],
        out: &mut BytesMut,
    ) {
        self.codebook.with_code(slot, |codebook| {
            Job { codebook, policy, block, brief: Brief::Coded }.write(out)
        });
    }
}

/// One block to write.
struct Job<'a> {
    codebook: &'a mut Codebook,
    policy: &'a mut PlainPolicy,
    block: &'a [u8],
    brief: Brief,
}

#[derive(PartialEq)]
enum Attempt {
    Coded,
    /// The code did not suit the block, and nothing was written.
    Failed,
    NotMade,
}

impl Job<'_> {
    #[inline(always)]
    fn write(mut self, out: &mut BytesMut) {
        let block = self.block;
        if write_run(block, out) {
            return;
        }
        let patch_budget = self.policy.patch_budget(block.len());
        let mut attempt = match block.len() {
            // No code shortens one byte.
            ..2 => Attempt::NotMade,
            _ if self.policy.reuses_at_once(block) => self.write_coded(None, patch_budget, out),
            _ => self.follow(PlainPolicy::choose, patch_budget, out),
        };
        if attempt == Attempt::Failed {
            attempt = self.follow(PlainPolicy::reconsider, block.len(), out);
        }
        if attempt != Attempt::Coded {
            write_stored(Kind::STORED, block, out);
        }
    }

    /// Does what `choose` says.
    #[inline(never)]
    fn follow(
        &mut self,
        choose: fn(&mut PlainPolicy, &[u8], Option<&Code>) -> Choice,
        patch_budget: usize,
        out: &mut BytesMut,
    ) -> Attempt {
        let choice = choose(self.policy, self.block, self.codebook.code());
        let new_code = match &choice {
            Choice::Store => return Attempt::NotMade,
            Choice::Reuse => None,
            Choice::New(code) => Some(code),
        };
        let replaced = new_code.map(|code| self.codebook.replace(code));
        let attempt = self.write_coded(new_code, patch_budget, out);
        if let (Attempt::Failed, Some(replaced)) = (&attempt, &replaced) {
            self.codebook.restore(replaced);
        }
        attempt
    }

    /// Writes the block in the code in force, and describes that if it is `new_code`.
    #[inline(always)]
    fn write_coded(
        &mut self,
        new_code: Option<&Code>,
        patch_budget: usize,
        out: &mut BytesMut,
    ) -> Attempt {
        let (codebook, policy, block) = (&mut *self.codebook, &mut *self.policy, self.block);
        if codebook.code().is_none() {
            return Attempt::Failed;
        }
        let (cpu, start) = (codebook.cpu, out.len());
        let first_patch = codebook.table::<Coverage>().first_lacking(cpu, block);
        let kind = Kind::coded(Coding {
            pivot: policy.uses_pivot(block.len()),
            new_code: new_code.is_some(),
            patched: first_patch.is_some(),
        });
        let head = OpenHead::write(kind, block.len(), self.brief, out);

        let mut owed_from = head.body;
        if let Some(code) = new_code {
            description::write(code, out);
            if policy.invests(block.len()) {
                owed_from = out.len();
            }
        }
        let patched = first_patch.is_none_or(|first| {
            patches::write(cpu, codebook.table(), block, first, patch_budget, out, |byte| {
                policy.note_patch(byte)
            })
        });
        if patched && kind.is_pivot() {
            pivot::encode(cpu, codebook.table(), block, out);
        } else if patched {
            lanes::encode(cpu, codebook.table(), block, out);
        }
        if patched && out.len() - owed_from + head.excess() < block.len() && head.close(out) {
            return Attempt::Coded;
        }
        out.truncate(start);
        Attempt::Failed
    }
}

/// Writes `block` as a run, if it is one.
#[inline]
pub(crate) fn write_run(block: &[u8], out: &mut BytesMut) -> bool {
    let [first, .., last] = block else { return false };
    let is_run = first == last && block[1..] == block[..block.len() - 1];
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
