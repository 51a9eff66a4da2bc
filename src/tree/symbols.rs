//! A tree with symbols on its leaves.

use std::borrow::Borrow;
use std::collections::BTreeMap;

use super::lookup::Lookup;
use super::skeleton::{Skeleton, huffman_order};
use super::{BitString, Error};
use crate::code::{Code, Histogram};

/// A prefix code over any ordered symbol type: 0 goes left, and 1 goes right.
///
/// A tree of one leaf has an empty code, and a tree may have no leaves. A tree prints as a picture,
/// with each symbol in its `Debug` form, which makes blanks and control characters visible:
///
/// ```
/// let tree = tokio_huffman::tree::Tree::from_items("a b c".chars());
/// let picture = [
///     "   ┌───┴───┐",
///     " ┌─┴─┐   ┌─┴─┐",
///     "'a' 'b' 'c' ' '",
/// ];
/// assert_eq!(tree.to_string().lines().collect::<Vec<_>>(), picture);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree<T> {
    leaves: Vec<T>,
    /// Leaf numbers, in the order of their symbols.
    by_symbol: Vec<usize>,
    pub(super) skeleton: Skeleton,
}

impl<T: Ord> Tree<T> {
    /// The Huffman tree for `items`.
    pub fn from_items(items: impl IntoIterator<Item = T>) -> Self {
        Self::from_counts(items.into_iter().map(|item| (item, 1)))
    }

    /// The Huffman tree for symbols with these counts. A repeated symbol's counts add up, and a
    /// symbol counted zero times still gets a leaf.
    ///
    /// The two rarest nodes are joined, the rarer on the left, until one is left. Among equals a
    /// leaf comes before a branch, a lesser symbol before a greater, and an older branch before a
    /// newer, so the order of `counts` does not matter.
    pub fn from_counts(counts: impl IntoIterator<Item = (T, u64)>) -> Self {
        let mut totals = BTreeMap::<T, u128>::new();
        for (symbol, count) in counts {
            *totals.entry(symbol).or_default() += u128::from(count);
        }
        let mut ranked: Vec<(T, u128)> = totals.into_iter().collect();
        ranked.sort_by_key(|&(_, total)| total);
        let (mut symbols, weights): (Vec<_>, Vec<_>) =
            ranked.into_iter().map(|(symbol, total)| (Some(symbol), total)).unzip();
        let placed = huffman_order(&weights)
            .into_iter()
            .filter_map(|(rank, depth)| Some((symbols[rank].take()?, depth)));
        let (leaves, depths) = placed.unzip();
        Self::from_leaves(leaves, depths).expect("joining distinct leaves makes a full tree")
    }

    /// The tree with these leaves at these depths, both from left to right.
    ///
    /// # Errors
    ///
    /// If the two differ in number, a leaf is repeated, or the depths make no full binary tree.
    pub fn from_leaves(leaves: Vec<T>, depths: Vec<usize>) -> Result<Self, Error> {
        if leaves.len() != depths.len() {
            return Err(Error::Malformed { reason: "leaves and depths differ in number" });
        }
        let skeleton = Skeleton::from_depths(depths)?;
        let mut by_symbol: Vec<usize> = (0..leaves.len()).collect();
        by_symbol.sort_by_key(|&leaf| &leaves[leaf]);
        match by_symbol.windows(2).find(|pair| leaves[pair[0]] == leaves[pair[1]]) {
            Some(pair) => Err(Error::RepeatedLeaf { index: pair[1] }),
            None => Ok(Self { leaves, by_symbol, skeleton }),
        }
    }

    /// The code of `symbol`, if it is on the tree.
    pub fn code(&self, symbol: &T) -> Option<BitString> {
        self.encode([symbol]).ok()
    }

    /// The codes of `items`, one after another.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownSymbol`] if an item is not on the tree.
    pub fn encode(
        &self,
        items: impl IntoIterator<Item = impl Borrow<T>>,
    ) -> Result<BitString, Error> {
        let mut bits = BitString::default();
        self.encode_onto(items, &mut bits).map(|()| bits)
    }

    pub(super) fn encode_onto(
        &self,
        items: impl IntoIterator<Item = impl Borrow<T>>,
        bits: &mut BitString,
    ) -> Result<(), Error> {
        let mut scratch = Vec::new();
        for (index, item) in items.into_iter().enumerate() {
            let found =
                self.by_symbol.binary_search_by(|&leaf| self.leaves[leaf].cmp(item.borrow()));
            let rank = found.map_err(|_| Error::UnknownSymbol { index })?;
            self.skeleton.write_code(self.by_symbol[rank], &mut scratch, bits);
        }
        Ok(())
    }
}

impl<T> Tree<T> {
    /// The symbols, from left to right.
    pub fn leaves(&self) -> &[T] {
        &self.leaves
    }

    /// The length of each leaf's code, from left to right.
    pub fn depths(&self) -> &[usize] {
        self.skeleton.depths()
    }

    /// Decodes `bits` into exactly `count` items. A tree of one leaf gives them from no bits, so
    /// limit a `count` that comes from outside.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if `bits` stops inside a code, and [`Error::ShapeMismatch`] if it holds
    /// more or fewer items.
    pub fn decode(&self, bits: &BitString, count: usize) -> Result<Vec<T>, Error>
    where
        T: Clone,
    {
        let mismatch = |found| Err(Error::ShapeMismatch { expected: count, found });
        let Some(lookup) = Lookup::new(&self.skeleton).filter(|_| self.leaves.len() > 1) else {
            return match self.leaves.first() {
                _ if !bits.is_empty() => {
                    Err(Error::Malformed { reason: "there are bits, and the tree has no branches" })
                }
                Some(only) => repeat(only, count),
                None if count == 0 => Ok(Vec::new()),
                None => mismatch(0),
            };
        };
        let (mut reader, mut items, mut found) = (bits.reader(), Vec::new(), 0);
        while reader.remaining() > 0 {
            let leaf = lookup.read(&mut reader)?;
            found += 1;
            if found <= count {
                items.push(self.leaves[leaf].clone());
            }
        }
        items.shrink_to_fit();
        if found == count { Ok(items) } else { mismatch(found) }
    }
}

fn repeat<T: Clone>(item: &T, count: usize) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    items.try_reserve_exact(count).map_err(|_| Error::ShapeOverflow)?;
    items.resize(count, item.clone());
    Ok(items)
}

impl Tree<u8> {
    /// The best code for `data` that the wire format allows: canonical, at most 11 bits deep, and
    /// of two leaves at least.
    pub fn canonical(data: &[u8]) -> Self {
        let code = Code::optimal(&Histogram::of_all([data]));
        let (leaves, depths) = code
            .classes()
            .flat_map(|(length, class)| class.iter().map(move |&byte| (byte, length)))
            .unzip();
        Self::from_leaves(leaves, depths).expect("a canonical code is a full tree")
    }
}
