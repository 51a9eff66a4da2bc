//! Options.

use std::sync::Arc;

use crate::block::Preset;
use crate::format::signature::LARGEST_WINDOW;
use crate::frame::Options;
use crate::level::Level;
use crate::policy::Layout;
use crate::pool::MemoryPool;

/// Options for the codecs, the I/O types, the adapters in [`blocking`](crate::blocking) and
/// [`chunks`](crate::chunks), and broadcasts.
///
/// Most programs set only a [`level`](Self::level). The order of the calls never matters.
///
/// The two ends must agree only on [`independent_frames`](Self::independent_frames). A decoder also
/// needs the sender's [`preset`](Self::preset), [`checksum(false)`](Self::checksum) to accept a
/// stream without checksums, and room for the sender's window. One `Config` at both ends meets all of
/// that, unless its [`max_window`](Self::max_window) is below its own window.
///
/// ```
/// use tokio_huffman::{Config, HuffmanCodec, Level};
///
/// let config = Config::new().level(Level::Balanced).max_frame_length(1 << 20);
/// let codec = HuffmanCodec::with_config(config);
/// assert_eq!(codec.max_frame_length(), 1 << 20);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Config {
    pub(crate) frame: Options,
    level: Level,
    /// `None` leaves these two to the level.
    window: Option<usize>,
    byte_planes: Option<bool>,
    /// `None` leaves these two to the type that is configured.
    pub(crate) buffered: Option<bool>,
    pub(crate) require_end_marker: Option<bool>,
    pub(crate) stop_at_end_marker: bool,
}

