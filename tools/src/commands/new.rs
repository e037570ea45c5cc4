use std::path::PathBuf;

use kinetree::internal::PendingFile;

use crate::failure::{Failure, Outcome};

use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The scene to create; an existing file is never overwritten
    file: PathBuf,
    /// What to start from
    #[arg(long, value_enum, default_value_t = Template::Arm)]
    template: Template,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Template {
    /// An arm with a shoulder, an elbow and a wrist
    Arm,
    /// A sun, planets and a moon
    #[value(alias = "solar-system", alias = "solar_system")]
    Solar,
}

pub fn run(Args { file, template }: &Args) -> Outcome {
    let text = match template {
        Template::Arm => include_str!("../../templates/arm.ron"),
        Template::Solar => include_str!("../../templates/solar.ron"),
    };
    let name = file.display();
    if file.symlink_metadata().is_ok() {
        return Err(Failure::usage(format!("{name} exists already, and is left as it is")));
    }
    PendingFile::holding(file, text.as_bytes())?.commit_new()?;
    terminal::say(format_args!(
        "wrote {name}; see it with `kinetree view {name}` or `kinetree render {name} -o first.gif`"
    ));
    Ok(())
}
