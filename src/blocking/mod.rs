//! Compression for `std::io`, with no runtime.
//!
//! [`Reader`] and [`Writer`] are the twins of [`HuffmanReader`](crate::HuffmanReader) and
//! [`HuffmanWriter`](crate::HuffmanWriter), with the same format and options. Both retry `Interrupted`.
//! After `WouldBlock` or a timeout, a `read`, `write` or `flush` can be made again, and loses or repeats no byte.
//! On Windows the socket itself may: Microsoft calls its state indeterminate once a blocking call has
//! timed out. Close the connection there, or use a non-blocking socket.
//!
//! [A recipe](crate::guide::frameworks#blocking-code) lets the two share one TLS stream.
//!
//! ```
//! use std::io::{Read, Write};
//! use tokio_huffman::{Config, Level, blocking};
//!
//! let config = Config::new().level(Level::Balanced);
//! let mut writer = blocking::Writer::with_config(Vec::new(), config.clone());
//! writer.write_all(b"hello")?;
//! let file = writer.finish()?;
//!
//! let mut text = String::new();
//! blocking::Reader::with_config(&file[..], config).read_to_string(&mut text)?;
//! assert_eq!(text, "hello");
//! # Ok::<(), std::io::Error>(())
//! ```

mod reader;
mod writer;

use std::io;

pub use reader::Reader;
pub use writer::Writer;

fn retry_if_interrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
