//! Tests of the recipes for many clients, and for many cores.

use std::io::ErrorKind;

use bytes::Bytes;
use futures::channel::mpsc::unbounded;
use futures::{SinkExt, StreamExt, TryStreamExt};
use tokio::io::AsyncReadExt;
use tokio_huffman::{HuffmanCodec, HuffmanReader, MemoryPool};
use tokio_util::codec::Framed;

use crate::support::bounded;
use crate::support::transport::tcp_pair;
use crate::{config, ingest, messages, pieces};

fn repeated_messages(length: usize) -> Bytes {
    messages().concat().into_iter().cycle().take(length).collect()
}

#[tokio::test]
async fn a_server_that_receives_much_stays_within_its_limit_and_refuses_nobody() {
    let pool = MemoryPool::new(16 << 20);
    let batch = repeated_messages(256 << 10);
    let (stored, mut store) = unbounded();
    let mut exchange = async |client: &mut Framed<_, HuffmanCodec>| {
        bounded(client.send(batch.clone())).await.unwrap();
        assert_eq!(bounded(client.try_next()).await.unwrap().unwrap(), "ok");
        assert_eq!(store.next().await.unwrap(), batch);
    };
    let mut clients = Vec::new();
    for _ in 0..64 {
        let (near, far) = tcp_pair(None).await;
        let stored = stored.clone();
        let keep = move |batch: bytes::BytesMut| stored.unbounded_send(batch).unwrap();
        tokio::spawn(ingest::serve(far, pool.clone(), keep));
        let mut client = Framed::new(near, HuffmanCodec::with_config(config()));
        // Twice the window fills it.
        while client.codec().sent().plain_bytes
            < 2 * client.codec().sent().window.max(256 << 10) as u64
        {
            exchange(&mut client).await;
        }
        assert!(pool.used() <= pool.limit(), "{:?}", pool.stats());
        clients.push(client);
    }
    assert_eq!(clients[0].codec().sent().window, 2 << 20);

    // The first clients give their windows up when they wake.
    for client in &mut clients {
        exchange(client).await;
        exchange(client).await;
        assert!(client.codec().sent().window <= 256 << 10);
    }
    assert_eq!(pool.stats().receivers_over_wish, 0);
}

#[tokio::test]
async fn pieces_from_several_cores_read_as_one_body_and_a_cut_between_them_is_an_error() {
    let read = async |wire: &[u8]| {
        let mut reader = HuffmanReader::with_config(wire, config().require_end_marker(true));
        let mut body = Vec::new();
        reader.read_to_end(&mut body).await.map(|_| body)
    };
    for (length, count) in [(0, 1), (1, 1), (4 << 20, 1), (9 << 20, 3)] {
        let body = repeated_messages(length);
        let wire = pieces::compressed(body.clone(), config(), 2).try_collect::<Vec<_>>();
        let wire = bounded(wire).await.unwrap();
        assert_eq!(wire.len(), count);
        assert!(read(&wire.concat()).await.unwrap() == body);
        for pieces in 0..count {
            let cut = read(&wire[..pieces].concat()).await.unwrap_err();
            assert_eq!(cut.kind(), ErrorKind::UnexpectedEof);
        }
    }
}
