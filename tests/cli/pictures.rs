use std::io::{BufReader, Read};

use crate::{Desk, SLIDER, assert_has, finish, read_until};

const RED: [u8; 4] = [255, 0, 0, 255];

/// The leftmost red column of the middle row.
fn square_at(picture: &image::RgbaImage) -> Option<u32> {
    (0..picture.width()).find(|&x| picture.get_pixel(x, 4).0 == RED)
}

#[test]
fn with_no_output_a_still_is_a_file_and_an_animation_a_folder() {
    let desk = Desk::with(SLIDER);
    desk.run("render s.ron");
    assert_eq!(desk.names("s").len(), 10);
    assert_eq!(square_at(&desk.picture("s/0009.png")), Some(9));
    desk.run("render s.ron --time 0.4");
    assert_eq!(square_at(&desk.picture("s.png")), Some(4));
}

#[test]
fn a_range_leaves_out_its_end_and_fps_only_chooses_times() {
    let desk = Desk::with(SLIDER);
    desk.run("render s.ron --frames 2..4 --fps 5 -o new/f_##.png");
    assert_eq!(desk.names("new"), ["f_02.png", "f_03.png"]);
    assert_eq!(square_at(&desk.picture("new/f_03.png")), Some(6));
}

#[test]
fn raw_frames_are_the_pngs_pixels_in_order() {
    let desk = Desk::with(SLIDER);
    desk.run("render s.ron --set y=3*t");
    let pngs: Vec<u8> = (0..10).flat_map(|frame| desk.picture(&format!("s/{frame:04}.png")).into_raw()).collect();
    assert_eq!(desk.run("render s.ron --set y=3*t --threads 4 -o -").bytes, pngs);
}

#[test]
fn no_thread_count_or_vector_level_changes_a_byte() {
    let desk = Desk::copy_of("scenes");
    let examples = ["robot_arm", "solar_system", "tree", "frustum", "gears", "order/euler"]
        .map(|name| format!("{name}.ron --size 301x173 --time 1.3"));
    let features = desk.names("features").into_iter().filter(|name| name.ends_with(".ron") && name != "common.ron");
    for scene in examples.into_iter().chain(features.map(|name| format!("features/{name}"))) {
        let draw = |(level, threads): (&str, u32)| {
            let mut command = desk.command(&format!("render {scene} --threads {threads} -o -"));
            finish(0, command.env("KINETREE_SIMD", level)).bytes
        };
        let [first, second, third] = [("baseline", 1), ("avx2", 2), ("avx512", 5)].map(draw);
        assert!(first == second && second == third, "{scene}");
    }
}

#[test]
fn depth_is_the_distance_along_the_view_and_infinite_where_nothing_is() {
    let desk = Desk::with(SLIDER);
    desk.run("render s.ron --pass depth -o d.npy");
    let bytes = desk.read("d.npy");
    let (header, data) = bytes.split_at(bytes.len() - 16 * 8 * 4);
    assert_has(&String::from_utf8_lossy(header), &["NUMPY", "'<f4'", "(8, 16)"]);
    let distances: Vec<f32> = data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    assert!((distances[4 * 16] - 9.0).abs() < 1e-5 && distances[0] == f32::INFINITY, "{distances:?}");
}

#[test]
fn the_normal_pass_maps_minus_one_to_one_and_the_id_pass_has_a_legend() {
    let desk = Desk::with(SLIDER);
    desk.run("render s.ron --pass normal -o normal.png");
    assert_eq!(desk.picture("normal.png").get_pixel(0, 4).0, [128, 128, 255, 255]);
    desk.run("render s.ron --pass id -o id.png");
    let [red, green, blue, _] = desk.picture("id.png").get_pixel(0, 4).0;
    assert_has(&desk.text("id.ids.json"), &[&format!("\"#{red:02x}{green:02x}{blue:02x}\": \"square\"")]);
}

#[test]
fn a_sheet_spreads_its_cells_over_the_animation_in_reading_order() {
    let desk = Desk::with(SLIDER);
    desk.run("render s.ron --sheet 5x2 --size 16x8 -o sheet.png");
    let sheet = desk.picture("sheet.png");
    for cell in 0..10 {
        let part = image::imageops::crop_imm(&sheet, cell % 5 * 16, cell / 5 * 8, 16, 8).to_image();
        assert_eq!(square_at(&part), Some(cell));
    }
}

#[test]
fn a_jpeg_lays_a_transparent_background_on_white() {
    let desk = Desk::with(r#"(size: (64, 64), background: "transparent", nodes: [(mesh: Sphere())])"#);
    desk.run("render s.ron -o x.JPG");
    assert_eq!(desk.picture("x.JPG").get_pixel(0, 0).0, [255; 4]);
}

#[test]
fn an_empty_picture_earns_a_warning_and_stats_count_what_was_culled() {
    let printed = Desk::with(SLIDER).run("render s.ron --set y=100 --stats -o x.png");
    assert_has(&printed.stderr, &["warning: nothing can be seen", "shading"]);
    let instances = printed.stderr.lines().find(|line| line.trim_start().starts_with("instances")).unwrap();
    assert_eq!(instances.split_whitespace().collect::<Vec<_>>(), ["instances", "1", "1", "0"]);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let desk = Desk::with(r#"(size: (64, 64), duration: 1000, nodes: [(mesh: Box()), (repeat: 20000)])"#);
    for arguments in ["render s.ron -o -", "tree s.ron", "eval s.ron --json"] {
        let mut running = desk.start(arguments);
        running.0.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        assert_eq!(std::io::read_to_string(running.0.stderr.take().unwrap()).unwrap(), "");
        assert!(running.0.wait().unwrap().success());
    }
}

#[test]
fn watch_survives_a_broken_save_and_follows_included_files() {
    let desk = Desk::with(&SLIDER.replace(r#"params: {"y": 0}"#, r#"include: ["parts/y.ron"]"#));
    desk.write("parts/y.ron", r#"(params: {"y": 0})"#);
    let mut running = desk.start("render s.ron --watch -o x.png");
    let mut messages = BufReader::new(running.0.stderr.take().unwrap());
    read_until(&mut messages, "watching");
    desk.write("parts/y.ron", r#"(params: {"y": })"#);
    read_until(&mut messages, "y.ron:1:");
    assert_eq!(square_at(&desk.picture("x.png")), Some(0));
    desk.write("parts/y.ron", r#"(params: {"y": 3})"#);
    read_until(&mut messages, "wrote");
    assert_eq!(desk.picture("x.png").get_pixel(0, 0).0, RED);
}
