//! Saved presets.
//!
//! ```text
//! version 1:  | 8E 50 01 | code | id |
//! version 2:  | 8E 50 02 | code | four codes for matched blocks | length | dictionary | id |
//! ```

use super::Preset;
use crate::code::{Code, description, varint};
use crate::error::Error;
use crate::format::MAX_DICTIONARY;
use crate::format::codes::{CodeSet, MatchCodes};
use crate::format::head::take;

use crate::history::Dictionary;

const MAGIC: [u8; 2] = [0x8e, b'P'];

impl Preset {
    /// Loads what [`to_bytes`](Self::to_bytes) saved.
    ///
    /// # Errors
    ///
    /// If `bytes` is not a preset, is cut or damaged, or announces a dictionary over 64 KiB.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let Some(rest) = bytes.strip_prefix(&MAGIC) else {
            return Err(Error::malformed("not a saved preset"));
        };
        let Some((mut rest, &stored)) = rest.split_last_chunk() else {
            return Err(Error::Truncated);
        };
        let [version] = take(&mut rest)?;
        if !matches!(version, 1 | 2) {
            return Err(Error::UnsupportedVersion { version });
        }
        let code = description::read(&mut rest)?;
        let trained = if version == 2 { Some(read_trained(&mut rest)?) } else { None };
        if !rest.is_empty() {
            return Err(Error::malformed("bytes follow a saved preset"));
        }
        let preset = Self::new(code, trained);
        match (u32::from_le_bytes(stored), preset.id()) {
            (stored, computed) if stored != computed => {
                Err(Error::ChecksumMismatch { stored, computed })
            }
            _ => Ok(preset),
        }
    }

    /// Saves the preset, in under 200 bytes, or in under 1 KiB plus the dictionary if it is trained.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![MAGIC[0], MAGIC[1], 1 + u8::from(self.is_trained())];
        description::write(self.code(), &mut bytes);
        if let Some((match_codes, dictionary)) = self.trained() {
            match_codes.describe(CodeSet::ALL, &mut bytes);
            varint::write(dictionary.len() as u64, |byte| bytes.push(byte));
            bytes.extend_from_slice(dictionary);
        }
        bytes.extend(self.id().to_le_bytes());
        bytes.shrink_to_fit();
        bytes
    }
}

fn read_trained(input: &mut &[u8]) -> Result<(MatchCodes, Dictionary), Error> {
    let codes = MatchCodes::read(input)?;
    let length = varint::take(input)?;
    let limit = MAX_DICTIONARY as u64;
    if length > limit {
        return Err(Error::malformed("a preset's dictionary is over 64 KiB"));
    }
    let dictionary = input.split_off(..length as usize).ok_or(Error::Truncated)?;
    Ok((codes, Dictionary::new(dictionary)))
}

pub(super) fn id(code: &Code, trained: Option<(&MatchCodes, &[u8])>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(code.lengths());
    if let Some((codes, dictionary)) = trained {
        codes
            .fields()
            .iter()
            .chain([codes.literals()])
            .for_each(|code| hasher.update(code.lengths()));
        hasher.update(&[codes.escape()]);
        hasher.update(dictionary);
    }
    hasher.finalize()
}
