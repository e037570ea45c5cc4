//! The materials and textures of mesh files.

use image::{Rgb, RgbImage};

use crate::Folder;
use crate::meshes::picture;

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

/// Red on the left, and blue on the right.
fn halves() -> RgbImage {
    RgbImage::from_fn(64, 8, |x, _| Rgb(if x < 32 { [255, 0, 0] } else { [0, 0, 255] }))
}

/// The middle of each quarter, from left to right, of a quad with these statements as its material.
fn quarters(folder: &Folder, statements: &str) -> [[u8; 4]; 4] {
    let quad = "v 0 0 0\nv 4 0 0\nv 4 4 0\nv 0 4 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";
    folder.write("q.obj", format!("mtllib q.mtl\nusemtl m\n{quad}"));
    folder.write("q.mtl", format!("newmtl m\n{statements}\n"));
    let frame = picture(folder, r#"(mesh: File("q.obj"))"#);
    [5, 15, 25, 35].map(|x| frame.pixel(x, 20).unwrap())
}

#[test]
fn an_mtls_options_and_maps_are_honoured() {
    let folder = Folder::new();
    halves().save(folder.path("t.png")).unwrap();
    image::GrayImage::from_fn(64, 8, |x, _| [255 * u8::from(x < 32)].into()).save(folder.path("mask.png")).unwrap();
    assert_eq!(quarters(&folder, "map_Kd -s 2 1 1 t.png"), [RED, BLUE, RED, BLUE]);
    assert_eq!(quarters(&folder, "map_Kd -o 0.5 0 0 t.png"), [BLUE, BLUE, RED, RED]);
    assert_eq!(quarters(&folder, "map_Kd -clamp on -s 2 1 1 t.png"), [RED, BLUE, BLUE, BLUE]);
    assert_eq!(quarters(&folder, "Kd 0 0 0\nmap_Ke t.png"), [RED, RED, BLUE, BLUE]);
    assert_eq!(quarters(&folder, "Kd 1 0 0\nmap_d mask.png").map(|pixel| pixel[3]), [255, 255, 0, 0]);
    assert_eq!(quarters(&folder, "Kd 1 0 0\nTr 0.75")[0][3], 64);
}

#[cfg(feature = "pictures")]
#[test]
fn a_texture_may_be_in_any_usual_format() {
    let folder = Folder::new();
    for name in ["t.tga", "t.tif", "t.bmp", "t.gif", "t.webp"] {
        halves().save(folder.path(name)).unwrap();
        assert_eq!(quarters(&folder, &format!("map_Kd {name}")), [RED, RED, BLUE, BLUE], "{name}");
    }
}

#[test]
fn what_follows_the_end_of_a_jpeg_is_passed_over() {
    let folder = Folder::new();
    halves().save(folder.path("t.jpg")).unwrap();
    let plain = quarters(&folder, "map_Kd t.jpg");
    folder.write("t.jpg", [std::fs::read(folder.path("t.jpg")).unwrap(), b"video\xff\xda\x00".into()].concat());
    assert!(plain[0][0] > 240 && plain[0][2] < 15);
    assert_eq!(quarters(&folder, "map_Kd t.jpg"), plain);
}

#[test]
fn faces_of_one_smoothing_group_share_their_normals() {
    let folder = Folder::new();
    let step_at_ridge = |group: &str| {
        let roof = "v 0 0 0\nv 2 0 2\nv 2 4 2\nv 0 4 0\nv 4 0 0\nv 4 4 0";
        folder.write("m.obj", format!("{roof}\ns {group}\nf 1 2 3 4\nf 2 5 6 3\n"));
        let lit =
            r#"(mesh: File("m.obj"), material: (color: "gray")), (transform: [RotateY(45)], light: Directional())"#;
        let frame = picture(&folder, lit);
        frame.pixel(19, 20).unwrap()[0].abs_diff(frame.pixel(20, 20).unwrap()[0])
    };
    assert!(step_at_ridge("1") < 5 && step_at_ridge("off") > 30);
}
