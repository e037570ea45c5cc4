mod plan;
mod stats;

use std::path::PathBuf;
use std::time::Instant;

use kinetree::internal::preview::is_animated;
use kinetree::{Loader, Pass, Scene};
use serde_json::{Map, json};

use crate::failure::{Failure, Outcome};
use crate::frame_range::FrameRange;
use crate::numbers;
use crate::output::{self, Destination, SourceFiles, write_file};
use crate::scene_args::{self, SceneArgs, dimensions, finite, not_negative};
use crate::terminal::{self, counted};
use crate::watch::Watch;
use plan::Shard;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// x.png, x.jpg, dir/, f_####.png, x.gif, x.apng, x.mp4, x.webm, or - for raw RGBA [default: NAME.png or NAME/]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Draw this one time, in seconds
    #[arg(long, value_name = "T", value_parser = finite, allow_hyphen_values = true, group = "when", help_heading = "Time")]
    time: Option<f64>,
    /// Draw this one frame
    #[arg(long, value_name = "K", group = "when", help_heading = "Time")]
    frame: Option<u32>,
    /// Draw frames A up to, but not including, B
    #[arg(long, value_name = "A..B", group = "when", help_heading = "Time")]
    frames: Option<FrameRange>,
    /// Frames a second, in place of the scene's
    #[arg(long, value_name = "N", value_parser = not_negative, help_heading = "Time")]
    fps: Option<f64>,
    /// Seconds to draw, in place of the scene's duration
    #[arg(long, value_name = "S", value_parser = not_negative, help_heading = "Time")]
    duration: Option<f64>,

    /// In pixels, in place of the scene's
    #[arg(long, value_name = "WxH", value_parser = dimensions, help_heading = "Picture")]
    size: Option<(u32, u32)>,
    /// 1, 4 or 16 a pixel
    #[arg(long, value_name = "N", help_heading = "Picture")]
    samples: Option<u32>,
    /// The node whose camera to use
    #[arg(long, value_name = "NODE", help_heading = "Picture")]
    camera: Option<String>,
    /// What the pixels show
    #[arg(long, value_enum, default_value_t = PassName::Color, help_heading = "Picture")]
    pass: PassName,
    /// Overlay each node's frame: X red, Y green, Z blue
    #[arg(long, help_heading = "Picture")]
    axes: bool,
    /// Overlay the nodes' names
    #[arg(long, help_heading = "Picture")]
    labels: bool,
    /// Overlay a bone from each node to its parent
    #[arg(long, help_heading = "Picture")]
    skeleton: bool,
    /// Overlay the path that a node travels; may be repeated
    #[arg(long, value_name = "NODE", help_heading = "Picture")]
    trace: Vec<String>,
    /// One contact sheet of the animation, in columns and rows
    #[arg(long, value_name = "CxR", value_parser = dimensions, conflicts_with_all = ["time", "frame", "shard", "resume"], help_heading = "Picture")]
    sheet: Option<(u32, u32)>,

    /// Only the frames whose number is K modulo N
    #[arg(long, value_name = "K/N", help_heading = "Running")]
    shard: Option<Shard>,
    /// Skip the frames that an earlier run of the same job has written
    #[arg(long, help_heading = "Running")]
    resume: bool,
    /// Draw nothing: list the frames that --resume would draw, and exit 1 if there are any
    #[arg(long, conflicts_with_all = ["resume", "watch", "sheet"], help_heading = "Running")]
    missing: bool,
    /// Keep running, and redraw on every save of the scene or its files
    #[arg(long, help_heading = "Running")]
    watch: bool,
    /// How many threads to use [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Running")]
    threads: Option<u16>,
    /// Report the time per stage, and what was culled and drawn
    #[arg(long, help_heading = "Running")]
    stats: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PassName {
    /// The picture
    #[value(alias = "colour")]
    Color,
    /// Distance along the view axis: grey in a picture, f32 in .npy
    Depth,
    /// The world normal
    Normal,
    /// A colour for each node, with a legend beside the output
    Id,
}

impl From<PassName> for Pass {
    fn from(name: PassName) -> Self {
        match name {
            PassName::Color => Self::Color,
            PassName::Depth => Self::Depth,
            PassName::Normal => Self::Normal,
            PassName::Id => Self::Id,
        }
    }
}

