//! A compressing TCP proxy, with one end beside the clients and the other beside the server.

mod relay;
mod socket;
mod watched;

use std::io;
use std::time::Duration;

use crate::common::options::ServerOptions;
use crate::common::{listen, output};
use crate::signals::Signals;
use clap::ValueEnum;
use tokio::sync::watch;

/// How long open connections get to end after a signal.
const GRACE: Duration = Duration::from_secs(5);

const RECIPE: &str = "\
To reach a server on port 8080 through port 7000, run both of these:

  huff tunnel exit  --listen 127.0.0.1:7001 --to 127.0.0.1:8080 --level balanced
  huff tunnel entry --listen 127.0.0.1:7000 --to 127.0.0.1:7001 --level balanced

  client --plain--> entry ==compressed==> exit --plain--> server

SIGINT or SIGTERM gives open connections 5 seconds to end. A second signal resets them at once.";

/// One end of a compressing TCP proxy
#[derive(clap::Args)]
#[command(after_help = RECIPE)]
pub struct Arguments {
    end: End,
    /// Where to listen; port 0 takes a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
    listen: String,
    /// Where to connect for each client
    #[arg(long, value_name = "HOST:PORT", value_parser = host_and_port)]
    to: String,
    #[command(flatten)]
    options: ServerOptions,
    /// Send with a window of at most 16k until the other end has been heard
    #[arg(long)]
    follow_peer: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum End {
    /// Takes plain connections, and makes compressed ones
    Entry,
    /// Takes compressed connections, and makes plain ones
    Exit,
}

/// Only the form is checked: a name may start to resolve later.
fn host_and_port(text: &str) -> Result<String, &'static str> {
    match text.rsplit_once(':').map(|(host, port)| (host, port.parse::<u16>())) {
        Some((host, Ok(1..))) if !host.is_empty() && !host.contains('/') => Ok(text.to_owned()),
        _ => Err("expected a host and a port, as in 127.0.0.1:8080"),
    }
}

pub async fn run(Arguments { end, listen, to, options, follow_peer }: Arguments) -> io::Result<()> {
    let config = options.config()?.follow_peer(follow_peer);
    let mut signals = Signals::listen()?;
    let listener = listen::bind(&listen).await?;
    // Each connection holds a receiver, so the channel closes when the last one has ended.
    let cut_off = watch::Sender::new(());
    let relay = |socket| relay::run(end, socket, to.clone(), config.clone(), cut_off.subscribe());
    tokio::select! { () = listen::serve(listener, relay) => {}, () = signals.next() => {} }

    if let open @ 1.. = cut_off.receiver_count() {
        let seconds = GRACE.as_secs();
        output::log(format_args!("stopping: open connections ({open}) have {seconds} s to end"));
    }
    tokio::select! {
        _ = tokio::time::timeout(GRACE, cut_off.closed()) => {}
        () = signals.next() => {}
    }
    cut_off.send_replace(());
    cut_off.closed().await;
    Ok(())
}
