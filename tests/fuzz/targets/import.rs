//! The same bytes as each kind of mesh file, as glTF and as URDF.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for extension in ["gltf", "urdf", "obj", "stl", "ply", "dae"] {
        kinetree_fuzz::exercise_file(extension, bytes);
    }
    let user = "mtllib m.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    kinetree_fuzz::exercise_files(&[("model.obj", user.as_bytes()), ("m.mtl", bytes)]);
});
