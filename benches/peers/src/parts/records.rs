//! Records of numbers, and values that recur from a set.

#[path = "../../../../tests/support/numbers.rs"]
mod numbers;

use fastrand::Rng;
use tokio_huffman::Level;

use crate::coders::Coder;
use crate::coders::typed::Layout;
use crate::harness::corpus::Folder;
use crate::harness::table::{self, Row};
use crate::{Outcome, Run};

pub fn measure(folders: &[Folder], run: &Run) -> Outcome {
    let ours = |level| Coder::ours(format!("{level:?}"), run.config.clone().level(level));
    let untold = [Coder::zstd(3), ours(Level::Balanced), ours(Level::Smallest)];
    for folder in folders {
        for kib in [2, 16, 1024] {
            let mut rows = Vec::new();
            for file in &folder.files {
                let layout =
                    Layout::of(file).ok_or(format!("the layout of {} is not known", file.name))?;
                let writes = Vec::from_iter(file.bytes.chunks(kib << 10));
                // The coders that are told the layout get whole records, and no header.
                let records = &file.bytes[layout.header..];
                let batches =
                    Vec::from_iter(records.chunks((kib << 10) / layout.stride() * layout.stride()));
                let told = layout.coders();
                let entrants = untold
                    .iter()
                    .map(|coder| coder.on(&writes))
                    .chain(told.iter().map(|coder| coder.on(&batches)));
                rows.push(Row::measure(&file.name, entrants, run));
            }
            table::print(&format!("{}, in writes of {kib} KiB", folder.name), &rows, run);
        }
    }
    for (title, shapes, length) in [
        ("generated records", &numbers::RECORDS[..], 1 << 20),
        ("generated sets", &numbers::SETS, 4 << 20),
    ] {
        for kib in [1, 16, 64] {
            let row = |numbers::Shape(name, make): &numbers::Shape| {
                let bytes = make(&mut Rng::with_seed(1), length);
                let writes = Vec::from_iter(bytes.chunks(kib << 10));
                Row::measure(name, untold.iter().map(|coder| coder.on(&writes)), run)
            };
            table::print(
                &format!("{title}, in writes of {kib} KiB"),
                &Vec::from_iter(shapes.iter().map(row)),
                run,
            );
        }
    }
    Ok(())
}
