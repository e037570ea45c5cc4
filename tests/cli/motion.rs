//! Logs, the solver and cuts, from the command line.

use crate::{Desk, SLIDER, assert_has, finish};

#[test]
fn solved_joints_go_out_as_csv_and_play_back_as_a_log_at_every_vector_level() {
    let desk = Desk::copy_of("scenes");
    let table = |level: &str| {
        finish(0, desk.command("eval robot_arm.ron --frames 40..90 --csv --node grip").env("KINETREE_SIMD", level))
            .stdout
    };
    let whole = table("avx512");
    assert!(
        whole == table("baseline") && whole.starts_with("time,node,x,y,z,qx,qy,qz,qw,turn,lean,bend,roll,tilt,spin\n")
    );
    let alone = desk.run("eval robot_arm.ron --time 2 --csv --node grip").stdout;
    assert_eq!(alone.lines().nth(1), whole.lines().nth(21));

    let first = desk.run("eval robot/scara.urdf --log robot/run.csv --radians --frames 0..121 --csv").stdout;
    desk.write("again.csv", &first);
    assert_eq!(desk.run("eval robot/scara.urdf --log again.csv --frames 0..121 --csv").stdout, first);
}

#[test]
fn csv_keeps_names_as_text_and_warns_of_scale() {
    let desk = Desk::with(r#"(nodes: [(name: "=1+1,x", transform: [Translate(1, 2, 3), RotateZ(180), Scale(2)])])"#);
    let printed = desk.run("eval s.ron --csv --point 1,0,0");
    assert_eq!(printed.stdout.lines().nth(1), Some("0,\"'=1+1,x\",-1,2,3,0,0,1,0"));
    assert_has(&printed.stderr, &["is scaled"]);
}

#[test]
fn a_solved_param_called_x_has_a_column_of_its_own() {
    let desk = Desk::with(
        r#"(duration: 1, params: {"x": 0}, solve: [Reach(node: "a", target: "b", by: ["x"])], nodes: [
            (name: "a", transform: [Translate("2 * x", 0, 0)]), (name: "b", transform: [Translate("t", 0, 0)])])"#,
    );
    desk.write("x.csv", desk.run("eval s.ron --csv --frames ..").stdout);
    assert!(desk.text("x.csv").starts_with("time,node,x,y,z,qx,qy,qz,qw,input:x\n"));
    assert!(desk.run("compare s.ron x.csv --json").json()["notes"].as_array().unwrap().is_empty());
    desk.write("s.ron", r#"(params: {"x": 0}, nodes: [(name: "a", transform: [Translate("x", 0, 0)])])"#);
    assert_has(&desk.run("tree s.ron --log x.csv --time 0.5").stdout, &["at (0.25, 0, 0)"]);
}

#[test]
fn a_changed_log_is_drawn_again_by_resume() {
    let desk = Desk::with(SLIDER);
    desk.write("run.csv", "t,y\n0,0\n1,2\n");
    desk.run("render s.ron --log run.csv -o frames/");
    desk.run("render s.ron --log run.csv -o frames/ --missing");
    desk.write("run.csv", "t,y\n0,0\n1,3\n");
    assert_eq!(desk.exits(1, "render s.ron --log run.csv -o frames/ --missing").stdout.lines().count(), 10);
}

#[test]
fn check_warns_of_a_jump_and_other_commands_of_a_miss_at_their_time() {
    let desk = Desk::with(
        r#"(duration: 2, params: {"a": 0}, solve: [Reach(node: "tip", target: "goal", by: ["a"])], nodes: [
            (name: "goal", transform: [RotateZ("10 * t + 40 * (t >= 1)"), Translate("max(1, t - 2)", 0, 0)]),
            (name: "tip", transform: [RotateZ("a"), Translate(1, 0, 0)])])"#,
    );
    assert_has(&desk.run("check s.ron").stderr, &["`a` jumps from 9.6667 to 50 between t = 0.96667 and t = 1"]);
    assert_eq!(desk.run("eval s.ron").stderr, "");
    for command in ["eval s.ron", "tree s.ron", "explain s.ron tip", "render s.ron -o x.png"] {
        assert_has(
            &desk.run(&format!("{command} --time 5")).stderr,
            &["cannot reach `goal` at t = 5: it stays 2 away"],
        );
    }
}

#[test]
fn expressions_are_shown_with_their_values() {
    let desk = Desk::with(
        r#"(params: {"a": 3}, nodes: [(name: "n", transform: [RotateZ("a - t"), Translate("t", 0, 1), Scale(2)])])"#,
    );
    for command in ["tree s.ron", "eval s.ron", "explain s.ron n"] {
        let printed = desk.run(&format!("{command} --time 1.5")).stdout;
        assert_has(&printed, &[r#"RotateZ("a - t") = 1.5"#, r#"Translate("t", 0, 1) = (1.5, 0, 1)"#]);
        assert!(!printed.contains("Scale(2) ="));
    }
}

#[test]
fn cuts_choose_the_camera_and_a_pinhole_projects_as_opencv_does() {
    let desk = Desk::with(
        r#"(size: (200, 100), cuts: [(0, "wide"), (0.1, "lens")], nodes: [(name: "mark", transform: [Translate(1, 0.5, -2)]),
            (name: "wide", camera: Perspective(fov: 90)), (name: "lens", camera: Pinhole(fx: 80, fy: 40, cx: 90, cy: 60))])"#,
    );
    let cases = [
        ("--time 0.05", [125.0, 37.5]),
        ("--time 0.1", [130.5, 50.5]),
        ("--time 1 --size 400x200", [261.0, 101.0]),
        ("--time 1 --size 300x100", [180.5, 50.5]),
        ("--time 1 --camera wide", [125.0, 37.5]),
    ];
    for (flags, expected) in cases {
        let pixel = &desk.run(&format!("explain s.ron mark --json {flags}")).json()["point"]["pixel"];
        assert!((0..2).all(|axis| (pixel[axis].as_f64().unwrap() - expected[axis]).abs() < 1e-9), "{flags}: {pixel}");
    }
}
