//! Large items with a window, against zstd; and what `byte_planes` costs on data that is not numbers.

use std::error::Error;
use std::path::PathBuf;

use clap::Parser;
use peers::corpus;
use peers::links::{Connection, Link, Lz4, Ours, ZstdFrames, ZstdStream};
use peers::measure::Work;
use peers::run::Run;
use peers::table::{self, GOALS, Table, at_least, at_most};
use tokio_huffman::{Config, Layout};

#[derive(Parser)]
struct Arguments {
    /// A folder of files
    corpus: PathBuf,
    /// Also compare 8 MiB items with 800 KiB ones
    #[arg(long)]
    growth: bool,
    #[command(flatten)]
    run: Run,
}

const CODERS: [&str; 6] = [
    "Pivot, 64 KiB window",
    "Pivot",
    "Pivot, byte planes",
    "LZ4, 64 KiB window",
    "zstd 1, each item alone",
    "zstd 1, one stream",
];

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { corpus, growth, run } = Arguments::parse();
    let files = corpus::load(&corpus)?;
    let plain = run.config()?.layout(Layout::Pivot).checksum(false);
    let windowed = plain.clone().window(64 << 10);
    let ours = |config: &Config| -> Box<dyn Link> { Box::new(Ours::new(config.clone())) };
    println!("{}; no checksums; geometric means over the compressible files", run.machine()?);
    for (kib, base, size_goal) in [(64, 4, 1.0), (4, 5, 1.08)] {
        let [mut table, mut incompressible] = [(); 2].map(|()| Table::new(CODERS));
        for file in &files {
            let items: Vec<&[u8]> = file.bytes.chunks(kib << 10).collect();
            let links: [Box<dyn Link>; 6] = [
                ours(&windowed),
                ours(&plain),
                ours(&plain.clone().byte_planes(true)),
                Box::new(Lz4::new(64 << 10, kib << 10)),
                Box::new(ZstdFrames::new(None)),
                Box::new(ZstdStream::new(1)),
            ];
            let table = if file.is_compressible() { &mut table } else { &mut incompressible };
            table.measure(
                &file.name,
                &items,
                links.map(|link| Connection::boxed(link, &items)),
                run.rounds(),
            );
        }
        table.print(&format!("{kib} KiB items"), base, run.files);
        let all_sizes = |coder| table.sizes(coder, 1).chain(incompressible.sizes(coder, 1));
        println!("\n{GOALS}");
        at_most(&format!("window: size x {}", CODERS[base]), size_goal, table.size(0, base));
        at_least("window: round trip x the same", 1.2, table.speedup(0, base, Work::RoundTrip));
        at_most("window: size x no window, worst file", 1.02, all_sizes(0));
        at_most("planes: size x no planes, worst file", 1.002, all_sizes(2));
        at_least("planes: encode x no planes", 0.85, table.speedup(2, 1, Work::Encode));
    }
    if growth {
        table::print_growth("window", &files, run.rounds(), |items| {
            Connection::boxed(ours(&windowed), items)
        });
    }
    Ok(())
}
