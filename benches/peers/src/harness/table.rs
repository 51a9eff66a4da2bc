//! Several coders on several inputs, with the first coder as the base of ratios.

use super::measure::{Entrant, Sample, geometric_mean, interleave, median};
use crate::Run;

pub struct Row {
    pub input: String,
    pub samples: Vec<Sample>,
}

/// One coder's geometric means. Speeds are for encoding, decoding and the round trip.
pub struct Summary {
    pub name: String,
    pub size: f64,
    pub speeds: [f64; 3],
}

impl Row {
    pub fn measure<'a>(
        input: &str,
        entrants: impl IntoIterator<Item = Entrant<'a>>,
        run: &Run,
    ) -> Self {
        let mut entrants = Vec::from_iter(entrants);
        if !run.only.is_empty() {
            let place = |name: &str| run.only.iter().position(|part| name.contains(part));
            entrants.retain(|entrant| place(&entrant.name).is_some());
            entrants.sort_by_key(|entrant| place(&entrant.name));
        }
        Self { input: input.to_owned(), samples: interleave(entrants, run.rounds) }
    }
}

pub fn print_head(columns: &str) {
    println!("\n| {columns} |\n| --- |{}", " ---: |".repeat(columns.matches('|').count()));
}

pub fn print(title: &str, rows: &[Row], run: &Run) -> Vec<Summary> {
    let Some(base) = rows.first().and_then(|row| row.samples.first()) else { return Vec::new() };
    print_head(&format!(
        "{title} | size | x {0} | at worst | encode, MB/s | decode | round trip | encode x {0} | decode | round trip",
        base.name
    ));
    let coders = 0..rows[0].samples.len();
    for row in rows.chunks(1).filter(|_| run.files) {
        coders
            .clone()
            .for_each(|coder| _ = print_coder(&format!("{}: ", row[0].input), row, coder));
    }
    coders.map(|coder| print_coder("", rows, coder)).collect()
}

fn print_coder(prefix: &str, rows: &[Row], coder: usize) -> Summary {
    let mean = |figure: &dyn Fn(&Sample, &Sample) -> f64| {
        geometric_mean(rows.iter().map(|row| figure(&row.samples[coder], &row.samples[0])))
    };
    let name = rows[0].samples[coder].name.clone();
    let size = mean(&|own, _| own.size);
    let share = mean(&|own, base| own.size / base.size);
    let shares = rows.iter().map(|row| row.samples[coder].size / row.samples[0].size);
    let worst = shares.fold(0.0, f64::max);
    print!("| {prefix}{name} | {size:.4} | {share:.3} | {worst:.3} |");
    let speeds =
        [0, 1, 2].map(|work| mean(&|own, _| 1.0 / median(own.rounds.iter().map(|r| r[work]))));
    speeds.iter().for_each(|speed| print!(" {speed:.0} |"));
    for work in 0..3 {
        let ratio = |(own, base): (&[f64; 3], &[f64; 3])| base[work] / own[work];
        print!(
            " {:.2} |",
            mean(&|own, base| median(own.rounds.iter().zip(&base.rounds).map(ratio)))
        );
    }
    println!();
    Summary { name, size, speeds }
}
