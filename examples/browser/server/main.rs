//! Serves a web page, and sends it a live feed over a WebSocket.

mod feed;
#[path = "../../support/generated.rs"]
#[allow(dead_code, reason = "only some of it is needed")]
mod generated;
mod routes;
mod subscriber;

use std::cell::RefCell;
use std::io;
use std::time::Duration;

use axum::serve::ListenerExt;
use clap::Parser;
use feed::Feed;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;

/// This is the default of `max_frame_length`.
const LONGEST_LINE: usize = 8 << 20;

/// Serves a page that shows a compressed feed, until Ctrl-C
#[derive(Parser)]
struct Arguments {
    /// Send the lines of standard input, in the place of generated ones
    #[arg(long)]
    stdin: bool,
    /// Where to listen; port 0 takes a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7880")]
    listen: String,
    /// Also let the pages of this site read the feed, as in http://localhost:3000
    #[arg(long, value_name = "ORIGIN")]
    allow_origin: Vec<String>,
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let result = run(Arguments::parse()).await;
    if let Err(error) = &result {
        eprintln!("error: {error}");
    }
    // Returning would wait for a read of standard input.
    std::process::exit(result.is_err().into());
}

async fn run(Arguments { stdin, listen, allow_origin }: Arguments) -> io::Result<()> {
    let about_address =
        |error: io::Error| io::Error::new(error.kind(), format!("{listen}: {error}"));
    let listener = TcpListener::bind(&listen).await.map_err(about_address)?;
    println!("open http://{}/", listener.local_addr()?);
    // This fails only if the client has left already.
    let listener = listener.tap_io(|socket| _ = tune(socket));
    let (joins, mut pages) = mpsc::channel(64);
    tokio::spawn(axum::serve(listener, routes::all(joins, allow_origin)).into_future());

    let feed = RefCell::new(Feed::new());
    let subscribe = async {
        while let Some(page) = pages.recv().await {
            tokio::spawn(subscriber::serve(page, feed.borrow().join()?));
        }
        Ok(())
    };
    let publish = async {
        if stdin { send_lines(&feed).await } else { generate(&feed).await }?;
        feed.borrow().end();
        eprintln!("the feed has ended, and pages still get its latest lines");
        io::Result::Ok(())
    };
    tokio::try_join!(subscribe, publish).map(drop)
}

fn tune(socket: &TcpStream) -> io::Result<()> {
    // Otherwise a full socket is writable only once a third of its buffer is free, and a slow page looks stalled.
    #[cfg(target_os = "linux")]
    socket2::SockRef::from(socket).set_tcp_notsent_lowat(128 << 10)?;
    socket.set_nodelay(true)
}

async fn send_lines(feed: &RefCell<Feed>) -> io::Result<()> {
    let mut input = BufReader::new(tokio::io::stdin());
    let mut is_skipping = false;
    loop {
        let mut bytes = Vec::new();
        if (&mut input).take(LONGEST_LINE as u64 + 2).read_until(b'\n', &mut bytes).await? == 0 {
            return Ok(());
        }
        let line = bytes.strip_suffix(b"\n").unwrap_or(&bytes);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        let is_whole = !is_skipping && line.len() <= LONGEST_LINE;
        if is_whole {
            feed.borrow_mut().send(line)?;
        } else if !is_skipping {
            eprintln!("warning: a line of over {LONGEST_LINE} bytes is skipped");
        }
        is_skipping = !is_whole && !bytes.ends_with(b"\n");
        // A burst of lines would otherwise leave the subscribers no turn.
        tokio::task::coop::consume_budget().await;
    }
}

async fn generate(feed: &RefCell<Feed>) -> io::Result<()> {
    let mut rng = fastrand::Rng::new();
    let mut ticks = tokio::time::interval(Duration::from_millis(40));
    for number in 0..u32::MAX {
        ticks.tick().await;
        feed.borrow_mut().send(generated::request_log(&mut rng, number).as_bytes())?;
    }
    Ok(())
}
