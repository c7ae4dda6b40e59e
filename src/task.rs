//! Background work whose panics become errors.

use std::{
    panic::AssertUnwindSafe,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use bevy::{
    platform::time::Instant,
    tasks::{
        AsyncComputeTaskPool, Task, TaskPool,
        futures::check_ready,
        futures_lite::{FutureExt, future::yield_now},
    },
};
use fractal_terrain::TerrainError;

/// How long a task keeps its thread before other tasks get a turn.
const TIME_SLICE: Duration = Duration::from_millis(2);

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

/// The tasks that one piece of work is shared among. A large pool keeps a thread for the game's own.
pub(crate) fn workers() -> usize {
    let threads = AsyncComputeTaskPool::get().thread_num();
    if threads > 2 { threads - 1 } else { threads.max(1) }
}

/// Does `work` on every item, starting them in order, on this task and as many more as there is
/// room for. The results are in the order of the items.
pub(crate) async fn spread<I, O, F>(
    items: Vec<I>,
    work: impl Fn(I) -> F + Clone + Send + 'static,
) -> Result<Vec<O>, TerrainError>
where
    I: Send + 'static,
    O: Send + 'static,
    F: Future<Output = Result<O, TerrainError>> + Send,
{
    let helpers = workers().min(items.len()).saturating_sub(1);
    let queue = Arc::new(Mutex::new(items.into_iter().enumerate()));
    let worker = move || {
        let (queue, work) = (queue.clone(), work.clone());
        async move {
            let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
            let (mut done, mut slice) = (Vec::new(), Instant::now());
            while let Some((index, item)) = next() {
                let result = work(item);
                done.push((index, result.await?));
                if slice.elapsed() > TIME_SLICE {
                    yield_now().await;
                    slice = Instant::now();
                }
            }
            Ok(done)
        }
    };
    let helpers: Vec<_> =
        (0..helpers).map(|_| Background::spawn(AsyncComputeTaskPool::get(), worker())).collect();
    let own = worker();
    let mut done = own.await?;
    for helper in helpers {
        done.extend(helper.0.await?);
    }
    done.sort_unstable_by_key(|&(index, _)| index);
    Ok(done.into_iter().map(|(_, result)| result).collect())
}
