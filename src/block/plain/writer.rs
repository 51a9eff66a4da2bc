//! Writes one block, in the form that the policy picks if that turns out smaller than storing it.

use bytes::{BufMut, BytesMut};

use super::patches;
use crate::block::codebook::Codebook;
use crate::block::{BlockOptions, Preset};
use crate::code::{Code, description};
use crate::format::head::{Brief, Coding, Kind, OpenHead};
use crate::kernel::{Coverage, Cpu, lanes, pivot};
use crate::policy::{Choice, Chooser, PlainPolicy, Start};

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

    /// The same for a stream that mostly has other kinds of block.
    pub(crate) fn write_aside(&mut self, block: &[u8], brief: Brief, out: &mut BytesMut) {
        Job { codebook: &mut self.codebook, policy: &mut self.policy, block, brief }
            .write_by(PlainPolicy::choose, out);
    }

    /// Writes the literals of a split block.
    pub(crate) fn write_literals(&mut self, block: &[u8], choose: Chooser, out: &mut BytesMut) {
        let job = Job {
            codebook: &mut self.codebook,
            policy: &mut self.policy,
            block,
            brief: Brief::Coded,
        };
        job.write_by(choose, out);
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
            Job { codebook, policy, block, brief: Brief::Coded }.write_by(PlainPolicy::choose, out)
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
    /// Has a short way for the commonest block: a small one in steady traffic.
    #[inline(always)]
    fn write(mut self, out: &mut BytesMut) {
        let block = self.block;
        if !may_be_run(block) && self.policy.reuses_at_once(block) {
            let attempt = self.write_coded(None, self.policy.patch_budget(block.len()), out);
            if attempt != Attempt::Coded {
                self.make_good(attempt, out);
            }
        } else {
            self.write_by(PlainPolicy::choose, out);
        }
    }

    #[inline(never)]
    fn write_by(mut self, choose: Chooser, out: &mut BytesMut) {
        // No code shortens one byte.
        if self.block.len() < 2 {
            write_stored(Kind::STORED, self.block, out);
        } else if !write_run(self.block, out) {
            let (start, changes) = (out.len(), self.codebook.changes());
            let mut attempt = self.follow(choose, self.policy.patch_budget(self.block.len()), out);
            if attempt == Attempt::Coded {
                if self.codebook.changes() != changes
                    || !self.policy.doubts(self.block, out.len() - start)
                {
                    return;
                }
                out.truncate(start);
                attempt = Attempt::Failed;
            }
            self.make_good(attempt, out);
        }
    }

    /// Sees that the block is written, whatever came of the first attempt.
    #[inline(never)]
    fn make_good(mut self, mut attempt: Attempt, out: &mut BytesMut) {
        if attempt == Attempt::Failed {
            attempt = self.follow(PlainPolicy::reconsider, self.block.len(), out);
        }
        if attempt != Attempt::Coded {
            write_stored(Kind::STORED, self.block, out);
        }
    }

    /// Does what `choose` says.
    #[inline(never)]
    fn follow(&mut self, choose: Chooser, patch_budget: usize, out: &mut BytesMut) -> Attempt {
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
        let patched = match first_patch {
            None => true,
            Some(first) => {
                patches::write(cpu, codebook.table(), block, first, patch_budget, out, |byte| {
                    policy.note_patch(byte)
                })
            }
        };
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

/// A quick look, which is also true of any block of under three bytes.
#[inline]
pub(crate) fn may_be_run(block: &[u8]) -> bool {
    match *block {
        [first, second, .., last] => (first ^ second) | (first ^ last) == 0,
        _ => true,
    }
}

/// Writes `block` as a run, if it is one.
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
