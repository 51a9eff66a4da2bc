//! Codes, and perhaps a dictionary, that both ends know beforehand.

mod cover;
mod samples;
mod saved;
mod train;

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::codebook::SharedTables;
use super::matched::SharedCodes;
use crate::code::{Code, Histogram};
use crate::format::MAX_DICTIONARY;
use crate::format::codes::MatchCodes;
use crate::history::Dictionary;

/// What both ends know of the traffic beforehand, so that the first small message, or a lone
/// datagram, already compresses. [`train`](Self::train) makes one with a dictionary, and
/// [`from_samples`](Self::from_samples) one that is only a code.
///
/// Give the same preset to both ends with [`Config::preset`](crate::Config::preset). Bytes that
/// the samples lacked still work, and an encoder moves to codes of its own when that pays. Clones
/// are cheap, and share one copy of the dictionary and the tables.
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
    /// Set from the start in a trained preset, and otherwise made if a window ever needs them.
    match_codes: OnceLock<Box<SharedCodes>>,
    /// Only a trained preset has one, which may be empty.
    dictionary: Option<Dictionary>,
}

impl Preset {
    /// Builds the best code for `samples`. A few kilobytes of typical messages are enough.
    ///
    /// A later release may build a different code from the same samples, so distribute the result
    /// of [`to_bytes`](Self::to_bytes), not the samples.
    pub fn from_samples(samples: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self::new(Code::optimal(&Histogram::of_all(samples)), None)
    }

    /// Builds a *dictionary* of the content that `samples` repeat most, with codes to go with it.
    /// Messages then copy from the dictionary instead of spelling that content out.
    ///
    /// Each sample should be one message. The dictionary has at most `max_dictionary_bytes`, and at
    /// most 64 KiB; 16 KiB from a few hundred messages is a good start. The same samples give the
    /// same preset on any machine, but a later release may train another, so distribute the result
    /// of [`to_bytes`](Self::to_bytes).
    ///
    /// Samples that fit in the dictionary together are kept whole. Training copies all samples, so it
    /// needs as much memory as they take, and up to about 40 MB more.
    ///
    /// **The dictionary holds pieces of the samples, word for word.** Train on nothing that those
    /// who get the preset must not read.
    ///
    /// ```
    /// # use tokio_huffman::*;
    /// let message = |n: u32| format!(r#"{{"sensor":"boiler-{}","unit":"celsius","value":{n}}}"#, n % 7);
    /// let preset = Preset::train((0..500).map(message), 4096);
    /// let config = Config::new().independent_frames(true);
    /// let without = compress_with(message(777).as_bytes(), config.clone());
    /// let with = compress_with(message(777).as_bytes(), config.preset(preset));
    /// assert!(with.len() + 25 < without.len());
    /// ```
    pub fn train(
        samples: impl IntoIterator<Item = impl AsRef<[u8]>>,
        max_dictionary_bytes: usize,
    ) -> Self {
        train::train(&samples::Samples::collect(samples), max_dictionary_bytes.min(MAX_DICTIONARY))
    }

    /// The number by which streams and errors name this preset. It is a checksum of all of it.
    pub fn id(&self) -> u32 {
        self.0.id
    }

    fn new(code: Code, trained: Option<(MatchCodes, Dictionary)>) -> Self {
        let id = saved::id(
            &code,
            trained.as_ref().map(|(codes, dictionary)| (codes, dictionary.bytes())),
        );
        let (codes, dictionary) = trained.unzip();
        let match_codes =
            codes.map_or_else(OnceLock::new, |codes| Box::new(SharedCodes::new(codes)).into());
        Self(Arc::new(Shared {
            id,
            tables: SharedTables::new(&code),
            code,
            match_codes,
            dictionary,
        }))
    }

    pub(super) fn code(&self) -> &Code {
        &self.0.code
    }

    pub(super) fn tables(&self) -> &SharedTables {
        &self.0.tables
    }

    #[inline]
    pub(super) fn is_trained(&self) -> bool {
        self.0.dictionary.is_some()
    }

    #[inline]
    pub(super) fn dictionary(&self) -> Option<&Dictionary> {
        self.0.dictionary.as_ref()
    }

    #[inline]
    pub(super) fn match_codes(&self) -> &SharedCodes {
        let codes = || Box::new(SharedCodes::new(MatchCodes::starting_with(self.code())));
        self.0.match_codes.get_or_init(codes)
    }

    /// What a trained preset has beyond its code.
    fn trained(&self) -> Option<(&MatchCodes, &[u8])> {
        self.dictionary().map(|dictionary| (self.match_codes().near(), dictionary.bytes()))
    }
}

impl PartialEq for Preset {
    fn eq(&self, other: &Self) -> bool {
        self.code() == other.code() && self.trained() == other.trained()
    }
}

impl Eq for Preset {}

impl fmt::Debug for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Preset({:08x})", self.id())
    }
}
