//! Working memory that outlives the frame, lent to whichever thread needs it.

use std::sync::{Mutex, PoisonError};

#[derive(Default)]
pub(super) struct Pool<T>(Mutex<Vec<Box<T>>>);

impl<T: Default> Pool<T> {
    pub fn take(&self) -> Box<T> {
        let idle = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        idle.unwrap_or_default()
    }

    pub fn put(&self, item: Box<T>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(item);
    }

    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut item = self.take();
        let result = work(&mut item);
        self.put(item);
        result
    }
}
