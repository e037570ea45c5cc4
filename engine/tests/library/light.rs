//! Environments, occlusion, exposure and tone mapping, against answers that are known in closed form.

use kinetree::Frame;
use kinetree::glam::DVec3;
use kinetree::image::{Rgb, Rgb32FImage, RgbImage};

use crate::{FRONT, Folder, assert_says, each_pixel, linear, refusal, scene};

fn text(settings: &str, nodes: &str) -> String {
    format!("(size: (80, 80), {settings}, nodes: [{FRONT}, {nodes}])")
}

fn draw(settings: &str, nodes: &str) -> Frame {
    scene(&text(settings, nodes)).render(0.0).unwrap()
}

/// Under a panorama whose light is given by its place, from (0, 0) at the top left to (1, 1).
fn draw_under(light: impl Fn(f32, f32) -> [f32; 3], settings: &str, nodes: &str) -> Frame {
    let folder = Folder::new();
    let texel = |x, y| Rgb(light((x as f32 + 0.5) / 256.0, (y as f32 + 0.5) / 128.0));
    Rgb32FImage::from_fn(256, 128, texel).save(folder.path("sky.hdr")).unwrap();
    let settings = format!(r#"environment: File("sky.hdr"), {settings}"#);
    folder.load("s.ron", text(&settings, nodes)).unwrap().render(0.0).unwrap()
}

fn ball(material: &str) -> String {
    format!("(mesh: Sphere(radius: 2, segments: 192), material: ({material}))")
}

/// The normal and the colour at each pixel that is wholly on the ball.
fn on_ball(frame: &Frame) -> impl Iterator<Item = (DVec3, [u8; 4])> {
    each_pixel(frame).filter_map(|([x, y], color)| {
        let across = DVec3::new(f64::from(x) - 39.5, 39.5 - f64::from(y), 0.0) / 40.0;
        (across.length() < 0.97).then(|| (across.with_z((1.0 - across.length_squared()).sqrt()), color))
    })
}

#[test]
fn under_even_white_a_matt_ball_is_its_albedo_everywhere() {
    let frame = draw(r#"environment: Color("white")"#, &ball(r##"color: "#c08040", specular: 0"##));
    on_ball(&frame).for_each(|(normal, color)| assert_eq!(color, [0xc0, 0x80, 0x40, 255], "{normal}"));
}

#[test]
fn under_even_white_a_white_metal_of_any_roughness_loses_no_light() {
    for roughness in [0.0, 0.1, 0.35, 0.6, 0.85, 1.0] {
        // Half the exposure, so that a gain would show too.
        let material = format!(r#"color: "white", metallic: 1, roughness: {roughness}"#);
        let frame = draw(r#"environment: Color("white"), exposure: 0.5"#, &ball(&material));
        let error = on_ball(&frame).map(|(_, color)| (2.0 * linear(color[0]) - 1.0).abs()).fold(0.0, f64::max);
        assert!(error < 0.05, "{error} at a roughness of {roughness}");
    }
}

#[test]
fn a_mirror_ball_shows_the_environment_in_the_mirror_direction() {
    // Red is on where x > 0, green where y > 0 and blue where z > 0. The middle is +X, and to its right is +Z.
    let octants = |u: f32, v: f32| [(0.25..0.75).contains(&u), v < 0.5, u > 0.5].map(f32::from);
    let frame = draw_under(octants, "up: Y", &ball(r#"color: "white", metallic: 1, roughness: 0"#));
    for (normal, color) in on_ball(&frame).filter(|(normal, _)| normal.z > 0.4) {
        let mirrored = DVec3::NEG_Z.reflect(normal);
        for axis in (0..3).filter(|&axis| mirrored[axis].abs() > 0.1) {
            assert!((linear(color[axis]) - f64::from(mirrored[axis] > 0.0)).abs() < 0.02, "{color:?} at {normal}");
        }
    }
}

#[test]
fn under_a_white_sky_a_matt_surface_has_half_of_one_plus_its_normals_height() {
    for (up, axis) in [("Y", DVec3::Y), ("Z", DVec3::Z)] {
        let sky = |_, v: f32| [f32::from(v < 0.5); 3];
        let frame = draw_under(sky, &format!("up: {up}"), &ball(r#"color: "white", specular: 0"#));
        for (normal, color) in on_ball(&frame) {
            assert!((linear(color[0]) - (1.0 + normal.dot(axis)) / 2.0).abs() < 0.015, "{color:?} at {normal}");
        }
    }
}

#[test]
fn the_background_shows_the_environment_with_up_at_the_top() {
    let text =
        r#"(size: (80, 80), environment: Sky, background: "environment", nodes: [(camera: Perspective(fov: 90))])"#;
    let frame = scene(text).render(0.0).unwrap();
    let [sky, ground] = [5, 75].map(|y| frame.pixel(40, y).unwrap());
    assert!(sky[2] > sky[0] + 50 && ground[0] > ground[2], "{sky:?} over {ground:?}");
    assert_says(refusal(r#"(background: "environment")"#), &["has no environment"]);
}

#[test]
fn occlusion_spares_an_open_plane_and_what_is_far_behind_and_darkens_a_crease() {
    let matt = r#"material: (color: "white", specular: 0)"#;
    let wall = |turn| format!("(transform: [RotateY({turn}), RotateX(90)], mesh: Plane(size: (20, 20)), {matt})");
    let draw = |nodes: String| draw(r#"environment: Color("white"), occlusion: true"#, &nodes);
    let is_white = |frame: Frame| frame.rgba().iter().all(|&level| level == 255);
    assert!(is_white(draw(wall(0))) && is_white(draw(wall(55))));
    assert!(is_white(draw(format!("{}, (transform: [Translate(0, 0, 5)], mesh: Box(), {matt})", wall(0)))));
    let corner = draw(format!("{}, {}", wall(45), wall(-45)));
    assert!(corner.pixel(40, 40).unwrap()[0] < 225 && corner.pixel(10, 40).unwrap()[0] == 255);
}

#[test]
fn exposure_multiplies_and_the_neutral_tone_map_follows_its_formula() {
    let shown = |settings: &str| {
        let frame =
            draw(&format!(r#"environment: Color("white"), {settings}"#), &ball(r#"color: "white", specular: 0"#));
        linear(frame.pixel(40, 40).unwrap()[0])
    };
    assert!((shown("exposure: 0.25") - 0.25).abs() < 0.005);
    // Khronos PBR Neutral takes 0.04 off, and then bends a peak p above 0.76 to 1 − 0.24² / (p − 0.52).
    assert!((shown("exposure: 0.5, tone_map: Neutral") - 0.46).abs() < 0.005);
    assert!((shown("environment_intensity: 2, tone_map: Neutral") - 0.96).abs() < 0.005);
}

#[test]
fn a_normal_map_tilts_a_face_by_its_own_tangents() {
    let folder = Folder::new();
    // 60° toward the texture's right, which is the plane's +X.
    RgbImage::from_pixel(2, 2, Rgb([238, 128, 191])).save(folder.path("n.png")).unwrap();
    for (mirror, light, expected) in [(1, 0, 0.5), (1, 60, 1.0), (-1, -60, 1.0), (-1, 60, 0.0)] {
        let nodes = format!(
            r#"(transform: [RotateY({light})], light: Directional()), (transform: [Scale({mirror}, 1, 1), RotateX(90)],
                mesh: Plane(), material: (color: "white", specular: 0, normal_map: File("n.png")))"#
        );
        let frame = folder.load("s.ron", text("ambient: 0", &nodes)).unwrap().render(0.0).unwrap();
        assert!((linear(frame.pixel(40, 40).unwrap()[0]) - expected).abs() < 0.01, "{mirror} {light}");
    }
}

#[test]
fn a_decal_wins_against_a_face_in_its_plane_at_every_angle() {
    let draw = |floor: &str, time| {
        let text = format!(
            r#"(size: (80, 80), background: "black", nodes: [
                (transform: [LookAt(eye: (1, 2, 4), target: (0, 0, 0))], camera: Perspective()),
                (transform: [RotateY("37 * t")], children: [{floor}
                    (mesh: Plane(), material: (color: "red", shading: Unlit, decal: true))])])"#
        );
        scene(&text).render(time).unwrap().rgba().to_vec()
    };
    let floor = r#"(mesh: Plane(size: (7, 9)), material: (color: "black", shading: Unlit)),"#;
    assert!((0..8).map(f64::from).all(|time| draw(floor, time) == draw("", time)));
}
