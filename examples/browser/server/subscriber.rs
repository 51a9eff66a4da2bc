//! One page's WebSocket.

use std::io;
use std::time::Duration;

use axum::extract::ws::{CloseFrame, Message, WebSocket, close_code};
use bytes::Bytes;
use tokio::time::{sleep, timeout};

use crate::feed::Joined;

/// How long a page may take over one message before it is closed.
const PATIENCE: Duration = Duration::from_secs(5);

/// A quiet feed sends an empty message this often, as a page cannot see pings.
const HEARTBEAT: Duration = Duration::from_secs(1);

/// Short messages show both ends that a slow link is still moving.
const LONGEST_MESSAGE: usize = 16 << 10;

pub struct Page {
    pub socket: WebSocket,
    /// Whether it has asked to be told first, in a text message, where in the feed it starts.
    pub wants_place: bool,
}

pub async fn serve(page: Page, joined: Joined) {
    eprintln!("a page has subscribed");
    if let Err(error) = forward(page, joined).await {
        eprintln!("a page was closed: {error}");
    }
}

/// Only the end of the feed starts a closing handshake. So a page that stalls or lags sees an abnormal end.
async fn forward(Page { mut socket, wants_place }: Page, joined: Joined) -> io::Result<()> {
    let Joined { mut subscription, place, mut has_ended } = joined;
    if wants_place {
        send(&mut socket, Message::text(place)).await?;
    }
    let mut is_closed = false;
    loop {
        tokio::select! {
            ready = subscription.recv() => match ready.transpose()? {
                Some(wire) => for part in wire.chunks(LONGEST_MESSAGE) {
                    send(&mut socket, Message::Binary(wire.slice_ref(part))).await?;
                },
                None => {
                    let end = CloseFrame { code: close_code::NORMAL, reason: "the feed has ended".into() };
                    break send(&mut socket, Message::Close(Some(end))).await?;
                }
            },
            () = async { drop(has_ended.wait_for(|&has_ended| has_ended).await) }, if !is_closed => {
                subscription.close();
                is_closed = true;
            }
            () = sleep(HEARTBEAT) => send(&mut socket, Message::Binary(Bytes::new())).await?,
            request = socket.recv() => if matches!(request, None | Some(Err(_) | Ok(Message::Close(_)))) {
                break;
            },
        }
    }
    // Reading answers the page's close, or waits for its answer.
    Ok(timeout(PATIENCE, async { while let Some(Ok(_)) = socket.recv().await {} }).await?)
}

async fn send(socket: &mut WebSocket, message: Message) -> io::Result<()> {
    let stalled = |_| io::Error::new(io::ErrorKind::TimedOut, "it has stalled");
    timeout(PATIENCE, socket.send(message)).await.map_err(stalled)?.map_err(io::Error::other)
}
