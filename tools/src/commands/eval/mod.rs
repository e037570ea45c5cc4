mod table;

use std::io::{self, Write};

use kinetree::glam::{DAffine3, DVec3};
use kinetree::{Bounds, NodeRef, Pose};
use serde::Serialize;
use serde_json::json;

use crate::failure::Outcome;
use crate::frame_range::FrameRange;

use crate::numbers::{self, rows};
use crate::scene_args::{SceneArgs, finite, point, pose};
use crate::terminal::{self, BOLD, DIM, printable};

#[derive(clap::Args)]
pub struct Args {
    /// In seconds
    #[arg(long, default_value_t = 0.0, value_parser = finite, allow_hyphen_values = true)]
    time: f64,
    /// List this node alone
    #[arg(long)]
    node: Option<String>,
    /// Give `world` and `point` in this node's frame
    #[arg(long = "in", value_name = "NODE")]
    frame: Option<String>,
    /// Also show where this point of each node's frame is
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    point: Option<DVec3>,
    /// Print JSON, at full precision
    #[arg(long)]
    json: bool,
    /// Print CSV: each node's position and quaternion, and the joints' values
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// With --csv, frames A up to, but not including, B
    #[arg(long, value_name = "A..B", requires = "csv", conflicts_with = "time")]
    frames: Option<FrameRange>,
    #[command(flatten)]
    scene: SceneArgs,
}

struct Row {
    path: String,
    /// Those that have expressions, with their values. JSON has none.
    ops: Vec<String>,
    local: DAffine3,
    world: DAffine3,
    point: Option<DVec3>,
}

pub fn run(args: &Args) -> Outcome {
    let scene = args.scene.load()?;
    let [only, frame] = [&args.node, &args.frame].map(|path| path.as_deref().map(|path| scene.find(path)).transpose());
    let only = only?;
    let frame = frame?;
    if args.csv {
        return table::print(args, &scene, only, frame);
    }
    let pose = pose(&scene, args.time)?;
    // Whether the frame has an inverse is settled before anything is printed.
    frame.map(|frame| pose.relative(frame, frame)).transpose()?;
    let row = |node: NodeRef| {
        let world = frame.and_then(|frame| pose.relative(node.id(), frame).ok()).unwrap_or(pose.world(node.id()));
        Row {
            path: node.path(),
            ops: if args.json { Vec::new() } else { ops_with_expressions(&pose, node) },
            local: pose.local(node.id()),
            world,
            point: args.point.map(|point| world.transform_point3(point)),
        }
    };
    let rows = scene.nodes().map(|(node, _)| node).filter(|node| only.is_none_or(|only| only == node.id())).map(row);
    if args.json {
        terminal::print_data(|out| write_json(out, args.time, rows, pose.bounds()))
    } else {
        terminal::print(|out| write_text(out, args, rows, pose.bounds()))
    }
}

fn ops_with_expressions(pose: &Pose, node: NodeRef) -> Vec<String> {
    let ops = node.ops().into_iter().zip(pose.op_values(node.id()));
    ops.filter(|(_, values)| !values.is_empty()).map(|(op, values)| numbers::op_with_values(&op, &values)).collect()
}

/// Node by node, as there may be millions.
fn write_json(
    out: &mut dyn Write,
    time: f64,
    nodes: impl Iterator<Item = Row>,
    bounds: Option<Bounds>,
) -> io::Result<()> {
    #[derive(Serialize)]
    struct Node {
        path: String,
        local: [[f64; 4]; 4],
        world: [[f64; 4]; 4],
        #[serde(skip_serializing_if = "Option::is_none")]
        point: Option<[f64; 3]>,
    }

    write!(out, "{{\"time\":{},\"nodes\":[", json!(time))?;
    for (index, Row { path, local, world, point, .. }) in nodes.enumerate() {
        let node = Node { path, local: rows(&local), world: rows(&world), point: point.map(Into::into) };
        write!(out, "{}\n{}", if index == 0 { "" } else { "," }, serde_json::to_string(&node)?)?;
    }
    let bounds = bounds.map(|bounds| json!({"min": bounds.min.to_array(), "max": bounds.max.to_array()}));
    writeln!(out, "],\n\"bounds\":{}}}", json!(bounds))
}

fn write_text(
    out: &mut dyn Write,
    args: &Args,
    nodes: impl Iterator<Item = Row>,
    bounds: Option<Bounds>,
) -> io::Result<()> {
    let space = args.frame.as_deref().map_or("world".into(), |frame| format!("in {}", printable(frame)));
    for Row { path, ops, local, world, point } in nodes {
        let local = numbers::matrix(&local);
        let world = numbers::matrix(&world);
        let width = local[0].len();
        writeln!(out, "{BOLD}{}{BOLD:#}", printable(&path))?;
        ops.iter().try_for_each(|op| writeln!(out, "  {}", printable(op)))?;
        writeln!(out, "  {DIM}{:width$}   {space}{DIM:#}", "local")?;
        local.iter().zip(&world).try_for_each(|(local, world)| writeln!(out, "  {local}   {world}"))?;
        if let Some((from, to)) = args.point.zip(point) {
            writeln!(out, "  point {} is at {}", numbers::vector(from), numbers::vector(to))?;
        }
    }
    match bounds {
        Some(Bounds { min, max }) => writeln!(out, "\nbounds: {} to {}", numbers::vector(min), numbers::vector(max)),
        None => writeln!(out, "\nbounds: nothing is visible"),
    }
}
