//! The project's speed and size targets, against what was measured.

use crate::field::{Coder, Kernels};
use crate::results::Results;
use peers::corpus::{Cut, File};
use peers::measure::{Work, geometric_mean};
use peers::table::{self, GOALS, at_least, at_most};

pub fn print(results: &Results<'_>) {
    println!("{GOALS}");
    let speed = |cut, coder: Coder, base: Coder, work, goal| {
        let action = ["encode", "decode", "round trip"][work as usize];
        let what = format!("{cut}, {}: {action} x {}", coder.label(), base.label());
        at_least(&what, goal, geometric_mean(results.speedups(cut, coder, base, work)));
    };
    speed(Cut::Kib64, Coder::LanesBare, Coder::Huff0, Work::Encode, 1.1);
    speed(Cut::Kib64, Coder::LanesBare, Coder::Huff0, Work::Decode, 1.1);
    speed(Cut::Kib64, Coder::Lanes, Coder::Huff0, Work::RoundTrip, 1.0);
    speed(Cut::Kib4, Coder::Lanes, Coder::Huff0, Work::RoundTrip, 1.3);
    speed(Cut::Line, Coder::Lanes, Coder::Huff0, Work::RoundTrip, 8.0);
    speed(Cut::Line, Coder::Lanes, Coder::Lz4, Work::RoundTrip, 1.0);
    #[cfg(feature = "pivco")]
    for cut in [Cut::Kib64, Cut::Kib16] {
        speed(cut, Coder::PivotBare, Coder::Pivco, Work::Encode, 1.1);
        speed(cut, Coder::PivotBare, Coder::Pivco, Work::Decode, 1.1);
        let worst = results
            .speedups(cut, Coder::PivotBare, Coder::Pivco, Work::Decode)
            .fold(f64::NAN, f64::min);
        at_least(&format!("{cut}: the same on the worst file"), 0.9, worst);
    }

    for (cut, coder, base, goal) in [
        (Cut::Kib64, Coder::Lanes, Coder::Huff0, 1.005),
        (Cut::Kib4, Coder::Lanes, Coder::Huff0, 1.015),
        (Cut::Kib64, Coder::PivotBare, Coder::LanesBare, 1.01),
        (Cut::Kib16, Coder::PivotBare, Coder::LanesBare, 1.01),
    ] {
        let ratios = results
            .rows(cut, coder)
            .zip(results.rows(cut, base))
            .map(|(row, base)| row.sample.size() / base.sample.size());
        at_most(
            &format!("{cut}, {}: size x {}, worst file", coder.label(), base.label()),
            goal,
            ratios,
        );
    }
    let lines = results.rows(Cut::Line, Coder::Lanes);
    let excess = lines.map(|row| {
        (row.sample.wire_len as f64 - 1.02 * row.file.huffman_len as f64) / row.messages as f64
    });
    at_most("a line: bytes an item over 1.02 x one code for the file, worst file", 9.0, excess);
    let incompressible =
        results.0.iter().filter(|row| row.coder == Coder::Lanes && !row.file.is_compressible());
    let growth = incompressible.map(|row| {
        (row.sample.wire_len as f64 - 1.0002 * row.sample.plain_len as f64) / row.messages as f64
    });
    at_most("incompressible: bytes an item over 1.0002 x, worst item size", 12.0, growth);
}

pub fn print_growth(files: &[File], kernels: &Kernels, rounds: usize) {
    for coder in [Coder::LanesBare, Coder::PivotBare] {
        table::print_growth(coder.label(), files, rounds, |messages| {
            coder.contender(kernels, messages)
        });
    }
}
