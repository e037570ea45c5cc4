//! The real binary, run as users run it.

mod animations;
mod authoring;
mod diff;
mod documents;
#[cfg(unix)]
mod editing;
mod interruptions;
mod motion;
mod pictures;
mod server;
mod testing;

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const BINARY: &str = env!("CARGO_BIN_EXE_kinetree");

/// A red square two pixels wide, which crosses a black picture one pixel a frame.
const SLIDER: &str = r#"(size: (16, 8), samples: 1, duration: 1, fps: 10, background: "black", params: {"y": 0}, nodes: [
    (name: "eye", transform: [Translate(0, 0, 10)], camera: Orthographic(height: 8)),
    (name: "square", transform: [Translate("10 * t - 7", "y", 0)], mesh: Box(size: (2, 2, 2)),
        material: (color: "red", shading: Unlit)),
])"#;

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// A folder to work in.
struct Desk(tempfile::TempDir);

struct Printed {
    bytes: Vec<u8>,
    stdout: String,
    stderr: String,
}

impl Printed {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl Desk {
    /// Holds `s.ron`.
    fn with(scene: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("s.ron", scene);
        desk
    }

    /// Holds a copy of a folder of the repository.
    fn copy_of(folder: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        let source = repository().join(folder);
        for file in files_under(&source) {
            desk.write(file.strip_prefix(&source).unwrap(), std::fs::read(&file).unwrap());
        }
        desk
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn picture(&self, name: &str) -> image::RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }

    /// Hidden files too.
    fn contents(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entry = |file: PathBuf| (file.file_name().unwrap().to_string_lossy().into(), std::fs::read(file).unwrap());
        files_under(&self.path(folder)).map(entry).collect()
    }

    fn names(&self, folder: &str) -> Vec<String> {
        self.contents(folder).into_keys().collect()
    }

    /// The arguments are split at spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command
    }

    #[track_caller]
    fn run(&self, arguments: &str) -> Printed {
        self.exits(0, arguments)
    }

    #[track_caller]
    fn exits(&self, code: i32, arguments: &str) -> Printed {
        finish(code, &mut self.command(arguments))
    }

    fn start(&self, arguments: &str) -> Running {
        Running(self.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }
}

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[track_caller]
fn finish(code: i32, command: &mut Command) -> Printed {
    let output = command.output().unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert_eq!(output.status.code(), Some(code), "{command:?}\n{stderr}\n{stdout:.4000}");
    Printed { bytes: output.stdout, stdout, stderr }
}

fn files_under(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path)
}

/// The next line that has `text`.
fn read_until(stream: &mut BufReader<impl Read>, text: &str) -> String {
    stream.lines().map(Result::unwrap).find(|line| line.contains(text)).expect("the program ended first")
}

#[track_caller]
fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
