//! What the fuzz targets do with whatever loads.

use kinetree::{Error, RenderOptions, Renderer, Scene};

/// Poses and draws a scene, or words its error. Neither may panic.
pub fn exercise(loaded: Result<Scene, Error>) {
    let draw = |scene: Scene| {
        // What is merely large would only slow the search.
        if scene.nodes().nth(300).is_some() {
            return Ok(());
        }
        let mut options = RenderOptions::default();
        options.size = Some((40, 24));
        let pose = scene.pose(0.4)?;
        assert_eq!(Renderer::new(options).render(&pose)?.rgba().len(), 40 * 24 * 4);
        assert!(pose.bounds().is_none_or(|bounds| !bounds.min.cmpgt(bounds.max).any()));
        Ok(())
    };
    if let Err(error) = loaded.and_then(draw) {
        assert!(error.to_string().starts_with("error: "));
    }
}

/// Writes files into a folder, and opens the first.
pub fn exercise_files(files: &[(&str, &[u8])]) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    exercise(Scene::load(folder.path().join(files[0].0)));
}

pub fn exercise_file(extension: &str, bytes: &[u8]) {
    exercise_files(&[(&format!("model.{extension}"), bytes)]);
}
