//! A self-delimiting format for bytes, with no length field and no checksum.
//!
//! ```text
//! | tree, breadth first | the data's codes | the stop symbol's code | zeros |
//! ```
//!
//! In the tree, 1 is a branch, and 0 is a leaf followed by its 9-bit symbol, where 256 is the stop
//! symbol. Bits fill bytes from the top.
//!
//! ```
//! use tokio_huffman::tree::stop_code;
//!
//! let packed = stop_code::compress(b"Mississippi");
//! assert_eq!(stop_code::decompress(&packed)?, b"Mississippi");
//! # Ok::<(), tokio_huffman::tree::Error>(())
//! ```

use std::collections::VecDeque;

use super::Error;
use super::lookup::Lookup;
use super::skeleton::left_to_right;
use super::{BitString, Tree};
use crate::code::bits::BitReader;

const STOP: u16 = 256;
const SYMBOL_BITS: u32 = 9;

/// Compresses `data` with its own Huffman tree.
pub fn compress(data: &[u8]) -> Vec<u8> {
    let mut packed = encode(data).into_bytes();
    packed.shrink_to_fit();
    packed
}

fn encode(data: &[u8]) -> BitString {
    let symbols = || data.iter().copied().map(u16::from).chain([STOP]);
    let tree = Tree::from_items(symbols());
    let mut bits = BitString::default();
    let mut queue = VecDeque::from_iter(tree.skeleton.root());
    while let Some(node) = queue.pop_front() {
        let children = tree.skeleton.children(node);
        bits.push(children.is_some());
        match children {
            Some(children) => queue.extend(children),
            None => (0..SYMBOL_BITS)
                .rev()
                .for_each(|bit| bits.push(tree.leaves()[node] >> bit & 1 == 1)),
        }
    }
    tree.encode_onto(symbols(), &mut bits).expect("the tree was built from these symbols");
    bits
}

/// Decompresses `packed`, into at most eight bytes for each of its own.
///
/// # Errors
///
/// If the input is cut or goes on after the stop symbol, or its tree has no stop symbol, a symbol
/// over 256 or a repeated one.
pub fn decompress(packed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut bits = BitReader::new(packed);
    let tree = read_tree(&mut bits)?;
    let lookup = Lookup::new(&tree.skeleton)
        .filter(|_| tree.leaves().contains(&STOP))
        .ok_or(Error::MissingStopSymbol)?;
    let mut data = Vec::new();
    while let Ok(byte) = u8::try_from(tree.leaves()[lookup.read(&mut bits)?]) {
        data.push(byte);
    }
    data.shrink_to_fit();
    if bits.finish().map_err(Error::of_bits)?.is_empty() {
        Ok(data)
    } else {
        Err(Error::Malformed { reason: "bytes follow the stop symbol" })
    }
}

fn read_tree(bits: &mut BitReader<'_>) -> Result<Tree<u16>, Error> {
    // For each node, breadth first: its children, and its symbol if it has none.
    let mut nodes: Vec<(Option<[usize; 2]>, u16)> = Vec::new();
    let mut announced = 1;
    while nodes.len() < announced {
        if bits.take(1).map_err(Error::of_bits)? == 1 {
            nodes.push((Some([announced, announced + 1]), 0));
            announced += 2;
        } else {
            let symbol = bits.take(SYMBOL_BITS).map_err(Error::of_bits)? as u16;
            if symbol > STOP {
                return Err(Error::SymbolOutOfRange { symbol });
            }
            nodes.push((None, symbol));
        }
        if announced > 2 * usize::from(STOP) + 1 {
            return Err(Error::Malformed {
                reason: "the tree has over 257 leaves, so a symbol is repeated",
            });
        }
    }
    let (leaves, depths) = left_to_right(0, |node| nodes[node].0)
        .into_iter()
        .map(|(node, depth)| (nodes[node].1, depth))
        .unzip();
    Tree::from_leaves(leaves, depths)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_toast_phrase_takes_175_bits_of_tree_and_109_of_codes() {
        assert_eq!(super::encode(b"Once I saw a piece of toast.").len(), 175 + 109);
    }
}
