//! Loading a scene, and what it says of itself.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use kinetree::internal::{joint_of, joints_and_solved_params};
use kinetree::{Comparison, Loader, Renderer};
use pyo3::prelude::*;

use crate::errors::{raised, texts};
use crate::threads::run;

#[pyclass(frozen, module = "kinetree._native")]
pub struct Scene {
    pub scene: Arc<kinetree::Scene>,
    /// Those that no thread is using. They keep their memory from one call to the next.
    pub renderers: Mutex<Vec<Renderer>>,
}

#[derive(FromPyObject)]
struct LoadOptions {
    params: Vec<(String, String)>,
    args: Vec<(String, String)>,
    packages: Vec<(String, PathBuf)>,
    logs: Vec<PathBuf>,
    logs_in_radians: bool,
    clip: Option<String>,
    collision: bool,
}

impl LoadOptions {
    fn loader(self) -> Loader {
        let mut loader = self.logs.into_iter().fold(Loader::new(), Loader::log);
        loader = self.params.iter().fold(loader, |loader, (name, value)| loader.set(name, value));
        loader = self.args.iter().fold(loader, |loader, (name, value)| loader.arg(name, value));
        loader = self.packages.iter().fold(loader, |loader, (name, folder)| loader.package(name, folder));
        loader = self.clip.iter().fold(loader, |loader, clip| loader.clip(clip));
        loader = if self.logs_in_radians { loader.radians() } else { loader };
        if self.collision { loader.collision() } else { loader }
    }
}

impl From<kinetree::Scene> for Scene {
    fn from(scene: kinetree::Scene) -> Self {
        Self { scene: Arc::new(scene), renderers: Mutex::default() }
    }
}

/// Its name, its unit, its limits, and its value at rest.
type Joint = (String, &'static str, Option<(f64, f64)>, f64);

/// Whether they agree, the command's message, and its notes.
type Verdict = (bool, String, Vec<String>);

fn verdict(comparison: Comparison) -> Verdict {
    (comparison.agree, comparison.to_string(), comparison.notes)
}

#[pymethods]
impl Scene {
    #[staticmethod]
    fn load(py: Python, path: PathBuf, options: LoadOptions) -> PyResult<Self> {
        run(py, || options.loader().load(path)).map(Self::from)
    }

    #[staticmethod]
    fn parse(py: Python, text: &str) -> PyResult<Self> {
        run(py, || text.parse::<kinetree::Scene>()).map(Self::from)
    }

    fn size(&self) -> (u32, u32) {
        self.scene.size()
    }

    fn fps(&self) -> f64 {
        self.scene.fps()
    }

    fn duration(&self) -> f64 {
        self.scene.duration()
    }

    fn warnings(&self) -> Vec<String> {
        texts(self.scene.warnings())
    }

    fn fingerprint(&self) -> [u8; 32] {
        self.scene.fingerprint()
    }

    fn paths(&self) -> Vec<String> {
        self.scene.nodes().map(|(node, _)| node.path()).collect()
    }

    /// The indices in `paths` of a node, and of the first that is not below it.
    fn subtree(&self, name: &str) -> PyResult<(usize, usize)> {
        let top = self.scene.find(name).map_err(raised)?;
        let mut nodes = self.scene.nodes().enumerate();
        let (start, (_, depth)) = nodes.find(|(_, (node, _))| node.id() == top).expect("it was just found");
        Ok((start, start + 1 + nodes.take_while(|(_, (_, below))| *below > depth).count()))
    }

    fn joints(&self) -> Vec<Joint> {
        let describe = |(name, input)| {
            let joint = joint_of(&self.scene, input)?;
            let unit = match (joint.turns, joint.is_in_quaternion) {
                (true, _) => "degrees",
                (false, false) => "metres",
                (false, true) => "none",
            };
            Some((name, unit, joint.limits, joint.rest))
        };
        joints_and_solved_params(&self.scene).into_iter().filter_map(describe).collect()
    }

    fn params(&self) -> BTreeMap<&str, Option<f64>> {
        let is_joint = |name| self.scene.input(name).is_ok_and(|input| joint_of(&self.scene, input).is_some());
        let params = self.scene.params().iter().filter(|param| !is_joint(&param.name));
        params.map(|param| (param.name.as_str(), param.value)).collect()
    }

    /// For each input, whether it is a joint that turns.
    fn turn(&self, names: Vec<String>) -> PyResult<Vec<bool>> {
        let turns = |name: &String| Ok(joint_of(&self.scene, self.scene.input(name)?).is_some_and(|joint| joint.turns));
        names.iter().map(turns).collect::<Result<_, _>>().map_err(raised)
    }

    /// How many tests there are, and what the command prints of those that fail.
    fn test(&self, py: Python) -> PyResult<(usize, String)> {
        run(py, || self.scene.test()).map(|report| (report.results.len(), report.to_string()))
    }

    fn compare_file(&self, py: Python, path: PathBuf, within: f64) -> PyResult<Verdict> {
        run(py, || self.scene.compare(path, within)).map(verdict)
    }

    fn compare_json(&self, py: Python, text: &str, within: f64) -> PyResult<Verdict> {
        run(py, || self.scene.compare_text(text, within)).map(verdict)
    }
}
