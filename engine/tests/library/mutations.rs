//! Files damaged at random: each is refused with a message, or loads and then draws. Nothing panics.

use kinetree::{RenderOptions, Renderer, Scene};
use proptest::prelude::*;

use crate::{Folder, seeded};

/// Extremes, and the punctuation of each format.
const WORDS: [&str; 24] = [
    "0",
    "-1",
    "1e308",
    "-1e-308",
    "1e38",
    "4294967295",
    "99",
    "NaN",
    "\"",
    "\\",
    "(",
    ")",
    "[]",
    "()",
    ",",
    "é",
    "/*",
    "//",
    "r#",
    "\"t\"",
    "\"1/t\"",
    "\n",
    "/",
    "<",
];

const SCENE: &str = r##"Scene(size: (48, 32), duration: 2, samples: 4, filter: Tent, params: {"a": "2 * t", "b": 3},
    tracks: {"k": Track(keys: [(0, 1), (1, "b")], ease: Spline, wrap: Loop)},
    prototypes: {"p": Prototype(params: {"n": 2}, nodes: [(when: "n > 0", transform: [Pivot((1, 0, 0), [RotateY("k(t - n)")])], use: "p", with: {"n": "n - 1"})])},
    nodes: [(name: "c", transform: [LookAt(eye: (1, 2, 5), target: (0, 0, 0))], camera: Perspective(fov: 45, near: 0.1, aim: "m_0")),
        (transform: [Translate(1, 3, 2)], light: Spot(angle: 80, decay: 1.5, shadows: true)), (light: Directional(shadows: true)),
        (name: "m", repeat: 2, transform: [Scale(1, "a + 1", 1), Inverse([Shear(xy: 0.5)]), RotateKeys(keys: [(0, []), (1, [Quat(1, 0, 0, 1)])])],
            mesh: Torus(radius: 1, tube: 0.3, segments: 6), material: (opacity: "0.5 + i", texture: Checker(count: 4)), use: "p"),
        (mesh: Lines(points: [(0, 0, 0), (1, 1, 1)])), (mesh: Mesh(positions: [(0, 0, 0), (1, 0, 0), (0, 1, 0)], triangles: [(0, 1, 2)]))],
    tests: [Position(node: "m_1", in_frame: "c", during: (0, 0.1), expect: (1, 2, 3)), Pixel(at: (1, 1), node: "m_0")])"##;

fn seeds() -> Vec<(&'static str, Vec<u8>)> {
    #[cfg_attr(not(any(feature = "meshes", feature = "gltf", feature = "bvh")), allow(unused_mut))]
    let mut seeds = vec![("s.ron", SCENE.into()); 4];
    #[cfg(feature = "meshes")]
    seeds.extend([
        ("m.obj", crate::meshes::OBJ.into()),
        ("m.dae", crate::meshes::COLLADA.into()),
        ("m.stl", crate::meshes::binary_stl("solid", 1)),
        (
            "m.ply",
            crate::meshes::ply("ascii", 1, |value| format!("{value} ").into(), |value| format!("{value} ").into()),
        ),
    ]);
    #[cfg(feature = "urdf")]
    seeds.push(("r.urdf", crate::urdf::sample().into()));
    #[cfg(feature = "xacro")]
    seeds.push(("a.xacro", crate::xacro::ARM.into()));
    #[cfg(feature = "mjcf")]
    seeds.push(("w.xml", crate::mjcf::WALKER.into()));
    #[cfg(feature = "bvh")]
    seeds.push(("w.bvh", crate::bvh::WAVE.into()));
    #[cfg(feature = "gltf")]
    seeds.push(("m.gltf", crate::gltf::document(crate::gltf::skinned()).into()));
    seeds
}

/// Puts a word in place of the first number from some place on, or of a few bytes there.
fn damage(bytes: &mut Vec<u8>, (place, word, length): (prop::sample::Index, &str, usize)) {
    let place = place.index(bytes.len() + 1);
    let number = bytes[place..].iter().position(u8::is_ascii_digit).map(|skipped| place + skipped);
    let range = match number.filter(|_| length > 2) {
        Some(start) => start..start + bytes[start..].iter().take_while(|byte| b"0123456789.".contains(byte)).count(),
        None => place..bytes.len().min(place + length),
    };
    bytes.splice(range, word.bytes());
}

fn exercise(scene: &Scene) -> Result<(), kinetree::Error> {
    let mut options = RenderOptions::default();
    options.size = Some((48, 32));
    options.axes = true;
    let frame = Renderer::new(options).render(&scene.pose(0.5)?)?.clone();
    assert_eq!(frame.rgba().len(), 48 * 32 * 4);
    scene.test_in_mode(kinetree::TestMode::ReadOnly).map(drop)
}

proptest! {
    #![proptest_config(seeded(6000))]

    #[test]
    fn a_damaged_file_is_refused_or_drawn(
        (name, mut bytes) in prop::sample::select(seeds()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&WORDS[..]), 0usize..9), 1..4),
    ) {
        edits.into_iter().for_each(|edit| damage(&mut bytes, edit));
        let loaded = Folder::new().load(name, &bytes);
        // What is merely large is the business of the tests of limits.
        let outcome = loaded.and_then(|scene| if scene.nodes().nth(1000).is_some() { Ok(()) } else { exercise(&scene) });
        if let Err(error) = outcome {
            prop_assert!(!error.diagnostics().is_empty() && error.to_string().starts_with("error: "), "{error}");
        }
    }
}
