//! Lays a parse out as a block, in the compact or the split form.
//!
//! Both functions return `None` if they give up, or if the format does not allow the result. That
//! may leave bytes in the output.

use bytes::{BufMut, BytesMut};

use super::codes::SenderCodes;
use crate::block::bytewise::writer::BytewiseWriter;
use crate::code::varint;
use crate::format::head::{Brief, BriefMatchedHead, Kind, OpenHead};
use crate::format::matched::Form;
use crate::kernel::matched;
use crate::policy::{Cost, Parsed};
use crate::search::Parse;

#[inline(always)]
pub(super) fn write_compact(
    codes: &SenderCodes,
    bytewise: &BytewiseWriter,
    parse: &Parse<'_>,
    brief: Brief,
    out: &mut BytesMut,
) -> Option<Cost> {
    if !parse.fits_compact() {
        return None;
    }
    let tables = codes.tables(bytewise.preset());
    if brief == Brief::Matched && codes.are_known() {
        let head = BriefMatchedHead::write(out);
        matched::write_compact(bytewise.cpu(), tables, parse.symbols(), out);
        let payload = head.size(out);
        return head.close(out).then_some(Cost { payload, preamble: 0 });
    }
    let start = out.len();
    let head = OpenHead::write(Kind::MATCHED, parse.length(), brief, out);
    codes.describe(Form::Compact, out);
    let preamble = out.len() - start;
    matched::write_compact(bytewise.cpu(), tables, parse.symbols(), out);
    let payload = out.len() - start - preamble;
    head.close(out).then_some(Cost { payload, preamble })
}

#[inline(never)]
pub(super) fn write_split(
    codes: &SenderCodes,
    bytewise: &mut BytewiseWriter,
    parse: &Parse<'_>,
    parsed: &Parsed<'_>,
    out: &mut BytesMut,
) -> Option<Cost> {
    let head = OpenHead::write(Kind::MATCHED, parse.length(), Brief::Coded, out);
    codes.describe(Form::Split, out);
    let fields = out.len();
    let [runs, lengths, distances] = matched::write_fields(
        bytewise.cpu(),
        codes.tables(bytewise.preset()),
        parse.symbols(),
        out,
    );

    // The sizes of the three bit strings are known last, and go first.
    let strings_end = out.len();
    for number in [parse.sequences().len(), runs, lengths, distances] {
        varint::write(number as u64, |byte| out.put_u8(byte));
    }
    let mut sizes = [0; 16];
    let sizes = &mut sizes[..out.len() - strings_end];
    sizes.copy_from_slice(&out[strings_end..]);
    out.copy_within(fields..strings_end, fields + sizes.len());
    out[fields..][..sizes.len()].copy_from_slice(sizes);

    if !parsed.split_pays(parse, out.len() - head.body) {
        return None;
    }
    bytewise.choose_and_write(parse.literals(), parsed.literals_role(), Brief::Coded, out);
    let cost = Cost { payload: out.len() - fields, preamble: fields - head.body + head.excess() };
    head.close(out).then_some(cost)
}
