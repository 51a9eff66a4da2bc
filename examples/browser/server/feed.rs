//! A broadcast that greets each subscriber with its latest lines.

use std::collections::VecDeque;

use tokio::sync::watch;
use tokio_huffman::broadcast::{Broadcast, Subscription};
use tokio_huffman::{Config, Error, Level};

/// How many wire bytes a page may fall behind before it is closed.
const BACKLOG: usize = 4 << 20;

/// A page shows 50 rows, so the mark of a gap stays in view after these.
const SNAPSHOT_LINES: usize = 40;
const SNAPSHOT_BYTES: usize = BACKLOG / 2;

pub struct Feed {
    broadcast: Broadcast,
    /// Tells this feed from that of a server that ran before.
    id: u32,
    sent: u64,
    latest: VecDeque<Vec<u8>>,
    has_ended: watch::Sender<bool>,
}

pub struct Joined {
    pub subscription: Subscription,
    /// The feed's id and the number of the first line, as JSON. By those, a page knows what it has missed.
    pub place: String,
    pub has_ended: watch::Receiver<bool>,
}

impl Feed {
    pub fn new() -> Self {
        Self {
            broadcast: Broadcast::new(Config::new().level(Level::Balanced), BACKLOG),
            id: fastrand::u32(..),
            sent: 0,
            latest: VecDeque::new(),
            has_ended: watch::Sender::new(false),
        }
    }

    pub fn send(&mut self, line: &[u8]) -> Result<(), Error> {
        self.broadcast.send(line)?;
        self.sent += 1;
        self.latest.push_back(line.to_vec());
        // The first insert may have any length.
        while self.latest.len() > SNAPSHOT_LINES
            || self.latest.iter().skip(1).map(Vec::len).sum::<usize>() > SNAPSHOT_BYTES
        {
            self.latest.pop_front();
        }
        Ok(())
    }

    pub fn end(&self) {
        self.has_ended.send_replace(true);
    }

    pub fn join(&self) -> Result<Joined, Error> {
        let mut subscription = self.broadcast.subscribe();
        self.latest.iter().try_for_each(|line| subscription.insert(line))?;
        let place =
            format!(r#"{{"feed":{},"first":{}}}"#, self.id, self.sent - self.latest.len() as u64);
        Ok(Joined { subscription, place, has_ended: self.has_ended.subscribe() })
    }
}
