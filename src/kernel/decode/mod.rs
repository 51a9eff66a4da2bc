//! The one seam between the readers of blocks and the decoding kernels.
//!
//! The feature `safe-decode` puts the kernels in `safe/` here, and leaves those in `fast/` out. For any
//! input, both sets give the same bytes or the same kind of error.

#[cfg(not(feature = "safe-decode"))]
mod fast;
#[cfg(feature = "safe-decode")]
#[forbid(unsafe_code)]
mod safe;

#[cfg(not(feature = "safe-decode"))]
pub(crate) use fast::*;
#[cfg(feature = "safe-decode")]
pub(crate) use safe::*;
