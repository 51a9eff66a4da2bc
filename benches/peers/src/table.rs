//! Several coders on several inputs, and the summaries of that.

use crate::contender::Contender;
use crate::corpus::File;
use crate::measure::{Entrant, Sample, Work, geometric_mean, interleave};

pub const GOALS: &str = "| target | goal | measured | |\n| --- | ---: | ---: | --- |";

/// A row of samples for each input, with one sample for each coder.
pub struct Table {
    pub coders: Vec<String>,
    pub rows: Vec<(String, Vec<Sample>)>,
}

impl Table {
    pub fn new(coders: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { coders: coders.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row. `contenders` are in the order of the coders.
    pub fn measure(
        &mut self,
        input: &str,
        messages: &[&[u8]],
        contenders: impl IntoIterator<Item = Box<dyn Contender>>,
        rounds: usize,
    ) {
        let mut entrants: Vec<Entrant<'_>> =
            contenders.into_iter().map(|contender| (contender, messages)).collect();
        self.rows.push((input.to_owned(), interleave(&mut entrants, rounds)));
    }

    pub fn mean(&self, coder: usize, figure: impl Fn(&Sample) -> f64) -> f64 {
        geometric_mean(self.rows.iter().map(|(_, samples)| figure(&samples[coder])))
    }

    /// For each input, the size of `coder` over that of `base`.
    pub fn sizes(&self, coder: usize, base: usize) -> impl Iterator<Item = f64> {
        self.rows.iter().map(move |(_, samples)| samples[coder].size() / samples[base].size())
    }

    pub fn size(&self, coder: usize, base: usize) -> [f64; 1] {
        [geometric_mean(self.sizes(coder, base))]
    }

    pub fn speedup(&self, coder: usize, base: usize, work: Work) -> f64 {
        geometric_mean(
            self.rows.iter().map(|(_, samples)| samples[coder].speedup(&samples[base], work)),
        )
    }

    /// Prints the means, with round trips compared to that of `base`, and with `each` every input.
    pub fn print(&self, title: &str, base: usize, each: bool) {
        println!(
            "\n| {title} | size | encode MB/s | decode MB/s | round trip MB/s | x {} |\n| --- | ---: | ---: | ---: | ---: | ---: |",
            self.coders[base]
        );
        let row = |name: &str, size: f64, [encode, decode, both]: [f64; 3], ratio: f64| {
            println!("| {name} | {size:.4} | {encode:.0} | {decode:.0} | {both:.0} | {ratio:.2} |");
        };
        for (coder, name) in self.coders.iter().enumerate() {
            let speeds =
                Work::ALL.map(|work| self.mean(coder, |sample| sample.megabytes_per_second(work)));
            row(
                name,
                self.mean(coder, Sample::size),
                speeds,
                self.speedup(coder, base, Work::RoundTrip),
            );
        }
        for (input, samples) in self.rows.iter().filter(|_| each) {
            for (name, sample) in self.coders.iter().zip(samples) {
                let speeds = Work::ALL.map(|work| sample.megabytes_per_second(work));
                row(
                    &format!("{input}: {name}"),
                    sample.size(),
                    speeds,
                    sample.speedup(&samples[base], Work::RoundTrip),
                );
            }
        }
    }
}

/// Sends the same 8 MiB, each file repeated, as one item and as items of 800 KiB.
pub fn print_growth(
    label: &str,
    files: &[File],
    rounds: usize,
    contender: impl Fn(&[&[u8]]) -> Box<dyn Contender>,
) {
    let mut slowdowns = [Vec::new(), Vec::new()];
    for file in files.iter().filter(|file| file.is_compressible()) {
        let data: Vec<u8> = file.bytes.iter().copied().cycle().take(8 << 20).collect();
        let cuts: [Vec<&[u8]>; 2] = [data.chunks(800 << 10).collect(), vec![&data]];
        let mut entrants =
            [&cuts[0], &cuts[1]].map(|messages| (contender(messages), &messages[..]));
        let samples = interleave(&mut entrants, rounds);
        for (slowdowns, work) in slowdowns.iter_mut().zip(Work::ALL) {
            slowdowns.push(samples[0].speedup(&samples[1], work));
        }
    }
    for (slowdowns, action) in slowdowns.into_iter().zip(["encode", "decode"]) {
        let what = format!("{label}: {action} time a byte, 8 MiB items x 800 KiB");
        at_most(&what, 1.25, [geometric_mean(slowdowns.into_iter())]);
    }
}

pub fn at_least(what: &str, goal: f64, measured: f64) {
    if !measured.is_nan() {
        println!("| {what} | ≥ {goal} | {measured:.2} | {} |", verdict(measured >= goal));
    }
}

pub fn at_most(what: &str, goal: f64, measured: impl IntoIterator<Item = f64>) {
    if let Some(worst) = measured.into_iter().reduce(f64::max) {
        println!("| {what} | ≤ {goal} | {worst:.4} | {} |", verdict(worst <= goal));
    }
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}
