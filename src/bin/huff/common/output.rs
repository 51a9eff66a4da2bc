//! Standard output, whose reader may leave early.

use std::fmt::Display;
use std::io::{self, Write};

use tokio_huffman::Stats;

use super::exit;

pub fn line(text: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{text}").map_err(failure)
}

/// Names a failed write to standard output. A reader that has seen enough, such as `head`, is no
/// fault, and ends the program quietly.
pub fn failure(error: io::Error) -> io::Error {
    if error.kind() == io::ErrorKind::BrokenPipe {
        exit::with(Ok(()));
    }
    exit::about("standard output")(error)
}

pub fn describe(stats: Stats) -> String {
    compare(stats.plain_bytes, stats.wire_bytes)
}

pub fn compare(plain_bytes: u64, wire_bytes: u64) -> String {
    let share = 100.0 * wire_bytes as f64 / plain_bytes.max(1) as f64;
    format!("{plain_bytes} plain bytes as {wire_bytes} wire bytes ({share:.1}%)")
}

/// Writes a line to standard error. Nothing can be done if that fails.
pub fn log(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Tells the user of something that does not stop the program.
pub fn note(text: impl Display) {
    log(format_args!("note: {text}"));
}
