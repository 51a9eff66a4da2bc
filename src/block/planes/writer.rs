//! Writes plane blocks.

use bytes::BytesMut;

use super::PlaneCodes;
use crate::block::bytes::writer::BytesWriter;
use crate::block::head::{Kind, OpenHead};
use crate::kernel::Cpu;
use crate::kernel::planes::{self, plane_len};
use crate::policy::{PlanePlan, PlanesPolicy, Policy};

#[derive(Clone)]
pub(crate) struct PlanesWriter {
    codes: PlaneCodes,
    widths: PlanesPolicy,
    /// Chooses the codes of all planes.
    policy: Policy,
    /// The low bits of the stream's length so far, which tell where elements are cut.
    pub(crate) offset: u8,
}

impl PlanesWriter {
    pub(crate) const SHORTEST_BLOCK: usize = PlanesPolicy::SHORTEST_BLOCK;

    pub(crate) fn new(policy: Policy) -> Self {
        Self { codes: PlaneCodes::default(), widths: PlanesPolicy::default(), policy, offset: 0 }
    }

    pub(crate) fn restart(&mut self) {
        self.forget_codes();
        self.policy.restart();
        (self.widths, self.offset) = (PlanesPolicy::default(), 0);
    }

    pub(crate) fn forget_codes(&mut self) {
        self.codes = PlaneCodes::default();
    }

    #[inline]
    pub(crate) fn plan(&mut self, cpu: Cpu, block: &[u8]) -> Option<PlanePlan> {
        self.widths.plan(cpu, block)
    }

    /// Writes `block` in planes, unless that turns out no smaller. Returns whether it did.
    pub(crate) fn write(
        &mut self,
        bytes: &mut BytesWriter,
        block: &[u8],
        plan: PlanePlan,
        out: &mut BytesMut,
    ) -> bool {
        let (PlanePlan { width, noise, .. }, start) = (plan, out.len());
        let rotation = usize::from(self.offset) % width;
        let head = OpenHead::write(Kind::PLANES, block.len(), out);
        out.extend_from_slice(&[(rotation << 4 | width) as u8, noise]);
        let mut others = BytesMut::new();
        planes::split(bytes.cpu(), block, width, noise, out, &mut others);
        let mut others = &others[..];
        for number in (0..width).filter(|number| noise >> number & 1 == 0) {
            let plane;
            (plane, others) = others.split_at(plane_len(block.len(), width, number));
            let slot = &mut self.codes[(number + rotation) % width];
            bytes.write_with(slot, &mut self.policy, plane, out);
        }
        if out.len() - head.body + head.excess() >= block.len() {
            out.truncate(start);
            self.forget_codes();
            return false;
        }
        head.close(out);
        true
    }
}
