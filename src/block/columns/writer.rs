//! Writes column blocks.

use std::hint::black_box;

use bytes::{BufMut, BytesMut};

use super::fit_row;
use crate::block::BlockOptions;
use crate::block::bytewise::writer::BytewiseWriter;
use crate::code::varint;
use crate::format::columns::{Extent, Home, Opening, Plan, SLOTS};
use crate::format::head::{Brief, Kind, OpenHead};
use crate::kernel::columns::{self, Homes};
use crate::policy::{Bid, ColumnPolicy, Outlook, Piece, Role};

#[derive(Clone)]
pub(crate) struct ColumnWriter {
    pub(crate) policy: ColumnPolicy,
    /// `None` until a block is written.
    sent: Option<Box<Sent>>,
}

/// What the decoder knows.
#[derive(Clone, Default)]
struct Sent {
    /// `None` if the next block must bring a plan, even the same one.
    plan: Option<Plan>,
    /// The last byte of each column.
    row: Box<[u8]>,
    slots: [Option<Box<BytewiseWriter>>; SLOTS],
}

impl ColumnWriter {
    pub(crate) fn new(options: &BlockOptions) -> Self {
        Self {
            policy: ColumnPolicy::new(options.cpu, options.strategy, options.outlook()),
            sent: None,
        }
    }

    /// Writes `block` if columns beat `rival`, which is its size with matches, or `None` for bytewise coding. Returns whether it did.
    #[inline]
    pub(crate) fn compete(
        &mut self,
        bytewise: &BytewiseWriter,
        bid: Option<Bid>,
        rival: Option<usize>,
        block: &[u8],
        out: &mut BytesMut,
    ) -> bool {
        let has_won = self
            .policy
            .contest(block, bid, rival)
            .is_some_and(|bid| self.write(bytewise, &bid, block, out));
        if let Some(sent) =
            self.sent.as_mut().filter(|sent| self.policy.is_idle() && sent.plan.is_some())
        {
            sent.forget();
        }
        has_won
    }

    /// Writes `block` as `bid` says, unless its rival or storing is smaller. Returns whether it did. The slots get the options of `bytewise`.
    #[inline(never)]
    pub(crate) fn write(
        &mut self,
        bytewise: &BytewiseWriter,
        bid: &Bid,
        block: &[u8],
        out: &mut BytesMut,
    ) -> bool {
        let sent = self.sent.get_or_insert_default();
        let row = sent.row.clone();
        let start = out.len();
        let head = OpenHead::write(Kind::COLUMNS, block.len(), Brief::Coded, out);
        let mut rest = block;
        for piece in &bid.pieces {
            let (bytes, later) = rest.split_at(piece.length);
            sent.write_piece(bytewise, piece, bytes, later.is_empty(), out);
            rest = later;
        }
        let pays =
            out.len() - head.body + head.excess() < block.len().min(bid.limit()) && head.close(out);
        if pays {
            self.policy.note_written(bid, block.len(), out.len() - start);
        } else {
            self.policy.note_given_up(bid, out.len() - start);
            out.truncate(start);
            sent.forget();
            sent.row = row;
        }
        pays
    }
}

impl Sent {
    #[inline(never)]
    fn forget(&mut self) {
        self.plan = None;
        self.slots = Default::default();
    }

    fn write_piece(
        &mut self,
        bytewise: &BytewiseWriter,
        piece: &Piece,
        bytes: &[u8],
        is_last: bool,
        out: &mut BytesMut,
    ) {
        let Piece { ref plan, phase, lasts, .. } = *piece;
        let cpu = bytewise.cpu();
        let has_plan = self.plan.as_ref() != Some(plan);
        varint::write(Opening { phase, has_plan, is_last }.code(), |byte| out.put_u8(byte));
        if !is_last {
            varint::write(bytes.len() as u64, |byte| out.put_u8(byte));
        }
        let outlook = if lasts { Outlook::OpenEnded } else { Outlook::ClosedEnded };
        if has_plan {
            plan.write(out);
            fit_row(&mut self.row, plan);
            self.plan = Some(plan.clone());
            self.slots.iter_mut().flatten().for_each(|slot| slot.restart_slot(outlook));
        }
        let extent = Extent::new(bytes.len(), plan.stride(), phase);
        columns::distribute(cpu, bytes, extent, plan, &self.row, |homes| {
            out.extend_from_slice(homes[Home::RAW]);
            let has_sparse = !homes[Home::SPARSE].is_empty();
            let [flags, others] = if has_sparse {
                columns::pack(cpu, homes[Home::SPARSE])
            } else {
                Default::default()
            };
            let mut parts: Homes<'_> = homes;
            parts[0] = &flags;
            parts[1] = &others;
            for (number, (slot, part)) in
                black_box(&mut self.slots[..]).iter_mut().zip(parts).enumerate()
            {
                if !part.is_empty() || (number == 1 && has_sparse) {
                    let writer = slot.get_or_insert_with(|| bytewise.for_slot(outlook));
                    writer.choose_and_write(part, Role::Usual, Brief::Coded, out);
                }
            }
        });
        extent.copy_last(bytes, &mut self.row);
    }
}
