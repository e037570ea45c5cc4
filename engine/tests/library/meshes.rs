//! The shapes in mesh files.

use kinetree::{Frame, Scene};

use crate::{Folder, as_people_save, assert_near, assert_says};

#[track_caller]
pub fn assert_bounds(scene: &Scene, min: [f64; 3], max: [f64; 3]) {
    let bounds = scene.pose(0.0).unwrap().bounds().unwrap();
    assert_near(bounds.min, min);
    assert_near(bounds.max, max);
}

/// The square from (0, 0) to (4, 4) in 40 pixels, in which a surface shows its albedo.
pub fn picture(folder: &Folder, node: &str) -> Frame {
    let text = format!(
        r#"(size: (40, 40), samples: 1, ambient: 1, background: "transparent", nodes: [(light: Directional(intensity: 0)),
            (camera: OrthoBox(left: 0, right: 4, bottom: 0, top: 4, near: -9, far: 9)), {node}])"#
    );
    folder.load("view.ron", text).unwrap().render(0.0).unwrap()
}

pub fn area(frame: &Frame) -> f64 {
    frame.rgba().chunks(4).filter(|pixel| pixel[3] > 0).count() as f64 / 100.0
}

pub const OBJ: &str = "# café\nmtllib paint.mtl\nv 9 9 9\nv 0 0 0\nv 4 0 0\nv 0 4 0\nvt 0.25 0.25\nvn 0 0 1\nusemtl red\n\
                       f -3/1/1 -2/1/1 \\\n -1/1/1 # lower\nv 4 4 0\nusemtl wood\nf -3/-1 -1/-1 -2/-1\n";

