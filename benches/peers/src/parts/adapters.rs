//! Each writer with its reader, in memory, on a body that comes in pieces of 16 KiB.

use std::io::{self, Write};

use async_compression::tokio::{bufread::ZstdDecoder, write::ZstdEncoder};
use futures::executor::{block_on, block_on_stream};
use tokio::io::{AsyncBufRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio_huffman::{Config, HuffmanReader, HuffmanWriter, Level, blocking, chunks};

use crate::harness::corpus::Folder;
use crate::harness::measure::{Contender, Entrant};
use crate::harness::table::{self, Row};
use crate::{Outcome, Run};

const PIECE: usize = 16 << 10;

/// Takes the input, and appends to the output.
type Way = fn(&[u8], &mut Vec<u8>, Config) -> io::Result<()>;

const ADAPTERS: [(&str, Way, Way); 5] = [
    (
        "HuffmanWriter",
        |body, out, config| write_async(body, HuffmanWriter::with_config(out, config)),
        |wire, out, config| read_async(HuffmanReader::with_config(wire, config), out),
    ),
    (
        "blocking",
        |body, out, config| {
            write(body, blocking::Writer::with_config(out, config))?.finish().map(drop)
        },
        |wire, out, config| read(blocking::Reader::with_config(wire, config), out),
    ),
    (
        "chunks",
        |body, out, config| collect(chunks::compress(pieces(body), config), out),
        |wire, out, config| collect(chunks::decompress(pieces(wire), config), out),
    ),
    (
        "async-compression, zstd -3",
        |body, out, _| write_async(body, ZstdEncoder::new(out)),
        |wire, out, _| read_async(BufReader::with_capacity(128 << 10, ZstdDecoder::new(wire)), out),
    ),
    (
        "the zstd crate, -3",
        |body, out, _| write(body, zstd::Encoder::new(out, 3)?)?.finish().map(drop),
        |wire, out, _| io::Read::read_to_end(&mut zstd::Decoder::with_buffer(wire)?, out).map(drop),
    ),
];

fn write<W: Write>(body: &[u8], mut writer: W) -> io::Result<W> {
    body.chunks(PIECE).try_for_each(|piece| writer.write_all(piece)).map(|()| writer)
}

fn read(mut reader: impl io::BufRead, out: &mut Vec<u8>) -> io::Result<()> {
    while let count @ 1.. = Write::write(out, reader.fill_buf()?)? {
        reader.consume(count);
    }
    Ok(())
}

fn write_async(body: &[u8], mut writer: impl AsyncWrite + Unpin) -> io::Result<()> {
    body.chunks(PIECE).try_for_each(|piece| block_on(writer.write_all(piece)))?;
    block_on(writer.shutdown())
}

fn read_async(mut reader: impl AsyncBufRead + Unpin, out: &mut Vec<u8>) -> io::Result<()> {
    block_on(tokio::io::copy_buf(&mut reader, out)).map(drop)
}

fn pieces(bytes: &[u8]) -> impl futures::Stream<Item = io::Result<&[u8]>> + Unpin {
    futures::stream::iter(bytes.chunks(PIECE).map(Ok))
}

fn collect(
    stream: impl futures::Stream<Item = io::Result<bytes::Bytes>> + Unpin,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    block_on_stream(stream).try_for_each(|chunk| Write::write_all(out, &chunk?))
}

struct Adapter {
    pack: Way,
    unpack: Way,
    config: Config,
    wire: Vec<u8>,
    body: Vec<u8>,
}

impl Contender for Adapter {
    fn encode(&mut self, messages: &[&[u8]]) -> usize {
        self.wire.clear();
        (self.pack)(messages[0], &mut self.wire, self.config.clone()).expect("room in memory");
        self.wire.len()
    }

    fn decode(&mut self, sink: &mut dyn FnMut(&[u8])) {
        self.body.clear();
        (self.unpack)(&self.wire, &mut self.body, self.config.clone()).expect("a valid stream");
        sink(&self.body);
    }
}

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    for level in [Level::HuffmanOnly, Level::Balanced] {
        let rows = folder.files.iter().map(|file| {
            let messages = &[&file.bytes[..]];
            let entrants = ADAPTERS.map(|(name, pack, unpack)| {
                let config = run.config.clone().level(level);
                let adapter = Adapter { pack, unpack, config, wire: Vec::new(), body: Vec::new() };
                Entrant { name: name.into(), contender: Box::new(adapter), messages }
            });
            Row::measure(&file.name, entrants, run)
        });
        table::print(&format!("{}, {level}", folder.name), &Vec::from_iter(rows), run);
    }
    Ok(())
}
