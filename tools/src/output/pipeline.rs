//! Draws a run of frames on all the threads, each of which poses, draws and encodes whole frames.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use kinetree::{Frame, NodeId, Pose, RenderOptions, Renderer, Scene, Stats};

use crate::failure::{Failure, Outcome};
use crate::lock::lock;

/// Frames are drawn side by side only while they fit in this many pixels together.
const MAX_PIXELS_IN_FLIGHT: u64 = 1 << 28;

/// The frames `first`, `first + step`, and so on.
#[derive(Clone, Copy)]
pub struct Frames {
    pub first: u64,
    pub step: u64,
    pub count: u64,
    pub fps: f64,
    /// The time of the only frame, if it was given as a time.
    pub only_time: Option<f64>,
}

impl Frames {
    pub fn number(&self, index: u64) -> u64 {
        self.first + index * self.step
    }

    pub fn time(&self, index: u64) -> f64 {
        self.only_time.unwrap_or(self.number(index) as f64 / self.fps)
    }
}

#[derive(Clone)]
pub struct Job<'a> {
    pub scene: &'a Scene,
    pub options: RenderOptions,
    pub frames: Frames,
    /// Nodes of another scene, to be drawn see-through.
    pub ghost: Option<(&'a Scene, &'a [NodeId])>,
}

/// What a run did. Times and counts are sums over its frames.
#[derive(Default)]
pub struct Tally {
    pub frames: u64,
    /// Those that were there already.
    pub kept: u64,
    pub blank: u64,
    pub first_blank: Option<(f64, String)>,
    pub posing: Duration,
    pub encoding: Duration,
    pub stats: Stats,
}

impl Tally {
    fn add(&mut self, time: f64, frame: &Frame, posing: Duration, encoding: Duration) {
        let sum = &mut self.stats;
        let stats = frame.stats();
        sum.instances += stats.instances;
        sum.instances_in_view += stats.instances_in_view;
        sum.triangles += stats.triangles;
        sum.triangles_drawn += stats.triangles_drawn;
        sum.culling += stats.culling;
        sum.rasterizing += stats.rasterizing;
        sum.shading += stats.shading;
        self.frames += 1;
        self.posing += posing;
        self.encoding += encoding;
        if let Some(reason) = frame.blank_reason() {
            self.blank += 1;
            if self.first_blank.as_ref().is_none_or(|first| time < first.0) {
                self.first_blank = Some((time, reason.to_owned()));
            }
        }
    }
}

/// A frame's index in its run.
#[derive(Clone, Copy)]
pub struct Turn<'a> {
    pub index: u64,
    has_failed: &'a AtomicBool,
}

/// Something that frames must use one after another, in order, such as a stream.
pub struct InOrder<T> {
    state: Mutex<(u64, T)>,
    advanced: Condvar,
}

impl<T> InOrder<T> {
    pub fn new(value: T) -> Self {
        Self { state: Mutex::new((0, value)), advanced: Condvar::new() }
    }

    /// Waits until every earlier frame has had its turn. Each frame must take exactly one.
    pub fn take<R>(&self, turn: Turn, work: impl FnOnce(&mut T) -> Outcome<R>) -> Outcome<R> {
        let mut state = lock(&self.state);
        while state.0 != turn.index {
            // An earlier frame that failed will never come. Its own failure is the one reported.
            if turn.has_failed.load(Ordering::Relaxed) {
                return Err(Failure::BAD_INPUT);
            }
            state =
                self.advanced.wait_timeout(state, Duration::from_millis(50)).unwrap_or_else(PoisonError::into_inner).0;
        }
        let result = work(&mut state.1)?;
        state.0 += 1;
        self.advanced.notify_all();
        Ok(result)
    }

    pub fn into_inner(self) -> T {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner).1
    }
}

type Consumer<'a> = dyn Fn(Turn, &Frame) -> Outcome + Sync + 'a;

