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
