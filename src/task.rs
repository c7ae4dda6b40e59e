//! Background work whose panics become errors.

use std::panic::AssertUnwindSafe;

use bevy::tasks::{Task, TaskPool, futures::check_ready, futures_lite::FutureExt};
use fractal_terrain::TerrainError;

/// Dropping it cancels the work at its next `await`.
pub(crate) struct Background<T>(Task<Result<T, TerrainError>>);

impl<T: Send + 'static> Background<T> {
    pub fn spawn(
        pool: &TaskPool,
        work: impl Future<Output = Result<T, TerrainError>> + Send + 'static,
    ) -> Self {
        Self(pool.spawn(async {
            AssertUnwindSafe(work).catch_unwind().await.unwrap_or_else(|panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
                Err(TerrainError::Panicked(text.to_owned()))
            })
        }))
    }

    /// The result, once. Drop the task after that.
    pub fn poll(&mut self) -> Option<Result<T, TerrainError>> {
        check_ready(&mut self.0)
    }

    /// Like [`poll`](Self::poll), and empties the slot when the result comes.
    pub fn take_result(slot: &mut Option<Self>) -> Option<Result<T, TerrainError>> {
        let result = slot.as_mut()?.poll()?;
        *slot = None;
        Some(result)
    }
}
