//! Everything measured, and the tables of it.

use crate::field::Coder;
use peers::corpus::{Cut, File};
use peers::measure::{Sample, Work, geometric_mean};

pub struct Row<'a> {
    pub cut: Cut,
    pub file: &'a File,
    pub messages: usize,
    pub coder: Coder,
    pub sample: Sample,
}

pub struct Results<'a>(pub Vec<Row<'a>>);

impl<'a> Results<'a> {
    pub fn rows(&self, cut: Cut, coder: Coder) -> impl Iterator<Item = &Row<'a>> {
        self.0.iter().filter(move |row| row.cut == cut && row.coder == coder)
    }

    /// The geometric mean over the compressible files; NaN if there are none.
    pub fn mean(&self, cut: Cut, coder: Coder, figure: impl Fn(&Sample) -> f64) -> f64 {
        geometric_mean(
            self.rows(cut, coder)
                .filter(|row| row.file.is_compressible())
                .map(|row| figure(&row.sample)),
        )
    }

    /// The speed of `coder` over that of `base`, on each compressible file.
    pub fn speedups(
        &self,
        cut: Cut,
        coder: Coder,
        base: Coder,
        work: Work,
    ) -> impl Iterator<Item = f64> {
        let pairs = self
            .rows(cut, coder)
            .zip(self.rows(cut, base))
            .filter(|(row, _)| row.file.is_compressible());
        pairs.map(move |(row, base)| row.sample.speedup(&base.sample, work))
    }

    pub fn print_summary(&self, cuts: &[Cut], coders: &[Coder]) {
        println!(
            "| item | coder | size | encode MB/s | decode MB/s | encode x huff0 | decode x huff0 | round trip x huff0 |"
        );
        println!("| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |");
        for &cut in cuts {
            for &coder in coders.iter().filter(|&&coder| self.rows(cut, coder).next().is_some()) {
                let size = self.mean(cut, coder, Sample::size);
                let [encode, decode, _] = Work::ALL
                    .map(|work| self.mean(cut, coder, |sample| sample.megabytes_per_second(work)));
                let ratios = Work::ALL.map(|work| {
                    format!("{:.2}", geometric_mean(self.speedups(cut, coder, Coder::Huff0, work)))
                });
                println!(
                    "| {cut} | {} | {size:.3} | {encode:.0} | {decode:.0} | {} |",
                    coder.label(),
                    ratios.join(" | ")
                );
            }
        }
    }

    pub fn print_files(&self) {
        println!("| item | file | coder | size | encode MB/s | decode MB/s |");
        println!("| --- | --- | --- | ---: | ---: | ---: |");
        for Row { cut, file, coder, sample, .. } in &self.0 {
            let [encode, decode, _] = Work::ALL.map(|work| sample.megabytes_per_second(work));
            println!(
                "| {cut} | {} | {} | {:.4} | {encode:.0} | {decode:.0} |",
                file.name,
                coder.label(),
                sample.size()
            );
        }
    }
}
