use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

use super::{HuffmanDecoder, HuffmanEncoder};
use crate::config::Config;
use crate::frame::Stats;
use crate::level::Level;

/// A [`HuffmanEncoder`] and a [`HuffmanDecoder`] in one, for `Framed`: a drop-in replacement for
/// `LengthDelimitedCodec`.
///
/// ```
/// use bytes::Bytes;
/// use futures::{SinkExt, StreamExt};
/// use tokio_huffman::HuffmanCodec;
/// use tokio_util::codec::Framed;
///
/// # futures::executor::block_on(async {
/// let (near, far) = tokio::io::duplex(4096);
/// let mut near = Framed::new(near, HuffmanCodec::new());
/// let mut far = Framed::new(far, HuffmanCodec::new());
/// near.send(Bytes::from("hello")).await?;
/// assert_eq!(far.next().await.unwrap()?, "hello");
/// # Ok::<(), std::io::Error>(()) }).unwrap();
/// ```
#[derive(Clone, Debug, Default)]
pub struct HuffmanCodec {
    encoder: HuffmanEncoder,
    decoder: HuffmanDecoder,
}

impl HuffmanCodec {
    /// A codec with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// A codec with the given options in both directions.
    pub fn with_config(config: Config) -> Self {
        Self {
            encoder: HuffmanEncoder::with_config(config.clone()),
            decoder: HuffmanDecoder::with_config(config),
        }
    }

    /// The longest item that is accepted, in either direction.
    pub fn max_frame_length(&self) -> usize {
        self.decoder.max_frame_length()
    }

    /// Changes the limit in both directions. See [`Config::max_frame_length`].
    pub fn set_max_frame_length(&mut self, length: usize) {
        self.encoder.set_max_frame_length(length);
        self.decoder.set_max_frame_length(length);
    }

    /// Turns compression of sent items off or on again. See [`HuffmanEncoder::set_compressing`].
    pub fn set_compressing(&mut self, compressing: bool) {
        self.encoder.set_compressing(compressing);
    }

    /// Changes the level of sent items. See [`HuffmanEncoder::set_level`].
    pub fn set_level(&mut self, level: Level) {
        self.encoder.set_level(level);
    }

    /// Changes the window of sent items. See [`HuffmanEncoder::set_window`].
    pub fn set_window(&mut self, bytes: usize) {
        self.encoder.set_window(bytes);
    }

    /// What has been encoded so far.
    pub fn sent(&self) -> Stats {
        self.encoder.stats()
    }

    /// What has been decoded so far.
    pub fn received(&self) -> Stats {
        self.decoder.stats()
    }

    /// Appends the end marker. See [`HuffmanEncoder::finish`].
    pub fn finish(&mut self, dst: &mut BytesMut) {
        self.exchange_wishes();
        self.encoder.finish(dst);
    }

    /// Appends the restart marker. See [`HuffmanEncoder::restart`].
    pub fn restart(&mut self, dst: &mut BytesMut) {
        self.exchange_wishes();
        self.encoder.restart(dst);
    }

    #[inline]
    fn exchange_wishes(&mut self) {
        self.encoder.frames.heed(self.decoder.frames.renew_wishes());
    }
}

impl Encoder<&[u8]> for HuffmanCodec {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, item: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        self.exchange_wishes();
        self.encoder.encode(item, dst)
    }
}

impl Encoder<Bytes> for HuffmanCodec {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, item: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        self.encode(&item[..], dst)
    }
}

impl Decoder for HuffmanCodec {
    type Item = BytesMut;
    type Error = io::Error;

    #[inline]
    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        self.decoder.decode(src)
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        self.decoder.decode_eof(src)
    }
}
