//! The `.poses.ron` format: one line a matrix, so that it diffs well.

use std::fmt::Write;
use std::path::Path;

use glam::DAffine3;
use serde::Deserialize;

use crate::animation::{List, Shortest, Tuple};
use crate::limits::MAX_FILE_BYTES;
use crate::scene::Scene;
use crate::source::{Error, decode_text, read_file};
use crate::transform::rows;

const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Snapshot {
    version: u32,
    pub frames: Vec<Moment>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Moment {
    pub time: f64,
    pub nodes: Vec<Record>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Record {
    pub path: String,
    pub local: Matrix,
    pub world: Matrix,
}

#[derive(Deserialize)]
#[serde(try_from = "Vec<[f64; 4]>")]
pub(super) struct Matrix(pub DAffine3);

impl TryFrom<Vec<[f64; 4]>> for Matrix {
    type Error = &'static str;

    fn try_from(rows: Vec<[f64; 4]>) -> Result<Self, Self::Error> {
        let rows: [_; 3] = rows.try_into().map_err(|_| "a matrix has three rows")?;
        crate::transform::Kind::Matrix.matrix(rows.as_flattened()).map(Self)
    }
}

pub(super) enum Unreadable {
    /// Missing or damaged, which updating mends.
    Replaceable(String),
    /// Updating would throw away what a later release wrote.
    Newer(String),
}

impl Snapshot {
    pub fn read(file: &Path) -> Result<Self, Unreadable> {
        #[derive(Deserialize)]
        #[serde(rename = "Snapshot")]
        struct Header {
            version: u32,
        }

        let name = file.display();
        let text = decode_text(&read_file(file, MAX_FILE_BYTES).map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound => Unreadable::Replaceable(format!("the snapshot {name} does not exist")),
            _ => Unreadable::Replaceable(format!("the snapshot {name} cannot be read: {error}")),
        })?);
        let parsed = ron::from_str::<Self>(&text);
        let version = parsed
            .as_ref()
            .map(|snapshot| snapshot.version)
            .ok()
            .or_else(|| Some(ron::from_str::<Header>(&text).ok()?.version));
        if let Some(version) = version.filter(|&version| version > VERSION) {
            return Err(Unreadable::Newer(format!(
                "the snapshot {name} is version {version}, which needs a newer release of kinetree"
            )));
        }
        match parsed {
            Ok(snapshot) if snapshot.frames.is_empty() => {
                Err(Unreadable::Replaceable(format!("the snapshot {name} has no frames")))
            }
            Ok(snapshot) => Ok(snapshot),
            Err(error) => Err(Unreadable::Replaceable(format!(
                "the snapshot is damaged at {name}:{}: {}",
                error.span.start, error.code
            ))),
        }
    }

    pub fn times(&self) -> Vec<f64> {
        self.frames.iter().map(|moment| moment.time).collect()
    }

    /// The text of a snapshot of `scene`. Every number reads back exactly.
    pub fn record(scene: &Scene, times: &[f64]) -> Result<String, Error> {
        let written =
            |matrix: DAffine3| List(&rows(&matrix).map(|row| Tuple(&row.map(Shortest)).to_string())).to_string();
        let mut text = String::from(
            "// Written by `kinetree test --update`. A matrix is three rows, with the translation last.\n",
        );
        let _ = writeln!(text, "Snapshot(version: {VERSION}, frames: [");
        for &time in times {
            let pose = scene.pose(time)?;
            let _ = writeln!(text, "    (time: {}, nodes: [", Shortest(time));
            for (node, path) in scene.paths() {
                let path = ron::to_string(&path).map_err(|error| Error::plain(error.to_string()))?;
                let local = written(pose.local(node));
                let world = written(pose.world(node));
                let _ =
                    writeln!(text, "        (path: {path},\n            local: {local},\n            world: {world}),");
            }
            text.push_str("    ]),\n");
        }
        Ok(text + "])\n")
    }
}
