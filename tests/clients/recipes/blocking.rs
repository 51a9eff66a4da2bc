use std::io::{self, Read, Write};
use std::net::TcpStream;

use bytes::BytesMut;
use tokio_huffman::{Config, HuffmanCodec};
use tokio_util::codec::{Decoder, Encoder};

pub struct Connection {
    socket: TcpStream,
    codec: HuffmanCodec,
    incoming: BytesMut,
}

impl Connection {
    pub fn new(socket: TcpStream, config: Config) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        Ok(Self { socket, codec: HuffmanCodec::with_config(config), incoming: BytesMut::new() })
    }

    pub fn send(&mut self, message: &[u8]) -> io::Result<()> {
        let mut frame = BytesMut::new();
        self.codec.encode(message, &mut frame)?;
        self.socket.write_all(&frame)
    }

    pub fn receive(&mut self) -> io::Result<Option<BytesMut>> {
        let mut chunk = [0; 8192];
        loop {
            if let Some(message) = self.codec.decode(&mut self.incoming)? {
                return Ok(Some(message));
            }
            match self.socket.read(&mut chunk)? {
                0 => return self.codec.decode_eof(&mut self.incoming),
                count => self.incoming.extend_from_slice(&chunk[..count]),
            }
        }
    }
}
