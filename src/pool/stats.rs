//! A pool's figures, for metrics.

/// Who holds how much of a [`MemoryPool`](super::MemoryPool). The manual tells
/// [which figures mean trouble](crate::guide::connections#watching-a-pool).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PoolStats {
    /// The senders that have asked for memory in their present stream, whether they have got any or not.
    pub senders: usize,
    /// The receivers that hold a window.
    pub receivers: usize,
    /// The receivers that hold more than the pool wants them to. Their peers have not yet heard or heeded a wish.
    pub receivers_over_wish: usize,
    /// The bytes that are counted for the senders' windows and tables.
    pub sender_bytes: usize,
    /// The bytes of the receivers' windows. With `sender_bytes`, they make up [`used`](super::MemoryPool::used).
    pub receiver_bytes: usize,
    /// How often a sender has had to give memory up for another connection. It only grows.
    pub shrinks: u64,
}
