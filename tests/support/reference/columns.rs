//! Column blocks.

use std::collections::BTreeSet;

use super::{COLUMNS, Lengths, PIECES, inner_block, number, require, varint};

#[derive(Clone, Copy)]
struct Column {
    filter: u8,
    /// 0 for raw, 1 for sparse, and otherwise the slot.
    home: usize,
    usual: u8,
}

#[derive(Default)]
pub struct State {
    plan: Vec<Column>,
    row: Vec<u8>,
}

impl State {
    pub fn block(
        &mut self,
        length: usize,
        mut body: &[u8],
        slots: &mut [Option<Lengths>; 8],
        kinds: &mut BTreeSet<u64>,
    ) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        kinds.insert(COLUMNS);
        while bytes.len() < length {
            let opening = varint(&mut body)?;
            let mut piece = length - bytes.len();
            if opening & 2 != 0 {
                kinds.insert(PIECES);
                piece = Some(varint(&mut body)?)
                    .filter(|stated| (256..piece as u64).contains(stated))?
                    as usize;
            }
            if opening & 1 != 0 {
                self.read_plan(&mut body)?;
            }
            require(opening / 4 < self.plan.len() as u64 && piece >= 4 * self.plan.len())?;
            let filtered = self.gather(piece, opening as usize / 4, &mut body, slots, kinds)?;
            bytes.extend(self.restore(&filtered, opening as usize / 4));
        }
        body.is_empty().then_some(bytes)
    }

    fn read_plan(&mut self, body: &mut &[u8]) -> Option<()> {
        let stride = number(body, 1)? as usize + 1;
        self.plan.clear();
        for _ in 0..stride {
            let byte = number(body, 1)? as u8;
            require(byte / 4 <= 8)?;
            let (home, usual) =
                if byte / 4 == 8 { (1, number(body, 1)? as u8) } else { (byte / 4, 0) };
            self.plan.push(Column { filter: byte % 4, home: home.into(), usual });
        }
        if self.row.len() != stride {
            self.row = vec![0; stride];
        }
        let filter = |column: usize| self.plan[column % stride].filter;
        require(
            (0..stride).any(|column| filter(column) < 2)
                && (0..stride).all(|column| [filter(column), filter(column + 1)] != [3, 2]),
        )
    }

    /// The filtered byte of each position.
    fn gather(
        &self,
        length: usize,
        phase: usize,
        body: &mut &[u8],
        slots: &mut [Option<Lengths>; 8],
        kinds: &mut BTreeSet<u64>,
    ) -> Option<Vec<u8>> {
        let column = |position: usize| (phase + position) % self.plan.len();
        let mut filtered = vec![0; length];
        for home in 0..slots.len() {
            let mut places =
                Vec::from_iter((0..length).filter(|&at| self.plan[column(at)].home == home));
            places.sort_by_key(|&at| column(at));
            let bytes = match home {
                _ if places.is_empty() => continue,
                0 => body.split_off(..places.len())?.to_vec(),
                1 => {
                    let flags = inner_block(body, &mut slots[0], kinds)?;
                    let (upper, kept) = flags.split_at_checked(places.len().div_ceil(64))?;
                    let flags = unpack(places.len().div_ceil(8), upper, kept)?;
                    unpack(places.len(), &flags, &inner_block(body, &mut slots[1], kinds)?)?
                }
                _ => inner_block(body, &mut slots[home], kinds)?,
            };
            require(bytes.len() == places.len())?;
            for (at, byte) in places.into_iter().zip(bytes) {
                filtered[at] = byte.wrapping_add(self.plan[column(at)].usual);
            }
        }
        Some(filtered)
    }

    fn restore(&mut self, filtered: &[u8], phase: usize) -> Vec<u8> {
        let stride = self.plan.len();
        let mut piece = Piece { state: self, filtered, phase, bytes: vec![None; filtered.len()] };
        let bytes = Vec::from_iter((0..filtered.len()).map(|at| piece.byte(at)));
        bytes.iter().enumerate().for_each(|(at, &byte)| self.row[(phase + at) % stride] = byte);
        bytes
    }
}

struct Piece<'a> {
    state: &'a State,
    filtered: &'a [u8],
    phase: usize,
    bytes: Vec<Option<u8>>,
}

impl Piece<'_> {
    fn byte(&mut self, at: usize) -> u8 {
        let byte = self.bytes[at].unwrap_or_else(|| {
            self.filtered[at].wrapping_add(
                match self.state.plan[(self.phase + at) % self.state.plan.len()].filter {
                    0 => 0,
                    1 => self.above(at),
                    2 => self.above(at).wrapping_add(self.carry(at.wrapping_sub(1))),
                    _ => self.above(at).wrapping_add(self.carry(at + 1)),
                },
            )
        });
        *self.bytes[at].insert(byte)
    }

    fn above(&mut self, at: usize) -> u8 {
        let stride = self.state.plan.len();
        if at < stride {
            self.state.row[(self.phase + at) % stride]
        } else {
            self.byte(at - stride)
        }
    }

    fn carry(&mut self, at: usize) -> u8 {
        if at >= self.bytes.len() {
            return 0;
        }
        match i32::from(self.byte(at)) - i32::from(self.above(at)) {
            ..-128 => 1,
            128.. => 255,
            _ => 0,
        }
    }
}

fn unpack(length: usize, flags: &[u8], others: &[u8]) -> Option<Vec<u8>> {
    let is_set = |at: usize| flags[at / 8] >> (at % 8) & 1 == 1;
    require(!(length..8 * flags.len()).any(is_set))?;
    let mut others = others.iter().copied();
    let bytes = (0..length)
        .map(|at| if is_set(at) { others.next() } else { Some(0) })
        .collect::<Option<_>>()?;
    others.next().is_none().then_some(bytes)
}
