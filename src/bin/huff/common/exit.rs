//! How a program ends.

use std::fmt::Display;
use std::io;

/// Exits with 0, or with 1 and one line on standard error. It does not wait for the runtime, where
/// a read of standard input may never return.
pub fn with(result: io::Result<()>) -> ! {
    if let Err(error) = &result {
        report(error);
    }
    std::process::exit(result.is_err().into())
}

/// Names the file or address that an error is about.
pub fn about(subject: impl Display) -> impl FnOnce(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{subject}: {error}"))
}

pub fn report(error: &io::Error) {
    super::output::log(format_args!("error: {error}"));
}