struct Run<'a> {
    job: &'a Job<'a>,
    count: u64,
    time_of: &'a (dyn Fn(u64) -> f64 + Sync),
    consume: &'a Consumer<'a>,
    next: AtomicU64,
    has_failed: AtomicBool,
    failure: Mutex<Option<(u64, Failure)>>,
    tally: Mutex<Tally>,
    progress: ProgressBar,
}

impl Job<'_> {
    pub fn size(&self) -> (u32, u32) {
        self.options.size.unwrap_or(self.scene.size())
    }

    /// Draws every frame, and hands each to `consume` on the thread that drew it.
    pub fn run(&self, consume: impl Fn(Turn, &Frame) -> Outcome + Sync) -> Outcome<Tally> {
        self.run_times(self.frames.count, |index| self.frames.time(index), consume)
    }

    /// As [`run`](Self::run), for `count` other times.
    pub fn run_times(
        &self,
        count: u64,
        time_of: impl Fn(u64) -> f64 + Sync,
        consume: impl Fn(Turn, &Frame) -> Outcome + Sync,
    ) -> Outcome<Tally> {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left")
            .unwrap_or(ProgressStyle::default_bar());
        let progress = if count > 1 { ProgressBar::new(count) } else { ProgressBar::hidden() };
        let progress = progress.with_style(style).with_finish(ProgressFinish::AndClear);
        let (next, has_failed, failure, tally) = Default::default();
        let run =
            Run { job: self, count, time_of: &time_of, consume: &consume, next, has_failed, failure, tally, progress };

        let threads = rayon::current_num_threads();
        let (width, height) = self.size();
        let workers =
            count.min(MAX_PIXELS_IN_FLIGHT / (u64::from(width) * u64::from(height))).min(threads as u64) as usize;
        if workers <= 1 {
            rayon::scope(|_| run.work());
        } else {
            // Each worker has a pool of its own, so that one that waits for its turn holds up no other's tiles.
            let pool = |worker| rayon::ThreadPoolBuilder::new().num_threads((threads + worker) / workers).build();
            let pools = (0..workers).map(pool).collect::<Result<Vec<_>, _>>();
            let pools = pools.map_err(|error| Failure::usage(format!("cannot start {threads} threads: {error}")))?;
            std::thread::scope(|scope| pools.iter().for_each(|pool| _ = scope.spawn(|| pool.install(|| run.work()))));
        }
        let failure = lock(&run.failure).take();
        failure.map_or_else(|| Ok(std::mem::take(&mut *lock(&run.tally))), |(_, failure)| Err(failure))
    }
}

impl<'a> Run<'a> {
    fn work(&self) {
        let mut renderer = Renderer::new(self.job.options.clone());
        let mut pose = None;
        while !self.has_failed.load(Ordering::Relaxed) {
            let index = self.next.fetch_add(1, Ordering::Relaxed);
            if index >= self.count {
                return;
            }
            if let Err(failure) = self.draw(index, &mut renderer, &mut pose) {
                let mut first = lock(&self.failure);
                if first.as_ref().is_none_or(|first| index < first.0 && !matches!(failure, Failure::Exit(_))) {
                    *first = Some((index, failure));
                }
                self.has_failed.store(true, Ordering::Relaxed);
            }
        }
    }

    fn draw(&self, index: u64, renderer: &mut Renderer, reusable: &mut Option<Pose<'a>>) -> Outcome {
        let time = (self.time_of)(index);
        let started = Instant::now();
        let pose = reusable.take().map_or_else(|| self.job.scene.pose(time), |pose| pose.at(time))?;
        let posing = started.elapsed();
        let pose = reusable.insert(pose);
        let frame = match self.job.ghost {
            Some((scene, nodes)) => renderer.render_with_ghost(pose, &scene.pose(time)?, nodes)?,
            None => renderer.render(pose)?,
        };
        let drawn = Instant::now();
        (self.consume)(Turn { index, has_failed: &self.has_failed }, frame)?;
        lock(&self.tally).add(time, frame, posing, drawn.elapsed());
        self.progress.inc(1);
        Ok(())
    }
}
