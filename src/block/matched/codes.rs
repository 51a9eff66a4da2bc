//! The codes in force for matched blocks, with their tables.

use std::sync::LazyLock;

use bytes::{BufMut, BytesMut};

use crate::block::Preset;
use crate::format::codes::{CodeSet, MatchCodes};
use crate::format::matched::{Distances, Form};
use crate::kernel::matched::{DecodeTables, EncodeTables};
use crate::kernel::prefetch;

/// Codes that streams start with. All connections share them.
pub(crate) struct SharedCodes {
    /// Each array is for near and for far distances.
    codes: [MatchCodes; 2],
    encode: [EncodeTables; 2],
    pub(super) decode: [DecodeTables; 2],
}

impl SharedCodes {
    pub(crate) fn new(near: MatchCodes) -> Self {
        let far = near.to_far();
        let codes = [near, far];
        Self {
            encode: codes.each_ref().map(EncodeTables::new),
            decode: codes.each_ref().map(DecodeTables::new),
            codes,
        }
    }

    pub(crate) fn near(&self) -> &MatchCodes {
        &self.codes[Distances::Near as usize]
    }

    /// The codes of a stream that uses `preset`.
    #[inline]
    pub(super) fn of(preset: Option<&Preset>) -> &Self {
        // The box keeps 20 KB of room for it out of the binary.
        static STARTING: LazyLock<Box<SharedCodes>> =
            LazyLock::new(|| Box::new(SharedCodes::new(MatchCodes::starting())));
        preset.map_or_else(|| &**STARTING, Preset::match_codes)
    }
}

/// An encoder's codes, and which of them the decoder lacks.
#[derive(Clone)]
pub(super) struct SenderCodes {
    distances: Distances,
    /// Present once the stream has changed a code.
    own: Option<Box<OwnCodes>>,
    undescribed: CodeSet,
}

#[derive(Clone)]
struct OwnCodes {
    tables: EncodeTables,
    codes: MatchCodes,
}

impl SenderCodes {
    pub(super) fn new(distances: Distances) -> Self {
        Self { distances, own: None, undescribed: CodeSet::NONE }
    }

    #[inline]
    pub(super) fn distances(&self) -> Distances {
        self.distances
    }

    pub(super) fn current<'a>(&'a self, preset: Option<&'a Preset>) -> &'a MatchCodes {
        self.own
            .as_ref()
            .map_or(&SharedCodes::of(preset).codes[self.distances as usize], |own| &own.codes)
    }

    #[inline]
    pub(super) fn tables<'a>(&'a self, preset: Option<&'a Preset>) -> &'a EncodeTables {
        self.own.as_ref().map_or_else(
            || &SharedCodes::of(preset).encode[self.distances as usize],
            |own| &own.tables,
        )
    }

    pub(super) fn prefetch(&self) {
        self.own.iter().for_each(|own| prefetch(&own.tables));
    }

    pub(super) fn adopt(&mut self, codes: &MatchCodes, preset: Option<&Preset>) {
        let own = self.own.get_or_insert_with(|| {
            let shared = SharedCodes::of(preset);
            Box::new(OwnCodes {
                tables: shared.encode[self.distances as usize].clone(),
                codes: shared.codes[self.distances as usize].clone(),
            })
        });
        let which = codes.differences(&own.codes);
        own.tables.set(codes, which);
        own.codes.clone_from(codes);
        self.undescribed.add(which);
    }

    #[inline]
    pub(super) fn are_known(&self) -> bool {
        self.undescribed == CodeSet::NONE
    }

    /// Writes a block's flags, and the codes that the decoder lacks.
    pub(super) fn describe(&self, form: Form, out: &mut BytesMut) {
        out.put_u8(form as u8 | self.undescribed.0);
        self.own.iter().for_each(|own| own.codes.describe(self.undescribed, out));
    }

    /// A block that describes any new codes is being sent, so the decoder will know them all.
    #[inline]
    pub(super) fn note_sent(&mut self) {
        self.undescribed = CodeSet::NONE;
    }
}
