//! Follows a file that is still being written.

use std::{io, time::Duration};

use tokio::{fs::File, io::AsyncReadExt};
use tokio_huffman::HuffmanReader;

/// Waits for the log's next bytes.
pub async fn follow(log: &mut HuffmanReader<File>, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match log.read(buffer).await {
            Ok(0) => {}
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {}
            result => return result,
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}
