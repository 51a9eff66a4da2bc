//! Writes plane blocks.

use bytes::BytesMut;

use super::PlaneCodes;
use crate::block::BlockOptions;
use crate::block::plain::writer::PlainWriter;
use crate::format::head::{Brief, Kind, OpenHead};
use crate::format::plane_len;
use crate::kernel::planes;
use crate::policy::{Outlook, PlainPolicy, PlanePlan, PlanesPolicy, Start};

#[derive(Clone)]
pub(crate) struct PlanesWriter {
    codes: PlaneCodes,
    pub(crate) widths: PlanesPolicy,
    /// Chooses the codes of all planes.
    policy: PlainPolicy,
    /// The low bits of the stream's length so far, which tell where elements are cut.
    pub(crate) offset: u8,
}

impl PlanesWriter {
    pub(crate) fn new(options: &BlockOptions) -> Self {
        let policy =
            PlainPolicy::new(options.cpu, options.layout, Outlook::ClosedEnded, Start::NoCode);
        Self { codes: PlaneCodes::default(), widths: PlanesPolicy::default(), policy, offset: 0 }
    }

    /// Writes `block` in planes, unless that turns out no smaller. Returns whether it did.
    pub(crate) fn write(
        &mut self,
        plain: &mut PlainWriter,
        block: &[u8],
        plan: PlanePlan,
        out: &mut BytesMut,
    ) -> bool {
        let start = out.len();
        let width = plan.width.get();
        let noise = plan.noise & plan.width.all_planes();
        let rotation = usize::from(self.offset) % width;
        let head = OpenHead::write(Kind::PLANES, block.len(), Brief::Coded, out);
        out.extend_from_slice(&[(rotation << 4 | width) as u8, noise]);
        let mut others = BytesMut::new();
        planes::split(plain.cpu(), block, width, noise, out, &mut others);
        let mut others = &others[..];
        for number in (0..width).filter(|number| noise >> number & 1 == 0) {
            let (plane, rest) = others.split_at(plane_len(block.len(), width, number));
            others = rest;
            let slot = &mut self.codes[(number + rotation) % width];
            plain.write_plane(slot, &mut self.policy, plane, out);
        }
        let pays = out.len() - head.body + head.excess() < block.len() && head.close(out);
        if !pays {
            out.truncate(start);
            self.codes = PlaneCodes::default();
        }
        pays
    }
}
