//! Decoding by table. The table covers the top of the tree, and longer codes go on a bit at a time.

use super::Error;
use super::skeleton::Skeleton;
use crate::code::bits::BitReader;

const WIDEST: usize = 10;

pub(super) struct Lookup<'a> {
    skeleton: &'a Skeleton,
    width: u32,
    /// For each `width` bits: the node that they lead to, and how many of them that takes.
    entries: Vec<(usize, u32)>,
}

impl<'a> Lookup<'a> {
    /// `None` for a tree with no leaves.
    pub(super) fn new(skeleton: &'a Skeleton) -> Option<Self> {
        let width = WIDEST.min(*skeleton.depths().iter().max()?) as u32;
        let mut entries = vec![(skeleton.root()?, 0)];
        for _ in 0..width {
            let descend = |&(node, bits): &(usize, u32)| match skeleton.children(node) {
                Some(children) => children.map(|child| (child, bits + 1)),
                None => [(node, bits); 2],
            };
            entries = entries.iter().flat_map(descend).collect();
        }
        Some(Self { skeleton, width, entries })
    }

    /// Reads one code, and returns its leaf.
    pub(super) fn read(&self, bits: &mut BitReader<'_>) -> Result<usize, Error> {
        let (mut node, taken) = self.entries[bits.peek(self.width) as usize];
        bits.skip(taken).map_err(Error::of_bits)?;
        while let Some(children) = self.skeleton.children(node) {
            node = children[bits.take(1).map_err(Error::of_bits)? as usize];
        }
        Ok(node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mississippi_table() {
        let skeleton = Skeleton::from_depths(vec![1, 3, 3, 2]).unwrap();
        let entries = Lookup::new(&skeleton).unwrap().entries;
        let symbols: String = entries.iter().map(|&(leaf, _)| ['s', 'M', 'p', 'i'][leaf]).collect();
        let lengths: Vec<u32> = entries.iter().map(|&(_, length)| length).collect();
        assert_eq!(symbols, "ssssMpii");
        assert_eq!(lengths, [1, 1, 1, 1, 3, 3, 2, 2]);
    }

    #[test]
    fn a_deep_tree_has_a_small_table() {
        let skeleton = Skeleton::from_depths((1..=5000).chain([5000]).collect()).unwrap();
        assert_eq!(Lookup::new(&skeleton).unwrap().entries.len(), 1 << WIDEST);
    }
}
