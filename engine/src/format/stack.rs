//! Parsing recurses as deep as nodes are written, so it runs on a large stack, whatever stack the caller has.

use std::cell::Cell;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::source::Error;

/// Only what is used is committed.
const STACK_BYTES: usize = 256 << 20;

thread_local! {
    static HAS_LARGE_STACK: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    if HAS_LARGE_STACK.get() {
        return Ok(work());
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        Ok(thread.map_err(cannot_start)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// A pool inside which nothing uses the global one, loading included. After `fork`, the global one has no threads.
///
/// # Errors
/// If the system has no more threads to give.
pub fn self_contained_pool() -> Result<ThreadPool, Error> {
    let builder = ThreadPoolBuilder::new().stack_size(STACK_BYTES).start_handler(|_| HAS_LARGE_STACK.set(true));
    builder.build().map_err(cannot_start)
}

fn cannot_start(error: impl std::fmt::Display) -> Error {
    Error::plain(format!("cannot start a thread: {error}"))
}
