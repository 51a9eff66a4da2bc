//! Tries each level and some other options, and picks the cheapest that does about as well as any.

use std::io;

use tokio_huffman::{Config, Level, Preset};

use super::sample::Sample;
use super::trial::Trial;
use crate::common::framing::Framing;
use crate::common::levels::LEVELS;
use crate::sizes;

const BLOCK: usize = 64 << 10;
/// A size of up to this many times the best one is as good.
const AS_GOOD: f64 = 1.03;
/// Compression that leaves more than this percentage is not worth its time.
const WORTHWHILE: f64 = 95.0;

/// The calls on a `Config`, as text and as a function.
type Calls = (&'static str, fn(Config) -> Config);

/// What lies between the levels and beyond them, from the cheapest in time and memory up.
const OPTIONS: [Calls; 5] = [
    ("byte_planes(true)", |config| config.byte_planes(true)),
    ("window(4 << 10)", |config| config.window(4 << 10)),
    ("window(64 << 10)", |config| config.window(64 << 10)),
    ("window(256 << 10)", |config| config.window(256 << 10)),
    ("window(8 << 20)", |config| config.window(8 << 20)),
];

/// The results for one list of items. Sizes are percentages.
struct Column {
    levels: Vec<Trial>,
    /// For each of `OPTIONS`.
    options: Vec<f64>,
    /// Independent frames with a preset that was trained on the first half.
    trained: Option<f64>,
}

impl Column {
    fn of(items: &[&[u8]]) -> io::Result<Self> {
        let levels = LEVELS.into_iter().map(|level| Trial::run(level, items));
        let options = OPTIONS.iter().map(|(_, calls)| sizes::percent(&calls(Config::new()), items));
        let (samples, sent) = items.split_at(items.len() / 2);
        let config =
            Config::new().independent_frames(true).preset(Preset::train(samples, 16 << 10));
        Ok(Self {
            levels: levels.collect::<io::Result<_>>()?,
            options: options.collect::<io::Result<_>>()?,
            trained: (!samples.is_empty()).then(|| sizes::percent(&config, sent)).transpose()?,
        })
    }

    fn advice(&self, usage: &str) -> String {
        let levels = self
            .levels
            .iter()
            .map(|trial| (format!("level(Level::{:?})", trial.level), trial.size));
        let options =
            OPTIONS.iter().zip(&self.options).map(|(&(calls, _), &size)| (calls.to_owned(), size));
        // `Smallest` takes several times as long, so the others need not match it to be advised.
        let quick = self
            .levels
            .iter()
            .filter(|trial| trial.level != Level::Smallest)
            .map(|trial| trial.size);
        let best = quick.chain(self.options.iter().copied()).fold(f64::MAX, f64::min);
        let choice =
            levels.chain(options).find(|&(_, size)| size <= WORTHWHILE.min(AS_GOOD * best));
        let Some((calls, size)) = choice else {
            return format!("{usage}, this crate would not help.");
        };
        let advice = format!("{usage}: Config::new().{calls}");
        match self
            .levels
            .iter()
            .find(|trial| trial.level == Level::Smallest && AS_GOOD * trial.size < size)
        {
            Some(smallest) => format!(
                "{advice}\n  Level::Smallest is {:.0}% smaller, if you can spare the time.",
                100.0 * (1.0 - smallest.size / size)
            ),
            None => advice,
        }
    }
}

pub struct Trials {
    framing: Framing,
    messages: Option<Column>,
    blocks: Column,
}

impl Trials {
    /// The trials are timed, so they run one after another.
    pub fn run(sample: &Sample<'_>) -> io::Result<Self> {
        Ok(Self {
            framing: sample.framing,
            messages: sample.messages.as_deref().map(Column::of).transpose()?,
            blocks: Column::of(&Vec::from_iter(sample.bytes.chunks(BLOCK)))?,
        })
    }

    pub fn table(&self) -> String {
        let line = |name: &str, [messages, blocks]: [&str; 2]| {
            format!("{name:<24}{messages:<26}{blocks}").trim_end().to_owned() + "\n"
        };
        let row = |name: &str, cell: &dyn Fn(&Column) -> Option<String>| {
            let cells = [self.messages.as_ref(), Some(&self.blocks)]
                .map(|column| column.and_then(cell).unwrap_or_else(|| format!("{:>7}", "-")));
            line(name, [&cells[0], &cells[1]])
        };
        let mut table = line("", [&format!("   {}", self.framing.noun()), "   64 KiB blocks"]);
        table += &line("level", ["   size   MB/s     KiB"; 2]);
        for (number, level) in LEVELS.iter().enumerate() {
            table += &row(&level.to_string(), &|column| {
                let Trial { size, megabytes_per_second, memory, .. } = column.levels[number];
                Some(format!("{size:>6.1}%{megabytes_per_second:>7.0}{:>8}", memory.div_ceil(1024)))
            });
        }
        table += "\n";
        for (number, (calls, _)) in OPTIONS.iter().enumerate() {
            table += &row(calls, &|column| Some(format!("{:>6.1}%", column.options[number])));
        }
        table
            + &row("datagrams with a preset", &|column| {
                column.trained.map(|size| format!("{size:>6.1}%"))
            })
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
