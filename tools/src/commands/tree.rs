use crate::failure::Outcome;
use crate::numbers;
use crate::scene_args::{SceneArgs, finite, pose};
use crate::terminal::{self, ACCENT, BOLD, DIM, printable};

/// Deeper nodes show their depth as a number, or a long chain would print the square of its length.
const DEEPEST_DRAWN: usize = 40;

#[derive(clap::Args)]
pub struct Args {
    /// In seconds
    #[arg(long, default_value_t = 0.0, value_parser = finite, allow_hyphen_values = true)]
    time: f64,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &Args) -> Outcome {
    let scene = args.scene.load()?;
    let pose = pose(&scene, args.time)?;
    terminal::print(|out| {
        // For each node above the current one, how many of its children are still to come.
        let mut waiting: Vec<usize> = Vec::new();
        for (node, depth) in scene.nodes() {
            waiting.truncate(depth);
            waiting.last_mut().into_iter().for_each(|count| *count -= 1);
            let branch = |(level, &count): (usize, &usize)| match (level + 1 == depth, count > 0) {
                (true, true) => "├─ ",
                (true, false) => "└─ ",
                (false, true) => "│  ",
                (false, false) => "   ",
            };
            let mut indent: String = waiting.iter().enumerate().take(DEEPEST_DRAWN).map(branch).collect();
            if depth > DEEPEST_DRAWN {
                indent += &format!("({depth}) ");
            }
            write!(out, "{DIM}{indent}{DIM:#}{BOLD}{}{BOLD:#}", printable(&node.name()))?;
            let ops = numbers::ops_with_values(&pose, node);
            let attachments = node.attachments();
            if !ops.is_empty() {
                write!(out, "  [{}]", printable(&ops.join(", ")))?;
            }
            if !attachments.is_empty() {
                write!(out, "  {ACCENT}{}{ACCENT:#}", printable(&attachments.join(", ")))?;
            }
            writeln!(out, "  {DIM}at {}{DIM:#}", numbers::vector(pose.world(node.id()).translation))?;
            waiting.push(node.children().count());
        }
        Ok(())
    })
}
