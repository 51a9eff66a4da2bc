//! A limit on the memory of many connections.
//!
//! ```text
//! MemoryPool --> ledger: who holds how much, by class of size
//!                   ^                    ^
//!   a sender's Lease: asks before it     a receiver's Account: tells after it
//!   grows, and may be halved by others   has grown, and senders give way.
//!                                        Its claim decides what it wishes for
//! ```
//!
//! A sender locks its own memory, and then perhaps the ledger. Another sender's memory is only ever
//! tried, and no lock is held across I/O. So there is no deadlock, and no wait for another's socket.

mod account;
mod claims;
mod lease;
mod ledger;
mod share;
mod stats;
mod watch;

use std::fmt;
use std::sync::Arc;

pub(crate) use account::Account;
pub(crate) use lease::SenderMemory;
use ledger::Pool;
pub use stats::PoolStats;

/// One limit on the windows and search tables of many connections, for
/// [`Config::memory_pool`](crate::Config::memory_pool). Clones share it.
///
/// A sender that gets less memory finds fewer repeats, and that is all: it never fails or waits, and its
/// peer notices nothing. Senders that are equally busy get about equal shares, and quiet ones give way.
/// A pool changes no byte while its senders have room, and a third of it would hold the largest window of every receiver.
///
/// A receiver must keep the window that its peer has chosen. That is counted, and senders give way to it. A
/// two-way type also asks its peer for a window that fits, with the frames that it sends anyway. A peer that is never
/// answered, or does not read, can take [`used`](Self::used) past the limit, and only
/// [`Config::max_window`](crate::Config::max_window) bounds it.
///
/// ```
/// use tokio_huffman::{Config, HuffmanEncoder, Level, MemoryPool};
/// use tokio_util::codec::Encoder;
///
/// let pool = MemoryPool::new(1 << 20);
/// let config = Config::new().level(Level::Balanced).memory_pool(pool.clone());
/// let mut encoders = vec![HuffmanEncoder::with_config(config); 100];
/// for encoder in &mut encoders {
///     encoder.encode("a long reply ".repeat(5000).as_bytes(), &mut bytes::BytesMut::new())?;
///     assert!(pool.used() <= pool.limit());
/// }
/// drop(encoders);
/// assert_eq!(pool.used(), 0);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone)]
pub struct MemoryPool(Arc<Pool>);

impl MemoryPool {
    /// A pool of `limit` bytes, which may be 0. It allocates nothing beforehand.
    pub fn new(limit: usize) -> Self {
        Self(Arc::new(Pool::new(limit)))
    }

    /// The bytes that its senders and receivers hold now. A sender's tables count as large as its traffic
    /// could have made them, so that this does not tell what the traffic holds.
    pub fn used(&self) -> usize {
        self.0.used()
    }

    /// Who holds how much now, and how often senders have had to give way.
    pub fn stats(&self) -> PoolStats {
        self.0.stats()
    }

    /// The bytes that its senders and receivers are to keep within.
    pub fn limit(&self) -> usize {
        self.0.limit
    }
}

impl fmt::Debug for MemoryPool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemoryPool")
            .field("used", &self.used())
            .field("limit", &self.limit())
            .finish()
    }
}
