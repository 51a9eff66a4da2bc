//! Column blocks, for records of a fixed size. Each byte of a record is in a *column* of its own.
//!
//! ```text
//! block:  | head | piece | piece | ... |
//! piece:  | opening | length, unless last | plan, if new | raw columns | a bytewise block for each slot in use |
//! ```
//!
//! The plan, the codes of the slots and the last byte of each column last from piece to piece, and from block to block.

mod reader;
mod writer;

pub(super) use reader::ColumnReader;
pub(super) use writer::ColumnWriter;

use crate::format::columns::Plan;

/// Gives `row` the stride of a new `plan`. It starts as zeros, unless it has that stride already.
fn fit_row(row: &mut Box<[u8]>, plan: &Plan) {
    if row.len() != plan.stride() {
        *row = vec![0; plan.stride()].into();
    }
}
