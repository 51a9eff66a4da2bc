//! Whether the next large block in a long window goes to the dense finder, or to the thorough one.
//!
//! The dense finder takes about the same time for every byte, and misses hardly any short repeat. The thorough one
//! passes over long repeats much faster, and is better at records that keep coming back to the same few distances.

use super::tuning::{
    CROWDED_SEQUENCE, LONGEST_DENSE_SEQUENCE, PROVING_BLOCKS, RECORDS_PROBE_PAUSE, RECORDS_SHARE,
    RIGID_SHARE, SHORT_SEQUENCE, SUSPECT_SHARE,
};
use crate::search::{Method, Parse};

#[derive(Clone, Default)]
pub(super) struct ShortRepeats {
    /// The latest blocks in a row that had short repeats, with a crowded one counted as several. It is `None` before the first large block, for which
    /// there can be no long repeats yet.
    in_a_row: Option<u8>,
    /// The bytes before a block may again go to the thorough finder, only to see whether it has records.
    until_probe: usize,
}

impl ShortRepeats {
    #[inline]
    pub(super) fn method(&self) -> Method {
        match self.in_a_row {
            Some(0) => Method::Thorough,
            blocks => Method::Dense { is_proven: blocks >= Some(PROVING_BLOCKS) },
        }
    }

    /// Takes in what `method` has made of a large block.
    #[inline(never)]
    pub(super) fn note_parse(&mut self, method: Method, parse: &Parse<'_>) {
        let sequences = parse.sequences();
        let is_within = |bytes: usize| parse.length() <= bytes * sequences.len();
        let sample = sequences.iter().step_by((sequences.len() / 128) | 1);
        let sampled = sample.len();
        let recent = sample.filter(|sequence| sequence.distance < 3).count();
        let has_recent = |percent: usize| 100 * recent >= percent * sampled;
        let is_short = match method {
            Method::Dense { .. } => {
                self.until_probe = self.until_probe.saturating_sub(parse.length());
                let probes = self.until_probe == 0 && has_recent(SUSPECT_SHARE);
                if probes {
                    self.until_probe = RECORDS_PROBE_PAUSE * parse.length();
                }
                is_within(LONGEST_DENSE_SEQUENCE) && !probes
            }
            _ if is_within(CROWDED_SEQUENCE) => !has_recent(RIGID_SHARE),
            _ => is_within(SHORT_SEQUENCE) && !has_recent(RECORDS_SHARE),
        };
        let weight = if is_within(CROWDED_SEQUENCE) { PROVING_BLOCKS } else { 1 };
        self.in_a_row =
            Some(if is_short { self.in_a_row.unwrap_or(0).saturating_add(weight) } else { 0 });
    }

    /// The block's matches have lost to bytewise coding. The thorough finder wastes less time on that.
    pub(super) fn note_loss(&mut self) {
        self.in_a_row = Some(0);
    }
}
