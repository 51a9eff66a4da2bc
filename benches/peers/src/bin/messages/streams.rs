//! One connection for each recording: size, speed and state.

use peers::chart::{self, Panel};
use peers::heap::state_kib;
use peers::links::{self, Connection, Deflate, Link, Lz4, Ours, ZstdStream};
use peers::measure::{Sample, Work, geometric_mean};
use peers::run::Run;
use peers::table::{GOALS, Table, at_least, at_most};
use tokio_huffman::Config;

use crate::{Recording, WINDOW};

#[derive(Clone, Copy)]
pub enum Coder {
    Plain,
    Window,
    WindowBare,
    LongWindow,
    Lz4,
    Deflate1,
    Deflate6,
    Zstd,
    Zstd3,
    ZstdSmall,
}

impl Coder {
    const ALL: [Self; 10] = [
        Self::Plain,
        Self::Window,
        Self::WindowBare,
        Self::LongWindow,
        Self::Lz4,
        Self::Deflate1,
        Self::Deflate6,
        Self::Zstd,
        Self::Zstd3,
        Self::ZstdSmall,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Plain => "tokio-huffman, defaults",
            Self::Window => "tokio-huffman, 16 KiB window",
            Self::WindowBare => "the same, no checksum",
            Self::LongWindow => "tokio-huffman, 2 MiB window",
            Self::Lz4 => "LZ4, 16 KiB window",
            Self::Deflate1 => "deflate, level 1",
            Self::Deflate6 => "deflate, level 6",
            Self::Zstd => "zstd, level 1",
            Self::Zstd3 => "zstd, level 3",
            Self::ZstdSmall => "zstd, level 1, 16 KiB window",
        }
    }

    pub fn link(self, config: &Config, longest: usize) -> Box<dyn Link> {
        match self {
            Self::Plain => Box::new(Ours::new(config.clone())),
            Self::Window => Box::new(Ours::new(config.clone().window(WINDOW))),
            Self::WindowBare => Box::new(Ours::new(config.clone().window(WINDOW).checksum(false))),
            Self::LongWindow => Box::new(Ours::new(config.clone().long_window(2 << 20))),
            Self::Lz4 => Box::new(Lz4::new(WINDOW, longest)),
            Self::Deflate1 => Box::new(Deflate::new(1)),
            Self::Deflate6 => Box::new(Deflate::new(6)),
            Self::Zstd => Box::new(ZstdStream::new(1)),
            Self::Zstd3 => Box::new(ZstdStream::new(3)),
            Self::ZstdSmall => Box::new(ZstdStream::small()),
        }
    }
}

/// Prints the figures, and returns a chart of them.
pub fn measure(recordings: &[Recording<'_>], config: &Config, run: &Run, machine: &str) -> String {
    let [mut whole, mut opening] = [(); 2].map(|()| Table::new(Coder::ALL.map(Coder::label)));
    let mut states = Vec::new();
    for (name, messages) in recordings {
        let link = |coder: Coder| coder.link(config, links::longest(messages));
        let contenders = || Coder::ALL.map(|coder| Connection::boxed(link(coder), messages));
        whole.measure(name, messages, contenders(), run.rounds());
        opening.measure(name, &messages[..messages.len().min(20)], contenders(), 0);
        states.push(Coder::ALL.map(|coder| state_kib(|| link(coder), messages)));
    }
    let [window, bare, lz4, deflate6, zstd] =
        [Coder::Window, Coder::WindowBare, Coder::Lz4, Coder::Deflate6, Coder::Zstd]
            .map(|coder| coder as usize);
    whole.print("one connection", lz4, run.files);

    let column =
        |figure: &dyn Fn(usize) -> f64| (0..Coder::ALL.len()).map(figure).collect::<Vec<_>>();
    let state = column(&|coder| geometric_mean(states.iter().map(|row| row[coder])));
    println!("\n| coder | size of the first 20 messages | state, KiB |\n| --- | ---: | ---: |");
    for (coder, name) in whole.coders.iter().enumerate() {
        println!("| {name} | {:.4} | {:.1} |", opening.mean(coder, Sample::size), state[coder]);
    }
    for ((name, _), row) in recordings.iter().zip(&states).filter(|_| run.files) {
        println!("| {name}: {} | | {:.1} |", whole.coders[window], row[window]);
    }
    println!("\n{GOALS}");
    at_most("no checksum: size x deflate 6", 0.945, whole.size(bare, deflate6));
    at_most("no checksum: size x LZ4, worst stream", 0.8, whole.sizes(bare, lz4));
    at_most("size x zstd", 0.85, whole.size(window, zstd));
    at_most("no checksum: first 20 messages x deflate 6", 1.05, opening.size(bare, deflate6));
    at_least("no checksum: round trip x LZ4", 0.75, whole.speedup(bare, lz4, Work::RoundTrip));
    at_least("round trip x zstd", 2.5, whole.speedup(window, zstd, Work::RoundTrip));
    at_most("state in KiB, worst stream", 56.0, states.iter().map(|row| row[window]));

    let size = column(&|coder| whole.mean(coder, Sample::size));
    let speed =
        column(&|coder| whole.mean(coder, |sample| sample.megabytes_per_second(Work::RoundTrip)));
    let panels = [
        Panel {
            title: "Size",
            hint: "output over input; less is better",
            decimals: 3,
            values: size,
        },
        Panel {
            title: "Round trip, MB/s",
            hint: "encode plus decode; more is better",
            decimals: 0,
            values: speed,
        },
        Panel {
            title: "State, KiB",
            hint: "both ends; less is better",
            decimals: 0,
            values: state,
        },
    ];
    chart::draw(
        &format!("tokio-huffman on streams of small messages: one core of {machine}"),
        &whole.coders,
        lz4,
        &panels,
    )
}
