//! Runs the engine with the interpreter's lock released, in a process that may have been forked.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use kinetree::Error;
use kinetree::internal::self_contained_pool;
use pyo3::prelude::*;
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::errors::{raised, raised_in_row};

/// A batch looks for Ctrl-C this often.
const ROUND: Duration = Duration::from_millis(250);

/// The process that rayon's global pool belongs to.
static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();

/// That of a forked process, with its id. A parent's pool has no threads left to join, so none is ever dropped.
static OWN_POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);

pub fn note_process() {
    FIRST_PROCESS.get_or_init(std::process::id);
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn own_pool() -> Result<Option<&'static ThreadPool>, Error> {
    let process = std::process::id();
    if FIRST_PROCESS.get() == Some(&process) {
        return Ok(None);
    }
    let mut own = lock(&OWN_POOL);
    if own.is_none_or(|(owner, _)| owner != process) {
        *own = Some((process, Box::leak(Box::new(self_contained_pool()?))));
    }
    Ok(own.map(|(_, pool)| pool))
}

pub fn run<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    let pool = own_pool().map_err(raised)?;
    let in_pool = || match pool {
        Some(pool) => pool.install(work),
        None => work(),
    };
    py.detach(in_pool).map_err(raised)
}

/// Hands jobs to the threads in order. Each thread has a state from `start`. An error comes with its row, and that of
/// the earliest row is raised.
pub fn run_batch<Job: Send, State>(
    py: Python,
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    start: impl Fn() -> State + Sync,
    work: impl Fn(&mut State, Job) -> Result<(), (Option<usize>, Error)> + Sync,
) -> PyResult<()> {
    let jobs = Mutex::new(jobs);
    loop {
        let left = lock(&jobs).len();
        if left == 0 {
            return Ok(());
        }
        let began = Instant::now();
        let next = || lock(&jobs).next();
        let worker = |_| {
            let mut state = start();
            while let Some(job) = next() {
                work(&mut state, job)?;
                if began.elapsed() > ROUND {
                    break;
                }
            }
            Ok(())
        };
        // Inside the pool, a lone frame's stages share its threads without waking this one in between.
        let round = || {
            rayon::scope(|_| {
                let workers = (0..left.min(rayon::current_num_threads())).into_par_iter().with_max_len(1);
                workers.map(worker).filter_map(Result::err).min_by_key(|(row, _): &(Option<usize>, Error)| *row)
            })
        };
        if let Some((row, error)) = run(py, || Ok(round()))? {
            return Err(raised_in_row(error, row));
        }
        py.check_signals()?;
    }
}
