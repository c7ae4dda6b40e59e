//! Work that several tasks may ask for at once, and that is done only once.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
    task::{Context, Poll, Waker},
};

use crate::progress::{Work, yield_now};

/// Whoever waits for a piece of work also advances it. So a caller that blocks never depends on a
/// task that is paused or cancelled, and the work is dropped with its last waiter.
pub(super) struct InFlight<V>(Mutex<HashMap<[i64; 2], Weak<Mutex<WorkState<V>>>>>);

enum WorkState<V> {
    Running(Work<'static, Arc<V>>),
    Done(Arc<V>),
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<V> Default for InFlight<V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<V> WorkState<V> {
    /// Works up to the next pause.
    fn step(&mut self) -> Option<Arc<V>> {
        if let Self::Running(work) = self
            && let Poll::Ready(value) = work.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        {
            *self = Self::Done(value);
        }
        match self {
            Self::Running(_) => None,
            Self::Done(value) => Some(value.clone()),
        }
    }
}

impl<V> InFlight<V> {
    pub fn contains(&self, key: [i64; 2]) -> bool {
        lock(&self.0).get(&key).is_some_and(|state| state.strong_count() > 0)
    }

    /// Joins the work for this key, or else starts it.
    pub async fn run(
        &self,
        key: [i64; 2],
        start: impl FnOnce() -> Work<'static, Arc<V>>,
    ) -> Arc<V> {
        let state = {
            let mut all = lock(&self.0);
            all.retain(|_, state| state.strong_count() > 0);
            all.get(&key).and_then(Weak::upgrade).unwrap_or_else(|| {
                let state = Arc::new(Mutex::new(WorkState::Running(start())));
                all.insert(key, Arc::downgrade(&state));
                state
            })
        };
        loop {
            let value = lock(&state).step();
            match value {
                Some(value) => return value,
                None => yield_now().await,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use super::*;
    use crate::progress::run_to_end;

    #[test]
    fn a_second_caller_finishes_what_a_paused_one_began() {
        static STARTS: AtomicU32 = AtomicU32::new(0);
        let start = || -> Work<'static, Arc<u32>> {
            Box::pin(async {
                let number = STARTS.fetch_add(1, Ordering::Relaxed);
                yield_now().await;
                Arc::new(number)
            })
        };
        let in_flight = InFlight::default();
        let mut paused = Box::pin(in_flight.run([0, 0], start));
        assert!(paused.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
        assert_eq!(*run_to_end(in_flight.run([0, 0], start)), 0);
        assert_eq!(*run_to_end(paused), 0);
        assert!(!in_flight.contains([0, 0]));
    }
}
