//! The texts that the editor has open, at one moment.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use kinetree::internal::editor::{Analysis, Analyzer, Edit, Place, Unsaved, identity, is_a_scene};
use kinetree::internal::{extension, folder_of};
use serde_json::{Value, json};
use walkdir::WalkDir;

use super::protocol::{path_of, range, uri_of};

/// The search for scenes that include a file gives up after so many entries.
const MAX_SEARCHED: usize = 20_000;

#[derive(Clone)]
pub struct Workspace {
    root: Option<PathBuf>,
    pub unsaved: Unsaved,
    /// Each as the editor spells it.
    uris: BTreeMap<PathBuf, String>,
    /// After a save, a mesh or a picture may be other than it was.
    pub saves: u64,
}

impl Workspace {
    pub fn new(root: Option<PathBuf>) -> Self {
        Self { root, unsaved: Unsaved::default(), uris: BTreeMap::new(), saves: 0 }
    }

    pub fn set(&mut self, uri: &Value, text: &str) {
        let Some((path, uri)) = path_of(uri).zip(uri.as_str()) else { return };
        self.unsaved.insert(&path, text);
        self.uris.insert(identity(&path), uri.to_owned());
    }

    pub fn close(&mut self, uri: &Value) {
        let Some(path) = path_of(uri) else { return };
        self.unsaved.remove(&path);
        self.uris.remove(&identity(&path));
    }

    pub fn is_open_scene(&self, file: &Path) -> bool {
        extension(file) == "ron" && self.unsaved.get(file).is_some_and(|text| is_a_scene(text.as_bytes()))
    }

    pub fn open_scenes(&self) -> impl Iterator<Item = &PathBuf> {
        self.uris.keys().filter(|file| self.is_open_scene(file))
    }

    pub fn text(&self, file: &Path) -> Option<String> {
        let on_disk = || std::fs::read(file).ok().map(|bytes| String::from_utf8_lossy(&bytes).replace("\r\n", "\n"));
        self.unsaved.get(file).map(str::to_owned).or_else(on_disk)
    }

    /// The scenes, open or not, whose text names a file: those that may include it.
    pub fn users_of(&self, file: &Path) -> Vec<PathBuf> {
        let above = folder_of(file).parent().unwrap_or(folder_of(file));
        let root = self.root.as_deref().map(identity).filter(|root| file.starts_with(root));
        let is_searched = |entry: &walkdir::DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() == 0 || !(name.starts_with('.') || name == "target" || name == "node_modules")
        };
        let walk = root.map_or_else(|| WalkDir::new(above).max_depth(2), WalkDir::new);
        let on_disk = walk
            .into_iter()
            .filter_entry(is_searched)
            .take(MAX_SEARCHED)
            .flatten()
            .filter(|entry| entry.file_type().is_file());
        let on_disk = on_disk.map(walkdir::DirEntry::into_path).filter(|path| extension(path) == "ron");
        let mut users: Vec<PathBuf> = on_disk.map(|path| identity(&path)).chain(self.uris.keys().cloned()).collect();
        users.sort();
        users.dedup();
        let name = format!("{}\"", file.file_name().unwrap_or_default().to_string_lossy());
        users.retain(|user| user != file && self.text(user).is_some_and(|text| text.contains(&name)));
        users
    }

    /// The scene to read a file as a part of, and that reading. A file of definitions may lack some that its user has.
    pub fn read(&self, analyzer: &mut Analyzer, file: &Path) -> (PathBuf, Analysis) {
        let own = analyzer.analyze(file, &self.unsaved);
        let users = if own.needs_a_user() { self.users_of(file) } else { Vec::new() };
        let mut readings = users.into_iter().map(|user| {
            let analysis = analyzer.analyze(&user, &self.unsaved);
            (user, analysis)
        });
        readings.find(|(_, analysis)| analysis.reads(file)).unwrap_or((file.to_owned(), own))
    }

    pub fn uri(&self, file: &Path) -> String {
        self.uris.get(file).cloned().unwrap_or_else(|| uri_of(file))
    }

    pub fn location(&self, place: &Place) -> Value {
        json!({"uri": self.uri(&place.file), "range": range(place)})
    }

    pub fn edit(&self, edits: &[Edit]) -> Value {
        let mut changes = BTreeMap::<String, Vec<Value>>::new();
        for (place, text) in edits {
            changes.entry(self.uri(&place.file)).or_default().push(json!({"range": range(place), "newText": text}));
        }
        json!({"changes": changes})
    }
}
