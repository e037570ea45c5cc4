use std::process::Command;

use crate::{BINARY, Desk, Printed, SLIDER, assert_has, finish, wait_until};

/// Frames grow from a few hundred bytes to many thousands.
const GROWING: &str = r#"(size: (320, 240), duration: 20, nodes: [
    (transform: [Translate(0, 0, 5)], camera: Perspective()), (transform: [Scale("t / 5 + 0.05")], mesh: Sphere()),
])"#;

/// A limit on the size of files fails a write as a full disk does, and needs no privileges.
fn with_little_room(desk: &Desk, arguments: &str) -> Printed {
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"trap '' XFSZ; ulimit -f 16; exec "$0" "$@""#, BINARY]).args(arguments.split(' '));
    finish(3, shell.current_dir(desk.path("")))
}

#[test]
fn after_ctrl_c_or_a_kill_resume_gives_the_bytes_of_an_unbroken_run() {
    let desk = Desk::with(GROWING);
    desk.run("render s.ron -o whole/");
    for signal in ["INT", "KILL"] {
        // This would go on for an hour, so the signal always finds it at work.
        let mut running = desk.start(&format!("render s.ron --duration 100000 -o {signal}/"));
        wait_until(|| desk.path(format!("{signal}/0003.png")).exists());
        finish(0, Command::new("sh").args(["-c", &format!("kill -{signal} {}", running.0.id())]));
        assert_eq!(running.0.wait().unwrap().code(), (signal == "INT").then_some(130));
        if signal == "INT" {
            assert!(desk.names(signal).iter().all(|name| name.ends_with(".png")), "a temporary file was left");
        }
        assert_has(&desk.run(&format!("render s.ron --resume -o {signal}/")).stderr, &["and kept"]);
        let resumed = desk.contents(signal);
        assert!(desk.contents("whole").iter().all(|(name, bytes)| resumed.get(name) == Some(bytes)));
    }
}

#[test]
fn after_a_full_disk_resume_finishes_the_sequence() {
    let desk = Desk::with(GROWING);
    assert_has(&with_little_room(&desk, "render s.ron --fps 3 -o part/").stderr, &["cannot write part/"]);
    assert!((1..60).contains(&desk.names("part").len()));
    desk.run("render s.ron --fps 3 --resume -o part/");
    desk.run("render s.ron --fps 3 -o whole/");
    assert!(desk.contents("part") == desk.contents("whole"));
}

#[test]
fn a_failed_run_leaves_the_earlier_file_and_nothing_else() {
    let desk = Desk::with(GROWING);
    desk.write(
        "late.ron",
        r#"(size: (8, 8), duration: 2, nodes: [(transform: [Scale("1 / (t != 1.9)")], mesh: Box())])"#,
    );
    for (name, command) in [
        ("x.gif", "render s.ron --fps 2"),
        ("x.apng", "render s.ron --fps 2"),
        ("x.png", "render s.ron --time 19"),
        ("x.glb", "export s.ron"),
    ] {
        desk.write(format!("out/{name}"), "earlier");
        with_little_room(&desk, &format!("{command} -o out/{name}"));
    }
    desk.exits(2, "render late.ron -o out/x.apng");
    assert!(desk.contents("out").values().eq([b"earlier"; 4]));
}

#[test]
fn resume_keeps_no_frame_from_another_scene_asset_or_option() {
    let desk = Desk::with(&SLIDER.replace(r#"color: "red""#, r#"texture: File("paint.png")"#));
    let paint = |level| image::GrayImage::from_pixel(1, 1, image::Luma([level])).save(desk.path("paint.png")).unwrap();
    let missing = |options: &str| {
        let listed = desk.command(&format!("render s.ron --missing{options}")).output().unwrap();
        let count = String::from_utf8(listed.stdout).unwrap().lines().count();
        assert_eq!(listed.status.code(), Some(i32::from(count > 0)));
        assert_has(&desk.run(&format!("render s.ron --resume{options}")).stderr, &[&format!("wrote {count} frame")]);
        count
    };
    paint(100);
    assert_eq!([missing(""), missing(" --threads 1")], [10, 0]);
    desk.write("s/0004.png", &desk.read("s/0004.png")[..120]);
    assert_eq!(missing(""), 1);
    for options in [" --samples 4", " --size 8x4", " --set y=1", " --axes"] {
        assert_eq!([missing(options), missing("")], [10, 10], "{options}");
    }
    assert_eq!([missing(" --fps 5"), missing("")], [4, 4], "only frame 0 is at the same time");
    paint(200);
    assert_eq!(missing(""), 10);
    desk.write("s.ron", desk.text("s.ron").replace("black", "navy"));
    assert_eq!(missing(""), 10);
}

#[test]
fn shards_running_at_once_in_one_folder_give_a_single_runs_frames() {
    let desk = Desk::with(GROWING);
    desk.run("render s.ron --frames 5..12 --shard 1/3 -o one/");
    assert_eq!(desk.names("one"), ["0007.png", "0010.png"]);
    // Two processes have the same shard, as after a scheduler's retry.
    let shards =
        [0, 1, 2, 2].map(|shard| desk.start(&format!("render s.ron --fps 3 --resume --shard {shard}/3 -o farm/")));
    assert!(shards.into_iter().all(|mut shard| shard.0.wait().unwrap().success()));
    desk.run("render s.ron --fps 3 -o whole/");
    assert!(desk.contents("farm") == desk.contents("whole"));
}

#[test]
fn an_output_that_is_an_input_is_refused_by_any_name() {
    let desk = Desk::with(
        r#"(nodes: [(mesh: Box(), material: (texture: File("t0.png")))], tests: [Pose(node: "/", expect: [])])"#,
    );
    desk.write("s.ron", desk.text("s.ron").replace("\"/\"", "\"#0\""));
    image::GrayImage::new(1, 1).save(desk.path("t0.png")).unwrap();
    std::os::unix::fs::symlink("t0.png", desk.path("link.png")).unwrap();
    desk.run("export s.ron -o m.glb");
    let before = desk.contents("");
    for output in ["t0.png", "link.png", "new/../t0.png", "t#.png"] {
        assert_has(&desk.exits(2, &format!("render s.ron -o {output}")).stderr, &["one of the inputs"]);
    }
    for arguments in ["export m.glb -o m.glb", "test s.ron --junit s.ron", "test s.ron --report t0.png"] {
        assert_has(&desk.exits(2, arguments).stderr, &["one of the inputs"]);
    }
    assert!(desk.contents("") == before);
}
