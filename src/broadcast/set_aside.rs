//! Counts the wire bytes that subscribers keep outside the log, after an insert or a close.

use std::collections::BTreeMap;

use bytes::Bytes;

#[derive(Default)]
pub(super) struct SetAside {
    /// How many subscribers keep each piece, by its address and length. They share it, so it counts once.
    keepers: BTreeMap<[usize; 2], usize>,
    pub(super) bytes: usize,
}

impl SetAside {
    pub(super) fn add(&mut self, piece: &Bytes) {
        let keepers = self.keepers.entry(key(piece)).or_default();
        if *keepers == 0 {
            self.bytes += piece.len();
        }
        *keepers += 1;
    }

    pub(super) fn remove(&mut self, piece: &Bytes) {
        let Some(keepers) = self.keepers.get_mut(&key(piece)) else { return };
        *keepers -= 1;
        if *keepers == 0 {
            self.keepers.remove(&key(piece));
            self.bytes -= piece.len();
        }
    }
}

fn key(piece: &Bytes) -> [usize; 2] {
    [piece.as_ptr().addr(), piece.len()]
}
