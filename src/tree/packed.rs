//! Arrays of any rank, packed into a shape, a tree and a bit string.

use super::{BitString, Error, Tree};

/// A Huffman-coded array. The fields are open, to be stored in any way; [`unpack`] checks them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packed<T> {
    /// The length of each axis. A scalar has none.
    pub shape: Vec<usize>,
    /// The tree's symbols, from left to right.
    pub leaves: Vec<T>,
    /// The depth of each leaf.
    pub depths: Vec<usize>,
    /// The items' codes.
    pub bits: BitString,
}

/// Packs an array, given as its `shape` and a flat slice of its `items`.
///
/// ```
/// use tokio_huffman::tree::{pack, unpack};
///
/// let packed = pack(&[2, 3], &[7, 7, 7, 0, 7, -1])?;
/// assert_eq!((&packed.shape[..], packed.bits.len()), (&[2, 3][..], 8));
/// assert_eq!(unpack(&packed, 1000)?, [7, 7, 7, 0, 7, -1]);
/// # Ok::<(), tokio_huffman::tree::Error>(())
/// ```
///
/// # Errors
///
/// If `shape` overflows, or calls for another number of items.
pub fn pack<T: Ord + Clone>(shape: &[usize], items: &[T]) -> Result<Packed<T>, Error> {
    let expected = item_count(shape)?;
    if expected != items.len() {
        return Err(Error::ShapeMismatch { expected, found: items.len() });
    }
    let tree = Tree::from_items(items);
    Ok(Packed {
        shape: shape.to_vec(),
        leaves: tree.leaves().iter().copied().cloned().collect(),
        depths: tree.depths().to_vec(),
        bits: tree.encode(items)?,
    })
}

/// Returns the items of `packed` as a flat vector, if there are at most `max_items`.
///
/// # Errors
///
/// If the shape overflows, passes the limit or disagrees with the bits, or the tree is not valid.
pub fn unpack<T: Ord + Clone>(packed: &Packed<T>, max_items: usize) -> Result<Vec<T>, Error> {
    let count = item_count(&packed.shape)?;
    if count > max_items {
        return Err(Error::OutputTooLong { length: count as u64, limit: max_items as u64 });
    }
    Tree::from_leaves(packed.leaves.clone(), packed.depths.clone())?.decode(&packed.bits, count)
}

fn item_count(shape: &[usize]) -> Result<usize, Error> {
    if shape.contains(&0) {
        return Ok(0);
    }
    shape
        .iter()
        .try_fold(1_usize, |count, &axis| count.checked_mul(axis))
        .ok_or(Error::ShapeOverflow)
}
