use std::io::{self, Write};

use kinetree::glam::DVec3;
use kinetree::{Explanation, NodeId, Projected, RenderOptions, Scene};

use crate::failure::Outcome;
use crate::numbers::{self, number, numbers, vector};
use crate::scene_args::{SceneArgs, dimensions, finite, point, pose};
use crate::terminal::{self, BOLD, DIM, printable};

/// A longer cell does not widen its column.
const WIDEST_COLUMN: usize = 48;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// A node's path, or a trailing part of it
    node: String,
    /// In seconds
    #[arg(long, default_value_t = 0.0, value_parser = finite, allow_hyphen_values = true)]
    time: f64,
    /// The point of the node's frame to follow
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,0", value_parser = point, allow_hyphen_values = true)]
    point: DVec3,
    /// The camera to project through
    #[arg(long, value_name = "NODE")]
    camera: Option<String>,
    /// The size of the picture
    #[arg(long, value_name = "WxH", value_parser = dimensions)]
    size: Option<(u32, u32)>,
    /// Print JSON, at full precision
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let scene = args.scene.load()?;
    let node = scene.find(&args.node)?;
    let pose = pose(&scene, args.time)?;
    let mut options = RenderOptions::default();
    options.camera = args.camera.as_deref().map(|camera| scene.find(camera)).transpose()?;
    options.size = args.size;
    let explanation = pose.explain(node, args.point, &options)?;
    if args.json {
        return crate::json::print(&crate::json::explanation(&scene, &explanation));
    }
    terminal::print(|out| {
        writeln!(out, "{BOLD}{}{BOLD:#} at t = {}", path_of(&scene, node), number(args.time))?;
        write_stack(out, &scene, &explanation)?;
        writeln!(out, "\n{BOLD}World matrix{BOLD:#}")?;
        numbers::matrix(&pose.world(node)).iter().try_for_each(|row| writeln!(out, "  {row}"))?;
        write_spaces(out, &scene, &explanation.point)
    })
}

fn path_of(scene: &Scene, node: NodeId) -> String {
    scene.node(node).map(|node| printable(&node.path())).unwrap_or_default()
}

fn write_stack(out: &mut dyn Write, scene: &Scene, Explanation { steps, point, .. }: &Explanation) -> io::Result<()> {
    let lead = |step: &kinetree::Step| {
        let file = step.file.as_deref().filter(|file| *file != scene.file()).and_then(|file| file.file_name());
        let line = step.line.map(|line| file.map_or(line.to_string(), |file| format!("{}:{line}", file.display())));
        let name = scene.node(step.node).map(|node| node.name()).unwrap_or_default();
        vec![printable(&name), line.unwrap_or_default(), printable(&numbers::op_with_values(&step.op, &step.values))]
    };
    let short =
        |vector: DVec3| numbers::vector(if vector.length() > 0.1 { (vector * 1e3).round() / 1e3 } else { vector });

    writeln!(out, "\n{BOLD}From the left{BOLD:#}, each op moves the frame:")?;
    let frames = steps.iter().map(|step| {
        let axes = [0, 1, 2].map(|axis| short(step.product.matrix3.col(axis)));
        [lead(step), vec![vector(step.product.translation)], axes.into()].concat()
    });
    write_table(out, &["node", "line", "op", "origin", "X axis", "Y axis", "Z axis"], frames.collect())?;

    writeln!(out, "\n{BOLD}From the right{BOLD:#}, each op moves the point, starting at {}:", vector(point.model))?;
    let journey =
        steps.iter().rev().map(|step| [lead(step), vec![vector(step.carrier.transform_point3(point.model))]].concat());
    write_table(out, &["node", "line", "op", "point"], journey.collect())
}

fn write_table(out: &mut dyn Write, headings: &[&str], rows: Vec<Vec<String>>) -> io::Result<()> {
    if rows.is_empty() {
        return writeln!(out, "  there are no ops");
    }
    let headings: Vec<String> = headings.iter().map(|&heading| heading.into()).collect();
    let width = |column: usize| {
        rows.iter()
            .chain([&headings])
            .map(|row| row[column].chars().count())
            .filter(|&width| width <= WIDEST_COLUMN)
            .max()
    };
    let widths: Vec<usize> = (0..headings.len()).filter_map(width).collect();
    let line =
        |row: &[String]| row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")).collect::<String>();
    writeln!(out, "{DIM}{}{DIM:#}", line(&headings).trim_end())?;
    rows.iter().try_for_each(|row| writeln!(out, "{}", line(row).trim_end()))
}

fn write_spaces(out: &mut dyn Write, scene: &Scene, point: &Projected) -> io::Result<()> {
    let camera =
        point.camera.map_or("the default camera".into(), |camera| format!("the camera `{}`", path_of(scene, camera)));
    let remark = match point.clip.w {
        ..=0.0 => "  (behind the camera, so not drawn)",
        _ if point.ndc.truncate().abs().max_element() > 1.0 => "  (outside the picture)",
        _ => "",
    };
    writeln!(out, "\n{BOLD}The point in every space{BOLD:#}, through {camera}:")?;
    writeln!(
        out,
        "  model  {}\n  world  {}\n  eye    {}",
        vector(point.model),
        vector(point.world),
        vector(point.eye)
    )?;
    writeln!(out, "  clip   {}\n  ndc    {}", numbers(&point.clip.to_array()), vector(point.ndc))?;
    writeln!(out, "  pixel  {}{remark}", numbers(&point.pixel.to_array()))?;
    if point.range_is_assumed {
        let [near, far] = point.range.map(number);
        writeln!(
            out,
            "  {DIM}The camera leaves out near or far, so clip and ndc use near = {near} and far = {far}.{DIM:#}"
        )?;
    }
    Ok(())
}
