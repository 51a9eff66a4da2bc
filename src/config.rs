//! Options.

use crate::block::Preset;
use crate::frame::Options;
use crate::policy::Layout;

/// Options for the codecs and the I/O types.
///
/// The two ends must agree only on [`preset`](Self::preset) and
/// [`independent_frames`](Self::independent_frames), and a decoder needs
/// [`checksum(false)`](Self::checksum) to accept a stream without checksums.
///
/// ```
/// use tokio_huffman::{Config, HuffmanCodec, Layout};
///
/// let config = Config::new().max_frame_length(1 << 20).layout(Layout::Pivot);
/// let codec = HuffmanCodec::with_config(config);
/// assert_eq!(codec.max_frame_length(), 1 << 20);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Config {
    pub(crate) frame: Options,
    /// `None` leaves these two to the type that is configured.
    pub(crate) buffered: Option<bool>,
    pub(crate) require_end_marker: Option<bool>,
}

impl Config {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The longest item, in decoded bytes. The default is 8 MiB.
    ///
    /// Values are clamped to just under 1 GiB. The I/O types cut what
    /// is written into frames of at most this length and at most 64 KiB.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::Encoder};
    /// let mut encoder = HuffmanEncoder::with_config(Config::new().max_frame_length(4));
    /// assert!(encoder.encode(&b"four"[..], &mut BytesMut::new()).is_ok());
    /// assert!(encoder.encode(&b"seven"[..], &mut BytesMut::new()).is_err());
    /// ```
    pub fn max_frame_length(mut self, length: usize) -> Self {
        self.frame.set_max_frame_length(length);
        self
    }

    /// Whether an encoder writes a 4-byte checksum for each frame, and a decoder insists on one.
    /// The default is `true`. Checksums that do arrive are always checked.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::{Decoder, Encoder}};
    /// let config = Config::new().checksum(false);
    /// let mut wire = BytesMut::new();
    /// HuffmanEncoder::with_config(config.clone()).encode(&b"hi"[..], &mut wire)?;
    /// assert!(HuffmanDecoder::new().decode(&mut wire.clone()).is_err());
    /// assert_eq!(HuffmanDecoder::with_config(config).decode(&mut wire)?.unwrap(), "hi");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn checksum(mut self, enabled: bool) -> Self {
        self.frame.checksum = enabled;
        self
    }

    /// Whether each frame decodes alone, in any order: for datagrams, message brokers, and
    /// encoding once for many receivers. The default is `false`.
    ///
    /// Lost and repeated frames then go unnoticed, and small items compress only with a
    /// [`preset`](Self::preset).
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::{Decoder, Encoder}};
    /// let mut codec = HuffmanCodec::with_config(Config::new().independent_frames(true));
    /// let (mut lost, mut arrived) = (BytesMut::new(), BytesMut::new());
    /// codec.encode(&b"first"[..], &mut lost)?;
    /// codec.encode(&b"second"[..], &mut arrived)?;
    /// assert_eq!(codec.decode_eof(&mut arrived)?.unwrap(), "second");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn independent_frames(mut self, enabled: bool) -> Self {
        self.frame.independent = enabled;
        self
    }

    /// How the encoder arranges coded bits. The default is [`Layout::Lanes`].
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::{Decoder, Encoder}};
    /// let item = "3.14159, 2.71828, ".repeat(1000);
    /// let mut wire = BytesMut::new();
    /// let config = Config::new().layout(Layout::Pivot);
    /// HuffmanEncoder::with_config(config).encode(item.as_bytes(), &mut wire)?;
    /// assert_eq!(HuffmanDecoder::new().decode(&mut wire)?.unwrap(), item);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn layout(mut self, layout: Layout) -> Self {
        self.frame.layout = layout;
        self
    }

    /// The code that streams and independent frames start with. By default there is none.
    ///
    /// A decoder with a preset also reads streams that use none, so receivers can get it first.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::{Decoder, Encoder}};
    /// let config = Config::new().preset(Preset::from_samples(["0123456789abcdef"]));
    /// let digest = b"9f86d081884c7d659a2feaa0c55ad015a3bf4f1b";
    /// let mut wire = BytesMut::new();
    /// HuffmanEncoder::with_config(config.clone()).encode(&digest[..], &mut wire)?;
    /// assert!(wire.len() < digest.len());
    /// assert_eq!(HuffmanDecoder::with_config(config).decode(&mut wire)?.unwrap(), &digest[..]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn preset(mut self, preset: Preset) -> Self {
        self.frame.preset = Some(preset);
        self
    }

    /// Whether writes gather into 64 KiB blocks, sent when full or flushed, instead of each being
    /// sent at once. The default is `true` for [`HuffmanWriter`](crate::HuffmanWriter) and `false`
    /// for [`HuffmanStream`](crate::HuffmanStream), where a read that has to wait also flushes.
    ///
    /// ```
    /// # use {tokio::io::AsyncWriteExt, tokio_huffman::*};
    /// # futures::executor::block_on(async {
    /// let mut stream = HuffmanStream::with_config(Vec::new(), Config::new().buffered(true));
    /// stream.write_all(b"one, ").await?;
    /// stream.write_all(b"two").await?;
    /// assert!(stream.get_ref().is_empty());
    /// stream.flush().await?;
    /// assert_eq!(stream.sent().frames, 1);
    /// # Ok::<(), std::io::Error>(()) }).unwrap();
    /// ```
    pub fn buffered(mut self, enabled: bool) -> Self {
        self.buffered = Some(enabled);
        self
    }

    /// Whether input that stops between frames, without the end marker, is an error. The default
    /// is `true` for [`HuffmanReader`](crate::HuffmanReader), as a file should be whole, and
    /// `false` for the stream and the codecs, as on TCP. The codecs ignore it for independent
    /// frames.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::{Decoder, Encoder}};
    /// let mut wire = BytesMut::new();
    /// HuffmanEncoder::new().encode(&b"more to come"[..], &mut wire)?;
    /// let mut decoder = HuffmanDecoder::with_config(Config::new().require_end_marker(true));
    /// assert!(decoder.decode_eof(&mut wire)?.is_some());
    /// assert!(decoder.decode_eof(&mut wire).is_err());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn require_end_marker(mut self, required: bool) -> Self {
        self.require_end_marker = Some(required);
        self
    }
}
