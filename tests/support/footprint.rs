//! The bytes that codecs and streams hold. Using this file installs a counting allocator.

use allocation_counter::measure;
use bytes::BytesMut;
use futures::FutureExt;
use futures::executor::block_on;
use tokio::io::{AsyncReadExt, AsyncWriteExt, Join, ReadHalf, SimplexStream, WriteHalf};
use tokio_huffman::{Config, HuffmanCodec, HuffmanStream};
use tokio_util::codec::{Decoder, Encoder};

/// The bytes that the result of `make` holds, itself included.
fn held<T>(make: impl FnOnce() -> T) -> usize {
    build_shared_tables();
    let mut value = None;
    measure(|| value = Some(make())).bytes_current as usize + size_of::<T>()
}

/// The starting tables are built once, for all connections, and so must not count for the first.
pub fn build_shared_tables() {
    used_codec(&Config::new().window(1 << 10), &[b"a short first message, a short one"]);
}

/// An encoder and a decoder, after `items` have gone through both.
pub fn codec(config: &Config, items: &[&[u8]]) -> usize {
    held(|| used_codec(config, items))
}

/// The same, and then the end marker.
pub fn finished_codec(config: &Config, items: &[&[u8]]) -> usize {
    held(|| {
        let (mut codec, mut wire) = (used_codec(config, items), BytesMut::new());
        codec.finish(&mut wire);
        assert!(codec.decode(&mut wire).unwrap().is_none() && wire.is_empty());
        codec
    })
}

fn used_codec(config: &Config, items: &[&[u8]]) -> HuffmanCodec {
    let mut codec = HuffmanCodec::with_config(config.clone());
    for &item in items {
        let mut wire = BytesMut::new();
        codec.encode(item, &mut wire).unwrap();
        assert!(codec.decode(&mut wire).unwrap().unwrap() == item);
    }
    codec
}

/// A stream that waits to read, after `items` have gone through it in both directions.
pub fn idle_stream(config: &Config, items: &[&[u8]]) -> usize {
    waiting_stream(config, items, async |_| ())
}

/// The same, after the end marker too.
pub fn finished_stream(config: &Config, items: &[&[u8]]) -> usize {
    waiting_stream(config, items, async |stream| stream.finish().await.unwrap())
}

type Looped = HuffmanStream<Join<ReadHalf<SimplexStream>, WriteHalf<SimplexStream>>>;

fn waiting_stream(config: &Config, items: &[&[u8]], last: impl AsyncFnOnce(&mut Looped)) -> usize {
    // A pipe that comes back to itself. It is grown beforehand, so that it is not counted.
    let mut scratch = vec![0; items.iter().map(|item| 2 * item.len()).max().unwrap_or(0) + 1024];
    let (mut reader, mut writer) = tokio::io::simplex(usize::MAX);
    block_on(async { writer.write_all(&scratch).await.and(reader.read_exact(&mut scratch).await) })
        .unwrap();
    held(|| {
        let mut stream =
            HuffmanStream::with_config(tokio::io::join(reader, writer), config.clone());
        for &item in items {
            block_on(stream.write_all(item)).unwrap();
            block_on(stream.read_exact(&mut scratch[..item.len()])).unwrap();
            assert!(scratch[..item.len()] == *item);
        }
        block_on(last(&mut stream));
        assert!(stream.read_u8().now_or_never().is_none());
        stream
    })
}
