//! The arguments that every command which reads a scene shares.

use std::path::{Path, PathBuf};

use kinetree::glam::DVec3;
use kinetree::internal::{Survey, motion_warnings};
use kinetree::{Diagnostic, Loader, Pose, Scene};

use crate::failure::Outcome;
use crate::terminal;

#[derive(clap::Args, Clone)]
pub struct LoadArgs {
    /// Give a param or a joint a value, which may be an expression; NODE:JOINT picks one model's joint
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, allow_hyphen_values = true, help_heading = "Loading")]
    set: Vec<(String, String)>,
    /// A CSV file whose columns drive the joints and params that they name
    #[arg(long, value_name = "FILE", help_heading = "Loading")]
    log: Vec<PathBuf>,
    /// The log gives the angles of joints in radians
    #[arg(long, requires = "log", help_heading = "Loading")]
    radians: bool,
    /// The animation of a glTF file
    #[arg(long, value_name = "NAME", help_heading = "Loading")]
    clip: Option<String>,
    /// Give an argument of a xacro file a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, help_heading = "Loading")]
    arg: Vec<(String, String)>,
    /// Show a robot's collision shapes in place of its visuals
    #[arg(long, help_heading = "Loading")]
    collision: bool,
    /// Where a robot's package://NAME is
    #[arg(long, value_name = "NAME=DIR", value_parser = assignment, help_heading = "Loading")]
    package: Vec<(String, String)>,
}

impl LoadArgs {
    pub fn loader(&self) -> Loader {
        let loader = self.set.iter().fold(Loader::new(), |loader, (name, value)| loader.set(name, value));
        let loader = self.package.iter().fold(loader, |loader, (name, folder)| loader.package(name, folder));
        // xacro itself takes `name:=value`.
        let loader =
            self.arg.iter().fold(loader, |loader, (name, value)| loader.arg(name.trim_end_matches(':'), value));
        let loader = if self.collision { loader.collision() } else { loader };
        let loader = self.log.iter().fold(loader, Loader::log);
        let loader = if self.radians { loader.radians() } else { loader };
        self.clip.iter().fold(loader, |loader, clip| loader.clip(clip))
    }
}

#[derive(clap::Args, Clone)]
pub struct SceneArgs {
    /// A .ron scene, or a glTF, URDF, xacro, MJCF, BVH or mesh file
    #[arg(value_name = "SCENE")]
    pub path: PathBuf,
    #[command(flatten)]
    pub options: LoadArgs,
}

impl SceneArgs {
    pub fn load(&self) -> Outcome<Scene> {
        load(&mut self.options.loader(), &self.path)
    }
}

/// Loads a scene and prints its warnings.
pub fn load(loader: &mut Loader, path: &Path) -> Outcome<Scene> {
    Ok(loader.load(path).inspect(|scene| terminal::diagnostics(scene.warnings()))?)
}

/// Poses a scene, and prints the warnings of that pose that loading did not.
pub fn pose(scene: &Scene, time: f64) -> Outcome<Pose<'_>> {
    Ok(scene.pose(time).inspect(|pose| print_new(scene, pose.warnings()))?)
}

/// The same for the warnings of many frames.
pub fn warn_of_motion(scene: &Scene, count: u64, time_of: &dyn Fn(u64) -> f64) {
    print_new(scene, motion_warnings(scene, count, time_of, Survey::Sampled));
}

fn print_new(scene: &Scene, mut warnings: Vec<Diagnostic>) {
    warnings.retain(|warning| !scene.warnings().iter().any(|known| is_same_place(known, warning)));
    terminal::diagnostics(&warnings);
}

pub fn is_same_place(a: &Diagnostic, b: &Diagnostic) -> bool {
    (a.file(), a.line(), a.column()) == (b.file(), b.line(), b.column())
}

fn assignment(text: &str) -> Result<(String, String), String> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or_else(|| "there is no `=` in it".into())
}

pub fn finite(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| format!("`{text}` is not a finite number"))
}

pub fn not_negative(text: &str) -> Result<f64, String> {
    finite(text).and_then(|value| if value >= 0.0 { Ok(value) } else { Err("it cannot be negative".into()) })
}

pub fn point(text: &str) -> Result<DVec3, String> {
    let parts = text.trim_matches(['(', ')']).split(',').map(finite).collect::<Result<Vec<_>, _>>()?;
    <[f64; 3]>::try_from(parts).map(DVec3::from).map_err(|_| "a point is three numbers, as in 1,0,0.5".into())
}

/// Two whole numbers from 1 up, as in `1280x720`.
pub fn dimensions(text: &str) -> Result<(u32, u32), String> {
    let pair = text.split_once(['x', 'X', '×']).and_then(|(first, second)| first.parse().ok().zip(second.parse().ok()));
    pair.filter(|&(first, second)| first > 0 && second > 0)
        .ok_or_else(|| "expected two whole numbers from 1 up, joined by `x`".into())
}
