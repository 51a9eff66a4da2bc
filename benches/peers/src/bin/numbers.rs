//! Arrays of numbers in 64 KiB items: byte planes, against huff0 on planes that are already split,
//! which is ZipNN's method with its splitting left out, and against zstd.

use std::error::Error;
use std::path::PathBuf;

use clap::Parser;
use peers::contender::Blocks;
use peers::corpus::{self, File, huffman_bits};
use peers::huff0::Huff0;
use peers::links::{Connection, Ours, ZstdFrames};
use peers::measure::{Entrant, Work, interleave};
use peers::run::Run;
use peers::table::{GOALS, Table, at_least, at_most};
use tokio_huffman::{Config, Layout};

const ITEM: usize = 64 << 10;

/// An item length that cuts elements of every width.
const ODD_ITEM: usize = ITEM - 1001;

/// What the ideal size allows for each code.
const CODE_BYTES: usize = 64;

#[derive(Parser)]
struct Arguments {
    /// A folder of arrays, whose names end in their elements' bits, as in weights.f32
    folder: PathBuf,
    #[command(flatten)]
    run: Run,
}

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { folder, run } = Arguments::parse();
    let plain = run.config()?.layout(Layout::Pivot).checksum(false);
    let planes = plain.clone().byte_planes(true);
    let mut table = Table::new([
        "Pivot, byte planes",
        "Pivot, byte planes, 64 KiB window",
        "Pivot",
        "huff0 on split planes",
        "zstd 1, each item alone",
    ]);
    let (mut excess, mut odd_excess) = (Vec::new(), Vec::new());
    for file in corpus::load(&folder)? {
        let [items, odd_items] =
            [ITEM, ODD_ITEM].map(|len| file.bytes.chunks(len).collect::<Vec<_>>());
        let split = split(&items, width(&file)?);
        let split: Vec<&[u8]> = split.iter().map(Vec::as_slice).collect();
        let ours = |config: &Config| Connection::boxed(Box::new(Ours::new(config.clone())), &items);
        let mut entrants: [Entrant<'_>; 5] = [
            (ours(&planes), &items),
            (ours(&planes.clone().window(64 << 10)), &items),
            (ours(&plain), &items),
            (Blocks::boxed(Huff0::new(false), &split), &split),
            (Connection::boxed(Box::new(ZstdFrames::new(None)), &items), &items),
        ];
        let samples = interleave(&mut entrants, run.rounds());
        let ideal = |plane: &&[u8]| (huffman_bits(plane).div_ceil(8) + CODE_BYTES).min(plane.len());
        let ideal = split.iter().map(ideal).sum::<usize>() as f64;
        excess.push(samples[0].wire_len as f64 / ideal);
        odd_excess
            .push(interleave(&mut [(ours(&planes), &odd_items)], 0)[0].wire_len as f64 / ideal);
        table.rows.push((file.name.clone(), samples));
    }
    println!("{}; no checksums; geometric means", run.machine()?);
    table.print("64 KiB items", 3, run.files);
    println!("\n{GOALS}");
    at_most("size x an optimal code for each plane, worst file", 1.01, excess);
    at_most("the same, cut at odd lengths", 1.04, odd_excess);
    at_least(
        "round trip x huff0",
        if run.avx2 { 1.2 } else { 2.5 },
        table.speedup(0, 3, Work::RoundTrip),
    );
    Ok(())
}

fn width(file: &File) -> Result<usize, String> {
    let widths = [("16", 2), ("32", 4), ("64", 8)];
    let found = widths.into_iter().find(|(bits, _)| file.name.ends_with(bits));
    found
        .map(|(_, width)| width)
        .ok_or_else(|| format!("{}: the name does not end in 16, 32 or 64", file.name))
}

fn split(items: &[&[u8]], width: usize) -> Vec<Vec<u8>> {
    let plane = |item: &[u8], plane| item.iter().copied().skip(plane).step_by(width).collect();
    items.iter().flat_map(|item| (0..width).map(move |number| plane(item, number))).collect()
}
