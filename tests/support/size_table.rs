//! A table of wire sizes, which shows a change of the encoder as better or worse.
//!
//! It has a row for each input and a column for each set of options. A row ends in a CRC of all its
//! wires, which shows whether two CPUs have written the very same bytes.

use std::collections::HashMap;
use std::fmt::Write;

use fastrand::Rng;
use tokio_huffman::internals::{Cpu, with_cpu};
use tokio_huffman::{Config, Layout, Level};

use crate::support::kinds::{ALPHABETS, STRUCTURES, phrases};
use crate::support::numbers::{RECORDS, SETS, Shape};
use crate::support::samples;
use crate::support::wire::{decode, encode};

const CRC: &str = "crc";

pub struct Input {
    pub name: String,
    pub items: Vec<Vec<u8>>,
}

pub fn generated_inputs() -> Vec<Input> {
    let mut inputs = Vec::new();
    for (seed, kind) in (0..).zip(ALPHABETS.iter().chain(&STRUCTURES)) {
        for (length, count) in [(40, 500), (300, 80), (1500, 20), (6000, 6), (70_000, 1)] {
            let bytes = (kind.make)(&mut Rng::with_seed(seed), length * count);
            let items = bytes.chunks(length).map(Vec::from).collect();
            inputs.push(Input { name: format!("{}/{length}", kind.name), items });
        }
        // A short connection shows what the first messages cost.
        let bytes = (kind.make)(&mut Rng::with_seed(seed), 640);
        let items = bytes.chunks(64).map(Vec::from).collect();
        inputs.push(Input { name: format!("{}/64x10", kind.name), items });
    }
    // A file in large writes.
    let text = phrases(&mut Rng::with_seed(0), 10 * 16_384);
    inputs.push(Input {
        name: "phrases/16384".into(),
        items: text.chunks(16_384).map(Vec::from).collect(),
    });
    for (shapes, length, count) in
        [(&RECORDS[..], 2000, 20), (&RECORDS, 16_384, 4), (&SETS, 16_384, 12)]
    {
        for Shape(name, make) in shapes {
            let bytes = make(&mut Rng::with_seed(0), length * count);
            inputs.push(Input {
                name: format!("{name}/{length}"),
                items: bytes.chunks(length).map(Vec::from).collect(),
            });
        }
    }
    inputs
}

fn columns() -> Vec<(&'static str, Config)> {
    let lone = Config::new().independent_frames(true);
    vec![
        ("default", Config::new()),
        ("pivot", Config::new().layout(Layout::Pivot)),
        ("planes", Config::new().byte_planes(true)),
        ("code", Config::new().preset(samples::preset())),
        ("light", Config::new().level(Level::Light)),
        ("trained", Config::new().window(64 << 10).preset(samples::trained_preset())),
        ("balanced", Config::new().level(Level::Balanced)),
        ("smallest", Config::new().level(Level::Smallest)),
        ("lone", lone.clone()),
        ("lone-light", lone.clone().window(16 << 10)),
        ("lone-smallest", lone.clone().level(Level::Smallest).preset(samples::trained_preset())),
        ("lone-trained", lone.preset(samples::trained_preset())),
    ]
}

/// The table for `inputs`, each of which is checked to come back.
pub fn measure(inputs: &[Input], cpu: Cpu) -> String {
    let columns = columns();
    let mut table = format!("{:<24}", "input");
    columns.iter().for_each(|(name, _)| write!(table, " {name:>8}").unwrap());
    writeln!(table, " {CRC:>8}").unwrap();
    for Input { name, items } in inputs {
        write!(table, "{name:<24}").unwrap();
        let mut crc = crc32fast::Hasher::new();
        for (column, config) in &columns {
            let config = with_cpu(config.clone(), cpu);
            let wire = encode(&config, items);
            let (decoded, error) = decode(&config, &wire);
            assert!(decoded == *items && error.is_none(), "{name}, {column}: {error:?}");
            write!(table, " {:>1$}", wire.len(), column.len().max(8)).unwrap();
            crc.update(&wire);
        }
        writeln!(table, " {:08x}", crc.finalize()).unwrap();
    }
    table
}

#[derive(PartialEq, Eq, Hash)]
struct Case<'a> {
    input: &'a str,
    column: &'a str,
}

fn cells(table: &str) -> Vec<(Case<'_>, &str)> {
    let mut rows = table.lines().map(|line| Vec::from_iter(line.split_whitespace()));
    let head = rows.next().unwrap_or_default();
    let mut cells = Vec::new();
    for row in rows {
        for (&column, &value) in head.iter().zip(&row).skip(1) {
            cells.push((Case { input: row[0], column }, value));
        }
    }
    cells
}

/// A line for each size that has changed, and then a summary.
pub fn compare(old: &str, new: &str) -> String {
    let old: HashMap<Case<'_>, &str> = cells(old).into_iter().collect();
    let mut report = String::new();
    let mut ratios = Vec::new();
    let mut changed_rows = 0;
    for (case, value) in cells(new) {
        let Case { input, column } = case;
        match old.get(&case) {
            None => writeln!(report, "{input}, {column}: new").unwrap(),
            Some(&before) if column == CRC => changed_rows += usize::from(before != value),
            Some(&before) => {
                let ratio = value.parse::<f64>().unwrap() / before.parse::<f64>().unwrap();
                if before != value {
                    writeln!(report, "{input}, {column}: {before} to {value}, {}", verdict(ratio))
                        .unwrap();
                }
                ratios.push(ratio);
            }
        }
    }
    let mean =
        (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len().max(1) as f64).exp();
    let worst = ratios.into_iter().fold(1.0, f64::max);
    format!(
        "{report}{changed_rows} inputs have other bytes. The mean is {}, and the worst case {}.",
        verdict(mean),
        verdict(worst)
    )
}

fn verdict(ratio: f64) -> String {
    match ratio.total_cmp(&1.0) {
        std::cmp::Ordering::Less => format!("{:.2}% better", 100.0 * (1.0 - ratio)),
        std::cmp::Ordering::Equal => "the same".to_owned(),
        std::cmp::Ordering::Greater => format!("{:.2}% worse", 100.0 * (ratio - 1.0)),
    }
}
