//! The shape of a full binary tree, without symbols. It is kept in flat arrays, so that nothing,
//! not even dropping it, recurses.

use super::{BitString, Error};
use crate::code::lengths::join_lightest;

/// Nodes are numbered: first the leaves from left to right, then the branches, each after its
/// children. The last node is the root.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Skeleton {
    depths: Vec<usize>,
    children: Vec<[usize; 2]>,
    parents: Vec<usize>,
}

impl Skeleton {
    /// Builds the tree whose leaves have these depths, from left to right.
    pub(super) fn from_depths(depths: Vec<usize>) -> Result<Self, Error> {
        let mut children = Vec::new();
        let mut parents = vec![0; (2 * depths.len()).saturating_sub(1)];
        // Finished subtrees that wait for a right sibling, each deeper than the one before.
        let mut waiting: Vec<(usize, usize)> = Vec::new();
        for (leaf, &depth) in depths.iter().enumerate() {
            match waiting.last() {
                Some(&(_, 0)) => return Err(Error::OversubscribedCode),
                Some(&(_, deeper)) if deeper > depth => return Err(Error::UndersubscribedCode),
                _ => {}
            }
            let (mut node, mut depth) = (leaf, depth);
            while let Some((left, _)) = waiting.pop_if(|&mut (_, waits_at)| waits_at == depth) {
                let branch = depths.len() + children.len();
                children.push([left, node]);
                parents[left] = branch;
                parents[node] = branch;
                node = branch;
                depth -= 1;
            }
            waiting.push((node, depth));
        }
        match waiting[..] {
            [] | [(_, 0)] => Ok(Self { depths, children, parents }),
            _ => Err(Error::UndersubscribedCode),
        }
    }

    pub(super) fn depths(&self) -> &[usize] {
        &self.depths
    }

    pub(super) fn root(&self) -> Option<usize> {
        self.parents.len().checked_sub(1)
    }

    /// The children of each branch.
    pub(super) fn branches(&self) -> &[[usize; 2]] {
        &self.children
    }

    /// `None` for a leaf.
    pub(super) fn children(&self, node: usize) -> Option<[usize; 2]> {
        node.checked_sub(self.depths.len()).map(|branch| self.children[branch])
    }

    /// Appends the path from the root to `leaf`. `scratch` is left empty.
    pub(super) fn write_code(&self, leaf: usize, scratch: &mut Vec<bool>, out: &mut BitString) {
        let mut node = leaf;
        for _ in 0..self.depths[leaf] {
            let parent = self.parents[node];
            scratch.push(self.children[parent - self.depths.len()][1] == node);
            node = parent;
        }
        scratch.drain(..).rev().for_each(|bit| out.push(bit));
    }
}

/// The index and depth of each of the sorted `weights`, from left to right in their Huffman tree.
pub(super) fn huffman_order(weights: &[u128]) -> Vec<(usize, usize)> {
    let leaves = weights.len();
    if leaves == 0 {
        return Vec::new();
    }
    let mut branches = Vec::new();
    join_lightest(weights, &mut vec![0; leaves], u128::MAX, |left, right| {
        branches.push([left, right])
    });
    left_to_right(2 * leaves - 2, |node| node.checked_sub(leaves).map(|branch| branches[branch]))
}

/// The leaves under `root` and their depths, in any numbering of nodes.
pub(super) fn left_to_right(
    root: usize,
    children: impl Fn(usize) -> Option<[usize; 2]>,
) -> Vec<(usize, usize)> {
    let (mut leaves, mut stack) = (Vec::new(), vec![(root, 0)]);
    while let Some((node, depth)) = stack.pop() {
        match children(node) {
            Some([left, right]) => stack.extend([(right, depth + 1), (left, depth + 1)]),
            None => leaves.push((node, depth)),
        }
    }
    leaves
}
