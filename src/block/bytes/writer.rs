//! Writes one block, in the form that the policy picks if that turns out smaller than storing it.

use bytes::{BufMut, BytesMut};

use super::patches;
use crate::block::codebook::Codebook;
use crate::block::head::{Kind, OpenHead};
use crate::code::{Code, description};
use crate::kernel::{Coverage, lanes, pivot};
use crate::policy::{Choice, Policy};

#[derive(Clone)]
pub(crate) struct BlockWriter {
    codebook: Codebook,
    policy: Policy,
}

impl BlockWriter {
    pub(crate) fn new(codebook: Codebook, policy: Policy) -> Self {
        Self { codebook, policy }
    }

    pub(crate) fn restart(&mut self) {
        self.codebook.restart(self.policy.has_preset);
        self.policy.restart();
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, block: &[u8], out: &mut BytesMut) {
        if let [first, .., last] = block
            && first == last
            && block[1..] == block[..block.len() - 1]
        {
            Kind::RUN.write(block.len(), out);
            return out.put_u8(*first);
        }
        // No code shortens one byte.
        if block.len() < 2 || !self.try_coding(block, out) {
            Kind::STORED.write(block.len(), out);
            out.extend_from_slice(block);
        }
    }

    #[inline(always)]
    fn try_coding(&mut self, block: &[u8], out: &mut BytesMut) -> bool {
        let patch_budget = self.policy.patch_budget(block.len());
        let attempt = if self.policy.reuses_at_once(block) {
            Some(write_coded(&mut self.codebook, &mut self.policy, block, None, patch_budget, out))
        } else {
            self.follow(Policy::choose, block, patch_budget, out)
        };
        match attempt {
            Some(false) => self.follow(Policy::reconsider, block, block.len(), out) == Some(true),
            _ => attempt.is_some(),
        }
    }

    /// Whether coding paid, or `None` if the choice is not to try.
    #[inline(never)]
    fn follow(
        &mut self,
        choose: fn(&mut Policy, &[u8], Option<&Code>) -> Choice,
        block: &[u8],
        patch_budget: usize,
        out: &mut BytesMut,
    ) -> Option<bool> {
        let Self { codebook, policy } = self;
        match &choose(policy, block, codebook.code()) {
            Choice::Store => None,
            Choice::Reuse => Some(write_coded(codebook, policy, block, None, patch_budget, out)),
            Choice::New(code) => Some(codebook.try_code(code, |codebook| {
                write_coded(codebook, policy, block, Some(code), patch_budget, out)
            })),
        }
    }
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
    let coverage: &Coverage = codebook.table();
    let first_patch = coverage.first_lacking(cpu, block);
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
        patches::write(cpu, coverage, block, first, patch_budget, out, |byte| {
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
