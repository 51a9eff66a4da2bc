//! Busy coders let tokio's driver look at timers and sockets.
//!
//! The runtime parks to run its driver, and only then wakes the tasks that called `yield_now`. So a
//! task that keeps yielding runs once for each turn of the driver, and can count the work between.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::Poll;

use bytes::Bytes;
use fastrand::Rng;
use futures::{SinkExt, StreamExt, TryStreamExt};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, join, sink};
use tokio_huffman::{
    Config, HuffmanDecoder, HuffmanEncoder, HuffmanReader, HuffmanStream, HuffmanWriter, Level,
    MaybeHuffmanStream, Sending,
};
use tokio_util::codec::{FramedRead, FramedWrite};

use crate::support::data;
use crate::support::task::Task;
use crate::support::wire::encode;

const ITEM: usize = 64 << 10;

/// Each configuration, with the most bytes that its encoder may take in one turn.
fn configs() -> Vec<(Config, usize)> {
    vec![
        (Config::new(), 1 << 20),
        (Config::new().level(Level::Balanced), 512 << 10),
        (Config::new().level(Level::Smallest), 64 << 10),
    ]
}

/// Replies that shrink to about a thirtieth with a long window.
fn replies() -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(250);
    let page = data::text(rng, ITEM - 2000);
    (0..80).map(|_| [&page[..], &data::noise(rng, 2000)].concat()).collect()
}

#[derive(Clone, Default)]
struct Progress(Arc<AtomicUsize>);

impl Progress {
    fn add(&self, bytes: usize) -> usize {
        self.0.fetch_add(bytes, Relaxed);
        bytes
    }
}

/// The most bytes that `work` reports between two turns of the driver.
async fn longest_turn<F: Future<Output = ()> + Send + 'static>(
    work: impl FnOnce(Progress) -> F,
) -> usize {
    let progress = Progress::default();
    let task = tokio::spawn(work(progress.clone()));
    let watcher = tokio::spawn(async move {
        let mut longest = 0;
        while !task.is_finished() {
            tokio::task::yield_now().await;
            longest = longest.max(progress.0.swap(0, Relaxed));
        }
        task.await.unwrap();
        longest.max(progress.0.load(Relaxed))
    });
    watcher.await.unwrap()
}

#[tokio::test]
async fn every_writer_yields_to_the_driver() {
    for (config, allowed) in configs() {
        let writers: [Box<dyn AsyncWrite + Send + Unpin>; 3] = [
            Box::new(HuffmanWriter::with_config(sink(), config.clone())),
            Box::new(HuffmanStream::with_config(sink(), config.clone())),
            Box::new(MaybeHuffmanStream::new(sink(), config, Sending::Compressed)),
        ];
        for mut writer in writers {
            let longest = longest_turn(|progress| async move {
                let all = replies().concat();
                let mut done = 0;
                while done < all.len() {
                    done += progress.add(writer.write(&all[done..]).await.unwrap());
                }
            });
            // The watcher may run before the writer in one turn, and after it in the next.
            assert!((1..=2 * allowed).contains(&longest.await));
        }
    }
}

#[tokio::test]
async fn every_reader_yields_to_the_driver() {
    for (config, _) in configs() {
        let wire = Bytes::from(encode(&config, &replies()));
        let socket = || join(std::io::Cursor::new(wire.clone()), sink());
        let readers: [Box<dyn AsyncRead + Send + Unpin>; 3] = [
            Box::new(HuffmanReader::with_config(socket(), config.clone())),
            Box::new(HuffmanStream::with_config(socket(), config.clone())),
            Box::new(MaybeHuffmanStream::new(socket(), config, Sending::Plain)),
        ];
        for mut reader in readers {
            let longest = longest_turn(|progress| async move {
                let mut buffer = vec![0; 8 << 20];
                while progress.add(reader.read(&mut buffer).await.unwrap()) > 0 {}
            });
            assert!((1..=2 << 20).contains(&longest.await));
        }
    }
}

#[tokio::test]
async fn a_codec_makes_its_socket_yield_to_the_driver() {
    // `Framed` calls the socket for each 8 KiB of frames, which is a few of these items.
    let batch = 5 * ITEM;
    for (config, allowed) in configs() {
        let (near, far) = tokio::io::duplex(usize::MAX);
        let mut sender = FramedWrite::new(near, HuffmanEncoder::with_config(config.clone()));
        let longest = longest_turn(|progress| async move {
            let mut items = futures::stream::iter(replies()).map(|item| {
                progress.add(item.len());
                Ok(Bytes::from(item))
            });
            sender.send_all(&mut items).await.unwrap();
        });
        assert!((1..=2 * (allowed + batch)).contains(&longest.await));

        let mut receiver = FramedRead::new(far, HuffmanDecoder::with_config(config));
        let longest = longest_turn(|progress| async move {
            while let Some(item) = receiver.try_next().await.unwrap() {
                progress.add(item.len());
            }
        });
        assert!((1..=3 << 20).contains(&longest.await));
    }
}

/// An executor that is not tokio's, for work that waits for no other thread. It panics where another
/// would hang.
fn block_on<F: Future>(work: F) -> F::Output {
    let mut work = pin!(work);
    let task = Arc::<Task>::default();
    loop {
        if let Poll::Ready(output) = task.run(|cx| work.as_mut().poll(cx)) {
            return output;
        }
        assert!(task.is_woken(), "the work waits for a wake that cannot come");
    }
}

/// Sends several turns' worth through `stream`, and reads all that it has sent so far.
async fn send_and_check(stream: &mut HuffmanStream<Vec<u8>>) {
    let all = replies().concat();
    stream.write_all(&all).await.unwrap();
    stream.finish().await.unwrap();
    let mut received = Vec::new();
    HuffmanReader::new(&stream.get_ref()[..]).read_to_end(&mut received).await.unwrap();
    assert!(received.ends_with(&all));
}

#[test]
fn long_work_needs_no_runtime() {
    block_on(send_and_check(&mut HuffmanStream::new(Vec::new())));
}

#[tokio::test]
async fn another_executor_can_block_on_long_work_inside_a_tokio_task() {
    let mut stream = HuffmanStream::new(Vec::new());
    block_on(send_and_check(&mut stream));
    // Having been driven by tokio must not make the stream count on it.
    send_and_check(&mut stream).await;
    block_on(send_and_check(&mut stream));
}

#[tokio::test]
async fn only_a_first_pause_takes_idle_polls() {
    let task = tokio::spawn(async {
        let all = replies().concat();
        let mut stream = HuffmanStream::new(sink());
        stream.write_all(&all).await.unwrap();
        let mut writing = pin!(stream.write_all(&all));
        let mut polls = 0;
        let counted = poll_fn(|cx| {
            polls += 1;
            writing.as_mut().poll(cx)
        });
        counted.await.unwrap();
        assert!((2..=2 + (all.len() >> 20)).contains(&polls), "{polls}");
    });
    task.await.unwrap();
}
