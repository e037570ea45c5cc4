//! COLLADA.

use crate::Folder;
use crate::meshes::{COLLADA, area, assert_bounds, picture};

#[test]
fn collada_applies_nodes_and_the_unit_but_not_the_up_axis() {
    let folder = Folder::new();
    assert_bounds(&folder.load("m.dae", COLLADA).unwrap(), [1.0, 1.0, 1.0], [3.0, 2.0, 1.0]);
    assert_eq!(picture(&folder, r#"(mesh: File("m.dae"))"#).pixel(20, 25), Some([0, 255, 0, 255]));
}

fn edited(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(COLLADA.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}

fn drawn(folder: &Folder, edits: &[(&str, &str)]) -> kinetree::Frame {
    folder.write("m.dae", edited(edits));
    picture(folder, r#"(mesh: File("m.dae"))"#)
}

#[test]
fn comments_convex_meshes_and_morphs_leave_the_shape_as_it_is() {
    let morph = "<controller id=\"c\"><morph source=\"#g\"/></controller><visual_scene>";
    for edits in [
        &[("<p>0 1 2 3", "<p>0 1 <!-- more --> 2 3")][..],
        &[("mesh>", "convex_mesh>")],
        &[("instance_geometry", "instance_controller"), ("\"#g\"", "\"#c\""), ("<visual_scene>", morph)],
    ] {
        assert_eq!(area(&drawn(&Folder::new(), edits)), 2.0, "{edits:?}");
    }
}

#[test]
fn a_polygons_hole_is_open() {
    let hole = [
        ("0 4 0<", "0 4 0 1 1 0 1 3 0 1.6 3 0 1.6 1 0<"),
        ("polylist", "polygons"),
        ("<vcount>4</vcount><p>0 1 2 3</p>", "<ph><p>0 1 2 3</p><h>4 5 6 7</h></ph>"),
    ];
    assert_eq!(area(&drawn(&Folder::new(), &hole)), 1.7);
}

#[test]
fn transparency_counts_as_its_mode_says() {
    for (mode, alpha) in [("A_ONE", 64), ("A_ZERO", 191)] {
        let pane = format!("</diffuse><transparent opaque=\"{mode}\"><color>1 1 1 0.25</color></transparent>");
        assert_eq!(drawn(&Folder::new(), &[("</diffuse>", &pane)]).pixel(20, 25).unwrap()[3], alpha);
    }
}

#[test]
fn a_texture_uses_the_set_of_uvs_that_is_bound_to_it() {
    let folder = Folder::new();
    image::RgbImage::from_fn(2, 1, |x, _| [0, 0, 255 * x as u8].into()).save(folder.path("t.png")).unwrap();
    let sets = [0.25, 0.75]
        .map(|u| format!("<source id=\"{u}\"><float_array>{}</float_array></source>", format!("{u} 0 ").repeat(4)));
    let inputs = r##"<input semantic="TEXCOORD" source="#0.25" offset="0" set="0"/>
        <input semantic="TEXCOORD" source="#0.75" offset="0" set="1"/><vcount>"##;
    let frame = drawn(
        &folder,
        &[
            ("<color>0 1 0 1</color>", "<texture texture=\"i\" texcoord=\"UV\"/>"),
            ("<effect", "<image id=\"i\"><init_from>t.png</init_from></image><effect"),
            ("<vertices", &(sets.concat() + "<vertices")),
            ("<vcount>", inputs),
            ("\"#m\"/>", "\"#m\"><bind_vertex_input semantic=\"UV\" input_set=\"1\"/></instance_material>"),
        ],
    );
    assert_eq!(frame.pixel(20, 25), Some([0, 0, 255, 255]));
}

#[test]
fn opened_directly_it_is_seen_with_its_own_axis_up() {
    let folder = Folder::new();
    let direct = folder.load("m.dae", COLLADA).unwrap();
    direct.save(folder.path("m.ron")).unwrap();
    crate::assert_says(std::fs::read_to_string(folder.path("m.ron")).unwrap(), &["up: Z"]);
}
