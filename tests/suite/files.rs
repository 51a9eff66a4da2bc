//! The one-way types: blocks, and taking them apart.

use fastrand::Rng;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};
use tokio_huffman::{Config, HuffmanReader, HuffmanStream, HuffmanWriter, compress};

use crate::support::data;
use crate::support::wire::{decode, frames};

#[tokio::test]
async fn a_writer_gathers_full_blocks_only_if_told_to() {
    let text = data::text(&mut Rng::with_seed(100), 150_000);
    for (config, lengths) in [
        (Config::new().buffered(true), vec![65_536, 65_536, 18_928]),
        (Config::new(), vec![1000; 150]),
    ] {
        let mut writer = HuffmanWriter::with_config(Vec::new(), config);
        for piece in text.chunks(1000) {
            writer.write_all(piece).await.unwrap();
        }
        assert_eq!(writer.stats().wire_bytes, writer.get_ref().len() as u64);
        assert!(writer.stats().frames >= 2);
        writer.flush().await.unwrap();
        let (items, _) = decode(&Config::new(), &writer.into_inner());
        assert_eq!(items.iter().map(Vec::len).collect::<Vec<_>>(), lengths);
        assert!(items.concat() == text);
    }
}

#[tokio::test]
async fn lines_are_read_across_frames() {
    let text = data::text(&mut Rng::with_seed(101), 200_000);
    let packed = compress(&text);
    let (mut reader, mut line) = (HuffmanReader::new(&packed[..]), Vec::new());
    for expected in text.split_inclusive(|&byte| byte == b'\n') {
        line.clear();
        reader.read_until(b'\n', &mut line).await.unwrap();
        assert_eq!(line, expected);
    }
    assert!(reader.fill_buf().await.unwrap().is_empty());
}

#[tokio::test]
async fn independent_frames_in_a_file_need_their_end_marker_too() {
    let config = Config::new().independent_frames(true);
    let mut writer = HuffmanWriter::with_config(Vec::new(), config.clone());
    writer.write_all(b"data").await.unwrap();
    writer.flush().await.unwrap();
    for finished in [false, true] {
        let mut bytes = Vec::new();
        let result = HuffmanReader::with_config(&writer.get_ref()[..], config.clone())
            .read_to_end(&mut bytes)
            .await;
        assert_eq!((result.is_ok(), &bytes[..]), (finished, &b"data"[..]));
        writer.shutdown().await.unwrap();
    }
}

#[tokio::test]
async fn parts_hand_back_every_buffered_byte() {
    let frames = frames(&Config::new(), &["first", "second"]);
    let incoming = frames.concat();
    let mut stream = HuffmanStream::with_config(
        tokio::io::join(&incoming[..], Vec::new()),
        Config::new().buffered(true),
    );
    stream.write_all(b"gathered").await.unwrap();
    assert_eq!(stream.read_u8().await.unwrap(), b'f');
    let parts = stream.into_parts();
    assert_eq!(parts.unread, "irst");
    assert_eq!(parts.undecoded, frames[1..].concat());
    assert!(parts.io.writer().is_empty());
    assert_eq!(decode(&Config::new(), &parts.unsent), (vec![b"gathered".to_vec()], None));

    let mut reader = HuffmanReader::new(&incoming[..]);
    reader.read_u16().await.unwrap();
    assert_eq!(reader.into_parts().unread, "rst");
    let mut writer = HuffmanWriter::with_config(Vec::new(), Config::new().buffered(true));
    writer.write_all(b"first").await.unwrap();
    assert_eq!(writer.into_parts().unsent, frames[0]);
}
