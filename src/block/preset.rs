//! A code that both ends know beforehand.

use std::fmt;
use std::sync::Arc;

use super::codebook::SharedTables;
use crate::code::{Code, Histogram, description};
use crate::error::Error;

const MAGIC: [u8; 2] = [0x8e, b'P'];
const VERSION: u8 = 1;

/// A code built from sample traffic, so that the first small message, or a lone datagram, already
/// compresses.
///
/// Give the same preset to both ends with [`Config::preset`](crate::Config::preset). Bytes that
/// the sample lacked still work, and an encoder moves to a code of its own when that pays. Clones
/// are cheap and share one set of tables.
///
/// ```
/// use tokio_huffman::Preset;
///
/// let preset = Preset::from_samples(["cpu=0.61 host=web-1", "cpu=0.07 host=db-2"]);
/// let saved = preset.to_bytes();
/// assert_eq!(Preset::from_bytes(&saved)?, preset);
/// # Ok::<(), tokio_huffman::Error>(())
/// ```
#[derive(Clone)]
pub struct Preset(Arc<Shared>);

struct Shared {
    id: u32,
    code: Code,
    tables: SharedTables,
}

impl Preset {
    /// Builds the best code for `samples`. A few kilobytes of typical messages are enough.
    ///
    /// A later release may build a different code from the same samples, so distribute the result
    /// of [`to_bytes`](Self::to_bytes), not the samples.
    pub fn from_samples(samples: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self::new(Code::optimal(&Histogram::of_all(samples)))
    }

    /// Loads what [`to_bytes`](Self::to_bytes) saved.
    ///
    /// # Errors
    ///
    /// If `bytes` is not a preset, or is cut or damaged.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let Some(rest) = bytes.strip_prefix(&MAGIC) else {
            return Err(Error::malformed("not a saved preset"));
        };
        let Some(([version, rest @ ..], &stored)) = rest.split_last_chunk() else {
            return Err(Error::Truncated);
        };
        if *version != VERSION {
            return Err(Error::UnsupportedVersion { version: *version });
        }
        let mut rest = rest;
        let code = description::read(&mut rest)?;
        let (stored, computed) = (u32::from_le_bytes(stored), id_of(&code));
        if !rest.is_empty() {
            return Err(Error::malformed("bytes follow a saved preset"));
        }
        if stored != computed {
            return Err(Error::ChecksumMismatch { stored, computed });
        }
        Ok(Self::new(code))
    }

    /// Saves the preset, in under 200 bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![MAGIC[0], MAGIC[1], VERSION];
        description::write(self.code(), &mut bytes);
        bytes.extend(self.id().to_le_bytes());
        bytes
    }

    /// The number by which streams and errors name this preset.
    pub fn id(&self) -> u32 {
        self.0.id
    }

    fn new(code: Code) -> Self {
        Self(Arc::new(Shared { id: id_of(&code), tables: SharedTables::new(&code), code }))
    }

    pub(crate) fn code(&self) -> &Code {
        &self.0.code
    }

    pub(crate) fn tables(&self) -> &SharedTables {
        &self.0.tables
    }
}

fn id_of(code: &Code) -> u32 {
    crc32fast::hash(code.lengths())
}

impl PartialEq for Preset {
    fn eq(&self, other: &Self) -> bool {
        self.code() == other.code()
    }
}

impl Eq for Preset {}

impl fmt::Debug for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Preset({:08x})", self.id())
    }
}
