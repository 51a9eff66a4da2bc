//! The tree that `Pivot` walks: the code's lengths, arranged into few, large, complete subtrees.

use crate::code::{Code, MAX_LENGTH};
use crate::kernel::{Cpu, SLACK, Table};

/// A group is a set bit in one of 11 counts that add up to 256 at most, so there are under 64.
const MAX_NODES: usize = 128;

/// A byte's rank is its position among the tree's leaves, from the left.
#[derive(Clone, Copy)]
pub(in crate::kernel) enum Node {
    /// A complete subtree of `1 << width` leaves.
    Group { first_rank: u8, width: u8 },
    /// The children are nodes `left` and `left + 1`. Only the left one can be a single leaf.
    Branch { first_rank: u8, left: u8 },
}

impl Node {
    pub(in crate::kernel) fn first_rank(self) -> u8 {
        let (Self::Group { first_rank, .. } | Self::Branch { first_rank, .. }) = self;
        first_rank
    }

    pub(in crate::kernel) fn is_leaf(self) -> bool {
        matches!(self, Self::Group { width: 0, .. })
    }
}

/// No path from the root has more than `MAX_LENGTH` bits.
#[derive(Clone)]
pub(crate) struct Shape {
    /// Tier by level, from the root.
    nodes: [Node; MAX_NODES],
    /// The byte of each rank, padded so that a vector can be loaded from any rank.
    pub(in crate::kernel) bytes: [u8; 256 + SLACK],
    /// The rank of each byte, and zero for one that the code lacks.
    pub(in crate::kernel) ranks: [u8; 256],
}

impl Shape {
    pub(in crate::kernel) fn root(&self) -> Node {
        self.nodes[0]
    }

    pub(in crate::kernel) fn children(&self, left: u8) -> (Node, Node) {
        (self.nodes[usize::from(left)], self.nodes[usize::from(left) + 1])
    }
}

impl Table for Shape {
    fn blank() -> Self {
        Self {
            nodes: [Node::Group { first_rank: 0, width: 8 }; MAX_NODES],
            bytes: [0; 256 + SLACK],
            ranks: [0; 256],
        }
    }

    fn rebuild(&mut self, _: Cpu, code: &Code) {
        let mut classes: [&[u8]; MAX_LENGTH + 1] = Default::default();
        // For each depth, a bit for each width of group that hangs there.
        let mut widths = [0_u16; MAX_LENGTH + 1];
        for (length, class) in code.classes() {
            classes[length] = class;
            for width in 0..=length.min(8) {
                widths[length - width] |= class.len() as u16 & 1 << width;
            }
        }

        let (mut rank, mut level) = (0, 0..1);
        for (depth, mut widths) in widths.into_iter().enumerate() {
            let mut next_level = level.end..level.end;
            for node in &mut self.nodes[level] {
                if widths == 0 {
                    *node = Node::Branch { first_rank: 0, left: next_level.end as u8 };
                    next_level.end += 2;
                    continue;
                }
                let width = widths.trailing_zeros() as usize;
                widths &= widths - 1;
                // The wider groups of this length took the bytes before.
                let class = classes[depth + width];
                let group = &class[class.len() >> (width + 1) << (width + 1)..][..1 << width];
                self.bytes[rank..rank + group.len()].copy_from_slice(group);
                *node = Node::Group { first_rank: rank as u8, width: width as u8 };
                rank += group.len();
            }
            level = next_level;
        }

        for index in (0..level.end).rev() {
            if let Node::Branch { left, .. } = self.nodes[index] {
                self.nodes[index] =
                    Node::Branch { first_rank: self.children(left).0.first_rank(), left };
            }
        }
        self.ranks = [0; 256];
        for (rank, &byte) in self.bytes[..rank].iter().enumerate() {
            self.ranks[usize::from(byte)] = rank as u8;
        }
    }
}
