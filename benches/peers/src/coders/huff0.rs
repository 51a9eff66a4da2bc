//! zstd's Huffman coder, called the way zstd calls it for literals.

use std::ffi::{c_int, c_uint};
use std::ptr::null_mut;

use zstd_sys as _;

use super::blocks::BlockCoder;

/// Declares huff0's one-stream and four-stream forms of a function.
macro_rules! declare {
    ($($one:ident, $four:ident $parameters:tt;)*) => {
        unsafe extern "C" {$(
            fn $one $parameters -> usize;
            fn $four $parameters -> usize;
        )*}
    };
}

declare! {
    HUF_compress1X_repeat, HUF_compress4X_repeat (
        dst: *mut u8, dst_len: usize, src: *const u8, src_len: usize, max_symbol: c_uint, table_log: c_uint,
        work: *mut u64, work_len: usize, table: *mut usize, repeat: *mut c_int, flags: c_int
    );
    HUF_decompress1X1_DCtx_wksp, HUF_decompress4X_hufOnly_wksp (
        table: *mut u32, dst: *mut u8, dst_len: usize, src: *const u8, src_len: usize,
        work: *mut u64, work_len: usize, flags: c_int
    );
    HUF_decompress1X_usingDTable, HUF_decompress4X_usingDTable (
        dst: *mut u8, dst_len: usize, src: *const u8, src_len: usize, table: *const u32, flags: c_int
    );
}

const FLAG_BMI2: c_int = 1;
const FLAG_PREFER_REPEAT: c_int = 4;
const REPEAT_NONE: c_int = 0;
const REPEAT_CHECK: c_int = 1;
const DECODE_TABLE_LOG: u32 = 12;
const WORK_BYTES: usize = 8704;

/// zstd uses one stream below this length, and four from it up.
const FOUR_STREAMS: usize = 256;

pub enum Mode {
    Run,
    NewTable,
    OldTable,
}

pub struct Huff0 {
    repeats: bool,
    repeat_state: c_int,
    flags: c_int,
    work: Vec<u64>,
    encode_table: Vec<usize>,
    decode_table: Vec<u32>,
}

impl Huff0 {
    pub fn new(repeats: bool) -> Self {
        #[cfg(target_arch = "x86_64")]
        let bmi2 = is_x86_feature_detected!("bmi2");
        #[cfg(not(target_arch = "x86_64"))]
        let bmi2 = false;
        let mut decode_table = vec![0; 1 + (1 << DECODE_TABLE_LOG)];
        decode_table[0] = DECODE_TABLE_LOG * 0x0100_0001;
        Self {
            repeats,
            repeat_state: REPEAT_NONE,
            flags: if bmi2 { FLAG_BMI2 } else { 0 },
            work: vec![0; WORK_BYTES / 8],
            encode_table: vec![0; 257],
            decode_table,
        }
    }
}

impl BlockCoder for Huff0 {
    const BLOCK: usize = 128 << 10;
    type Mode = Mode;

    fn reset_encoder(&mut self) {
        self.repeat_state = REPEAT_NONE;
    }

    fn compress(&mut self, block: &[u8], out: &mut [u8]) -> Option<(usize, Mode)> {
        let compress =
            if block.len() < FOUR_STREAMS { HUF_compress1X_repeat } else { HUF_compress4X_repeat };
        let (table, repeat) = if self.repeats {
            (self.encode_table.as_mut_ptr(), &raw mut self.repeat_state)
        } else {
            (null_mut(), null_mut())
        };
        let flags =
            self.flags | if self.repeats && block.len() <= 1024 { FLAG_PREFER_REPEAT } else { 0 };
        let work = self.work.as_mut_ptr();
        // SAFETY: the buffers have the lengths given, and the table and workspace huff0's sizes.
        let size = unsafe {
            compress(
                out.as_mut_ptr(),
                out.len(),
                block.as_ptr(),
                block.len(),
                255,
                11,
                work,
                WORK_BYTES,
                table,
                repeat,
                flags,
            )
        };
        if size == 0 || size >= block.len() {
            None
        } else if size == 1 && block.iter().all(|&byte| byte == block[0]) {
            Some((1, Mode::Run))
        } else if self.repeat_state == REPEAT_NONE {
            self.repeat_state = if self.repeats { REPEAT_CHECK } else { REPEAT_NONE };
            Some((size, Mode::NewTable))
        } else {
            Some((size, Mode::OldTable))
        }
    }

    fn decompress(&mut self, packed: &[u8], mode: &Mode, out: &mut [u8]) {
        let (table, work) = (self.decode_table.as_mut_ptr(), self.work.as_mut_ptr());
        let (dst, len, src, size) = (out.as_mut_ptr(), out.len(), packed.as_ptr(), packed.len());
        // SAFETY: the buffers have the lengths given, and the table and workspace huff0's sizes.
        let written = unsafe {
            match (mode, len < FOUR_STREAMS) {
                (Mode::Run, _) => return out.fill(packed[0]),
                (Mode::NewTable, true) => HUF_decompress1X1_DCtx_wksp(
                    table, dst, len, src, size, work, WORK_BYTES, self.flags,
                ),
                (Mode::NewTable, false) => HUF_decompress4X_hufOnly_wksp(
                    table, dst, len, src, size, work, WORK_BYTES, self.flags,
                ),
                (Mode::OldTable, true) => {
                    HUF_decompress1X_usingDTable(dst, len, src, size, table, self.flags)
                }
                (Mode::OldTable, false) => {
                    HUF_decompress4X_usingDTable(dst, len, src, size, table, self.flags)
                }
            }
        };
        assert_eq!(written, len);
    }
}
