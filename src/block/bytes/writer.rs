//! Writes one block, in the form that the policy picks if that turns out smaller than storing it.

use bytes::{BufMut, BytesMut};

use super::patches;
use crate::block::Preset;
use crate::block::codebook::Codebook;
use crate::block::head::{Kind, OpenHead};
use crate::code::{Code, description};
use crate::kernel::{Coverage, Cpu, lanes, pivot};
use crate::policy::{Choice, Policy};

#[derive(Clone)]
pub(crate) struct BytesWriter {
    codebook: Codebook,
    policy: Policy,
}

impl BytesWriter {
    pub(crate) fn new(codebook: Codebook, policy: Policy) -> Self {
        Self { codebook, policy }
    }

    pub(crate) fn restart(&mut self) {
        self.codebook.restart();
        self.policy.restart();
    }

    #[inline(always)]
    pub(crate) fn cpu(&self) -> Cpu {
        self.codebook.cpu
    }

    #[inline(always)]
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
    pub(crate) fn write(&mut self, block: &[u8], out: &mut BytesMut) {
        write(&mut self.codebook, &mut self.policy, block, out);
    }

    /// Writes `block` with the code in `slot` as the current one, and with another `policy`.
    pub(crate) fn write_with(
        &mut self,
        slot: &mut Option<Box<Code>>,
        policy: &mut Policy,
        block: &[u8],
        out: &mut BytesMut,
    ) {
        self.codebook.with_code(slot, |codebook| write(codebook, policy, block, out));
    }
}

#[inline(always)]
fn write(codebook: &mut Codebook, policy: &mut Policy, block: &[u8], out: &mut BytesMut) {
    // No code shortens one byte.
    if !write_run(block, out) && (block.len() < 2 || !try_coding(codebook, policy, block, out)) {
        write_stored(Kind::STORED, block, out);
    }
}

#[inline(always)]
fn try_coding(
    codebook: &mut Codebook,
    policy: &mut Policy,
    block: &[u8],
    out: &mut BytesMut,
) -> bool {
    let patch_budget = policy.patch_budget(block.len());
    let attempt = if policy.reuses_at_once(block) {
        Some(write_coded(codebook, policy, block, None, patch_budget, out))
    } else {
        follow(codebook, policy, Policy::choose, block, patch_budget, out)
    };
    match attempt {
        Some(false) => {
            follow(codebook, policy, Policy::reconsider, block, block.len(), out) == Some(true)
        }
        _ => attempt.is_some(),
    }
}

/// Does what `choose` says. Returns whether coding paid, or `None` if the choice is not to try.
#[inline(never)]
fn follow(
    codebook: &mut Codebook,
    policy: &mut Policy,
    choose: fn(&mut Policy, &[u8], Option<&Code>) -> Choice,
    block: &[u8],
    patch_budget: usize,
    out: &mut BytesMut,
) -> Option<bool> {
    match &choose(policy, block, codebook.code()) {
        Choice::Store => None,
        Choice::Reuse => Some(write_coded(codebook, policy, block, None, patch_budget, out)),
        Choice::New(code) => Some(codebook.try_code(code, |codebook| {
            write_coded(codebook, policy, block, Some(code), patch_budget, out)
        })),
    }
}

/// Writes `block` as a run, if it is one.
#[inline(always)]
pub(crate) fn write_run(block: &[u8], out: &mut BytesMut) -> bool {
    let [first, .., last] = block else { return false };
    let is_run = first == last && block[1..] == block[..block.len() - 1];
    if is_run {
        Kind::RUN.write(block.len(), out);
        out.put_u8(*first);
    }
    is_run
}

#[inline(always)]
pub(crate) fn write_stored(kind: Kind, block: &[u8], out: &mut BytesMut) {
    kind.write(block.len(), out);
    out.extend_from_slice(block);
}

/// Writes `block` in the code in force, and describes it if it is `new_code`. Returns `false`, with
/// `out` as it was, if that does not pay.
#[inline(always)]
fn write_coded(
    codebook: &mut Codebook,
    policy: &mut Policy,
    block: &[u8],
    new_code: Option<&Code>,
    patch_budget: usize,
    out: &mut BytesMut,
) -> bool {
    if codebook.code().is_none() {
        return false;
    }
    let (cpu, start) = (codebook.cpu, out.len());
    let first_patch = match new_code {
        Some(_) if policy.counted_all() => None,
        _ => codebook.table::<Coverage>().first_lacking(cpu, block),
    };
    let kind =
        Kind::coded(policy.uses_pivot(block.len()), new_code.is_some(), first_patch.is_some());
    let head = OpenHead::write(kind, block.len(), out);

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
    if !patched || out.len() - owed_from + head.excess() >= block.len() {
        out.truncate(start);
        return false;
    }
    head.close(out);
    true
}
