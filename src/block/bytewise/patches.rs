//! Bytes that the code lacks. The payload has some other byte there, and a patch overwrites it,
//! so one stray byte costs about three bytes and no new code.
//!
//! ```text
//! | distance from the last patch | byte | ... | 0 |
//! ```

use bytes::{BufMut, BytesMut};

use crate::code::varint;
use crate::error::Error;
use crate::kernel::{Coverage, Cpu};

/// Writes the patches of `block`, the first at `first`, and tells `seen` each byte. Gives up, with
/// `false`, on passing `budget` bytes.
#[cold]
pub(super) fn write(
    cpu: Cpu,
    coverage: &Coverage,
    block: &[u8],
    first: usize,
    budget: usize,
    out: &mut BytesMut,
    mut seen: impl FnMut(u8),
) -> bool {
    let limit = out.len() + budget;
    let mut passed = 0;
    let mut next = Some(first);
    while let Some(gap) = next {
        passed += gap + 1;
        varint::write(gap as u64 + 1, |byte| out.put_u8(byte));
        out.put_u8(block[passed - 1]);
        seen(block[passed - 1]);
        if out.len() > limit {
            return false;
        }
        next = coverage.first_lacking(cpu, &block[passed..]);
    }
    out.put_u8(0);
    true
}

/// Reads the patches of a block of `length` bytes off the front of `input`, and hands each
/// position and byte to `apply`.
#[cold]
pub(super) fn read(
    input: &mut &[u8],
    length: usize,
    mut apply: impl FnMut(usize, u8),
) -> Result<(), Error> {
    let mut passed = 0;
    loop {
        let distance = varint::take(input).ok();
        if distance == Some(0) {
            return Ok(());
        }
        let (Some(distance), Some(&byte)) = (distance, input.split_off_first()) else {
            return Err(Error::malformed("a patch list is unreadable"));
        };
        if distance > (length - passed) as u64 {
            return Err(Error::malformed("a patch lies outside its block"));
        }
        passed += distance as usize;
        apply(passed - 1, byte);
    }
}
