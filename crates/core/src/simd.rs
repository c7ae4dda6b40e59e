use fearless_simd::{Level, dispatch};

/// Runs `work` as compiled for this CPU's widest vectors. It must be `#[inline(always)]`.
#[inline]
pub(crate) fn widest<T>(work: impl FnOnce() -> T) -> T {
    dispatch!(Level::new(), _ => work())
}
