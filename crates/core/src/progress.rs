use std::{
    future::poll_fn,
    pin::{Pin, pin},
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    task::{Context, Poll, Waker},
};

/// How far some long work has come. Clones share one value, so another thread can watch.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<AtomicU32>);

impl Progress {
    /// From 0 to 1.
    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.0.load(Ordering::Relaxed))
    }

    pub(crate) fn set(&self, fraction: f32) {
        self.0.store(fraction.min(1.0).to_bits(), Ordering::Relaxed);
    }
}

/// Counts work as it is done, and hands the thread back about every millisecond. That lets other
/// tasks run on a pool of one thread, and lets dropping the future cancel the work.
pub(crate) struct Yielder<'a> {
    progress: &'a Progress,
    total: u64,
    done: u64,
    next_pause: u64,
}

impl<'a> Yielder<'a> {
    /// One unit of work is one cheap visit to one sample.
    const UNITS_BETWEEN_PAUSES: u64 = 1 << 15;

    pub fn new(progress: &'a Progress, total: u64) -> Self {
        Self { progress, total, done: 0, next_pause: Self::UNITS_BETWEEN_PAUSES }
    }

    /// A long vector of `item(index)`. Fresh memory is slow to touch, so this pauses too.
    pub async fn collect<T>(&mut self, length: usize, item: impl Fn(usize) -> T) -> Vec<T> {
        const BATCH: usize = 1 << 14;
        let mut items = Vec::with_capacity(length);
        for first in (0..length).step_by(BATCH) {
            items.extend((first..length.min(first + BATCH)).map(&item));
            self.advance((items.len() - first) / 2).await;
        }
        items
    }

    pub async fn advance(&mut self, units: usize) {
        self.done += units as u64;
        if self.done < self.next_pause {
            return;
        }
        self.next_pause = self.done + Self::UNITS_BETWEEN_PAUSES;
        self.progress.set(self.done as f32 / self.total as f32);
        yield_now().await;
    }
}

/// Long work that is compiled with this crate. An `async fn` is compiled with whichever crate awaits
/// it, at that crate's level of optimisation.
pub type Work<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// Lets other tasks run.
pub(crate) async fn yield_now() {
    let mut paused = false;
    poll_fn(|context| {
        if std::mem::replace(&mut paused, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

/// Runs work that only ever waits on a [`Yielder`].
pub(crate) fn run_to_end<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
    }
}
