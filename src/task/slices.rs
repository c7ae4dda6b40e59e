//! Running tasks on the main thread, a little in each frame.

use std::{
    collections::VecDeque,
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
    task::{Context, Poll, Waker},
    time::Duration,
};

use bevy::platform::time::Instant;

pub(crate) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) enum TaskSlot<T> {
    Working(Pin<Box<dyn Future<Output = T> + Send>>),
    Done(Option<T>),
}

impl<T> TaskSlot<T> {
    pub fn take_result(&mut self) -> Option<T> {
        match self {
            Self::Working(_) => None,
            Self::Done(result) => result.take(),
        }
    }
}

trait Steppable: Send {
    /// Works up to the next pause, and says whether there is more to do.
    fn step(&mut self) -> bool;
}

impl<T: Send> Steppable for TaskSlot<T> {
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
pub(crate) struct TimeSlicer(Mutex<VecDeque<Weak<Mutex<dyn Steppable>>>>);

impl TimeSlicer {
    pub fn add<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Arc<Mutex<TaskSlot<T>>> {
        let slot = Arc::new(Mutex::new(TaskSlot::Working(Box::pin(work))));
        let steps: Arc<Mutex<dyn Steppable>> = slot.clone();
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

    fn next(&self) -> Option<Weak<Mutex<dyn Steppable>>> {
        lock(&self.0).pop_front()
    }
}
