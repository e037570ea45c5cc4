//! The scene as it is now, reloaded on every save.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use kinetree::{Error, Scene};
use tokio::sync::watch::Sender;

use super::view::PreviewRenderer;
use crate::lock::lock;
use crate::scene_args::SceneArgs;
use crate::watch::Watch;

#[derive(Clone, Default)]
pub struct Loaded {
    /// Counts the loads, good or bad.
    pub version: u64,
    /// The last that loaded.
    pub scene: Option<Arc<Scene>>,
    /// Why the latest did not.
    pub error: Option<String>,
    /// The values that sliders have given to params. They are never written to the file.
    pub overrides: BTreeMap<String, f64>,
}

pub struct Live {
    pub args: SceneArgs,
    pub loaded: Sender<Loaded>,
    pub renderer: PreviewRenderer,
    loading: Mutex<()>,
}

impl Live {
    pub fn start(args: SceneArgs) -> Arc<Self> {
        let mut watch = Watch::new(&args.path);
        let live = Arc::new(Self {
            args,
            loaded: Sender::default(),
            renderer: PreviewRenderer::default(),
            loading: Mutex::default(),
        });
        watch.follow(&live.reload(|_| {}));
        let watcher = live.clone();
        std::thread::spawn(move || {
            loop {
                watch.wait();
                watch.follow(&watcher.reload(|_| {}));
            }
        });
        live
    }

    pub fn now(&self) -> Loaded {
        self.loaded.borrow().clone()
    }

    /// Loads the scene again after `change` to the overrides, and returns the files that it uses.
    pub fn reload(&self, change: impl FnOnce(&mut BTreeMap<String, f64>)) -> Vec<PathBuf> {
        let _one_at_a_time = lock(&self.loading);
        let Loaded { version, scene: before, mut overrides, .. } = self.now();
        let mut files = Vec::new();
        change(&mut overrides);
        let mut result = self.load(&overrides, &mut files);
        // The save may have taken away a param that a slider had set.
        if let Some(Ok(plain)) =
            (result.is_err() && !overrides.is_empty()).then(|| self.load(&BTreeMap::new(), &mut files))
        {
            overrides.retain(|name, _| plain.params().iter().any(|param| param.name == *name));
            result = self.load(&overrides, &mut files);
        }
        let error = result.as_ref().err().map(Error::to_string);
        self.loaded.send_replace(Loaded {
            version: version + 1,
            scene: result.ok().map(Arc::new).or(before),
            error,
            overrides,
        });
        files
    }

    fn load(&self, overrides: &BTreeMap<String, f64>, files: &mut Vec<PathBuf>) -> Result<Scene, Error> {
        let mut loader = overrides
            .iter()
            .fold(self.args.options.loader(), |loader, (name, value)| loader.set(name, &value.to_string()));
        let result = loader.load(&self.args.path);
        loader.files().clone_into(files);
        result
    }
}
