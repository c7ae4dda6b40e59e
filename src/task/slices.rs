//! Running tasks on the main thread, a little in each frame.

use std::{
    collections::VecDeque,
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
    task::{Context, Poll, Waker},
    time::Duration,
};

use bevy::platform::time::Instant;

pub(super) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) enum Slot<T> {
    Working(Pin<Box<dyn Future<Output = T> + Send>>),
    Done(Option<T>),
}

impl<T> Slot<T> {
    pub fn take_result(&mut self) -> Option<T> {
        match self {
            Self::Working(_) => None,
            Self::Done(result) => result.take(),
        }
    }
}

trait Steps: Send {
    /// Works up to the next pause, and says whether there is more to do.
    fn step(&mut self) -> bool;
}

impl<T: Send> Steps for Slot<T> {
    fn step(&mut self) -> bool {
        // The work only ever pauses, and waits for nothing, so it needs no waking.
        if let Self::Working(work) = self
            && let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        {
            *self = Self::Done(Some(result));
        }
        matches!(self, Self::Working(_))
    }
}

/// The tasks take turns. One whose handle is dropped is gone.
#[derive(Default)]
pub(crate) struct Slices(Mutex<VecDeque<Weak<Mutex<dyn Steps>>>>);

impl Slices {
    pub fn add<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Arc<Mutex<Slot<T>>> {
        let slot = Arc::new(Mutex::new(Slot::Working(Box::pin(work))));
        let steps: Arc<Mutex<dyn Steps>> = slot.clone();
        lock(&self.0).push_back(Arc::downgrade(&steps));
        slot
    }

    /// Takes at least one step, and no other unless one as long as the longest so far would fit.
    /// Steps vary, so a third of the budget is always kept for the next.
    pub fn run(&self, budget: Duration) {
        let (started, mut longest) = (Instant::now(), budget / 3);
        while let Some(next) = self.next() {
            let before = started.elapsed();
            if next.upgrade().is_some_and(|task| lock(&task).step()) {
                lock(&self.0).push_back(next);
            }
            let spent = started.elapsed();
            longest = longest.max(spent - before);
            if spent + longest > budget {
                return;
            }
        }
    }

    fn next(&self) -> Option<Weak<Mutex<dyn Steps>>> {
        lock(&self.0).pop_front()
    }
}
