//! Streams of large replies with a long window, against zstd, LZ4 and deflate streams.

use std::error::Error;
use std::path::PathBuf;

use clap::Parser;
use peers::corpus;
use peers::heap::state_kib;
use peers::links::{self, Connection, Deflate, Link, Lz4, Ours, ZstdStream};
use peers::measure::{Work, geometric_mean, interleave};
use peers::run::Run;
use peers::table::{GOALS, Table, at_least, at_most};
use tokio_huffman::Config;

#[derive(Parser)]
struct Arguments {
    /// A folder of recordings, with each message after its length as a little-endian u32
    folder: PathBuf,
    /// Also compare 200 MB in a 16 MiB window with 20 MB in a 2 MiB one
    #[arg(long)]
    growth: bool,
    #[command(flatten)]
    run: Run,
}

const WINDOW: usize = 2 << 20;

/// A name, and how to make a link from the defaults and the longest message.
type Coder = (&'static str, fn(Config, usize) -> Box<dyn Link>);

const CODERS: [Coder; 8] = [
    ("tokio-huffman, 2 MiB window", |config, _| Box::new(Ours::new(config.long_window(WINDOW)))),
    ("tokio-huffman, 64 KiB window", |config, _| Box::new(Ours::new(config.window(64 << 10)))),
    ("tokio-huffman, 16 KiB window", |config, _| Box::new(Ours::new(config.window(16 << 10)))),
    ("zstd, level 1", |_, _| Box::new(ZstdStream::new(1))),
    ("zstd, level 3", |_, _| Box::new(ZstdStream::new(3))),
    ("zstd, level 9", |_, _| Box::new(ZstdStream::new(9))),
    ("LZ4, 64 KiB window", |_, longest| Box::new(Lz4::new(64 << 10, longest))),
    ("deflate, level 6", |_, _| Box::new(Deflate::new(6))),
];
const OURS: usize = 0;
const ZSTD_3: usize = 4;

fn main() -> Result<(), Box<dyn Error>> {
    let Arguments { folder, growth, run } = Arguments::parse();
    let (files, config) = (corpus::load(&folder)?, run.config()?);
    println!("{}; geometric means over {} recordings", run.machine()?, files.len());
    let (mut table, mut states, mut slowdowns) =
        (Table::new(CODERS.map(|coder| coder.0)), Vec::new(), Vec::new());
    for file in &files {
        let messages = file.recorded_messages()?;
        let link = |(_, make): Coder| make(config.clone(), links::longest(&messages));
        let contenders = CODERS.map(|coder| Connection::boxed(link(coder), &messages));
        table.measure(&file.name, &messages, contenders, run.rounds());
        states.push(CODERS.map(|coder| state_kib(|| link(coder), &messages)));
        slowdowns.extend(growth.then(|| slowdown(&config, &messages, run.rounds().min(5))));
    }
    table.print("one connection", ZSTD_3, run.files);
    println!("\n| coder | state, KiB |\n| --- | ---: |");
    for (coder, name) in table.coders.iter().enumerate() {
        println!("| {name} | {:.0} |", geometric_mean(states.iter().map(|row| row[coder])));
    }
    println!("\n{GOALS}");
    at_most("size x zstd 3", 0.95, table.size(OURS, ZSTD_3));
    at_most("the same, worst stream", 1.15, table.sizes(OURS, ZSTD_3));
    at_least("round trip x zstd 3", 1.25, table.speedup(OURS, ZSTD_3, Work::RoundTrip));
    let most_state = (2 * WINDOW / 1024 + 384) as f64;
    at_most("state in KiB, worst stream", most_state, states.iter().map(|row| row[OURS]));
    let slowdown = growth.then(|| geometric_mean(slowdowns.into_iter()));
    at_most("time a byte, 200 MB in 16 MiB x 20 MB in 2 MiB", 1.5, slowdown);
    Ok(())
}

/// Each repeat of `messages` has all its bytes shifted by another amount. A plain repeat would fit in
/// the larger window, and so take no work.
fn slowdown(config: &Config, messages: &[&[u8]], rounds: usize) -> f64 {
    let length: usize = messages.iter().map(|message| message.len()).sum();
    let shifted = |shift: usize| {
        messages.iter().map(move |message| {
            Vec::from_iter(message.iter().map(|byte| byte.wrapping_add(shift as u8)))
        })
    };
    let many: Vec<Vec<u8>> =
        (0..200_000_000_usize.div_ceil(length.max(1))).flat_map(shifted).collect();
    let many: Vec<&[u8]> = many.iter().map(Vec::as_slice).collect();
    let mut entrants =
        [(WINDOW, &many[..many.len() / 10]), (16 << 20, &many[..])].map(|(window, messages)| {
            (
                Connection::boxed(
                    Box::new(Ours::new(config.clone().long_window(window))),
                    messages,
                ),
                messages,
            )
        });
    let samples = interleave(&mut entrants, rounds);
    samples[0].speedup(&samples[1], Work::RoundTrip)
}
