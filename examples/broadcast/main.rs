//! Encodes a feed once for subscribers that come and go.

mod demo;
#[path = "../support/mod.rs"]
mod support;

use std::io;
use std::time::Duration;

use clap::{Parser, Subcommand};
use futures::TryStreamExt;
use support::input::Input;
use support::options::Options;
use support::{exit, listen, output};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, stdout};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio_huffman::broadcast::{Broadcast, Subscription};
use tokio_huffman::{Config, HuffmanDecoder};
use tokio_util::codec::FramedRead;

/// How many wire bytes a subscriber may fall behind before it is closed.
const BACKLOG: usize = 16 << 20;

/// How long a subscriber may take over one write before it is closed.
const PATIENCE: Duration = Duration::from_secs(5);

/// How long subscribers get for their backlog after the input has ended.
const LAST_CALL: Duration = Duration::from_secs(5);

const RECIPE: &str = "\
To see it work, run `broadcast demo`. For a feed of your own, run the first of these, and the
second as often as you like:

  tail -f app.log | broadcast publish --level balanced
  broadcast subscribe";

/// Encodes a feed once, for subscribers that join at any time
#[derive(Parser)]
#[command(after_help = RECIPE)]
struct Arguments {
    #[command(subcommand)]
    role: Role,
}

#[derive(Subcommand)]
enum Role {
    /// Sends a feed to early, late and slow subscribers on loopback, and checks what they get
    Demo(demo::Demo),
    /// Sends each line, as it comes, to those who have subscribed by then; one that stalls or lags is closed
    Publish {
        /// The lines, or - for standard input
        #[arg(default_value = "-")]
        file: Input,
        /// Where to listen
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7879")]
        listen: String,
        #[command(flatten)]
        options: FeedOptions,
    },
    /// Prints the lines that are published from now on
    Subscribe {
        /// The publisher
        #[arg(default_value = "127.0.0.1:7879")]
        address: String,
        #[command(flatten)]
        options: FeedOptions,
    },
}

#[derive(clap::Args)]
struct FeedOptions {
    /// Send each line as an independent frame, which copies from no earlier one; both ends need it
    #[arg(long)]
    independent: bool,
    #[command(flatten)]
    options: Options,
}

impl FeedOptions {
    fn config(&self) -> io::Result<Config> {
        Ok(self.options.config()?.independent_frames(self.independent))
    }
}

#[tokio::main]
async fn main() {
    exit::with(run(Arguments::parse()).await)
}

async fn run(Arguments { role }: Arguments) -> io::Result<()> {
    match role {
        Role::Demo(demo) => demo.run().await,
        Role::Publish { file, listen, options } => publish(&file, &listen, options.config()?).await,
        Role::Subscribe { address, options } => subscribe(&address, options.config()?).await,
    }
}

async fn publish(file: &Input, address: &str, config: Config) -> io::Result<()> {
    let mut input = BufReader::new(file.open().await?);
    let listener = listen::bind(address).await?;
    let feed = Broadcast::new(config, BACKLOG);
    // Each subscriber's task holds a receiver, so the channel closes when the last one ends.
    let alive = watch::Sender::new(());
    let accept =
        listen::serve(listener, |socket| forward(feed.subscribe(), socket, alive.subscribe()));
    let send = async {
        let mut line = Vec::new();
        while input.read_until(b'\n', &mut line).await? > 0 {
            feed.send(&line)?;
            line.clear();
            // A burst of lines would otherwise leave the subscribers no turn.
            tokio::task::coop::consume_budget().await;
        }
        Ok(())
    };
    tokio::select! { () = accept => {}, result = send => result.map_err(exit::about(file))? }
    let stats = feed.stats();
    drop(feed);
    let _ = tokio::time::timeout(LAST_CALL, alive.closed()).await;
    output::log(format_args!("encoded {}", output::compare(stats.plain_bytes, stats.wire_bytes)));
    Ok(())
}

async fn forward(
    subscription: Subscription,
    socket: TcpStream,
    _alive: watch::Receiver<()>,
) -> io::Result<()> {
    output::log(format_args!("{} has subscribed", socket.peer_addr()?));
    support::forward::forward(subscription, socket, PATIENCE).await
}

async fn subscribe(address: &str, config: Config) -> io::Result<()> {
    let socket = TcpStream::connect(address).await.map_err(exit::about(address))?;
    socket.set_nodelay(true)?;
    // Only the end marker tells a feed that has ended from one that broke off.
    let decoder = HuffmanDecoder::with_config(config.require_end_marker(true));
    let mut lines = FramedRead::new(socket, decoder);
    let mut out = stdout();
    while let Some(line) = lines.try_next().await.map_err(exit::about(address))? {
        out.write_all(&line).await.map_err(output::failure)?;
        out.flush().await.map_err(output::failure)?;
    }
    Ok(())
}
