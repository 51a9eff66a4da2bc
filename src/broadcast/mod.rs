//! One feed for many subscribers who come and go, encoded at most four times.
//!
//! A [`Subscription`] gives wire bytes, which the server writes to a bare socket. The subscriber reads
//! them with an ordinary [`HuffmanDecoder`](crate::HuffmanDecoder). The manual has
//! [a page on broadcasts](crate::guide::broadcasts).
//!
//! ```
//! use tokio_huffman::broadcast::Broadcast;
//! use tokio_huffman::{Config, HuffmanDecoder, Level};
//! use tokio_util::codec::Decoder;
//!
//! # futures::executor::block_on(async {
//! let config = Config::new().level(Level::Balanced);
//! let feed = Broadcast::new(config.clone(), 1 << 20);
//! feed.send(b"before the join")?;
//! let mut subscription = feed.subscribe();
//! feed.send(b"after the join")?;
//!
//! let wire = subscription.recv().await.expect("the feed is open")?;
//! let item = HuffmanDecoder::with_config(config).decode(&mut wire.into())?;
//! assert_eq!(item.unwrap(), "after the join");
//! # Ok::<(), std::io::Error>(()) }).unwrap();
//! ```

// send --> cohorts: at most four encoders --> log: a branch of pages for each --> subscriptions: cursors
//
// Items are numbered from 0. The feed only counts the subscribers on each page, and keeps nothing for one but its waker.

mod batch;
mod cohorts;
mod cursor;
mod feed;
mod lagged;
mod log;
mod page;
mod sender;
mod set_aside;
mod subscription;
mod waiters;

pub use feed::Stats;
pub use lagged::Lagged;
pub use sender::Broadcast;
pub use subscription::Subscription;
