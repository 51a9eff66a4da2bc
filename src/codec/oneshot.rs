//! Whole streams in memory.

use bytes::BytesMut;

use crate::config::Config;
use crate::error::Error;
use crate::format::MAX_BLOCK;
use crate::format::marker::Marker;
use crate::format::signature::LARGEST_WINDOW;
use crate::frame::{Ends, FrameDecoder, FrameEncoder, Progress};

/// Compresses `data` into a whole stream, with checksums and an end marker.
///
/// [`decompress`] and [`HuffmanReader`](crate::HuffmanReader) read it back.
///
/// ```
/// let text = "the quick brown fox jumps over the lazy dog. ".repeat(100);
/// let packed = tokio_huffman::compress(text.as_bytes());
/// assert!(packed.len() < text.len() * 6 / 10);
/// assert_eq!(tokio_huffman::decompress(&packed, 1 << 20)?, text.as_bytes());
/// # Ok::<(), tokio_huffman::Error>(())
/// ```
pub fn compress(data: &[u8]) -> Vec<u8> {
    compress_with(data, Config::new())
}

/// Like [`compress`], with options. Frames have at most 64 KiB, and at most
/// [`max_frame_length`](Config::max_frame_length) bytes unless that is 0.
///
/// ```
/// use tokio_huffman::{Config, Level, compress_with, decompress};
///
/// let text = "the quick brown fox jumps over the lazy dog. ".repeat(100);
/// let packed = compress_with(text.as_bytes(), Config::new().level(Level::Balanced));
/// assert!(packed.len() < 70);
/// assert_eq!(decompress(&packed, 1 << 20)?, text.as_bytes());
/// # Ok::<(), tokio_huffman::Error>(())
/// ```
pub fn compress_with(data: &[u8], config: Config) -> Vec<u8> {
    let mut options = config.frame;
    let frame_length = options.max_frame_length().clamp(1, MAX_BLOCK);
    options.blocks.closed_ended = frame_length >= data.len().min(MAX_BLOCK);
    let mut encoder = FrameEncoder::new(options);
    let mut out = BytesMut::new();
    for item in data.chunks(frame_length) {
        encoder.write_frame(item, &mut out);
    }
    encoder.end_stream(Marker::End, &mut out);
    fitted(out)
}

/// Decompresses one whole stream, or several in a row, into at most `max_output_len` bytes. It
/// accepts any window.
///
/// # Errors
///
/// If `packed` is damaged, cut short or followed by other bytes, or if it needs the options of
/// [`decompress_with`]. A frame that would pass the limit gives [`Error::OutputTooLong`], before it
/// is decoded if it has over 64 KiB.
pub fn decompress(packed: &[u8], max_output_len: usize) -> Result<Vec<u8>, Error> {
    // The output's limit bounds the memory for frames too.
    decompress_with(packed, max_output_len, Config::new().max_frame_length(usize::MAX))
}

/// Like [`decompress`], with options: for presets, independent frames, and streams without
/// checksums. With [`Config::stop_at_end_marker`], whatever follows the first end marker is ignored.
///
/// ```
/// use tokio_huffman::{Config, compress_with, decompress, decompress_with};
///
/// let config = Config::new().checksum(false);
/// let packed = compress_with(b"hello", config.clone());
/// assert!(decompress(&packed, 100).is_err());
/// assert_eq!(decompress_with(&packed, 100, config)?, b"hello");
/// # Ok::<(), tokio_huffman::Error>(())
/// ```
///
/// # Errors
///
/// As for [`decompress`], and if a frame is over [`Config::max_frame_length`] or a window over
/// a [`Config::max_window`] that was set.
pub fn decompress_with(
    mut packed: &[u8],
    max_output_len: usize,
    config: Config,
) -> Result<Vec<u8>, Error> {
    // No buffer can be longer, and on a 32-bit CPU a little input can ask for one.
    let max_output_len = max_output_len.min(usize::MAX / 4);
    let max_frame_length = config.frame.max_frame_length();
    let mut options = config.frame;
    options.max_window.get_or_insert(LARGEST_WINDOW as u32);
    let mut decoder =
        FrameDecoder::new(options, Ends::AsItSays.unless_set(config.require_end_marker));
    // With some capacity the output is not shifted for alignment, so `into` need not move it.
    let mut out = BytesMut::with_capacity(1);
    loop {
        let done = out.len();
        let room = max_output_len - done;
        // A void frame leaves no output, so it may be longer than the room.
        decoder.options.set_max_frame_length(room.max(MAX_BLOCK).min(max_frame_length));
        let too_long = |length| Error::OutputTooLong { length, limit: max_output_len as u64 };
        match decoder.decode(packed, &mut out) {
            Ok(Progress::Marker(_))
                if config.stop_at_end_marker && decoder.last_marker() == Some(Marker::End) =>
            {
                return Ok(fitted(out));
            }
            Ok(_) if out.len() > max_output_len => return Err(too_long(out.len() as u64)),
            Ok(Progress::Item(size) | Progress::Void(size) | Progress::Marker(size)) => {
                packed = &packed[size..]
            }
            Ok(Progress::Incomplete) => return decoder.check_end(packed).map(|()| fitted(out)),
            Err(Error::FrameTooLong { length, .. }) if length > room as u64 => {
                return Err(too_long(done as u64 + length));
            }
            Err(error) => return Err(error),
        }
    }
}

/// Gives back the room that was reserved for the worst case.
fn fitted(bytes: BytesMut) -> Vec<u8> {
    let mut bytes = Vec::from(bytes);
    bytes.shrink_to_fit();
    bytes
}
