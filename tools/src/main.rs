//! The `kinetree` command.

mod commands;
mod failure;
mod frame_range;
mod json;
mod lock;
mod lsp;
mod numbers;
mod output;
mod scene_args;
mod scene_files;
mod signals;
mod terminal;
mod viewer;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use failure::{Failure, Outcome};

/// Hierarchical scenes in RON: author them, render them with no GPU, and test their transform order.
#[derive(Parser)]
#[command(name = "kinetree", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXIT_CODES: &str =
    "Exit codes: 0 done; 1 a test or comparison failed; 2 bad input or usage; 3 output could not be written.";

#[derive(Subcommand)]
enum Command {
    /// Write a starter scene
    New(commands::new::Args),
    /// Preview a scene in the browser, reloading on every save
    View(commands::view::Args),
    /// Draw a picture or an animation
    Render(commands::render::Args),
    /// Load scenes, pose every frame, and report all problems
    Check(commands::check::Args),
    /// Lay scenes out in the usual way
    Fmt(commands::fmt::Args),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Some editors pass this, and it changes nothing
        #[arg(long)]
        stdio: bool,
    },
    /// Print the hierarchy with ops, attachments and world positions
    Tree(commands::tree::Args),
    /// Print local and world matrices
    Eval(commands::eval::Args),
    /// Show a node's matrix stack op by op, and a point through every space
    Explain(commands::explain::Args),
    /// Run the scenes' tests, and name the op at fault
    Test(commands::test::Args),
    /// Check another program's world matrices against a scene
    Compare(commands::compare::Args),
    /// Say what has changed between two scenes or models, in nodes, motion, meshes and materials
    Diff(commands::diff::Args),
    /// Write the hierarchy and its animation as glTF, or as a .ron scene
    Export(commands::export::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(command: Command) -> Outcome {
    if let Some(level) = std::env::var_os("KINETREE_SIMD")
        .filter(|level| !["", "baseline", "avx2", "avx512"].iter().any(|known| level == known))
    {
        return Err(Failure::usage(format!("KINETREE_SIMD must be baseline, avx2 or avx512, not {level:?}")));
    }
    if matches!(
        command,
        Command::New(_)
            | Command::Fmt(_)
            | Command::Render(_)
            | Command::Test(_)
            | Command::Diff(_)
            | Command::Export(_)
    ) {
        signals::clean_up_when_interrupted();
    }
    match command {
        Command::New(args) => commands::new::run(&args),
        Command::View(args) => commands::view::run(args),
        Command::Render(args) => commands::render::run(&args),
        Command::Check(args) => commands::check::run(&args),
        Command::Fmt(args) => commands::fmt::run(&args),
        Command::Lsp { .. } => lsp::serve(),
        Command::Tree(args) => commands::tree::run(&args),
        Command::Eval(args) => commands::eval::run(&args),
        Command::Explain(args) => commands::explain::run(&args),
        Command::Test(args) => commands::test::run(&args),
        Command::Compare(args) => commands::compare::run(&args),
        Command::Diff(args) => commands::diff::run(&args),
        Command::Export(args) => commands::export::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "kinetree", &mut script);
            terminal::print(|out| out.write_all(&script))
        }
    }
}

fn main() -> ExitCode {
    run(Cli::parse().command).map_or_else(|failure| terminal::report(&failure), |()| ExitCode::SUCCESS)
}
