//! From the command line to what is drawn and where it goes.

use std::path::PathBuf;
use std::str::FromStr;

use kinetree::internal::check_size;
use kinetree::{Pass, RenderOptions, Scene};

use super::Args;
use crate::failure::{Failure, Outcome};
use crate::output::{Destination, Frames, Job, SourceFiles, StillFormat};

#[derive(Clone, Copy)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers =
            text.split_once('/').and_then(|(index, count)| index.parse::<u32>().ok().zip(count.parse::<u32>().ok()));
        let shard = numbers
            .filter(|(index, count)| index < count)
            .map(|(index, count)| Self { index: index.into(), count: count.into() });
        shard.ok_or("expected K/N with K from 0 to N - 1, as in 0/4")
    }
}

pub fn plan<'a>(args: &Args, scene: &'a Scene, sources: &SourceFiles) -> Outcome<(Job<'a>, Destination)> {
    let mut frames = frames(args, scene)?;
    let wants_numbers = args.frames.is_some() || args.shard.is_some() || args.resume || args.missing;
    let is_one_picture = args.sheet.is_some() || (frames.count == 1 && !wants_numbers);
    let name = args.scene.path.file_stem().unwrap_or_default();
    let default = || {
        PathBuf::from(
            [name, if is_one_picture { ".png" } else { "/" }.as_ref()].into_iter().collect::<std::ffi::OsString>(),
        )
    };
    let path = args.output.clone().unwrap_or_else(default);
    sources.refuse(&path)?;
    let mut destination = Destination::new(path)?;
    let mut options = options(args, scene)?;

    let refuse = |message: &str| Err(Failure::usage(message));
    match (&mut destination, args.sheet) {
        (Destination::Still(path, format), Some(grid)) if *format != StillFormat::Npy => {
            options.size = Some(cell_size(args, scene, grid)?);
            destination = Destination::Sheet(std::mem::take(path), *format, grid);
        }
        (_, Some(_)) => return refuse("a contact sheet is one picture: write it to a .png or a .jpg"),
        (Destination::Still(..), _) if args.frames.is_some() && frames.count > 1 => {
            return refuse(
                "that file holds one frame; for several, write to a folder as in `frames/`, or to `f_####.png`",
            );
        }
        (Destination::Numbered(numbered), _) => {
            numbered.resume = args.resume;
            sources.files().filter(|input| numbered.could_be(input)).try_for_each(|input| sources.refuse(input))?;
        }
        _ if args.resume || args.missing => {
            return refuse("--resume and --missing are for numbered frames, as in `-o frames/`");
        }
        (Destination::Raw, _) => {}
        _ if args.shard.is_some() => return refuse("--shard is for numbered frames, as in `-o frames/`"),
        _ => {}
    }
    if destination.format() == Some(StillFormat::Npy) && options.pass != Pass::Depth {
        return refuse("a .npy file holds distances: add `--pass depth`");
    }
    if let Some(Shard { index, count }) = args.shard {
        let skipped = (index + count - frames.first % count) % count;
        frames = Frames {
            first: frames.first + skipped,
            step: count,
            count: frames.count.saturating_sub(skipped).div_ceil(count),
            ..frames
        };
    }
    Ok((Job { scene, options, frames, ghost: None }, destination))
}

fn frames(args: &Args, scene: &Scene) -> Outcome<Frames> {
    let fps = args.fps.unwrap_or(scene.fps());
    if fps == 0.0 {
        return Err(Failure::usage("--fps must be more than 0"));
    }
    let total = ((args.duration.unwrap_or(scene.duration()) * fps).round() as u64).max(1);
    let numbers = match args.frame {
        _ if args.time.is_some() => 0..1,
        Some(frame) => frame.into()..u64::from(frame) + 1,
        None => args.frames.unwrap_or_default().numbers(total)?,
    };
    Ok(Frames { first: numbers.start, step: 1, count: numbers.end - numbers.start, fps, only_time: args.time })
}

fn options(args: &Args, scene: &Scene) -> Outcome<RenderOptions> {
    let mut options = RenderOptions::default();
    options.size = Some(checked_size(args.size.unwrap_or(scene.size()), (1, 1))?);
    options.samples = args.samples;
    options.camera = args.camera.as_deref().map(|camera| scene.find(camera)).transpose()?;
    options.pass = args.pass.into();
    options.axes = args.axes;
    options.labels = args.labels;
    options.skeleton = args.skeleton;
    if let Some(letters) = args.labels.then(|| kinetree::internal::unwritable_in_names(scene)).flatten() {
        crate::terminal::warn(format_args!(
            "no font has {}, so a box is drawn instead",
            crate::terminal::printable(&letters)
        ));
    }
    options.traces = args.trace.iter().map(|node| scene.find(node)).collect::<Result<_, _>>()?;
    // The picture at a given time is the same whatever is drawn, unless the scene has no duration to trace.
    options.trace_duration = args.duration.filter(|_| scene.duration() == 0.0 && !args.trace.is_empty());
    if options.pass != Pass::Color && (args.axes || args.labels || args.skeleton || !args.trace.is_empty()) {
        return Err(Failure::usage("--axes, --labels, --skeleton and --trace are drawn only in the colour pass"));
    }
    if args.samples.is_some_and(|samples| ![1, 4, 16].contains(&samples)) {
        return Err(Failure::usage("--samples must be 1, 4 or 16"));
    }
    Ok(options)
}

/// `--size` gives each cell's size. Without it, the sheet is about as large as the scene's picture.
fn cell_size(args: &Args, scene: &Scene, grid: (u32, u32)) -> Outcome<(u32, u32)> {
    let shrunk = |side: u32| (side / grid.0.max(grid.1)).max(1);
    checked_size(args.size.unwrap_or((shrunk(scene.size().0), shrunk(scene.size().1))), grid)
}

/// `size`, if a grid of such pictures is within the limit.
fn checked_size(size: (u32, u32), grid: (u32, u32)) -> Outcome<(u32, u32)> {
    let (width, height) = (u64::from(size.0) * u64::from(grid.0), u64::from(size.1) * u64::from(grid.1));
    check_size([width, height]).map_err(Failure::usage)?;
    Ok(size)
}