pub fn run(args: &Args) -> Outcome {
    if let Some(threads) = args.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        pool.map_err(|error| Failure::usage(format!("cannot start {threads} threads: {error}")))?;
    }
    let mut loader = args.scene.options.loader();
    if !args.watch {
        return render(args, &mut loader, |_| {});
    }
    let mut watch = Watch::new(&args.scene.path);
    loop {
        match render(args, &mut loader, |files| watch.follow(files)) {
            // No save can mend the command line, or reopen a pipe.
            Err(failure @ (Failure::Usage(_) | Failure::Exit(_))) => return Err(failure),
            Err(failure) => _ = terminal::report(&failure),
            Ok(()) => {}
        }

        terminal::say("watching for changes; press Ctrl-C to stop");
        watch.wait();
    }
}

/// `on_read` gets the files as soon as they have been read, as they may be saved again while frames are drawn.
fn render(args: &Args, loader: &mut Loader, on_read: impl FnOnce(&[PathBuf])) -> Outcome {
    let started = Instant::now();
    let scene = scene_args::load(loader, &args.scene.path);
    on_read(loader.files());
    let scene = scene?;
    let loading = started.elapsed();
    let sources = SourceFiles::new(loader.files());
    let (job, destination) = plan::plan(args, &scene, &sources)?;
    if let (Destination::Numbered(numbered), true) = (&destination, args.missing) {
        return list_missing(numbered.missing(&job).collect(), job.frames.count);
    }
    // Loading has looked at the scene's own frames.
    if job.frames.only_time.is_some() || job.frames.time(job.frames.count.saturating_sub(1)) > scene.duration() {
        scene_args::warn_of_motion(&scene, job.frames.count.max(1), &|index| job.frames.time(index));
    }
    let is_film = matches!(
        destination,
        Destination::Gif(_) | Destination::Apng(_) | Destination::Video(..) | Destination::Sheet(..)
    );
    if is_film
        && job.frames.count == 1
        && job.frames.only_time.is_none()
        && scene.duration() == 0.0
        && is_animated(&scene)
    {
        terminal::warn("the scene moves but has no `duration`, so it has one frame; give it one, or use --duration");
    }
    let tally = output::write(&job, &destination)?;
    if job.options.pass == Pass::Id {
        write_legend(&scene, job.frames.time(0), &destination, &sources)?;
    }

    if let Some((time, reason)) = &tally.first_blank {
        let others = if tally.blank > 1 {
            format!(" (and in {} more)", counted(tally.blank - 1, "frame"))
        } else {
            String::new()
        };
        terminal::warn(format_args!(
            "nothing can be seen at t = {}{others}: {}",
            numbers::number(*time),
            terminal::printable(reason)
        ));
    }
    if let Some(path) = destination.path() {
        let kept = if tally.kept > 0 { format!(", and kept {}", tally.kept) } else { String::new() };
        let frames = counted(tally.frames, "frame");
        let seconds = started.elapsed().as_secs_f64();
        terminal::say(format_args!("wrote {frames} to {}{kept} in {seconds:.2} s", path.display()));
    }
    if args.stats {
        terminal::say(stats::table(&tally, loading, started.elapsed() - loading));
    }
    Ok(())
}

fn list_missing(files: Vec<PathBuf>, frames: u64) -> Outcome {
    terminal::print(|out| files.iter().try_for_each(|file| writeln!(out, "{}", file.display())))?;
    terminal::say(format_args!("{} of {} missing", files.len(), counted(frames, "frame")));
    if files.is_empty() { Ok(()) } else { Err(Failure::TESTS_FAILED) }
}

/// Maps each colour of the id pass to its node's path.
fn write_legend(scene: &Scene, time: f64, destination: &Destination, sources: &SourceFiles) -> Outcome {
    let entry = |(node, [red, green, blue]): (_, [u8; 3])| {
        (format!("#{red:02x}{green:02x}{blue:02x}"), json!(scene.node(node).map(|node| node.path())))
    };
    let legend = json!(scene.pose(time)?.id_legend().into_iter().map(entry).collect::<Map<_, _>>());
    let Some(path) = destination.legend_path() else {
        terminal::say(format_args!("{legend:#}"));
        return Ok(());
    };
    sources.refuse(&path)?;
    write_file(&path, format!("{legend:#}\n").as_bytes())?;
    terminal::say(format_args!("wrote the legend to {}", path.display()));
    Ok(())
}
