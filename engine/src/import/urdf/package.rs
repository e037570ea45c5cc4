//! Finds the files that a URDF names, without ROS.

use std::path::{Path, PathBuf};

use super::super::LoadContext;
use super::unexpanded;
use crate::source::{Element, Problem, beside};

/// How deep below an entry of `ROS_PACKAGE_PATH` a package may lie.
const SEARCH_DEPTH: usize = 3;

/// The file that `element`'s `filename` means.
pub(super) fn locate(loading: &LoadContext, urdf: &Path, element: &Element) -> Result<PathBuf, Problem> {
    let written = element.required("filename")?.trim().replace('\\', "/");
    if written.contains("${") || written.contains("$(") {
        return Err(unexpanded(element));
    }
    let (package, rest) = match written.split_once("://") {
        None => {
            // Many files count from the folder in which their simulator is started.
            let absolute = urdf.canonicalize().unwrap_or_default();
            let mut indices =
                [urdf].into_iter().chain(absolute.ancestors().skip(1).take(3)).map(|file| beside(file, &written));
            return Ok(indices.find(|index| index.exists()).unwrap_or_else(|| beside(urdf, &written)));
        }
        Some(("file", path)) => return Ok(beside(urdf, path)),
        Some(("package" | "model", path)) => path.trim_start_matches('/').split_once('/').unwrap_or((path, "")),
        Some(_) => return Err(element.error("only local files are read, never a URL")),
    };
    let rest = rest.trim_start_matches('/');
    let mut tried = Vec::new();
    for candidate in folders(loading, urdf, package).map(|folder| folder.join(rest)) {
        if candidate.exists() {
            return Ok(candidate);
        }
        tried.extend((!tried.contains(&candidate)).then_some(candidate));
    }
    let tried: String = tried.iter().take(40).map(|path| format!("\n  {}", path.display())).collect();
    Err(element.error(format!("cannot find {written}")).hint(format!(
        "give its folder with `--package {package}=DIR`, or set ROS_PACKAGE_PATH; these were tried:{tried}"
    )))
}

/// The folders that might be the package, likeliest first.
fn folders<'a>(loading: &'a LoadContext, urdf: &Path, package: &'a str) -> impl Iterator<Item = PathBuf> + 'a {
    let given = loading.packages.iter().rev().filter(move |known| known.0 == package).map(|known| known.1.clone());
    let urdf = urdf.canonicalize().unwrap_or_else(|_| urdf.to_owned());
    let above: Vec<PathBuf> = urdf.ancestors().skip(1).map(Path::to_owned).collect();
    let itself_or_child = move |folder: PathBuf| {
        if folder.ends_with(package) { vec![folder.clone(), folder.join(package)] } else { vec![folder.join(package)] }
    };
    let roots: Vec<PathBuf> = std::env::var_os("ROS_PACKAGE_PATH").iter().flat_map(std::env::split_paths).collect();
    let nested = roots.clone().into_iter().flat_map(move |root| named_below(root, package));
    // Last, the package may have been copied under another name, with the URDF somewhere inside it.
    let renamed = above.clone().into_iter().take(4);
    given.chain(above.into_iter().chain(roots).flat_map(itself_or_child)).chain(nested).chain(renamed)
}

fn named_below(root: PathBuf, name: &str) -> Vec<PathBuf> {
    let subfolders =
        |folder: &PathBuf| std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut level = vec![root];
    let mut found = Vec::new();
    for _ in 0..SEARCH_DEPTH {
        level = level.iter().flat_map(subfolders).filter(|path| path.is_dir()).take(10_000).collect();
        level.sort();
        found.extend(level.iter().filter(|folder| folder.ends_with(name)).cloned());
    }
    found
}
