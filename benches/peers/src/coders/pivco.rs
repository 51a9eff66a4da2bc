//! OpenZL's PivCo-Huffman, with the histogram and code building that OpenZL's own codec does.
//! Its code description travels free.

use std::ffi::{c_int, c_uint, c_void};
use std::ptr::null;

use openzl_sys as _;

use super::blocks::BlockCoder;

const PIVCO_BLOCK: usize = 32 << 10;
const MAX_TABLE_LOG: c_uint = 12;

#[repr(C)]
struct Histogram {
    total: c_uint,
    max_symbol: c_uint,
    largest_count: c_uint,
    element_size: c_uint,
    cardinality: c_uint,
    counts: [c_uint; 256],
}

unsafe extern "C" {
    static ZL_PivCoHuffmanEncode_avx2: c_void;
    static ZL_PivCoHuffmanDecode_avx2: c_void;
    fn ZL_PivCoHuffmanEncode_select(cpuid: *const c_void) -> *const c_void;
    fn ZL_PivCoHuffmanDecode_select(cpuid: *const c_void) -> *const c_void;
    safe fn ZL_PivCoHuffmanEncode_scratchElements(len: usize, block: usize) -> usize;
    safe fn ZL_PivCoHuffmanDecode_scratchBytes(len: usize, block: usize) -> usize;
    fn ZL_Histogram_init(histogram: *mut Histogram, max_symbol: c_uint);
    fn ZL_Histogram_build(histogram: *mut Histogram, src: *const u8, len: usize, width: usize);
    fn ZS_HUF_optimalTableLog(max_log: c_uint, len: usize, max_symbol: c_uint) -> c_uint;
    fn ZS_HUF_buildCTable(
        table: *mut usize,
        counts: *const c_uint,
        max_symbol: c_uint,
        max_log: c_uint,
    ) -> usize;
    fn ZS_HUF_getNbBitsFromCTable(table: *const usize, symbol: c_uint) -> c_uint;
    fn ZL_PivCoHuffman_encode(
        dst: *mut u8,
        dst_len: usize,
        scratch: *mut u8,
        scratch_len: usize,
        weights: *const u8,
        weights_len: usize,
        table_log: c_int,
        src: *const u8,
        src_len: usize,
        block: usize,
        kernels: *const c_void,
    ) -> usize;
    fn ZL_PivCoHuffman_decode(
        dst: *mut u8,
        dst_len: usize,
        scratch: *mut u8,
        scratch_len: usize,
        weights: *const u8,
        weights_len: usize,
        src: *const u8,
        src_len: usize,
        block: usize,
        kernels: *const c_void,
    ) -> bool;
}

pub struct Weights {
    weights: [u8; 256],
    len: usize,
}

pub struct PivCo {
    encode_kernels: *const c_void,
    decode_kernels: *const c_void,
    scratch: Vec<u8>,
    histogram: Histogram,
    table: [usize; 257],
}

impl PivCo {
    /// Kernels are selected here, as `cpuid` is slow in a virtual machine.
    pub fn new(avx2_only: bool) -> Self {
        let (encode_kernels, decode_kernels) = if avx2_only {
            (&raw const ZL_PivCoHuffmanEncode_avx2, &raw const ZL_PivCoHuffmanDecode_avx2)
        } else {
            // SAFETY: null asks OpenZL to detect the CPU itself.
            unsafe { (ZL_PivCoHuffmanEncode_select(null()), ZL_PivCoHuffmanDecode_select(null())) }
        };
        let scratch_len = ZL_PivCoHuffmanEncode_scratchElements(Self::BLOCK, PIVCO_BLOCK)
            .max(ZL_PivCoHuffmanDecode_scratchBytes(Self::BLOCK, PIVCO_BLOCK));
        let histogram = Histogram {
            total: 0,
            max_symbol: 0,
            largest_count: 0,
            element_size: 0,
            cardinality: 0,
            counts: [0; 256],
        };
        Self {
            encode_kernels,
            decode_kernels,
            scratch: vec![0; scratch_len],
            histogram,
            table: [0; 257],
        }
    }
}

impl BlockCoder for PivCo {
    const BLOCK: usize = 1 << 20;
    type Mode = Weights;

    fn compress(&mut self, block: &[u8], out: &mut [u8]) -> Option<(usize, Weights)> {
        // SAFETY: the buffers have the lengths given, and the histogram and table OpenZL's layout.
        unsafe {
            ZL_Histogram_init(&mut self.histogram, 255);
            ZL_Histogram_build(&mut self.histogram, block.as_ptr(), block.len(), 1);
            let Histogram { max_symbol, cardinality, ref counts, .. } = self.histogram;
            if cardinality < 2 {
                return None;
            }
            let log = ZS_HUF_optimalTableLog(MAX_TABLE_LOG, block.len(), max_symbol);
            let log = ZS_HUF_buildCTable(self.table.as_mut_ptr(), counts.as_ptr(), max_symbol, log);
            assert!(log <= MAX_TABLE_LOG as usize);
            let mut code = Weights { weights: [0; 256], len: max_symbol as usize + 1 };
            for symbol in 0..=max_symbol {
                let bits = ZS_HUF_getNbBitsFromCTable(self.table.as_ptr(), symbol) as usize;
                code.weights[symbol as usize] = if bits == 0 { 0 } else { (log + 1 - bits) as u8 };
            }
            let size = ZL_PivCoHuffman_encode(
                out.as_mut_ptr(),
                out.len(),
                self.scratch.as_mut_ptr(),
                self.scratch.len(),
                code.weights.as_ptr(),
                code.len,
                log as c_int,
                block.as_ptr(),
                block.len(),
                PIVCO_BLOCK,
                self.encode_kernels,
            );
            assert_ne!(size, usize::MAX);
            (size < block.len()).then_some((size, code))
        }
    }

    fn decompress(&mut self, packed: &[u8], code: &Weights, out: &mut [u8]) {
        // SAFETY: the buffers have the lengths given.
        assert!(unsafe {
            ZL_PivCoHuffman_decode(
                out.as_mut_ptr(),
                out.len(),
                self.scratch.as_mut_ptr(),
                self.scratch.len(),
                code.weights.as_ptr(),
                code.len,
                packed.as_ptr(),
                packed.len(),
                PIVCO_BLOCK,
                self.decode_kernels,
            )
        });
    }
}
