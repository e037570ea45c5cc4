//! The same bytes as each kind of model file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["gltf", "urdf", "obj", "stl", "ply", "dae"] {
        let file = folder.path().join("model").with_extension(extension);
        std::fs::write(&file, bytes).unwrap();
        kinetree_fuzz::exercise(kinetree::Scene::load(file));
    }
});