impl Config {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// How hard the encoder works. For most programs, this is the only option to set. The default is
    /// [`Level::HuffmanOnly`], and a decoder reads every level.
    ///
    /// It decides the way of searching, and also the [`window`](Self::window) and
    /// [`byte_planes`](Self::byte_planes) unless you set those.
    ///
    /// What `window` says of secrets holds for every level but `HuffmanOnly`.
    ///
    /// ```
    /// # use tokio_huffman::*;
    /// let text = "GET /api/orders answered 200\n".repeat(100);
    /// let packed = compress_with(text.as_bytes(), Config::new().level(Level::Balanced));
    /// assert!(packed.len() < 60);
    /// assert_eq!(decompress(&packed, 1 << 20)?, text.as_bytes());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn level(mut self, level: Level) -> Self {
        self.level = level;
        self.reshaped()
    }

    fn reshaped(mut self) -> Self {
        self.frame.choose(self.level, self.window, self.byte_planes);
        self
    }

    /// Puts the windows and search tables of all that is made with this configuration in `pool`. By
    /// default there is none, and each sender grows to what its level allows. See [`MemoryPool`].
    pub fn memory_pool(mut self, pool: MemoryPool) -> Self {
        self.frame.blocks.pool = Some(pool);
        self
    }

    /// The longest item, in decoded bytes. The default is 8 MiB.
    ///
    /// Values are clamped to just under 1 GiB. The I/O types, `blocking` and `chunks` cut what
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
    /// They add about a fifth to messages of 30 bytes. Over TLS or QUIC, which check the bytes
    /// themselves, both ends can turn them off. A stream or a writer then needs a `flush` before it is dropped, as
    /// it does over TLS.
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
        self.frame.blocks.independent = enabled;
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
        self.frame.blocks.layout = layout;
        self
    }

    /// How far back the encoder looks for repeats, across frames. The default is that of the
    /// [`level`](Self::level). A value of 0 turns the search off, and any other is rounded up to a power of two
    /// from 1 KiB to 16 MiB.
    ///
    /// The window should hold the last message of each kind. Each end keeps up to that many bytes for each
    /// direction, as they are sent. For a window over 2 MiB, a decoder needs the same option or
    /// [`max_window`](Self::max_window). With [`independent_frames`](Self::independent_frames), repeats are
    /// found inside each frame.
    ///
    /// **A window makes secrets far easier to guess** than `HuffmanOnly` does. Someone who
    /// can put text on the connection and watch frame sizes, even under TLS, sees a frame shrink
    /// when the text repeats a secret, as in the CRIME attack. Send secrets after
    /// [`set_compressing(false)`](crate::HuffmanEncoder::set_compressing).
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::{Decoder, Encoder}};
    /// let mut encoder = HuffmanEncoder::with_config(Config::new().window(16 << 10));
    /// let (mut first, mut second) = (BytesMut::new(), BytesMut::new());
    /// encoder.encode(&b"GET /api/orders/1041 answered 200 in 12 ms"[..], &mut first)?;
    /// encoder.encode(&b"GET /api/orders/1042 answered 200 in 12 ms"[..], &mut second)?;
    /// assert!(second.len() < 14);
    ///
    /// let mut decoder = HuffmanDecoder::new();
    /// decoder.decode(&mut first)?;
    /// assert!(decoder.decode(&mut second)?.unwrap().starts_with(b"GET /api/orders/1042"));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn window(mut self, bytes: usize) -> Self {
        self.window = Some(bytes);
        self.reshaped()
    }

    /// The largest window that a decoder accepts, and so the most memory that a peer can make it
    /// keep. The default is 2 MiB, which covers every level, or this configuration's
    /// [`window`](Self::window) if that is larger. For [`decompress_with`](crate::decompress_with), whose output
    /// is limited already, it is any window. The value is not rounded. With 0, a decoder accepts only streams that
    /// keep no window.
    ///
    /// A larger window is refused at the start of its stream, with
    /// [`Error::WindowTooLarge`](crate::Error::WindowTooLarge). A two-way type tells its peer the limit with
    /// the first frame that it sends, so a peer with [`follow_peer`](Self::follow_peer) is not refused by a
    /// limit of 16 KiB or more.
    ///
    /// ```
    /// # use tokio_huffman::*;
    /// let packed = compress_with(b"hello", Config::new().window(1 << 20));
    /// let refused = decompress_with(&packed, 100, Config::new().max_window(64 << 10));
    /// assert!(matches!(refused, Err(Error::WindowTooLarge { .. })));
    /// ```
    pub fn max_window(mut self, bytes: usize) -> Self {
        self.frame.max_window = Some(bytes.min(LARGEST_WINDOW) as u32);
        self
    }

    /// Whether this end starts small until it has heard its peer. The default is `false`.
    ///
    /// Every two-way type keeps to the window that its peer [wishes for](crate::guide::connections), but a wish can only
    /// arrive with a frame. Until this end has read one, this option keeps its window to 16 KiB, or to its own
    /// [`max_window`](Self::max_window) if that is lower. So a server's memory pool also holds in a burst of new clients.
    ///
    /// This is for [`HuffmanCodec`](crate::HuffmanCodec), [`HuffmanStream`](crate::HuffmanStream) and their
    /// rollout forms. Types that only send ignore it, and so do independent frames.
    ///
    /// ```
    /// # use {bytes::BytesMut, tokio_huffman::*, tokio_util::codec::{Decoder, Encoder}};
    /// let config = Config::new().level(Level::Balanced);
    /// let mut client = HuffmanCodec::with_config(config.clone().follow_peer(true));
    /// let mut server = HuffmanCodec::with_config(config.max_window(128 << 10));
    /// let mut wire = BytesMut::new();
    /// for window in [16 << 10, 128 << 10] {
    ///     client.encode(&b"a report"[..], &mut wire)?;
    ///     server.decode(&mut wire)?;
    ///     assert_eq!(server.received().window, window);
    ///     server.encode(&b"thanks"[..], &mut wire)?;
    ///     client.decode(&mut wire)?;
    /// }
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn follow_peer(mut self, enabled: bool) -> Self {
        self.frame.follows_peer = enabled;
        self
    }

    /// Whether the encoder looks for records of numbers, and sends each byte position of them as a *column*, which can be
    /// predicted from the record before. The default is that of the [`level`](Self::level).
    ///
    /// It finds records of up to 256 bytes in items from 768 bytes up, in either byte order and at any alignment, and codes
    /// other data as usual. A decoder needs no option.
    ///
    /// ```
    /// # use tokio_huffman::*;
    /// let samples: Vec<u8> = (0..20_000).flat_map(|n| (n as f32).sin().to_le_bytes()).collect();
    /// let packed = compress_with(&samples, Config::new().byte_planes(true));
    /// assert!(packed.len() < compress(&samples).len() * 95 / 100);
    /// assert_eq!(decompress(&packed, 1 << 20)?, samples);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn byte_planes(mut self, enabled: bool) -> Self {
        self.byte_planes = Some(enabled);
        self.reshaped()
    }

    /// The codes and the dictionary that streams and independent frames start with. By default
    /// there are none.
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
        self.frame.blocks.preset = Some(preset);
        self
    }

    /// Lets a decoder read streams and frames that use `preset`, besides those that use the one of
    /// [`preset`](Self::preset). Call it once for each. The id on the wire picks among them, so a
    /// fleet can change presets without stopping: first accept the new one everywhere, and then
    /// send with it.
    ///
    /// ```
    /// # use tokio_huffman::*;
    /// let (old, new) = (Preset::from_samples(["0123456789"]), Preset::from_samples(["abcdef"]));
    /// let packed = compress_with(b"31415926", Config::new().preset(old.clone()));
    /// let receiver = Config::new().preset(new).accept_preset(old);
    /// assert_eq!(decompress_with(&packed, 100, receiver)?, b"31415926");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn accept_preset(mut self, preset: Preset) -> Self {
        Arc::make_mut(self.frame.accepted.get_or_insert_default()).push(preset);
        self
    }

    /// Whether writes gather into 64 KiB frames, sent when full or flushed, instead of each being
    /// sent at once. The default is `true` for [`blocking::Writer`](crate::blocking::Writer), and `false` for
    /// [`HuffmanWriter`](crate::HuffmanWriter) and [`HuffmanStream`](crate::HuffmanStream). On the stream,
    /// a read that has to wait also flushes. [`chunks::compress`](crate::chunks::compress) always gathers.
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

    /// Whether the data must end with the end marker, so that a cut between two frames is an error.
    ///
    /// | set to | a type that reads | [`HuffmanStream`](crate::HuffmanStream) or [`HuffmanWriter`](crate::HuffmanWriter), at `shutdown` |
    /// | --- | --- | --- |
    /// | `true` | requires the marker | writes it |
    /// | `false` | does not | writes none |
    ///
    /// By default the stream and the codecs end as TCP does, which is `false`, and the writer writes the marker. The
    /// other types that read require it, as a file should be whole, except from a sender that has said at its start that
    /// it will write none. The codecs ignore the option for independent frames.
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

    /// Whether [`HuffmanReader`](crate::HuffmanReader), [`HuffmanStream`](crate::HuffmanStream),
    /// [`blocking::Reader`](crate::blocking::Reader) and [`chunks::decompress`](crate::chunks::decompress)
    /// give end of file at the first end marker, without waiting on the transport. The default is
    /// `false`, which reads on into the next stream. The codecs ignore it.
    ///
    /// Once a read has given end of file, `into_parts` hands back the bytes that were taken from
    /// the transport after the marker. So a compressed stream can be one part of another protocol.
    ///
    /// ```
    /// # use {tokio::io::AsyncReadExt, tokio_huffman::*};
    /// # futures::executor::block_on(async {
    /// let input = [compress(b"hello"), b"QUIT\n".to_vec()].concat();
    /// let mut reader = HuffmanReader::with_config(&input[..], Config::new().stop_at_end_marker(true));
    /// let (mut text, mut rest) = (String::new(), String::new());
    /// reader.read_to_string(&mut text).await?;
    /// let parts = reader.into_parts();
    /// parts.undecoded.chain(parts.io).read_to_string(&mut rest).await?;
    /// assert_eq!((&text[..], &rest[..]), ("hello", "QUIT\n"));
    /// # Ok::<(), std::io::Error>(()) }).unwrap();
    /// ```
    pub fn stop_at_end_marker(mut self, enabled: bool) -> Self {
        self.stop_at_end_marker = enabled;
        self
    }
}