#[test]
fn a_concave_polygon_keeps_its_area_and_its_winding() {
    let folder = Folder::new();
    folder.write("l.OBJ", "v 3 0 0\nv 3 1 0\nv 1 1 0\nv 1 3 0\nv 0 3 0\nv 0 0 0\nf 1 2 3 4 5 6\n");
    assert_eq!(area(&picture(&folder, r#"(mesh: File("l.OBJ"))"#)), 5.0);
}

#[test]
fn obj_counts_negative_indices_from_where_they_stand_in_any_encoding() {
    let folder = Folder::new();
    for bytes in as_people_save(OBJ) {
        let scene = folder.load("m.obj", bytes).unwrap();
        assert_bounds(&scene, [0.0; 3], [4.0, 4.0, 0.0]);
        assert_says(&scene.warnings()[0], &["paint.mtl", "no such file"]);
    }
}

#[test]
fn a_files_materials_are_replaced_by_its_own_nodes_but_not_by_an_ancestors() {
    let folder = Folder::new();
    folder.write("m.obj", OBJ);
    folder.write(
        "paint.mtl",
        "newmtl red\nKd 1 0 0\nNs many\nnewmtl wood\nKd 0 0 0\nmap_Kd -s 1 1 1 my maps\\old oak.png\n",
    );
    assert_says(&folder.load("m.obj", OBJ).unwrap().warnings()[0], &["old oak.png"]);
    // The uv (0.25, 0.25) is the middle of the lower left texel.
    folder.write("my maps/keep", "");
    image::RgbImage::from_fn(2, 2, |x, y| image::Rgb([0, 255 * u8::from((x, y) == (0, 1)), 0]))
        .save(folder.path("my maps/old oak.png"))
        .unwrap();
    let halves = |node: &str| [(5, 35), (35, 5)].map(|(x, y)| picture(&folder, node).pixel(x, y).unwrap());
    assert_eq!(
        halves(r#"(material: (color: "blue"), children: [(mesh: File("m.obj"))])"#),
        [[255, 0, 0, 255], [0, 255, 0, 255]]
    );
    for naming in [r#"mesh: File("m.obj")"#, r#"model: "m.obj""#] {
        assert_eq!(halves(&format!(r#"(material: (color: "blue"), {naming})"#)), [[0, 0, 255, 255]; 2]);
    }
}

pub fn binary_stl(header: &str, count: u32) -> Vec<u8> {
    let triangle = [0f32, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 3.0, 1.0].map(f32::to_le_bytes);
    [format!("{header:80}").as_bytes(), &count.to_le_bytes(), triangle.as_flattened(), &[0, 0]].concat()
}

#[test]
fn stl_is_text_with_several_solids_or_binary_whatever_its_header_says() {
    let folder = Folder::new();
    let solid = |z: u32| {
        format!(
            "SOLID pièce\nfacet normal 0 0 0\nouter loop\nvertex 0 0 {z}\nvertex 2 0 {z}\nvertex 0 3 {z}\nendloop\nendfacet\nendsolid\n"
        )
    };
    for bytes in as_people_save(&(solid(0) + &solid(1))).into_iter().chain([binary_stl("solid facet\n", 1)]) {
        assert_bounds(&folder.load("m.StL", bytes).unwrap(), [0.0; 3], [2.0, 3.0, 1.0]);
    }
}

pub fn ply(format: &str, faces: u64, float: fn(f32) -> Vec<u8>, byte: fn(u8) -> Vec<u8>) -> Vec<u8> {
    let header = format!(
        "ply\nformat {format} 1.0\ncomment é\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\nproperty uchar red\n\
         property uchar green\nproperty uchar blue\nelement face {faces}\nproperty list uchar uchar vertex_indices\nend_header\n"
    );
    let end: &[u8] = if format == "ascii" { b"\r\n" } else { b"" };
    let vertex =
        |[x, y]: [f32; 2]| [[x, y, 0.0].map(float).concat(), [10, 128, 255].map(byte).concat(), end.into()].concat();
    let vertices = [[0.0, 0.0], [3.0, 0.0], [3.0, 2.0], [0.0, 2.0]].map(vertex).concat();
    [header.replace('\n', "\r\n").into_bytes(), vertices, [4, 0, 1, 2, 3].map(byte).concat()].concat()
}

#[test]
fn ply_is_text_or_either_byte_order_with_colours_and_quads() {
    let folder = Folder::new();
    for bytes in [
        ply("ascii", 1, |value| format!("{value} ").into(), |value| format!("{value} ").into()),
        ply("binary_little_endian", 1, |value| value.to_le_bytes().into(), |value| vec![value]),
        ply("binary_big_endian", 1, |value| value.to_be_bytes().into(), |value| vec![value]),
    ] {
        folder.write("m.ply", bytes);
        let frame = picture(&folder, r#"(mesh: File("m.ply"))"#);
        assert_eq!((area(&frame), frame.pixel(5, 35)), (6.0, Some([10, 128, 255, 255])));
    }
}

pub const COLLADA: &str = include_str!("quad.dae");

#[test]
fn damaged_files_are_clear_errors() {
    let little = |faces| ply("binary_little_endian", faces, |value| value.to_le_bytes().into(), |value| vec![value]);
    let cases: [(&str, Vec<u8>, &[&str]); 10] = [
        ("m.obj", "v 0 0 0\nv 1 0 0\nf 1 2".into(), &["m.obj:3:", "cut off"]),
        ("m.dae", COLLADA.replace("<polylist", "<polylist count=\"4000000000\"").into(), &["more than the file"]),
        ("m.obj", "v 0 0 0\nv 1 0 0\nf 1 2 3\n".into(), &["m.obj:3:", "out of range"]),
        ("m.obj", "v 0 0 0\nv 1 0".into(), &["m.obj:2:", "cut off"]),
        ("m.stl", binary_stl("solid", u32::MAX), &["cut off", "4294967295 triangles"]),
        ("m.stl", "solid a\nfacet normal 0 0 0\nouter loop\nvertex 0 0".into(), &["cut off"]),
        ("m.ply", little(4_000_000_000), &["more than the file can hold"]),
        ("m.ply", little(2), &["cut off"]),
        ("m.dae", COLLADA.replace("0 1 2 3", "0 1 2 4").into(), &["m.dae:6:", "out of range"]),
        ("m.dae", COLLADA.replace("<scale>", "<instance_node url=\"#shared\"/><scale>").into(), &["loop"]),
    ];
    for (name, bytes, parts) in cases {
        assert_says(Folder::new().load(name, bytes).unwrap_err(), parts);
    }
}

#[cfg(unix)]
#[test]
fn only_ordinary_local_files_are_read_and_each_once() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("/dev/zero", folder.path("zero.stl")).unwrap();
    assert_says(folder.load("s.ron", r#"(nodes: [(mesh: File("zero.stl"))])"#).unwrap_err(), &["not an ordinary file"]);
    assert_says(
        folder.load("s.ron", r#"(nodes: [(mesh: File("https://example.com/a.stl"))])"#).unwrap_err(),
        &["never a URL"],
    );
    folder.write("a/m.stl", binary_stl("", 1));
    let mut loader = kinetree::Loader::new();
    loader
        .load(folder.write(
            "s.ron",
            r#"(nodes: [(mesh: File("a/m.stl")), (mesh: File("a\\..\\a\\m.stl")), (model: "a/m.stl")])"#,
        ))
        .unwrap();
    assert_eq!(loader.files().len(), 2);
}

#[test]
fn the_slips_of_real_exporters_leave_the_shape_as_it_is() {
    let corners = "v 0 0 0\nv 4 0 0\nv 0 4 0\n";
    let ply = |rest: &str| {
        format!("ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n{rest}")
    };
    let normals = "property float nx\nproperty float ny\nproperty float nz\nelement face 1\n";
    let list = "property list uchar int vertex_indices\nend_header\n";
    let facet = "outer loop\nvertex 0 0 0\nvertex 4 0 0\nvertex 0 4 0\nendloop\nendfacet\nendsolid";
    let folder = Folder::new();
    let area_of = |name: &str, text: &str| {
        folder.write(name, text);
        area(&picture(&folder, &format!("(mesh: File({name:?}))")))
    };
    let expected = area_of("m.obj", &format!("{corners}f 1 2 3"));
    assert!((expected - 8.0).abs() <= 0.21);
    for (name, text) in [
        ("m.obj", format!("{corners}f 1 2\nf 1 2 3")),
        ("m.obj", format!("{corners}vt nan nan\nvn -1.#IND00 -1.#IND00 0\nf 1/1/1 2/1/1 3/1/1")),
        ("m.obj", "v 0 0 0\nv 4 0 0 1 0 0\nv 0 4 0\nf 1 2 3".to_owned()),
        ("m.stl", format!("solid\nfacet normal -nan(ind) -1.#IND00 nan\n{facet}")),
        ("m.ply", ply(&format!("{normals}{list}0 0 0 nan nan nan\n4 0 0 0 0 1\n0 4 0 0 0 1\n3 0 1 2"))),
        ("m.ply", ply(&format!("element tristrips 1\n{list}0 0 0\n4 0 0\n0 4 0\n4 0 1 2 -1"))),
    ] {
        assert_eq!(area_of(name, &text), expected, "{text}");
    }

    let identity = "<matrix>1 0 0 0 0 1 0 0 0 0 1 0 1e-8 0 0 1,0</matrix><translate>";
    let collada = COLLADA.replace("<float_array>", "<accessor offset=\"2\"/><float_array>9,5 9 ");
    let collada = collada.replace("<translate>", identity) + "<!-- a -- b -->\0";
    assert_bounds(&folder.load("m.dae", collada).unwrap(), [1.0, 1.0, 1.0], [3.0, 2.0, 1.0]);
}

#[test]
fn one_number_in_an_mtl_is_a_grey_and_two_are_a_warning() {
    let folder = Folder::new();
    folder.write("m.mtl", "newmtl a\nkd 0.2\nKe 1 0\nnewmtl\nKd 0 0 1\n");
    let scene = folder.load("m.obj", "mtllib m.mtl\nusemtl a\nv 0 0 0\nv 4 0 0\nv 0 4 0\nf 1 2 3").unwrap();
    assert_says(&scene.warnings()[0], &["m.mtl:3", "`Ke`"]);
    assert_eq!(picture(&folder, r#"(mesh: File("m.obj"))"#).pixel(5, 35), Some([51, 51, 51, 255]));
}

#[test]
fn an_open_or_jumbled_mesh_shows_both_sides_and_a_closed_one_only_its_outside() {
    let folder = Folder::new();
    let seen = |text: &str, ops: &str| {
        folder.write("m.obj", text);
        area(&picture(&folder, &format!("(transform: [{ops}], mesh: File(\"m.obj\"))")))
    };
    assert_eq!(seen("v 0 0 0\nv 0 2 0\nv 3 2 0\nv 3 0 0\nf 1 2 3 4", ""), 6.0);
    // The near plane cuts off all but the base of this tetrahedron, which is then seen from inside.
    let closed = "v 0 0 0\nv 4 0 0\nv 0 4 0\nv 0 0 9000\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";
    assert!(seen(closed, "") < 0.5);
    assert!(seen(&closed.replace("f 1 2 4", "f 1 4 2"), "") > 7.5);
}

#[test]
fn points_and_loosely_written_files_keep_their_vertices() {
    let ply = |properties: &str, rows: &str| {
        let position = "property float x\nproperty float y\nproperty float z";
        format!("ply\nformat ascii 1.0\nelement vertex 3\n{position}\n{properties}end_header\n{rows}").into_bytes()
    };
    let facet = "solid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 3 1\nendloop\nendfacet\n";
    let cases: [(&str, Vec<u8>, usize); 8] = [
        ("m.obj", "v 0 0 0\nv 2 3 1\n".into(), 1),
        ("m.ply", ply("", "0 0 0\nnan nan nan\n2. +3 1e0"), 0),
        ("m.ply", ply("", "0 0 0 .5 .5 .5 2 3 1"), 0),
        (
            "m.ply",
            ply(
                "property float C2M[m]\nproperty uchar _\nproperty uchar _\n",
                "0 0 0 inf 9 9\n2 3 1\n0 9 9\n0 0 0 0 0 0",
            ),
            0,
        ),
        ("m.ply", ply("", "0 0 0 9\n0 0 0 9\n2 3 1 9\n"), 1),
        ("m.stl", format!("{facet}end solid").into(), 0),
        ("m.stl", format!("{facet}endsolid\0\0").into(), 0),
        ("m.stl", binary_stl("", 0), 1),
    ];
    for (name, bytes, warnings) in cases {
        let scene = Folder::new().load(name, &bytes).unwrap();
        assert_bounds(&scene, [0.0; 3], [2.0, 3.0, 1.0]);
        assert_eq!(scene.warnings().len(), warnings, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_way_around() {
    for (name, parts) in [("a.usdz", ["USD", "Blender"]), ("a.STEP", ["STEP", "FreeCAD"]), ("a.sdf", ["SDF", "URDF"])] {
        assert_says(Folder::new().load(name, "x").unwrap_err(), &parts);
    }
}
