//! Classic Huffman trees over any symbol type, and two formats built on them.
//!
//! None of this is on the codecs' path, and it is written to be clear, not fast.
//!
//! ```
//! use tokio_huffman::tree::Tree;
//!
//! let tree = Tree::from_items("Mississippi".chars());
//! assert_eq!(tree.leaves(), ['s', 'M', 'p', 'i']);
//! assert_eq!(tree.depths(), [1, 3, 3, 2]);
//!
//! let bits = tree.encode("Mississippi".chars())?;
//! assert_eq!(bits.to_string(), "100110011001110110111");
//! assert_eq!(String::from_iter(tree.decode(&bits, 11)?), "Mississippi");
//! # Ok::<(), tokio_huffman::tree::Error>(())
//! ```

mod bit_string;
mod draw;
mod error;
mod lookup;
mod packed;
mod skeleton;
pub mod stop_code;
mod symbols;

pub use bit_string::BitString;
pub use error::Error;
pub use packed::{Packed, pack, unpack};
pub use symbols::Tree;
