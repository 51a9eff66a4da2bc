//! The recipes for broadcasts, over real sockets.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use futures::{SinkExt, TryStreamExt};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::HuffmanDecoder;
use tokio_huffman::broadcast::Broadcast;
use tokio_util::codec::FramedRead;

use crate::config;
use crate::forward::forward;
use crate::support::transport::tcp_pair;
use crate::support::{bounded, data};
use crate::topics::{self, REPLIES, Socket, Topic};

const LONG: Duration = Duration::from_secs(120);

async fn read_feed(socket: tokio::net::TcpStream) -> std::io::Result<Vec<BytesMut>> {
    let decoder = HuffmanDecoder::with_config(config().require_end_marker(true));
    bounded(FramedRead::new(socket, decoder).try_collect()).await
}

#[tokio::test]
async fn a_whole_feed_arrives_though_its_subscriber_talks_and_reads_late() {
    let item = data::noise(&mut Rng::with_seed(436), 100_000);
    let (server, mut client) = tcp_pair(Some(64 << 10)).await;
    client.write_all(b"hello").await.unwrap();
    let feed = Broadcast::new(config(), 1 << 20);
    let forwarding = tokio::spawn(forward(feed.subscribe(), server, LONG));
    feed.send(&item).unwrap();
    drop(feed);
    tokio::time::sleep(Duration::from_millis(50)).await;
    assert!(read_feed(client).await.unwrap() == [item]);
    bounded(forwarding).await.unwrap().unwrap();
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_slow_and_steady_subscriber_is_not_taken_for_a_stalled_one() {
    let (server, mut client) = tcp_pair(None).await;
    socket2::SockRef::from(&client).set_recv_buffer_size(64 << 10).unwrap();
    let feed = Broadcast::new(config(), 1 << 30);
    let forwarding = tokio::spawn(forward(feed.subscribe(), server, Duration::from_secs(2)));
    feed.send(&data::noise(&mut Rng::with_seed(438), 8 << 20)).unwrap();
    for _ in 0..60 {
        bounded(client.read_exact(&mut [0; 16 << 10])).await.unwrap();
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    assert!(!forwarding.is_finished());
}

#[tokio::test]
async fn a_subscriber_that_stalls_or_lags_is_closed_and_sees_an_error() {
    let rng = &mut Rng::with_seed(437);
    for (backlog, cause) in [(1 << 30, ErrorKind::TimedOut), (1000, ErrorKind::Other)] {
        let (server, client) = tcp_pair(Some(4096)).await;
        let feed = Broadcast::new(config(), backlog);
        let forwarding = forward(feed.subscribe(), server, Duration::from_millis(200));
        (0..1000).for_each(|_| feed.send(&data::noise(rng, 500)).unwrap());
        assert_eq!(bounded(forwarding).await.unwrap_err().kind(), cause);
        assert_eq!(read_feed(client).await.unwrap_err().kind(), ErrorKind::UnexpectedEof);
        assert_eq!((feed.stats().subscribers, feed.stats().backlog_bytes), (0, 0));
    }
}

/// A topic's snapshot is the number of its latest item.
fn publish(topic: &Topic, count: u32) {
    let mut snapshot = topic.snapshot.lock().unwrap();
    for _ in 0..count {
        let number = String::from_utf8_lossy(&snapshot).parse::<u32>().unwrap() + 1;
        *snapshot = number.to_string().into();
        topic.feed.send(format!("item {number}").as_bytes()).unwrap();
    }
}

struct Client {
    socket: Socket,
    decoders: HashMap<u16, HuffmanDecoder>,
    got: HashMap<u16, Vec<BytesMut>>,
}

impl Client {
    /// Waits for so many items of a topic, and takes all that it has had.
    async fn take(&mut self, number: u16, count: usize) -> Vec<BytesMut> {
        while self.got.entry(number).or_default().len() < count {
            let envelope = bounded(self.socket.try_next()).await.unwrap().unwrap();
            let (number, items) = topics::open(envelope, &mut self.decoders, &config()).unwrap();
            self.got.entry(number).or_default().extend(items);
        }
        self.got.remove(&number).unwrap()
    }

    async fn ask(&mut self, sign: u8, number: u16) {
        let request = Bytes::from([&[sign][..], &number.to_be_bytes()].concat());
        self.socket.send(request.clone()).await.unwrap();
        assert_eq!(self.take(REPLIES, 1).await, [request]);
    }
}

#[tokio::test]
async fn a_gateway_serves_topics_snapshots_and_replies_again_and_again() {
    let topic =
        |_| Topic { feed: Broadcast::new(config(), 2000), snapshot: Mutex::new(b"0".into()) };
    let topics = Arc::new(Vec::from_iter((0..300).map(topic)));
    let (server, client) = tcp_pair(None).await;
    let served = Arc::clone(&topics);
    let server = tokio::spawn(async move { topics::serve(server, &served, config()).await });
    let mut client = Client {
        socket: topics::envelopes(client).unwrap(),
        decoders: HashMap::new(),
        got: HashMap::new(),
    };

    client.ask(b'+', 0).await;
    for round in 0..5 {
        client.ask(b'+', 299).await;
        publish(&topics[299], 1);
        publish(&topics[0], 1);
        client.ask(b'-', 299).await;
        publish(&topics[299], 9);
        assert_eq!(
            client.take(299, 2).await,
            [(10 * round).to_string(), format!("item {}", 10 * round + 1)]
        );
    }
    assert_eq!(client.take(0, 6).await, ["0", "item 1", "item 2", "item 3", "item 4", "item 5"]);

    // A burst with no yield makes the subscriber lag, and a new snapshot mends that.
    publish(&topics[0], 1000);
    assert_eq!(client.take(0, 1).await, ["1005"]);
    client.ask(b'+', 0).await;
    publish(&topics[0], 1);
    assert_eq!(client.take(0, 2).await, ["1005", "item 1006"]);

    client.socket.send(Bytes::from("+\u{7f}\u{7f}")).await.unwrap();
    assert_eq!(bounded(server).await.unwrap().unwrap_err().to_string(), "no such topic");
    assert!(topics.iter().all(|topic| topic.feed.stats().subscribers == 0));
}

#[tokio::test]
async fn a_gateway_does_not_delay_and_refuses_a_long_request_from_its_length() {
    let (server, mut client) = tcp_pair(None).await;
    server.set_nodelay(false).unwrap();
    let watched = socket2::SockRef::from(&server).try_clone().unwrap();
    client.write_u32(4).await.unwrap();
    let refusal = bounded(topics::serve(server, &[], config())).await.unwrap_err();
    assert!(refusal.kind() == ErrorKind::InvalidData && watched.tcp_nodelay().unwrap());
}
