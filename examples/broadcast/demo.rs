//! A publisher and its subscribers in one program, over real loopback sockets.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use bytes::Bytes;
use futures::TryStreamExt;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_huffman::broadcast::{Broadcast, Subscription};
use tokio_huffman::{Config, HuffmanDecoder, Level};
use tokio_util::codec::FramedRead;

use crate::support::framing::Framing;
use crate::support::input::Input;
use crate::support::options::byte_count;
use crate::support::{exit, generated, output};

const GENERATED_MESSAGES: u32 = 10_000;

/// The system's own buffers would hold a whole feed, and then nobody would lag.
const SOCKET_BUFFER: u32 = 8 << 10;

#[derive(clap::Args)]
pub struct Demo {
    /// A recorded feed, or - for standard input [default: generated messages]
    file: Option<Input>,
    /// How the file marks its messages
    #[arg(long, value_enum, default_value_t = Framing::Lines)]
    framing: Framing,
    /// A quarter of them join late, and a tenth stall; each takes two open files
    #[arg(long, value_name = "COUNT", default_value_t = 100)]
    subscribers: usize,
    /// huffman-only, light, balanced or smallest
    #[arg(long, default_value_t = Level::Balanced)]
    level: Level,
    /// How many wire bytes a subscriber may fall behind before it skips messages
    #[arg(long, value_name = "BYTES", value_parser = byte_count, default_value = "128k")]
    backlog: usize,
}

/// What one subscriber, or all of them, got.
#[derive(Default)]
struct Totals {
    received: u64,
    missed: u64,
    plain_bytes: u64,
    wire_bytes: u64,
}

impl Demo {
    pub async fn run(self) -> io::Result<()> {
        let messages: Arc<[Bytes]> = self.messages().await?.into();
        let config = Config::new().level(self.level);
        let feed = Broadcast::new(config.clone(), self.backlog);
        let listener = small_socket()?;
        listener.bind(SocketAddr::from(([127, 0, 0, 1], 0)))?;
        let listener = listener.listen(1)?;
        // Stalled subscribers read nothing until this is dropped.
        let stall = watch::Sender::new(());
        let mut subscribers = JoinSet::new();
        let mut most_encoders = 0;
        let late = self.subscribers / 4;

        for (number, message) in messages.iter().enumerate() {
            let due = self.subscribers - late + late * (number + 1) / messages.len();
            while subscribers.len() < due {
                let subscriber = Subscriber {
                    expected: Arc::clone(&messages),
                    first: number,
                    stall: (subscribers.len() % 10 == 9).then(|| stall.subscribe()),
                    decoder: HuffmanDecoder::with_config(config.clone()),
                };
                let link = Link::to(&listener).await.map_err(exit::about("a new subscriber"))?;
                subscribers.spawn(subscriber.run(link, feed.subscribe()));
            }
            feed.send(message)?;
            most_encoders = most_encoders.max(feed.stats().encoders);
            // A live feed has gaps, in which the others can keep up.
            tokio::spawn(async {}).await?;
        }
        let count = subscribers.len();
        drop((feed, stall));

        let mut all = Totals::default();
        for totals in subscribers.join_all().await {
            let totals = totals?;
            all.received += totals.received;
            all.missed += totals.missed;
            all.plain_bytes += totals.plain_bytes;
            all.wire_bytes += totals.wire_bytes;
        }
        output::line(format_args!(
            "{} messages to {count} subscribers, with at most {most_encoders} encoders: \
             {} arrived intact and {} were skipped, {}",
            messages.len(),
            all.received,
            all.missed,
            output::compare(all.plain_bytes, all.wire_bytes),
        ))
    }

    async fn messages(&self) -> io::Result<Vec<Bytes>> {
        let Some(file) = &self.file else { return Ok(generated::request_logs(GENERATED_MESSAGES)) };
        let bytes = Bytes::from(file.read_all().await?);
        let messages = self.framing.split(&bytes, usize::MAX);
        if let Some(offset) = messages.cut_at {
            return Err(exit::about(file)(self.framing.cut_error(&bytes, offset)));
        }
        Ok(messages.whole.iter().map(|message| bytes.slice_ref(message)).collect())
    }
}

fn small_socket() -> io::Result<TcpSocket> {
    let socket = TcpSocket::new_v4()?;
    socket.set_send_buffer_size(SOCKET_BUFFER)?;
    socket.set_recv_buffer_size(SOCKET_BUFFER)?;
    Ok(socket)
}

/// The two ends of a connection.
struct Link {
    server: TcpStream,
    client: TcpStream,
}

impl Link {
    async fn to(listener: &TcpListener) -> io::Result<Self> {
        let client = small_socket()?.connect(listener.local_addr()?).await?;
        let (server, _) = listener.accept().await?;
        server.set_nodelay(true)?;
        Ok(Self { server, client })
    }
}

struct Subscriber {
    expected: Arc<[Bytes]>,
    /// The number of the first message that is sent after the join.
    first: usize,
    stall: Option<watch::Receiver<()>>,
    decoder: HuffmanDecoder,
}

impl Subscriber {
    async fn run(self, link: Link, subscription: Subscription) -> io::Result<Totals> {
        let due = (self.expected.len() - self.first) as u64;
        let (missed, totals) =
            tokio::try_join!(serve(subscription, link.server), self.read(link.client))?;
        if totals.received + missed != due {
            return Err(io::Error::other("a subscriber's messages do not add up"));
        }
        Ok(Totals { missed, ..totals })
    }

    async fn read(self, socket: TcpStream) -> io::Result<Totals> {
        if let Some(mut stall) = self.stall {
            let _ = stall.changed().await;
        }
        let mut expected = self.expected[self.first..].iter();
        let mut framed = FramedRead::new(socket, self.decoder);
        let mut received = 0;
        while let Some(message) = framed.try_next().await? {
            if !expected.any(|sent| *sent == message) {
                return Err(io::Error::other("a subscriber got a message out of its order"));
            }
            received += 1;
        }
        let stats = framed.decoder().stats();
        let (plain_bytes, wire_bytes) = (stats.plain_bytes, stats.wire_bytes);
        Ok(Totals { received, missed: 0, plain_bytes, wire_bytes })
    }
}

/// Returns how many messages the subscriber has missed.
async fn serve(mut subscription: Subscription, mut socket: TcpStream) -> io::Result<u64> {
    let mut missed = 0;
    while let Some(next) = subscription.recv().await {
        match next {
            Ok(wire) => socket.write_all(&wire).await?,
            Err(lagged) => missed += lagged.missed(),
        }
    }
    Ok(missed)
}
