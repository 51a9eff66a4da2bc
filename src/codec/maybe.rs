use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec};

use super::HuffmanCodec;
use crate::config::Config;
use crate::frame::Stats;
use crate::level::Level;
use crate::rollout::{Heard, Rollout, Sending};

/// Speaks both [`LengthDelimitedCodec`] and [`HuffmanCodec`], so that a fleet can switch
/// over one program at a time.
///
/// It reads either form, and tells them apart by the peer's first bytes: see [`Heard`]. [`Sending`]
/// says what it writes. The two directions are independent, so there is no handshake, and either end
/// may speak first. Use one for each connection.
///
/// Compressed items do not pass through the old codec, so set [`Config::max_frame_length`] to its limit. For the
/// same reason it must give back just the items that it is given. If it does not, as with `num_skip(0)`, every call
/// fails with [`InvalidInput`](io::ErrorKind::InvalidInput), in either form. Keep such a codec, or one of any other
/// type, on top of a [`MaybeHuffmanStream`](crate::MaybeHuffmanStream).
///
/// ```
/// use bytes::Bytes;
/// use futures::{SinkExt, StreamExt};
/// use tokio_huffman::{Config, Heard, MaybeHuffmanCodec, Sending};
/// use tokio_util::codec::{Framed, LengthDelimitedCodec};
///
/// # futures::executor::block_on(async {
/// let (near, far) = tokio::io::duplex(4096);
/// let mut old = Framed::new(near, LengthDelimitedCodec::new());
/// let codec = MaybeHuffmanCodec::new(LengthDelimitedCodec::new(), Config::new(), Sending::LikePeer);
/// let mut new = Framed::new(far, codec);
///
/// old.send(Bytes::from("hello")).await?;
/// assert_eq!(new.next().await.unwrap()?, "hello");
/// assert_eq!(new.codec().heard(), Heard::Plain);
/// new.send(Bytes::from("welcome")).await?;
/// assert_eq!(old.next().await.unwrap()?, "welcome");
/// # Ok::<(), std::io::Error>(()) }).unwrap();
/// ```
#[derive(Clone, Debug)]
pub struct MaybeHuffmanCodec<C = LengthDelimitedCodec> {
    rollout: Rollout,
    plain: C,
    /// Whether `plain` gives back the items that it is given.
    keeps_items: bool,
    compressed: HuffmanCodec,
}

impl MaybeHuffmanCodec<LengthDelimitedCodec> {
    /// Uses `plain` for traffic that is not compressed, and `config` for traffic that is.
    pub fn new(plain: LengthDelimitedCodec, config: Config, sending: Sending) -> Self {
        Self {
            rollout: Rollout::new(sending),
            keeps_items: keeps_items(plain.clone()),
            plain,
            compressed: HuffmanCodec::with_config(config),
        }
    }

    /// What the peer sends.
    pub fn heard(&self) -> Heard {
        self.rollout.heard()
    }

    /// The longest compressed item that is accepted, in either direction.
    pub fn max_frame_length(&self) -> usize {
        self.compressed.max_frame_length()
    }

    /// Changes the limit for items of either form, in both directions.
    pub fn set_max_frame_length(&mut self, length: usize) {
        self.plain.set_max_frame_length(length);
        self.compressed.set_max_frame_length(length);
    }

    /// What has been compressed so far. Plain traffic is not counted.
    pub fn sent(&self) -> Stats {
        self.compressed.sent()
    }

    /// What has been decompressed so far. Plain traffic is not counted.
    pub fn received(&self) -> Stats {
        self.compressed.received()
    }

    /// See [`HuffmanCodec::set_compressing`]. It does not change which form is written.
    pub fn set_compressing(&mut self, compressing: bool) {
        self.compressed.set_compressing(compressing);
    }

    /// See [`HuffmanCodec::set_level`]. It does not change which form is written.
    pub fn set_level(&mut self, level: Level) {
        self.compressed.set_level(level);
    }

    /// See [`HuffmanCodec::set_window`]. It does not change which form is written.
    pub fn set_window(&mut self, bytes: usize) {
        self.compressed.set_window(bytes);
    }

    /// Appends the end marker if this end compresses. See [`HuffmanCodec::finish`].
    pub fn finish(&mut self, dst: &mut BytesMut) {
        if self.rollout.compresses() {
            self.compressed.finish(dst);
        }
    }

    /// Appends the restart marker if this end compresses. See [`HuffmanCodec::restart`].
    pub fn restart(&mut self, dst: &mut BytesMut) {
        if self.rollout.compresses() {
            self.compressed.restart(dst);
        }
    }

    /// The old codec.
    pub fn get_ref(&self) -> &LengthDelimitedCodec {
        &self.plain
    }

    /// The old codec.
    pub fn get_mut(&mut self) -> &mut LengthDelimitedCodec {
        &mut self.plain
    }

    /// Returns the old codec.
    pub fn into_inner(self) -> LengthDelimitedCodec {
        self.plain
    }

    #[inline]
    fn refuse_if_unfit(&self) -> io::Result<()> {
        if self.keeps_items {
            return Ok(());
        }
        let advice =
            "this LengthDelimitedCodec changes its items, so put it on top of a MaybeHuffmanStream";
        Err(io::Error::new(io::ErrorKind::InvalidInput, advice))
    }

    /// This and `encode` stay out of line, so that the plain path is as small as the old codec's.
    #[inline(never)]
    fn decode_other(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        if self.heard() == Heard::Nothing {
            self.rollout.hear(src);
        }
        match self.heard() {
            Heard::Nothing => Ok(None),
            Heard::Plain => self.plain.decode(src),
            Heard::Compressed => self.compressed.decode(src),
        }
    }
}

impl<I: AsRef<[u8]>> Encoder<I> for MaybeHuffmanCodec<LengthDelimitedCodec>
where
    LengthDelimitedCodec: Encoder<I, Error = io::Error>,
{
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, item: I, dst: &mut BytesMut) -> io::Result<()> {
        self.refuse_if_unfit()?;
        self.rollout.note_write();
        if self.rollout.compresses() {
            encode(&mut self.compressed, item.as_ref(), dst)
        } else {
            self.plain.encode(item, dst)
        }
    }
}

impl Decoder for MaybeHuffmanCodec<LengthDelimitedCodec> {
    type Item = BytesMut;
    type Error = io::Error;

    #[inline]
    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        self.refuse_if_unfit()?;
        if self.heard() == Heard::Plain { self.plain.decode(src) } else { self.decode_other(src) }
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        self.refuse_if_unfit()?;
        if self.heard() == Heard::Nothing {
            self.rollout.hear_last(src);
        }
        if self.heard() == Heard::Compressed {
            self.compressed.decode_eof(src)
        } else {
            self.plain.decode_eof(src)
        }
    }
}

#[inline(never)]
fn encode(codec: &mut HuffmanCodec, item: &[u8], dst: &mut BytesMut) -> io::Result<()> {
    codec.encode(item, dst)
}

/// The codec does not show its settings, so this tries it.
fn keeps_items(mut codec: LengthDelimitedCodec) -> bool {
    let item = Bytes::from_iter(1..=100);
    let mut wire = BytesMut::new();
    codec.set_max_frame_length(item.len() * 2);
    codec.encode(item.clone(), &mut wire).is_ok()
        && codec.decode(&mut wire).is_ok_and(|decoded| decoded.is_some_and(|back| back == item))
        && wire.is_empty()
}
