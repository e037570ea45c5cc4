//! What holds for a whole file: its includes, its `compiler`, and its classes of defaults.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::super::LoadContext;
use crate::limits::MAX_WRITTEN_DEPTH;
use crate::source::{Element, Problem, beside, did_you_mean, is_same_file};
use crate::transform::Axis;

/// A copy of an element with the contents of each included file in place of its `<include>`.
pub(super) fn with_includes(
    loading: &mut LoadContext,
    element: &Element,
    files: &mut Vec<PathBuf>,
    owner: &Path,
) -> Result<Element, Problem> {
    let mut whole = Element { children: Vec::new(), ..element.clone() };
    for child in element.elements() {
        if child.tag != "include" {
            whole.children.push(Arc::new(with_includes(loading, child, files, owner)?));
            continue;
        }
        // A name counts from the main file, or else from the one that has it.
        let [from_main, from_owner] =
            [&files[0], owner].map(|file| child.required("file").map(|name| beside(file, name)));
        let path = from_main.ok().filter(|path| path.exists()).map_or(from_owner, Ok)?;
        if files.len() > MAX_WRITTEN_DEPTH || files.iter().any(|file| is_same_file(file, &path)) {
            return Err(child.error("MJCF includes a file only once, and no more than the limit of 1,000 files"));
        }
        files.push(path.clone());
        let included = loading.xml(&path, child.span)?;
        whole.children.extend(with_includes(loading, &included, files, &path)?.children);
    }
    Ok(whole)
}

pub(super) struct Compiler<'a> {
    root: &'a Element,
    pub has_radians: bool,
    /// Each with whether it turns with the frame.
    pub euler: [(Axis, bool); 3],
}

impl<'a> Compiler<'a> {
    pub fn new(root: &'a Element) -> Result<Self, Problem> {
        let mut compiler = Self { root, has_radians: false, euler: Axis::ALL.map(|axis| (axis, true)) };
        compiler.has_radians = compiler.get("angle") == Some("radian");
        let at = root.all("compiler").next_back().unwrap_or(root);
        if compiler.get("coordinate") == Some("global") {
            return Err(at
                .error("`coordinate=\"global\"` is not read")
                .hint("MuJoCo 2.3.3 or older can save the file in local coordinates"));
        }
        let axis = |letter: char| Some((Axis::ALL["xyz".find(letter.to_ascii_lowercase())?], letter.is_lowercase()));
        let axes = compiler.get("eulerseq").unwrap_or("xyz").chars().map(axis).collect::<Option<Vec<_>>>();
        compiler.euler = axes
            .and_then(|axes| axes.try_into().ok())
            .ok_or_else(|| at.error("`eulerseq` is three of x, y, z, X, Y and Z"))?;
        Ok(compiler)
    }

    /// A later `<compiler>` wins.
    fn get(&self, name: &str) -> Option<&'a str> {
        self.root.all("compiler").rev().find_map(|compiler| compiler.attribute(name))
    }

    pub fn degrees(&self, angle: f64) -> f64 {
        if self.has_radians { angle.to_degrees() } else { angle }
    }

    /// The file that an asset names. `folder` is `meshdir` or `texturedir`.
    pub fn locate(&self, loading: &LoadContext, main: &Path, folder: &str, asset: &Element, name: &str) -> PathBuf {
        let name = name.replace('\\', "/");
        let name = name.rsplit('/').next().filter(|_| self.get("strippath") == Some("true")).unwrap_or(&name);
        let in_folder = Path::new(self.get(folder).or(self.get("assetdir")).unwrap_or("")).join(name);
        let usual = beside(main, &in_folder.to_string_lossy());
        let beside_its_own = loading.sources.path(asset.span).map(|owner| beside(owner, name));
        beside_its_own.filter(|path| !usual.exists() && path.exists()).unwrap_or(usual)
    }
}

/// Each class's `<default>` elements, and its parent.
pub(super) struct Classes<'a>(HashMap<&'a str, (Vec<&'a Element>, Option<&'a str>)>);

impl<'a> Classes<'a> {
    pub const MAIN: &'static str = "main";

    pub fn new(root: &'a Element) -> Result<Self, Problem> {
        let mut classes = HashMap::from([(Self::MAIN, (root.all("default").rev().collect(), None))]);
        let nested = |default: &'a Element, parent| default.all("default").map(move |inner| (inner, parent));
        let mut waiting: Vec<_> = root.all("default").flat_map(|top| nested(top, Self::MAIN)).collect();
        while let Some((default, parent)) = waiting.pop() {
            let name = default.required("class")?;
            if classes.insert(name, (vec![default], Some(parent))).is_some() {
                return Err(default.error(format!("two classes are named `{name}`")));
            }
            waiting.extend(nested(default, name));
        }
        // The top one may go by another name too.
        for name in root.all("default").filter_map(|top| top.attribute("class")) {
            classes.entry(name).or_insert((Vec::new(), Some(Self::MAIN)));
        }
        Ok(Self(classes))
    }

    /// An element with the defaults of its own class, or else of the one that it inherits.
    pub fn resolve(&self, element: &'a Element, inherited: &'a str) -> Result<Resolved<'a>, Problem> {
        let class = element.attribute("class").unwrap_or(inherited);
        let unknown = || {
            element
                .error(format!("no class is named `{class}`"))
                .maybe_hint(did_you_mean(class, self.0.keys().copied()))
        };
        let classes =
            std::iter::successors(Some(self.0.get(class).ok_or_else(unknown)?), |(_, parent)| self.0.get((*parent)?));
        let defaults = classes.flat_map(|(defaults, _)| defaults).flat_map(|default| default.all(&element.tag).rev());
        Ok(Resolved([element].into_iter().chain(defaults).collect()))
    }
}

/// An element, and then the defaults for it, nearest first.
pub(super) struct Resolved<'a>(pub Vec<&'a Element>);

impl<'a> Resolved<'a> {
    pub fn element(&self) -> &'a Element {
        self.0[0]
    }

    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find_map(|element| element.attribute(name))
    }

    /// An element that gives fewer numbers keeps the rest of its defaults'.
    pub fn numbers_or<const N: usize>(&self, name: &str, mut numbers: [f64; N]) -> Result<[f64; N], Problem> {
        for (element, text) in self.0.iter().rev().filter_map(|element| Some((element, element.attribute(name)?))) {
            let given: Vec<f64> = element.values(text)?;
            let fits = given.len() <= N && given.iter().all(|number| number.is_finite());
            let place = numbers.get_mut(..given.len()).filter(|_| fits);
            place
                .ok_or_else(|| element.error(format!("`{name}` takes up to {N} finite numbers")))?
                .copy_from_slice(&given);
        }
        Ok(numbers)
    }

    pub fn numbers<const N: usize>(&self, name: &str) -> Result<Option<[f64; N]>, Problem> {
        self.0.iter().find_map(|element| Some(element.numbers(element.attribute(name)?))).transpose()
    }
}
