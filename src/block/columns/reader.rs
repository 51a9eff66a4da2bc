//! Reads column blocks.

use std::hint::black_box;

use bytes::BytesMut;

use super::fit_row;
use crate::block::bytewise::reader::{read_in_slot, take_part};
use crate::block::codebook::Codebook;
use crate::code::{Code, varint};
use crate::error::Error;
use crate::format::MAX_WIDTH;
use crate::format::columns::{
    Extent, FEWEST_ROWS, Home, Opening, Plan, SHORTEST_PIECE, SLOTS, SPARSE_SLOTS,
};
use crate::kernel::columns::Homes;
use crate::kernel::decode;
use crate::kernel::pivot::OVERHANG;

#[derive(Clone, Default)]
pub(crate) struct ColumnReader {
    plan: Option<Plan>,
    /// The last byte of each column.
    row: Box<[u8]>,
    /// The plane blocks of earlier versions use these too.
    pub(crate) codes: [Option<Box<Code>>; SLOTS],
}

impl ColumnReader {
    /// Appends the `length` bytes that `body` stands for.
    #[inline(never)]
    pub(crate) fn read(
        &mut self,
        codebook: &mut Codebook,
        length: usize,
        mut body: &[u8],
        out: &mut BytesMut,
    ) -> Result<(), Error> {
        let mut missing = length;
        while missing > 0 {
            let mut number = || varint::take(&mut body).map_err(|_| mismatch());
            let opening = Opening::of(number()?);
            let length = if opening.is_last { missing as u64 } else { number()? };
            if !opening.is_last && !(SHORTEST_PIECE as u64..missing as u64).contains(&length) {
                return Err(Error::malformed("a piece's length is out of range"));
            }
            self.read_piece(codebook, opening, length as usize, &mut body, out)?;
            missing -= length as usize;
        }
        if body.is_empty() { Ok(()) } else { Err(mismatch()) }
    }

    fn read_piece(
        &mut self,
        codebook: &mut Codebook,
        opening: Opening,
        length: usize,
        body: &mut &[u8],
        out: &mut BytesMut,
    ) -> Result<(), Error> {
        if opening.has_plan {
            fit_row(&mut self.row, self.plan.insert(Plan::read(body)?));
        }
        let plan = self
            .plan
            .as_ref()
            .ok_or(Error::malformed("a piece reuses a plan, and none was sent"))?;
        if opening.phase >= plan.stride() {
            return Err(Error::malformed("a piece starts in a column beyond its stride"));
        } else if length < FEWEST_ROWS * plan.stride() {
            return Err(Error::malformed("a piece has too few records"));
        }
        let extent = Extent::new(length, plan.stride(), opening.phase);
        let sizes = extent.homes(plan);
        let raw = body.split_off(..sizes[Home::RAW]).ok_or_else(mismatch)?;

        let sparse = sizes[Home::SPARSE];
        let flags = sparse.div_ceil(8);
        let mut decoded = BytesMut::with_capacity(length - raw.len() + 2 * flags + OVERHANG);
        let mut ends = [0; SLOTS + 1];
        for (slot, code) in black_box(&mut self.codes[..]).iter_mut().enumerate() {
            let most = if slot == 0 { flags + flags.div_ceil(8) } else { sizes[slot] };
            if most > 0 {
                let (head, part) = take_part(body, most, mismatch)?;
                if slot >= SPARSE_SLOTS && head.length != most {
                    return Err(mismatch());
                }
                read_in_slot(codebook, code, head, part, &mut decoded)?;
            }
            ends[slot + 1] = decoded.len();
        }
        let mut homes: Homes<'_> = std::array::from_fn(|slot| &decoded[ends[slot]..ends[slot + 1]]);
        let cpu = codebook.cpu;
        let unpacked = homes[0]
            .split_at_checked(flags.div_ceil(8))
            .and_then(|(upper, kept)| decode::unpack(cpu, flags, upper, kept))
            .and_then(|flags| decode::unpack(cpu, sparse, &flags, homes[1]))
            .ok_or_else(mismatch)?;
        homes[Home::RAW] = raw;
        homes[Home::SPARSE] = &unpacked;
        if plan.is_planes() {
            let mut planes = [raw; MAX_WIDTH];
            for (number, column) in plan.0.iter().enumerate() {
                let plane = homes[column.home.number()].split_off(..extent.rows(number));
                planes[extent.offset(number)] = plane.ok_or_else(mismatch)?;
            }
            decode::join_planes(cpu, &planes[..plan.stride()], out);
        } else {
            decode::join_columns(cpu, extent, plan, homes, &self.row, out);
        }
        extent.copy_last(out, &mut self.row);
        Ok(())
    }
}

fn mismatch() -> Error {
    Error::malformed("a block's columns do not add up to it")
}
