//! An end marker always means the end, and nothing else does.

use std::io::{Read, Write};

use bytes::BytesMut;
use futures::executor::block_on;
use futures::{FutureExt, SinkExt, StreamExt, TryStreamExt};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::blocking::{Reader, Writer};
use tokio_huffman::broadcast::Broadcast;
use tokio_huffman::{
    Config, Error, HuffmanDecoder, HuffmanEncoder, HuffmanReader, HuffmanStream, Level, chunks,
    compress, decompress,
};
use tokio_util::codec::{Decoder, FramedWrite};

use crate::support::wire::{cause, decode};

fn strict() -> Config {
    Config::new().require_end_marker(true)
}

fn assert_only_the_whole_reads_as_whole(wire: &[u8], expected: &[u8]) {
    let mut read = Vec::new();
    Reader::with_config(wire, Config::new().stop_at_end_marker(true))
        .read_to_end(&mut read)
        .unwrap();
    assert_eq!(read, expected);
    for cut in 0..wire.len() {
        assert!(decompress(&wire[..cut], 1000).is_err(), "cut at {cut}");
        assert!(decode(&strict(), &wire[..cut]).1.is_some(), "cut at {cut}");
    }
}

#[test]
fn no_cut_of_a_file_with_changes_and_restarts_reads_as_whole() {
    let mut writer = Writer::new(Vec::new());
    writer.write_all(b"a").unwrap();
    writer.set_level(Level::Light);
    writer.write_all(b"b").unwrap();
    writer.restart().unwrap();
    writer.write_all(b"c").unwrap();
    writer.set_window(1 << 20);
    writer.write_all(b"d").unwrap();
    writer.restart().unwrap();
    assert_only_the_whole_reads_as_whole(&writer.finish().unwrap(), b"abcd");
}

#[test]
fn a_subscriber_tells_a_feed_that_ended_from_one_that_broke_off() {
    let feed = Broadcast::new(Config::new().level(Level::Light), 1 << 20);
    let mut subscription = feed.subscribe();
    subscription.insert(b"a").unwrap();
    feed.send(b"b").unwrap();
    let _later = feed.subscribe();
    feed.send(b"c").unwrap();
    subscription.insert(b"d").unwrap();
    feed.set_level(Level::Balanced);
    feed.send(b"e").unwrap();
    drop(feed);
    let pieces: Vec<_> = subscription.try_collect().now_or_never().unwrap().unwrap();
    assert_only_the_whole_reads_as_whole(&pieces.concat(), b"abcde");
}

#[test]
fn a_file_of_items_can_be_appended_to() {
    let mut file = Vec::new();
    for item in ["a", "b"] {
        let mut sink = FramedWrite::new(&mut file, HuffmanEncoder::new());
        block_on(sink.send(item.as_bytes())).unwrap();
        block_on(SinkExt::<&[u8]>::close(&mut sink)).unwrap();
    }
    assert_eq!(decode(&Config::new(), &file), (vec![b"a".to_vec(), b"b".to_vec()], None));

    let mut decoder = HuffmanDecoder::with_config(strict());
    let mut buffer = BytesMut::from(&file[..]);
    let steps = [(); 3].map(|()| decoder.decode(&mut buffer).map_err(|error| cause(&error)));
    assert_eq!(steps, [Ok(Some("a".into())), Err(Error::MissingEndMarker), Ok(Some("b".into()))]);
}

#[test]
fn a_reader_reports_a_stream_that_another_cuts_off_once_and_goes_on() {
    let mut file = Vec::new();
    Writer::new(&mut file).write_all(b"a").unwrap();
    file.extend(compress(b"b"));
    let mut blocking = Reader::new(&file[..]);
    let mut reader = HuffmanReader::new(&file[..]);
    let mut texts = [Vec::new(), Vec::new()];
    for expected in [Some(Error::MissingEndMarker), None] {
        let ends = [
            blocking.read_to_end(&mut texts[0]),
            block_on(AsyncReadExt::read_to_end(&mut reader, &mut texts[1])),
        ];
        assert_eq!(ends.map(|end| end.as_ref().err().map(cause)), [expected.clone(), expected]);
    }
    assert_eq!(texts, [b"ab"; 2]);

    let source = futures::stream::iter([std::io::Result::Ok(&file[..])]);
    let chunks = chunks::decompress(source, Config::new()).map_err(|error| cause(&error));
    let expected = [Ok("a".into()), Err(Error::MissingEndMarker), Ok("b".into())];
    assert_eq!(block_on(chunks.collect::<Vec<Result<bytes::Bytes, _>>>()), expected);
}

#[test]
fn a_stream_writes_a_marker_only_if_it_requires_one_and_readers_know_that() {
    for config in [Config::new(), strict()] {
        let is_strict = decode(&config, &[]).1.is_some();
        let mut stream = HuffmanStream::with_config(Vec::new(), config);
        block_on(stream.write_all(b"data")).unwrap();
        let written = stream.get_ref().len();
        block_on(stream.shutdown()).unwrap();
        let wire = stream.into_inner();
        assert_eq!(wire.len() > written, is_strict);
        assert_eq!(decompress(&wire, 4).unwrap(), b"data");
        assert_eq!(decompress(&wire[..written], 4).is_err(), is_strict);
        assert_eq!(decode(&strict(), &wire).1.is_none(), is_strict);
    }
}
