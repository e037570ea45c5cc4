//! Finds the files that a URDF names, without ROS.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::LoadContext;
use crate::source::{Problem, Span, beside};

/// How deep below an entry of `ROS_PACKAGE_PATH` a package may lie.
const SEARCH_DEPTH: usize = 3;

/// So many of the folders above a file are near it.
const NEAR: usize = 4;

/// The file that the robot in `urdf` means by a name that stands at `span`.
pub(super) fn locate(loading: &LoadContext, urdf: &Path, written: &str, span: Span) -> Result<PathBuf, Problem> {
    let written = written.trim().replace('\\', "/");
    // `$(find NAME)` gives `package://NAME`, and may follow `file://`.
    let written = written.strip_prefix("file://").filter(|rest| rest.contains("://")).unwrap_or(&written);
    let (package, rest) = match written.split_once("://") {
        None => {
            // Many files count from the folder in which their simulator is started.
            let absolute = urdf.canonicalize().unwrap_or_default();
            let owners = [urdf].into_iter().chain(absolute.ancestors().skip(1).take(3));
            let found = owners.map(|file| beside(file, written)).find(|path| path.exists());
            return Ok(found.unwrap_or_else(|| beside(urdf, written)));
        }
        Some(("file", path)) => return Ok(beside(urdf, &of_file_url(path))),
        Some(("package" | "model", path)) => path.trim_start_matches('/').split_once('/').unwrap_or((path, "")),
        Some(_) => return Err(Problem::error(span, "only local files are read, never a URL")),
    };
    let rest = rest.trim_start_matches('/');
    let mut tried = Vec::new();
    for candidate in folders(loading, urdf, package).map(|folder| folder.join(rest)) {
        if candidate.exists() {
            return Ok(candidate);
        }
        tried.extend((!tried.contains(&candidate)).then_some(candidate));
    }
    // Last, the robot may have been copied out of a larger package. The longest tail of the path is the surest.
    let tails = rest.match_indices('/').map(|(at, _)| &rest[at + 1..]);
    let near = |tail| above(urdf).into_iter().take(NEAR).map(move |folder| folder.join(tail));
    tails.flat_map(near).find(|path| path.is_file()).ok_or_else(|| {
        let tried: String = tried.iter().take(40).map(|path| format!("\n  {}", path.display())).collect();
        let hint = format!(
            "give its folder with `--package {package}=DIR`, or set ROS_PACKAGE_PATH; these were tried:{tried}"
        );
        Problem::error(span, format!("cannot find {written}")).hint(hint)
    })
}

/// The path in what follows `file://`. In `file:///C:/a`, the third slash is no part of it.
fn of_file_url(path: &str) -> String {
    let path = path.strip_prefix("localhost").filter(|rest| rest.starts_with('/')).unwrap_or(path);
    let has_drive = matches!(path.as_bytes(), [b'/', letter, b':', ..] if letter.is_ascii_alphabetic());
    let path = &path[usize::from(has_drive)..];
    if Path::new(path).exists() { path.to_owned() } else { percent_decode_str(path).decode_utf8_lossy().into_owned() }
}

/// The folders above a file, nearest first.
fn above(file: &Path) -> Vec<PathBuf> {
    file.canonicalize().unwrap_or_else(|_| file.to_owned()).ancestors().skip(1).map(Path::to_owned).collect()
}

/// The folders that might be the package, likeliest first.
fn folders<'a>(loading: &'a LoadContext, urdf: &Path, package: &'a str) -> impl Iterator<Item = PathBuf> + 'a {
    let given = loading.packages.iter().rev().filter(move |known| known.0 == package).map(|known| known.1.clone());
    let above = above(urdf);
    let itself_or_child = move |folder: PathBuf| {
        if folder.ends_with(package) { vec![folder.clone(), folder.join(package)] } else { vec![folder.join(package)] }
    };
    let listed_in = |name: &str| std::env::var_os(name).iter().flat_map(std::env::split_paths).collect::<Vec<_>>();
    let installed = listed_in("AMENT_PREFIX_PATH").into_iter().map(move |prefix| prefix.join("share").join(package));
    let roots = listed_in("ROS_PACKAGE_PATH");
    let nested = roots.clone().into_iter().flat_map(move |root| named_below(root, package));
    // The package may have been copied under another name, with the URDF somewhere inside it.
    let renamed = above.clone().into_iter().take(NEAR);
    given.chain(above.into_iter().chain(roots).flat_map(itself_or_child)).chain(installed).chain(nested).chain(renamed)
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

#[cfg(test)]
mod tests {
    #[test]
    fn a_file_url_keeps_its_drive_and_loses_its_escapes() {
        assert_eq!(
            ["/C:/my%20robot/a.stl", "localhost/a/b.stl"].map(super::of_file_url),
            ["C:/my robot/a.stl", "/a/b.stl"]
        );
    }
}
