//! What the library's tests and the order suite share.

// Neither uses all of it.
#![allow(dead_code)]

#[path = "random_scene.rs"]
pub mod random_scene;

use std::path::PathBuf;

use kinetree::glam::{DAffine3, DVec3};
use kinetree::{Error, Frame, Pose, RenderOptions, Renderer, Scene};
use proptest::test_runner::{Config, RngSeed};

#[track_caller]
pub fn scene(text: &str) -> Scene {
    text.parse().unwrap()
}

#[track_caller]
pub fn refusal(text: &str) -> Error {
    text.parse::<Scene>().unwrap_err()
}

#[track_caller]
pub fn world(scene: &Scene, path: &str, time: f64) -> DAffine3 {
    scene.pose(time).unwrap().world(scene.find(path).unwrap())
}

/// The product of a list of ops at a time.
#[track_caller]
pub fn product(ops: &str, time: f64) -> DAffine3 {
    world(&scene(&format!("(nodes: [(name: \"n\", transform: {ops})])")), "n", time)
}

#[track_caller]
pub fn assert_near(found: DVec3, expected: [f64; 3]) {
    assert!(found.abs_diff_eq(expected.into(), 1e-6), "{found} is not {expected:?}");
}

#[track_caller]
pub fn assert_says(message: impl ToString, parts: &[&str]) {
    let message = message.to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "expected all of {parts:?} in:\n{message}");
}

pub fn paths(scene: &Scene) -> Vec<String> {
    scene.nodes().map(|(node, _)| node.path()).collect()
}

/// Every world matrix, in depth-first order.
pub fn worlds(scene: &Scene, pose: &Pose) -> Vec<DAffine3> {
    scene.nodes().map(|(node, _)| pose.world(node.id())).collect()
}

pub fn pixels(pose: &Pose) -> Vec<u8> {
    Renderer::new(RenderOptions::default()).render(pose).unwrap().rgba().to_vec()
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A scratch folder.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn load(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<Scene, Error> {
        Scene::load(self.write(name, contents))
    }
}

/// The text in each encoding, with each kind of line end.
pub fn as_people_save(text: &str) -> Vec<Vec<u8>> {
    let encodings = |text: String| {
        let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| {
            (mark.to_owned() + &text).encode_utf16().flat_map(order).collect::<Vec<u8>>()
        };
        let western = text.chars().map(|c| u8::try_from(c).unwrap()).collect();
        let little = u16::to_le_bytes;
        let big = u16::to_be_bytes;
        [
            text.clone().into(),
            format!("\u{feff}{text}").into(),
            utf16("\u{feff}", little),
            utf16("\u{feff}", big),
            utf16("", little),
            utf16("", big),
            western,
        ]
    };
    ["\n", "\r\n", "\r"].into_iter().flat_map(|line_end| encodings(text.replace('\n', line_end))).collect()
}

/// Looks down −Z from 10 at 4 units. In a picture 80 pixels square, the origin is at (40, 40) and a unit is 20 pixels.
pub const FRONT: &str = "(transform: [Translate(0, 0, 10)], camera: Orthographic(height: 4))";

/// The place and colour of each pixel, in reading order.
pub fn each_pixel(frame: &Frame) -> impl Iterator<Item = ([u32; 2], [u8; 4])> {
    (0..).zip(frame.rgba().as_chunks().0).map(|(index, color)| ([index % frame.width(), index / frame.width()], *color))
}

/// The columns and rows of the pixels of some colour, as [left, right, top, bottom].
pub fn extent_of(frame: &Frame, counts: impl Fn([u8; 4]) -> bool) -> Option<[u32; 4]> {
    let boxes = each_pixel(frame).filter(|(_, color)| counts(*color)).map(|([x, y], _)| [x, x + 1, y, y + 1]);
    boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1]), a[2].min(b[2]), a[3].max(b[3])])
}

/// The light that a level of sRGB stands for.
pub fn linear(level: u8) -> f64 {
    let value = f64::from(level) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { libm::pow((value + 0.055) / 1.055, 2.4) }
}
