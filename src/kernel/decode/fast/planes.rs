//! Joins planes.

use bytes::BytesMut;

use crate::format::plane_len;
use crate::kernel::Cpu;
use crate::kernel::planes::transpose;

/// Appends the block that has these planes, whose lengths must be those of [`plane_len`].
pub(crate) fn join_planes(cpu: Cpu, planes: &[&[u8]], out: &mut BytesMut) {
    let (width, length) = (planes.len(), planes.iter().map(|plane| plane.len()).sum());
    assert!(matches!(width, 2 | 4 | 8));
    assert!((0..width).all(|plane| planes[plane].len() == plane_len(length, width, plane)));
    out.reserve(length);
    let starts = std::array::from_fn(|plane| planes[plane % width].as_ptr().cast_mut());
    // SAFETY: the lengths were just checked, and all `length` reserved bytes are written.
    unsafe {
        transpose::<false>(
            cpu,
            out.spare_capacity_mut().as_mut_ptr().cast(),
            length,
            width,
            starts,
        );
        out.set_len(out.len() + length);
    }
}
