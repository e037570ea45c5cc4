//! Triangles of any size and shape, through every path of the rasterizer.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: ([u8; 5], [[f32; 3]; 6])| {
    let (choices, corners) = input;
    let pick = |place: usize, options: &[&'static str]| options[usize::from(choices[place]) % options.len()];
    let samples = pick(0, &["1", "4", "16", "4, filter: Tent"]);
    let camera = pick(1, &["Perspective()", "Orthographic(near: -9)", "Perspective(near: 1, far: 9)"]);
    let light =
        pick(2, &["Directional()", "Directional(shadows: true)", "Point(shadows: true)", "Spot(shadows: true)"]);
    let material = pick(3, &["opacity: 0.5", "shading: Wireframe", "texture: Checker()", "metallic: 1"]);
    let scale = pick(4, &["1", "1e-30", "1e30", "1e200", "0, 1, -1"]);
    let positions = corners.map(|[x, y, z]| format!("({x:e}, {y:e}, {z:e})")).join(", ");
    let text = format!(
        "(samples: {samples}, nodes: [(transform: [Translate(0, 0, 3)], camera: {camera}),
            (transform: [Translate(1, 1, 2)], light: {light}), (mesh: Box()),
            (transform: [Scale({scale})], material: (double_sided: true, {material}),
                mesh: Mesh(positions: [{positions}], triangles: [(0, 1, 2), (2, 1, 3), (3, 4, 5)]))])"
    );
    kinetree_fuzz::exercise(text.parse());
});
