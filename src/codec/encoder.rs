use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec::Encoder;

use super::growth::Growth;
use crate::config::Config;
use crate::format::marker::Marker;
use crate::frame::{Change, FrameEncoder, Stats};
use crate::level::Level;

/// Compresses each item into one frame, for `FramedWrite`.
///
/// Frames build on the ones before them, so use one encoder for each connection and send all of
/// its output, in order. [`Config::independent_frames`] lifts that rule.
///
/// An item over [`max_frame_length`](Self::max_frame_length) is refused with
/// [`InvalidInput`](io::ErrorKind::InvalidInput), and the encoder carries on as if it had not
/// been offered.
///
/// If items make the output buffer grow, the encoder shrinks it again once it has been emptied 64
/// times without being an eighth full, or in [`finish`](Self::finish) or [`restart`](Self::restart). It goes back to the capacity that it had before it grew. A
/// `reserve` that the grown buffer already satisfies leaves no trace, so it does not count.
#[derive(Clone, Debug)]
pub struct HuffmanEncoder {
    pub(super) frames: FrameEncoder,
    growth: Growth,
}

impl HuffmanEncoder {
    /// An encoder with the default options.
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// An encoder with the given options. It only sends, and so ignores [`Config::follow_peer`].
    pub fn with_config(config: Config) -> Self {
        Self { frames: FrameEncoder::new(config.frame), growth: Growth::default() }
    }

    /// The longest item that is accepted.
    pub fn max_frame_length(&self) -> usize {
        self.frames.options.max_frame_length()
    }

    /// Changes the limit from the next item on. See [`Config::max_frame_length`].
    pub fn set_max_frame_length(&mut self, length: usize) {
        self.frames.options.set_max_frame_length(length);
    }

    /// Turns compression off or on again, from the next item on. It is on at the start.
    ///
    /// While it is off, items go out as they are, and touch neither the window nor the counts that
    /// codes are built from. So the size of no frame, then or later, depends on their content. Use
    /// it for secrets. It hides nothing but that: only TLS keeps the bytes themselves from view.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::Encoder};
    /// let wire_length = |secret: &str| {
    ///     let mut encoder = HuffmanEncoder::with_config(Config::new().level(Level::Balanced));
    ///     let mut wire = BytesMut::new();
    ///     encoder.set_compressing(false);
    ///     encoder.encode(secret.as_bytes(), &mut wire).unwrap();
    ///     encoder.set_compressing(true);
    ///     encoder.encode(&b"is it token=0123456789?"[..], &mut wire).unwrap();
    ///     wire.len()
    /// };
    /// assert_eq!(wire_length("token=0123456789"), wire_length("token=qwertyuiop"));
    /// ```
    pub fn set_compressing(&mut self, compressing: bool) {
        self.frames.compressing = compressing;
    }

    /// Changes the level from the next item on. Setting the same level does nothing, and the reading
    /// direction of a codec or a stream is never touched.
    ///
    /// A `window` or `byte_planes` that was set beside a level belongs to that level, and comes back with it.
    /// `Balanced` and `Smallest` share theirs, so between those two only the search changes. Any other change
    /// makes the next frame [start again](Self::restart), with no history.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::{Decoder, Encoder}};
    /// let mut codec = HuffmanCodec::with_config(Config::new().level(Level::Light));
    /// let mut wire = BytesMut::new();
    /// codec.encode(&b"on a fast link"[..], &mut wire)?;
    /// codec.set_level(Level::Smallest);
    /// codec.encode(&b"on a metered one"[..], &mut wire)?;
    /// assert_eq!(codec.decode(&mut wire)?.unwrap(), "on a fast link");
    /// assert_eq!(codec.decode(&mut wire)?.unwrap(), "on a metered one");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn set_level(&mut self, level: Level) {
        self.frames.change(Change::Level(level));
    }

    /// Changes the window from the next item on. It takes 0, which turns the window off, or any size, which is
    /// rounded up to a power of two from 1 KiB to 16 MiB. Setting the same window does nothing, and the
    /// reading direction of a codec or a stream is never touched.
    ///
    /// A change starts a new stream, as [`set_level`](Self::set_level) describes, so the peer's
    /// [`max_window`](Config::max_window) must cover it. The window belongs to the present level, and
    /// comes back with it. A two-way type uses less while its peer wishes for less.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::Encoder};
    /// let mut encoder = HuffmanEncoder::with_config(Config::new().level(Level::Balanced));
    /// encoder.set_window(100_000);
    /// encoder.encode(&b"in less memory"[..], &mut BytesMut::new())?;
    /// assert_eq!(encoder.stats().window, 128 << 10);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn set_window(&mut self, bytes: usize) {
        self.frames.change(Change::Window(bytes));
    }

    /// What has been encoded so far.
    pub fn stats(&self) -> Stats {
        self.frames.stats
    }

    /// Appends the end marker, which says that the data is whole. It also frees what [`restart`](Self::restart)
    /// does. A later item starts a new stream.
    ///
    /// `Framed` does not tell a codec that it is closing, so call this yourself if the reader
    /// [requires the marker](Config::require_end_marker).
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::Encoder};
    /// let (mut encoder, mut wire) = (HuffmanEncoder::new(), BytesMut::new());
    /// encoder.encode(&b"all of it"[..], &mut wire)?;
    /// encoder.finish(&mut wire);
    /// assert_eq!(decompress(&wire, 100)?, b"all of it");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn finish(&mut self, dst: &mut BytesMut) {
        self.frames.end_stream(Marker::End, dst);
        self.growth.give_back(dst);
    }

    /// Appends the restart marker, which ends the stream and says that more follows. The encoder frees its
    /// window and tables, and so does the decoder when it reads the marker, which makes a quiet connection cheap.
    /// The next item starts a new stream, which has to learn the traffic again.
    ///
    /// Nothing is appended straight after another marker, or between independent frames.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::Encoder};
    /// let (mut encoder, mut wire) = (HuffmanEncoder::new(), BytesMut::new());
    /// encoder.encode(&b"the first part"[..], &mut wire)?;
    /// encoder.restart(&mut wire);
    /// assert_eq!(decompress(&wire, 100), Err(Error::MissingEndMarker));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn restart(&mut self, dst: &mut BytesMut) {
        self.frames.end_stream(Marker::Restart, dst);
        self.growth.give_back(dst);
    }
}

impl Default for HuffmanEncoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Encoder<&[u8]> for HuffmanEncoder {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, item: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        self.growth.observe(dst, || false);
        let starts_batch = dst.is_empty();
        self.frames.encode(item, dst)?;
        self.growth.observe(dst, || true);
        self.growth.note_use(dst, item.len().max(dst.len()), starts_batch);
        Ok(())
    }
}

impl Encoder<Bytes> for HuffmanEncoder {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, item: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        self.encode(&item[..], dst)
    }
}
