//! A least-recently-used cache with a budget in bytes.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

/// Holds the values that were used last, and finds any other for as long as someone else holds it.
pub(crate) struct LruCache<V> {
    budget: usize,
    state: Mutex<LruState<V>>,
}

struct LruState<V> {
    alive: HashMap<[i64; 2], (Weak<V>, usize)>,
    /// The oldest first, each with its bytes.
    recent: VecDeque<(Arc<V>, usize)>,
    bytes: usize,
}

impl<V> LruState<V> {
    fn keep(&mut self, value: &Arc<V>, bytes: usize, budget: usize) {
        match self.recent.iter().rposition(|(other, _)| Arc::ptr_eq(other, value)) {
            Some(place) => _ = self.recent.remove(place),
            None => self.bytes += bytes,
        }
        self.recent.push_back((value.clone(), bytes));
        while self.bytes > budget
            && let Some((_, freed)) = self.recent.pop_front()
        {
            self.bytes -= freed;
        }
    }
}

impl<V> LruCache<V> {
    pub fn new(budget: usize) -> Self {
        Self {
            budget,
            state: Mutex::new(LruState {
                alive: HashMap::new(),
                recent: VecDeque::new(),
                bytes: 0,
            }),
        }
    }

    fn state(&self) -> MutexGuard<'_, LruState<V>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does not count as a use.
    pub fn peek(&self, key: [i64; 2]) -> Option<Arc<V>> {
        self.state().alive.get(&key)?.0.upgrade()
    }

    pub fn get(&self, key: [i64; 2]) -> Option<Arc<V>> {
        let mut state = self.state();
        let (value, bytes) =
            state.alive.get(&key).and_then(|(value, bytes)| Some((value.upgrade()?, *bytes)))?;
        state.keep(&value, bytes, self.budget);
        Some(value)
    }

    /// Values are made outside the lock, so two threads may both make one. They make the same.
    pub fn insert(&self, key: [i64; 2], value: V, bytes: usize) -> Arc<V> {
        let mut state = self.state();
        // The floor bounds the count of entries too.
        let bytes = bytes.max(self.budget / 4096);
        let value = state
            .alive
            .get(&key)
            .and_then(|(value, _)| value.upgrade())
            .unwrap_or_else(|| Arc::new(value));
        if state.alive.len() == state.alive.capacity() {
            state.alive.retain(|_, (value, _)| value.strong_count() > 0);
        }
        state.alive.insert(key, (Arc::downgrade(&value), bytes));
        state.keep(&value, bytes, self.budget);
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_to_its_budget_and_still_finds_what_others_hold() {
        let cache = LruCache::new(30);
        let held = cache.insert([-1, 0], -1, 10);
        for key in 0..10_000 {
            cache.insert([key, 0], key, 10);
            assert_eq!(cache.get([0, 0]).as_deref(), Some(&0));
        }
        let found: Vec<_> =
            (-1..10_000).filter_map(|key| cache.peek([key, 0])).map(|value| *value).collect();
        assert_eq!(found, [*held, 0, 9998, 9999]);
        assert!(cache.state().alive.len() < 20);
    }
}
