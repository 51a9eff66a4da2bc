//! Files that are cut into items: bytewise coding, a window and columns, beside other coders.

use tokio_huffman::Layout;

use crate::coders::blocks::entrant;
use crate::coders::general::{Lz4Flex, ZlibHuffman};
use crate::coders::huff0::Huff0;
use crate::coders::{Coder, zstd};
use crate::harness::corpus::{File, Folder};
use crate::harness::table::{self, Row};
use crate::{Outcome, Run};

/// Files with these in their names have a record on each line.
const LINES: [&str; 5] = [".log", ".ndjson", ".jsonl", ".csv", "urls"];

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    let bare = run.config.clone().layout(Layout::Pivot).checksum(false);
    let coders = [
        Coder::ours("Lanes", run.config.clone()),
        Coder::ours("Pivot", run.config.clone().layout(Layout::Pivot)),
        Coder::ours("bare Lanes", run.config.clone().checksum(false)),
        Coder::ours("bare Pivot", bare.clone()),
        Coder::ours("bare Pivot, window", bare.clone().window(64 << 10)),
        Coder::ours("bare Pivot, planes", bare.clone().byte_planes(true)),
        Coder::ours("bare Pivot, both", bare.window(64 << 10).byte_planes(true)),
        Coder::lz4(64),
        Coder::new("zstd -1, each item alone", |_| zstd::Frames::new(None)),
        Coder::zstd(1),
    ];
    let shrinks =
        |file: &&File| tokio_huffman::compress(&file.bytes).len() < file.bytes.len() / 50 * 49;
    for kib in [0, 1, 4, 16, 64, 1024] {
        let mut rows = Vec::new();
        for File { name, bytes } in folder.files.iter().filter(shrinks) {
            let items: Vec<&[u8]> = match kib {
                0 if !LINES.iter().any(|part| name.contains(part)) => continue,
                0 => bytes.split_inclusive(|&byte| byte == b'\n').collect(),
                _ => bytes.chunks(kib << 10).collect(),
            };
            let planes = split(name, &items);
            let planes = Vec::from_iter(planes.iter().map(Vec::as_slice));
            let blocks = [
                entrant("huff0, on any planes", Huff0::new(false), &planes),
                entrant("huff0, table repeat", Huff0::new(true), &items),
                #[cfg(feature = "pivco")]
                entrant("PivCo", crate::coders::pivco::PivCo::new(run.kernels.is_some()), &items),
                entrant("zlib-rs, Huffman only", ZlibHuffman::new(), &items),
                entrant("lz4_flex", Lz4Flex, &items),
            ];
            let entrants = blocks.into_iter().chain(coders.iter().map(|coder| coder.on(&items)));
            rows.push(Row::measure(name, entrants, run));
        }
        table::print(&if kib == 0 { "lines".into() } else { format!("{kib} KiB") }, &rows, run);
    }
    Ok(())
}

/// The planes of each item, for an array whose name ends in its elements' bits, as in `weights.f32`. On
/// those, huff0 is ZipNN's method with its splitting left out.
fn split(name: &str, items: &[&[u8]]) -> Vec<Vec<u8>> {
    let width =
        [2, 4, 8].into_iter().find(|width| name.ends_with(&(8 * width).to_string())).unwrap_or(1);
    let plane = |item: &[u8], plane| item.iter().copied().skip(plane).step_by(width).collect();
    items.iter().flat_map(|item| (0..width).map(move |number| plane(item, number))).collect()
}
