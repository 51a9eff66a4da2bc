//! The methods that end a stream, which all three types that write have.

/// For a type whose transport is `$transport`, and which has a method `poll_end_stream`.
macro_rules! marker_methods {
    ($transport:ty) => {
        /// Sends the end marker, which says that the data is whole, and flushes. It leaves the transport open, and
        /// [`Config::stop_at_end_marker`] lets the peer stop reading there. A later write starts a new stream.
        /// Without one, another `finish` or a `shutdown` sends no second marker. It is cancel-safe.
        ///
        /// # Errors
        ///
        /// If the transport fails.
        pub async fn finish(&mut self) -> io::Result<()>
        where
            $transport: Unpin,
        {
            std::future::poll_fn(|cx| Pin::new(&mut *self).poll_finish(cx)).await
        }

        /// The polling form of [`finish`](Self::finish).
        pub fn poll_finish(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
            self.poll_end_stream(Marker::End, cx)
        }

        /// Sends the restart marker, which says that more follows, and flushes. It frees the window, tables and buffers
        /// of this direction at both ends, which makes a quiet connection cheap. The next write starts a new stream,
        /// which has to learn the traffic again. It is cancel-safe.
        ///
        /// # Errors
        ///
        /// If the transport fails.
        pub async fn restart(&mut self) -> io::Result<()>
        where
            $transport: Unpin,
        {
            std::future::poll_fn(|cx| Pin::new(&mut *self).poll_restart(cx)).await
        }

        /// The polling form of [`restart`](Self::restart).
        pub fn poll_restart(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
            self.poll_end_stream(Marker::Restart, cx)
        }
    };
}
pub(super) use marker_methods;
