//! The library, through its public interface.

mod animation;
mod causes;
mod compare;
mod drawing;
mod errors;
#[cfg(feature = "gltf")]
mod gltf;
mod graph;
mod limits;
#[cfg(feature = "meshes")]
mod meshes;
mod mutations;
mod records;
mod structure;
mod transforms;
#[cfg(feature = "urdf")]
mod urdf;

use std::path::PathBuf;

use kinetree::glam::{DAffine3, DVec3};
use kinetree::{Error, Scene};
use proptest::test_runner::{Config, RngSeed};

#[track_caller]
fn scene(text: &str) -> Scene {
    text.parse().unwrap()
}

#[track_caller]
fn refusal(text: &str) -> Error {
    text.parse::<Scene>().unwrap_err()
}

#[track_caller]
fn world(scene: &Scene, path: &str, time: f64) -> DAffine3 {
    scene.pose(time).unwrap().world(scene.find(path).unwrap())
}

/// The product of a list of ops at a time.
#[track_caller]
fn product(ops: &str, time: f64) -> DAffine3 {
    world(&scene(&format!("(nodes: [(name: \"n\", transform: {ops})])")), "n", time)
}

#[track_caller]
fn assert_near(found: DVec3, expected: [f64; 3]) {
    assert!(found.abs_diff_eq(expected.into(), 1e-6), "{found} is not {expected:?}");
}

#[track_caller]
fn assert_says(message: impl ToString, parts: &[&str]) {
    let message = message.to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "expected all of {parts:?} in:\n{message}");
}

fn paths(scene: &Scene) -> Vec<String> {
    scene.nodes().map(|(node, _)| node.path()).collect()
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A scratch folder.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    fn load(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<Scene, Error> {
        Scene::load(self.write(name, contents))
    }
}
