//! Motion capture.

use crate::{Folder, as_people_save, assert_near, assert_says, paths, world};

pub const WAVE: &str = include_str!("wave.bvh");

#[test]
fn channels_apply_in_the_files_order_and_units_in_any_encoding() {
    let folder = Folder::new();
    for bytes in as_people_save(WAVE) {
        let scene = folder.load("w.bvh", bytes).unwrap();
        assert_eq!(paths(&scene), ["hips", "hips/left arm", "hips/left arm/left arm_end"]);
        assert_eq!((scene.duration(), scene.warnings().len()), (1.0, 0));
        assert_near(world(&scene, "left arm_end", 0.0).translation, [30.0, 90.0, 0.0]);
        // Z and then X take x to y; X and then Z would take it to z.
        assert_near(world(&scene, "left arm", 0.5).translation, [4.0, 100.0, 0.0]);
    }
}

#[test]
fn an_angle_that_wraps_between_frames_takes_the_short_way() {
    let scene = Folder::new().load("w.bvh", WAVE).unwrap();
    // From 170° to -170° passes 180°, where the arm is folded back.
    assert_near(world(&scene, "left arm_end", 0.75).translation, [6.0, 80.0, 0.0]);
}

#[test]
fn a_recording_that_is_cut_off_plays_its_whole_frames() {
    let scene = Folder::new().load("w.bvh", &WAVE[..WAVE.len() - 9]).unwrap();
    assert_says(&scene.warnings()[0], &["w.bvh:17:", "promises 3 frames", "2 whole frames"]);
    assert_eq!(scene.duration(), 0.5);
}

#[test]
fn a_slip_is_an_error_at_its_word() {
    for (right, wrong, parts) in [
        ("Yrotation Z", "Wrotation Z", ["w.bvh:9:", "`Wrotation`"]),
        ("10 0 0", "10 0,5 0", ["w.bvh:8:", "a number"]),
        ("0.5", "0", ["w.bvh:18:", "above zero"]),
    ] {
        assert_says(Folder::new().load("w.bvh", WAVE.replace(right, wrong)).unwrap_err(), &parts);
    }
}

#[test]
fn saved_as_nodes_it_moves_the_same() {
    let folder = Folder::new();
    let scene = folder.load("w.bvh", WAVE).unwrap();
    scene.save(folder.path("w.ron")).unwrap();
    let saved = kinetree::Scene::load(folder.path("w.ron")).unwrap();
    assert_eq!(world(&saved, "left arm_end", 0.3), world(&scene, "left arm_end", 0.3));
}

#[test]
fn a_short_row_is_an_error_at_that_row() {
    let text =
        "HIERARCHY ROOT a { OFFSET 0 0 0 CHANNELS 2 Xrotation Yrotation } MOTION Frames: 3 Frame Time: 1\n1 2\n3\n5 6";
    crate::assert_says(crate::Folder::new().load("a.bvh", text).unwrap_err(), &["a.bvh:3:1", "has 1 numbers"]);
}
