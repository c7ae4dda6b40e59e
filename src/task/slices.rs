//! Running tasks on the main thread, a little in each frame.

use std::{
    collections::VecDeque,
    pin::Pin,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicUsize, Ordering},
    },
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
pub(crate) struct TimeSlicer {
    tasks: Mutex<VecDeque<Weak<Mutex<dyn Steppable>>>>,
    /// What the tasks have made for the renderer in this slice.
    upload_bytes: AtomicUsize,
    /// The limits of the slice that waits for its callback.
    deferred: Mutex<Option<(Duration, usize)>>,
}

impl TimeSlicer {
    pub fn add<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Arc<Mutex<TaskSlot<T>>> {
        let slot = Arc::new(Mutex::new(TaskSlot::Working(Box::pin(work))));
        let steps: Arc<Mutex<dyn Steppable>> = slot.clone();
        lock(&self.tasks).push_back(Arc::downgrade(&steps));
        slot
    }

    pub fn count_upload(&self, bytes: usize) {
        self.upload_bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    /// Runs this frame's slice in the callback that `defer` is given. If the last frame's callback has
    /// not come, that slice runs now, so the work goes on however busy the event loop is.
    pub fn run_deferred(
        self: &Arc<Self>,
        budget: Duration,
        max_bytes: usize,
        defer: impl FnOnce(Box<dyn FnOnce()>),
    ) {
        let overdue = lock(&self.deferred).replace((budget, max_bytes));
        if let Some((budget, max_bytes)) = overdue {
            return self.run(budget, max_bytes);
        }
        let slicer = self.clone();
        defer(Box::new(move || {
            let limits = lock(&slicer.deferred).take();
            if let Some((budget, max_bytes)) = limits {
                slicer.run(budget, max_bytes);
            }
        }));
    }

    /// Takes at least one step, and no other unless one as long as the longest so far would fit.
    /// Steps vary, so a third of the budget is always kept for the next.
    ///
    /// It also stops at `max_bytes` of uploads. A frame takes no more, so the rest would only wait in
    /// memory.
    fn run(&self, budget: Duration, max_bytes: usize) {
        self.upload_bytes.store(0, Ordering::Relaxed);
        let (started, mut longest) = (Instant::now(), budget / 3);
        while let Some(next) = self.next() {
            let before = started.elapsed();
            if next.upgrade().is_some_and(|task| lock(&task).step()) {
                lock(&self.tasks).push_back(next);
            }
            let spent = started.elapsed();
            longest = longest.max(spent - before);
            if spent + longest > budget || self.upload_bytes.load(Ordering::Relaxed) >= max_bytes {
                return;
            }
        }
    }

    fn next(&self) -> Option<Weak<Mutex<dyn Steppable>>> {
        lock(&self.tasks).pop_front()
    }
}

#[cfg(test)]
mod tests {
    use bevy::tasks::futures_lite::future::yield_now;

    use super::*;

    /// A slicer with a task of ten steps, each of which makes 100 bytes, and the count of those taken.
    fn ten_steps() -> (Arc<TimeSlicer>, Arc<Mutex<u32>>, impl Sized) {
        let (slicer, made) = (Arc::<TimeSlicer>::default(), Arc::new(Mutex::new(0)));
        let task = slicer.add({
            let (slicer, made) = (slicer.clone(), made.clone());
            async move {
                for _ in 0..10 {
                    *lock(&made) += 1;
                    slicer.count_upload(100);
                    yield_now().await;
                }
            }
        });
        (slicer, made, task)
    }

    #[test]
    fn a_slice_ends_once_it_has_made_a_frames_uploads() {
        for (max_bytes, expected) in [(250, [3, 6, 9, 10]), (0, [1, 2, 3, 4]), (5000, [10; 4])] {
            let (slicer, made, _task) = ten_steps();
            let after_each_frame = [(); 4].map(|()| {
                slicer.run(Duration::from_secs(3600), max_bytes);
                *lock(&made)
            });
            assert_eq!(after_each_frame, expected);
        }
    }

    #[test]
    fn each_frame_has_one_slice_however_late_its_callback_comes() {
        let (slicer, made, _task) = ten_steps();
        let mut callbacks = Vec::new();
        let in_and_after_each_frame = [true, true, false, false, true, true].map(|calls_back| {
            slicer.run_deferred(Duration::ZERO, 0, |callback| callbacks.push(callback));
            let in_frame = *lock(&made);
            assert_eq!(callbacks.len(), 1);
            if calls_back {
                callbacks.remove(0)();
            }
            (in_frame, *lock(&made))
        });
        assert_eq!(in_and_after_each_frame, [(0, 1), (1, 2), (2, 2), (3, 3), (4, 5), (5, 6)]);
    }
}
