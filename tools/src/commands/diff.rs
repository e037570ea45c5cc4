use std::path::{Path, PathBuf};

use kinetree::{Diff, MovedNode, RenderOptions, Scene};
use serde_json::{Map, Value, json};

use crate::failure::{Failure, Outcome};
use crate::output::{self, Destination, Frames, Job, SourceFiles, StillFormat};
use crate::scene_args::{LoadArgs, dimensions, load, not_negative};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// A .ron scene, or a model file
    old: PathBuf,
    /// Another, in any of those formats
    new: PathBuf,
    /// Draw the new with a ghost of the old: a .png of the first difference, or a .gif of every frame
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The size of that picture
    #[arg(long, value_name = "WxH", value_parser = dimensions, requires = "output")]
    size: Option<(u32, u32)>,
    /// The largest error allowed in any component
    #[arg(long, value_name = "E", default_value = "1e-5", value_parser = not_negative)]
    within: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: LoadArgs,
}

pub fn run(args: &Args) -> Outcome {
    let mut files = Vec::new();
    let mut open = |path: &Path| {
        let mut loader = args.options.loader();
        load(&mut loader, path).inspect(|_| files.extend_from_slice(loader.files()))
    };
    let (old, new) = (open(&args.old)?, open(&args.new)?);
    let destination = args.output.as_deref().map(|path| destination(path, &files)).transpose()?;
    let diff = old.diff(&new, args.within)?;
    if args.json {
        crate::json::print(&as_json(&diff))?;
    } else {
        terminal::print(|out| writeln!(out, "{diff}"))?;
    }
    if let Some(destination) = destination {
        draw(args, [old, new], &diff, &destination)?;
    }
    if diff.is_empty() { Ok(()) } else { Err(Failure::TESTS_FAILED) }
}

fn destination(path: &Path, inputs: &[PathBuf]) -> Outcome<Destination> {
    SourceFiles::new(inputs).refuse(path)?;
    match Destination::new(path.to_owned()) {
        Ok(destination @ (Destination::Still(_, StillFormat::Png | StillFormat::Jpeg) | Destination::Gif(_))) => {
            Ok(destination)
        }
        _ => Err(Failure::usage("the picture's name must end in .png, .jpg or .gif")),
    }
}

fn draw(args: &Args, [old, new]: [Scene; 2], diff: &Diff, destination: &Destination) -> Outcome {
    let first = diff.moved.first();
    let joints = first.map_or(&[][..], |moved| &moved.joints);
    // Loaded with those joints, and not driven by them, so that the default camera frames that pose.
    let with_joints = |scene: Scene, path: &Path| {
        let own = joints.iter().filter(|(name, _)| scene.input(name).is_ok());
        own.fold(args.options.loader(), |loader, (name, value)| loader.set(name, &value.to_string())).load(path)
    };
    let (old, new, ghosts) = if joints.is_empty() {
        (old, new, diff.ghosts.clone())
    } else {
        let (old, new) = (with_joints(old, &args.old)?, with_joints(new, &args.new)?);
        let ghosts = old.diff(&new, args.within)?.ghosts;
        (old, new, ghosts)
    };
    let only_time = matches!(destination, Destination::Still(..)).then(|| first.map_or(0.0, |moved| moved.time));
    let frames = Frames { first: 0, step: 1, count: new.frame_count(), fps: new.fps(), only_time };
    let mut options = RenderOptions::default();
    options.size = args.size;
    kinetree::internal::check_size(<[u32; 2]>::from(args.size.unwrap_or(new.size()))).map_err(Failure::usage)?;
    output::write(&Job { scene: &new, options, frames, ghost: Some((&old, &ghosts)) }, destination).map(drop)
}

fn as_json(diff: &Diff) -> Value {
    let moved = |moved: &MovedNode| {
        json!({
            "node": moved.node,
            "distance": moved.distance,
            "degrees": moved.degrees,
            "time": moved.time,
            "joints": moved.joints.iter().map(|(name, value)| (name.clone(), json!(value))).collect::<Map<_, _>>(),
            "below": moved.below,
            "edit": moved.edit.as_ref().map(|(was, now)| json!({"was": was, "now": now, "line": moved.line})),
        })
    };
    json!({
        "same": diff.is_empty(),
        "added": diff.added,
        "removed": diff.removed,
        "reparented": diff.reparented.iter().map(|(was, now)| json!({"was": was, "now": now})).collect::<Value>(),
        "moved": diff.moved.iter().map(moved).collect::<Value>(),
        "meshes": diff.meshes,
        "materials": diff.materials,
        "limits": diff.limits,
    })
}
