//! The scene as it is now, reloaded on every save.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use kinetree::{Error, Scene};
use tokio::sync::watch::Sender;

use super::driven::DrivenScene;
use super::view::PreviewRenderer;
use crate::lock::lock;
use crate::scene_args::SceneArgs;
use crate::watch::Watch;

/// The values that sliders have given to params, by name. They are never written to the file.
pub type Overrides = BTreeMap<String, f64>;

/// The overrides that no input can carry, so that the scene must be loaded with them.
fn shaping(overrides: &Overrides, scene: Option<&Scene>) -> Overrides {
    let is_input = |name: &str| scene.is_some_and(|scene| scene.input(name).is_ok());
    overrides.iter().filter(|(name, _)| !is_input(name)).map(|(name, value)| (name.clone(), *value)).collect()
}

/// What the page has chosen, beyond the command line, that takes another load.
#[derive(Clone, Default, serde::Deserialize, serde::Serialize)]
pub struct Choices {
    clip: Option<String>,
    collision: bool,
}

#[derive(Clone, Default)]
pub struct Loaded {
    /// Counts the changes: loads, good or bad, and moves of a slider.
    pub version: u64,
    /// The last that loaded.
    pub driven: Option<DrivenScene>,
    /// Why the latest did not.
    pub error: Option<String>,
    pub overrides: Overrides,
}

impl Loaded {
    fn scene(&self) -> Option<&Scene> {
        self.driven.as_ref().map(|driven| &*driven.scene)
    }
}

pub struct Live {
    pub args: SceneArgs,
    pub loaded: Sender<Loaded>,
    pub renderer: PreviewRenderer,
    pub choices: Mutex<Choices>,
    loading: Mutex<()>,
}

impl Live {
    pub fn start(args: SceneArgs) -> Arc<Self> {
        let mut watch = Watch::new(&args.path);
        let live = Arc::new(Self {
            args,
            loaded: Sender::default(),
            renderer: PreviewRenderer::default(),
            choices: Mutex::default(),
            loading: Mutex::default(),
        });
        watch.follow(&live.reload());
        let watcher = live.clone();
        std::thread::spawn(move || {
            loop {
                watch.wait();
                watch.follow(&watcher.reload());
            }
        });
        live
    }

    pub fn now(&self) -> Loaded {
        self.loaded.borrow().clone()
    }

    /// Loads the scene again, and returns the files that it uses.
    fn reload(&self) -> Vec<PathBuf> {
        let _one_at_a_time = lock(&self.loading);
        let mut loaded = self.now();
        let files = self.load_into(&mut loaded);
        self.publish(loaded);
        files
    }

    /// Changes the overrides. The scene is loaded again only if one that shapes it has changed.
    pub fn set_overrides(&self, change: impl FnOnce(&mut Overrides)) {
        let _one_at_a_time = lock(&self.loading);
        let mut loaded = self.now();
        let before = shaping(&loaded.overrides, loaded.scene());
        change(&mut loaded.overrides);
        if shaping(&loaded.overrides, loaded.scene()) != before {
            self.load_into(&mut loaded);
        }
        self.publish(loaded);
    }

    /// Loads the scene again in another way.
    pub fn choose(&self, choices: Choices) {
        *lock(&self.choices) = choices;
        self.reload();
    }

    fn publish(&self, mut loaded: Loaded) {
        if let Some(DrivenScene { scene, inputs, .. }) = &mut loaded.driven {
            *inputs =
                loaded.overrides.iter().filter_map(|(name, &value)| Some((scene.input(name).ok()?, value))).collect();
        }
        loaded.version += 1;
        self.loaded.send_replace(loaded);
    }

    fn load_into(&self, loaded: &mut Loaded) -> Vec<PathBuf> {
        let mut files = Vec::new();
        let expected = shaping(&loaded.overrides, loaded.scene());
        let mut result = self.load(&expected, &mut files);
        // The save may have taken away a param that a slider had set, or changed which ones shape the scene.
        let plain = (result.is_err() && !expected.is_empty()).then(|| self.load(&Overrides::new(), &mut files));
        if let Ok(scene) = plain.as_ref().unwrap_or(&result) {
            loaded.overrides.retain(|name, _| scene.params().iter().any(|param| param.name == *name));
            let needed = shaping(&loaded.overrides, Some(scene));
            if needed != expected {
                result = self.load(&needed, &mut files);
            }
        }
        loaded.error = result.as_ref().err().map(Error::to_string);
        if let Ok(scene) = result {
            let number = RandomState::new().hash_one(loaded.version) as u32;
            loaded.driven = Some(DrivenScene::new(scene, number));
        }
        files
    }

    fn load(&self, overrides: &Overrides, files: &mut Vec<PathBuf>) -> Result<Scene, Error> {
        let Choices { clip, collision } = lock(&self.choices).clone();
        let loader = clip.iter().fold(self.args.options.loader(), |loader, clip| loader.clip(clip));
        let loader = if collision { loader.collision() } else { loader };
        let mut loader = overrides.iter().fold(loader, |loader, (name, value)| loader.set(name, &value.to_string()));
        let result = loader.load(&self.args.path);
        loader.files().clone_into(files);
        result
    }
}
