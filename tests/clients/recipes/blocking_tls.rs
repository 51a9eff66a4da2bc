//! A blocking reader and writer on one rustls stream.

use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use rustls::{ClientConnection, StreamOwned};
use tokio_huffman::{Config, blocking};

/// Lets a reader and a writer take turns with one stream.
pub struct Shared<'a, T>(pub &'a RefCell<T>);

impl<T: Read> Read for Shared<'_, T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.borrow_mut().read(buffer)
    }
}

impl<T: Write> Write for Shared<'_, T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.borrow_mut().flush()
    }
}

pub fn converse(
    tls: StreamOwned<ClientConnection, TcpStream>,
    config: Config,
    patience: Duration,
    talk: impl FnOnce(&mut dyn io::BufRead, &mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    tls.sock.set_nodelay(true)?;
    // A write needs both, as rustls goes on to read once it cannot write.
    tls.sock.set_write_timeout(Some(patience))?;
    tls.sock.set_read_timeout(Some(patience))?;
    let tls = RefCell::new(tls);
    let mut reader = blocking::Reader::with_config(Shared(&tls), config.clone());
    let mut writer = blocking::Writer::with_config(Shared(&tls), config);
    talk(&mut reader, &mut writer)?;

    // Without TLS's own end, the peer's rustls reports a cut even after our end marker.
    let mut transport = writer.finish()?;
    tls.borrow_mut().conn.send_close_notify();
    transport.flush()?;
    // Closing with bytes unread would reset the connection.
    io::copy(&mut reader, &mut io::sink()).map(drop)
}
