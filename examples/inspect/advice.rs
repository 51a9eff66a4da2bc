//! Tries each option on the data, and picks the cheapest one that does about as well as any.

use std::{io, thread};

use tokio_huffman::{Config, Preset};

use crate::sample::Sample;
use crate::support::framing::Framing;
use crate::support::sizes;

const BLOCK: usize = 64 << 10;

/// A dearer option is advised only if it leaves at most this share of the size.
const WORTHWHILE: f64 = 0.95;

/// The calls on a `Config`, as text and as a function.
type Calls = (&'static str, fn(Config) -> Config);

/// From the cheapest in time and memory up.
const OPTIONS: [Calls; 9] = [
    ("", |config| config),
    (".byte_planes(true)", |config| config.byte_planes(true)),
    (".window(4 << 10)", |config| config.window(4 << 10)),
    (".window(16 << 10)", |config| config.window(16 << 10)),
    (".window(64 << 10)", |config| config.window(64 << 10)),
    (".window(64 << 10).byte_planes(true)", |config| config.window(64 << 10).byte_planes(true)),
    (".long_window(256 << 10)", |config| config.long_window(256 << 10)),
    (".long_window(2 << 20)", |config| config.long_window(2 << 20)),
    (".long_window(8 << 20)", |config| config.long_window(8 << 20)),
];

/// The sizes of one list of items, as percentages.
struct Column {
    /// For each of `OPTIONS`.
    streams: Vec<f64>,
    /// Independent frames with a preset that was trained on the first half.
    trained: Option<f64>,
}

impl Column {
    fn of(items: &[&[u8]]) -> io::Result<Self> {
        let streams = OPTIONS.iter().map(|(_, calls)| sizes::percent(&calls(Config::new()), items));
        let (samples, sent) = items.split_at(items.len() / 2);
        let config =
            Config::new().independent_frames(true).preset(Preset::train(samples, 16 << 10));
        let trained = (!samples.is_empty()).then(|| sizes::percent(&config, sent)).transpose()?;
        Ok(Self { streams: streams.collect::<io::Result<_>>()?, trained })
    }

    fn advice(&self, usage: &str) -> String {
        let (mut calls, mut size) = ("", self.streams[0]);
        for (&(dearer, _), &smaller) in OPTIONS.iter().zip(&self.streams) {
            if smaller <= WORTHWHILE * size {
                (calls, size) = (dearer, smaller);
            }
        }
        match size <= 100.0 * WORTHWHILE {
            true => format!("{usage}: Config::new(){calls}"),
            false => format!("{usage}, this crate would not help."),
        }
    }
}

pub struct Trials {
    framing: Framing,
    messages: Option<Column>,
    blocks: Column,
}

impl Trials {
    pub fn run(sample: &Sample<'_>) -> io::Result<Self> {
        thread::scope(|scope| {
            let messages = scope.spawn(|| sample.messages.as_deref().map(Column::of).transpose());
            let blocks = Column::of(&Vec::from_iter(sample.bytes.chunks(BLOCK)))?;
            let messages = messages.join().expect("encoding does not panic")?;
            Ok(Self { framing: sample.framing, messages, blocks })
        })
    }

    pub fn table(&self) -> String {
        let line = |name: &str, messages: &str, blocks: &str| {
            format!("{name:<38}{messages:>8}{blocks:>15}\n")
        };
        let row = |name: &str, size: &dyn Fn(&Column) -> Option<f64>| {
            let [messages, blocks] = [self.messages.as_ref(), Some(&self.blocks)].map(|column| {
                column.and_then(size).map_or("-".to_owned(), |size| format!("{size:.1}%"))
            });
            line(name, &messages, &blocks)
        };
        let mut table = line("wire size, with checksums", self.framing.noun(), "64 KiB blocks");
        for (number, (calls, _)) in OPTIONS.iter().enumerate() {
            table += &row(calls.get(1..).unwrap_or("the defaults"), &|column| {
                Some(column.streams[number])
            });
        }
        table + &row("independent frames, trained preset", &|column| column.trained)
    }

    pub fn advice(&self) -> String {
        let usage = if self.framing == Framing::Lines {
            "For a message a line"
        } else {
            "For these messages"
        };
        let messages = self.messages.as_ref().map(|column| column.advice(usage) + "\n");
        messages.unwrap_or_default() + &self.blocks.advice("For large items")
    }
}
