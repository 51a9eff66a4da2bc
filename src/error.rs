//! The errors of streams and presets.

use std::{fmt, io};

use crate::format::signature::FIRST_WINDOW;

/// Why an operation failed.
///
/// The codecs and the I/O types return [`io::Error`], which carries one of these:
///
/// ```
/// use bytes::BytesMut;
/// use tokio_huffman::{Error, HuffmanDecoder};
/// use tokio_util::codec::Decoder;
///
/// let mut request = BytesMut::from("GET / HTTP/1.1\r\n");
/// let error = HuffmanDecoder::new().decode(&mut request).unwrap_err();
/// let cause = error.get_ref().and_then(|cause| cause.downcast_ref::<Error>());
/// assert_eq!(cause, Some(&Error::NotHuffman));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The encoder was given an item over `max_frame_length`.
    #[non_exhaustive]
    ItemTooLong {
        /// The item's length in bytes.
        length: u64,
        /// The most that is allowed.
        limit: u64,
    },
    /// A frame announces an item over `max_frame_length`.
    #[non_exhaustive]
    FrameTooLong {
        /// The announced length in decoded bytes.
        length: u64,
        /// The most that is allowed.
        limit: u64,
    },
    /// The output would pass the caller's limit.
    #[non_exhaustive]
    OutputTooLong {
        /// The length that the output would reach, at least.
        length: u64,
        /// The most that is allowed.
        limit: u64,
    },
    /// The bytes do not start with this format's signature.
    NotHuffman,
    /// The stream or preset is of a format version that this release cannot read.
    #[non_exhaustive]
    UnsupportedVersion {
        /// The version found.
        version: u8,
    },
    /// The stream has no checksums, and the decoder requires them.
    ChecksumMissing,
    /// Data was damaged, or a frame was lost, repeated or moved.
    #[non_exhaustive]
    ChecksumMismatch {
        /// The checksum that came with the data.
        stored: u32,
        /// The checksum of what was decoded.
        computed: u32,
    },
    /// The two ends disagree on `independent_frames`.
    #[non_exhaustive]
    IndependenceMismatch {
        /// The encoder's setting.
        sender: bool,
    },
    /// The stream needs a preset, and the decoder has none.
    #[non_exhaustive]
    PresetMissing {
        /// The id of the encoder's preset.
        sender: u32,
    },
    /// The stream needs a preset that is not among those of the decoder.
    #[non_exhaustive]
    PresetMismatch {
        /// The id of the encoder's preset.
        sender: u32,
        /// The id of the decoder's own preset, or else of the first that it accepts.
        receiver: u32,
    },
    /// A signature announces a larger window than [`max_window`](crate::Config::max_window).
    #[non_exhaustive]
    WindowTooLarge {
        /// The announced size in bytes.
        size: u64,
        /// The most that is allowed.
        limit: u64,
    },
    /// The input ends in the middle of a frame or of a code.
    Truncated,
    /// A stream stops between frames without the end marker, as the input ends or another stream starts.
    MissingEndMarker,
    /// The input breaks a rule of its format.
    #[non_exhaustive]
    Malformed {
        /// The broken rule, for people to read. The wording may change.
        reason: &'static str,
    },
    /// A write came after `shutdown`, or an insert after the end of its subscription.
    WriteAfterShutdown,
    /// A subscriber has not read the items that were
    /// [inserted](crate::broadcast::Subscription::insert) for it, and there is no room for more.
    #[non_exhaustive]
    TooManyInserts {
        /// The number of unread ones.
        unread: usize,
    },
}

impl Error {
    #[cold]
    pub(crate) fn malformed(reason: &'static str) -> Self {
        Self::Malformed { reason }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ItemTooLong { length, limit } => {
                write!(f, "an item of {length} bytes is over max_frame_length ({limit})")
            }
            Self::FrameTooLong { length, limit } => {
                write!(f, "a frame announces {length} bytes, over max_frame_length ({limit})")
            }
            Self::OutputTooLong { length, limit } => {
                write!(f, "the output would reach a length of {length}, over the limit of {limit}")
            }
            Self::NotHuffman => f.write_str("not a Huffman stream: the signature is missing"),
            Self::UnsupportedVersion { version } => {
                write!(f, "format version {version} is not supported by this release")
            }
            Self::ChecksumMissing => {
                f.write_str("the stream has no checksums; set checksum(false) to accept it")
            }
            Self::ChecksumMismatch { stored, computed } => write!(
                f,
                "checksum mismatch (stored {stored:08x}, computed {computed:08x}): \
                 data was damaged, lost, repeated or reordered"
            ),
            Self::IndependenceMismatch { sender } => {
                write!(f, "the sender has independent_frames({sender}), and this end does not")
            }
            Self::PresetMissing { sender } => {
                write!(f, "the stream needs preset {sender:08x}, and this end has no preset")
            }
            Self::PresetMismatch { sender, receiver } => write!(
                f,
                "the stream needs preset {sender:08x}, and this end has a different preset, {receiver:08x}"
            ),
            Self::WindowTooLarge { size, limit } => {
                write!(f, "the stream asks for a window of {size} bytes, over the limit of {limit}; ")?;
                write!(f, "raise max_window at this end, or lower the sender's window")?;
                if *limit >= FIRST_WINDOW.into() {
                    f.write_str(", as follow_peer does on a two-way connection")?;
                }
                Ok(())
            }
            Self::Truncated => f.write_str("the input is cut short"),
            Self::MissingEndMarker => f.write_str(
                "the stream has no end marker: it is cut short, or the writer may not have been shut down",
            ),
            Self::Malformed { reason } => write!(f, "malformed input: {reason}"),
            Self::WriteAfterShutdown => f.write_str("write after shutdown"),
            Self::TooManyInserts { unread } => {
                write!(f, "too many inserts: the subscriber has not read the last {unread}")
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    #[cold]
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::ItemTooLong { .. } => io::ErrorKind::InvalidInput,
            Error::Truncated | Error::MissingEndMarker => io::ErrorKind::UnexpectedEof,
            Error::WriteAfterShutdown => io::ErrorKind::BrokenPipe,
            Error::TooManyInserts { .. } => io::ErrorKind::QuotaExceeded,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
