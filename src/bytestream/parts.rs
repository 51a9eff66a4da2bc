//! Getting at the transport.

use std::fmt;

use bytes::BytesMut;

use super::Unpacker;

/// A transport, and every byte that was buffered in front of it.
#[non_exhaustive]
pub struct Parts<T> {
    /// The transport.
    pub io: T,
    /// Bytes that were decoded and not yet read.
    pub unread: BytesMut,
    /// Bytes that were taken from the transport and not yet decoded.
    pub undecoded: BytesMut,
    /// Encoded bytes of accepted writes, which the transport has not taken yet. They also complete a frame
    /// that a cancelled write has begun, in such a way that the peer leaves it out.
    pub unsent: BytesMut,
}

impl<T> Parts<T> {
    pub(crate) fn new(io: T) -> Self {
        Self { io, unread: BytesMut::new(), undecoded: BytesMut::new(), unsent: BytesMut::new() }
    }

    /// The transport, and what `unpacker` has taken from it.
    pub(crate) fn after_reading(io: T, unpacker: Unpacker) -> Self {
        Self { unread: unpacker.plain, undecoded: unpacker.wire, ..Self::new(io) }
    }
}

/// Prints only the buffers' lengths, as they hold users' data.
impl<T: fmt::Debug> fmt::Debug for Parts<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parts")
            .field("io", &self.io)
            .field("unread", &self.unread.len())
            .field("undecoded", &self.undecoded.len())
            .field("unsent", &self.unsent.len())
            .finish()
    }
}

/// The accessors of a type with an `io` field.
macro_rules! transport_accessors {
    (pinned $transport:ty) => {
        transport_accessors!($transport);

        /// The transport, pinned. Reading from it or writing to it inside a stream corrupts that.
        pub fn get_pin_mut(self: std::pin::Pin<&mut Self>) -> std::pin::Pin<&mut $transport> {
            self.project().io
        }
    };
    ($transport:ty) => {
        /// The transport.
        pub fn get_ref(&self) -> &$transport {
            &self.io
        }

        /// The transport. Reading from it or writing to it inside a stream corrupts that.
        pub fn get_mut(&mut self) -> &mut $transport {
            &mut self.io
        }

        /// Returns the transport and drops any buffered bytes. [`into_parts`](Self::into_parts)
        /// keeps them.
        pub fn into_inner(self) -> $transport {
            self.io
        }
    };
}
pub(crate) use transport_accessors;
