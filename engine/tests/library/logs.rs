//! CSV logs, as people save them.

use kinetree::{Error, Loader, Scene};

use crate::{Folder, as_people_save, assert_near, assert_says, world, worlds};

const ROBOT: &str = r#"<robot name="r"><link name="a"/><link name="b"/><link name="c"/><link name="d"/>
    <joint name="wheel" type="continuous"><parent link="a"/><child link="b"/></joint>
    <joint name="hinge" type="revolute"><parent link="b"/><child link="c"/><limit lower="-3.1" upper="3.1"/></joint>
    <joint name="slide" type="prismatic"><parent link="c"/><child link="d"/><limit lower="0" upper="9"/></joint></robot>"#;

/// A scene with the params `x` and `y`. `fields` follow the log's file.
fn play(log: impl AsRef<[u8]>, fields: &str) -> Result<Scene, Error> {
    let folder = Folder::new();
    folder.write("run.csv", log);
    folder.load("s.ron", format!(r#"(params: {{"x": 7, "y": "x + 1"}}, logs: [Log(file: "run.csv" {fields})])"#))
}

#[track_caller]
fn values<const N: usize>(scene: &Scene, name: &str, times: [f64; N]) -> [f64; N] {
    times.map(|time| scene.pose(time).unwrap().value(scene.input(name).unwrap()))
}

#[test]
fn a_log_reads_the_same_however_it_was_saved() {
    let spellings = [
        "time,x,note\n10,0.5,é\n12,1000.5,b\n",
        "Run 12, café\n\ntime;x;note\n10;0,5;a\n;;\n12;1.000,5;b\n\n",
        "# t\tX\n10\t0,5\n# pause\n12\t1000,5",
        "\"x\", \"Timestamp\",\n\"0.5\", 1700000000.1,\n\"1,000.5\", 1700000002.1,\n",
        "rate,100\n,time,note,x\n0,10,\"two\nlines\",5e-1\n1,11,a,\n2,12,b,+1000.5\n",
    ];
    for bytes in spellings.into_iter().flat_map(as_people_save) {
        let scene = play(&bytes, "").unwrap();
        assert_eq!(
            values(&scene, "x", [-1.0, 1.0, 2.0, 9.0]),
            [0.5, 500.5, 1000.5, 1000.5],
            "{}",
            bytes.escape_ascii()
        );
        assert_eq!((scene.duration(), values(&scene, "y", [0.0]), scene.warnings().len()), (2.0, [1.5], 0));
    }
}

#[test]
fn fields_choose_the_time_and_the_columns_and_a_repeated_time_is_a_step() {
    let log = "x,ms,q\n1,500,5\n2,600,6\n8,600,7\n9,700,8\n";
    let scene = play(log, r#", time: "ms", time_scale: 0.001, columns: {"y": "q"}"#).unwrap();
    assert_eq!(values(&scene, "x", [0.05, 3.0 / 30.0, 0.2]), [1.5, 8.0, 9.0]);
    assert_eq!(values(&scene, "y", [0.0]), [5.0]);
    assert_eq!(values(&play(log, ", rate: 2").unwrap(), "x", [0.75]), [5.0]);
}

#[test]
fn a_long_log_is_read_in_order_and_its_faults_keep_their_lines() {
    let rows = |faulty: usize, fault: &str| {
        let row =
            |row: usize| if row == faulty { format!("{fault}\r\n") } else { format!("{row},{row}.25,{}\r\n", row % 2) };
        format!("t,x,other\r\n{}", (0..200_000).map(row).collect::<String>())
    };
    let scene = play(rows(100_000, "100000,,\"a\nb\""), "").unwrap();
    assert_eq!(values(&scene, "x", [7.0, 100_000.0, 199_998.5]), [7.25, 100_000.25, 199_998.75]);
    for (fault, message, column) in [
        ("5,1,1", "runs backward", 1),
        ("150000,1.o,1", "`1.o` in the column `x`", 8),
        ("150000,1,2,5", "more cells", 12),
    ] {
        let error = play(rows(150_000, fault), "").unwrap_err();
        assert_says(&error, &[message, fault]);
        assert_eq!((error.diagnostics()[0].line(), error.diagnostics()[0].column()), (Some(150_002), Some(column)));
    }
}

#[test]
fn what_cannot_be_played_is_an_error_and_what_is_doubtful_a_warning() {
    let wide = format!("t,x{}\n0,1\n", ",c".repeat(10_000));
    let errors = [
        ("", "no header"),
        ("0,1\n1,2\n", "no header"),
        ("t,z\n0,1\n", "no column of this log"),
        ("t,x,x\n0,1,2\n", "two columns"),
        ("t,x\n0,1\n,2\n", "no time"),
        ("t,x\n0,1\n1,inf\n", "not a finite number"),
        ("t,x\n0,1\n1e12,2\n", "time_scale"),
        (&wide, "10,000 columns"),
    ];
    errors.into_iter().for_each(|(log, message)| assert_says(play(log, "").unwrap_err(), &[message]));
    let warnings = [
        ("t,x\n0,0\n0.1,0\n0.2,0\n0.3,0\n5,1\n", "no rows from t = 0.3 to t = 5"),
        ("t,x,y\n0,1,\n1,2,\n", "`y` is empty"),
        ("t,x,y\n0,1,1\n1,2\n", "fewer cells"),
        ("x,y\n0,1\n1,2\n", "read as the time"),
        ("time_ms,x\n0,1\n10,2\n", "read as the time"),
        ("sec,nanosec,x\n0,0,1\n0,5,2\n", "read as the time"),
        ("t,x\n0,0\n1,\"1,250\"\n", "group thousands"),
    ];
    warnings.into_iter().for_each(|(log, message)| assert_says(&play(log, "").unwrap().warnings()[0], &[message]));
}

#[test]
fn radians_convert_only_joints_that_turn_and_only_a_continuous_one_wraps() {
    let folder = Folder::new();
    let robot = folder.write("r.urdf", ROBOT);
    let log = folder.write("run.csv", "t,wheel,hinge,slide\n0,3,3,3\n2,-3,-3,5\n");
    let scene = Loader::new().log(&log).radians().load(&robot).unwrap();
    assert_near(["wheel", "hinge", "slide"].map(|joint| values(&scene, joint, [1.0])[0]).into(), [180.0, 0.0, 4.0]);
    assert!(scene.warnings().is_empty());
    assert_says(&Loader::new().log(&log).load(&robot).unwrap().warnings()[0], &["within ±2π"]);

    scene.save(folder.path("saved.ron")).unwrap();
    let saved = Scene::load(folder.path("saved.ron")).unwrap();
    assert_eq!(worlds(&saved, &saved.pose(0.5).unwrap())[1..], worlds(&scene, &scene.pose(0.5).unwrap()));

    let typo = folder.write("typo.csv", "t,wheel,hinje\n0,30,30\n");
    let scene = Loader::new().log(typo).load(&robot).unwrap();
    assert_says(&scene.warnings()[0], &["no column drives `hinge`, `slide`", "did you mean `hinge`"]);
}

#[test]
fn a_setting_wins_over_a_log_and_a_log_over_with() {
    let folder = Folder::new();
    folder.write("r.urdf", ROBOT);
    let file = folder.write(
        "s.ron",
        r#"(logs: [Log(file: "run.csv")], nodes: [(name: "one", model: "r.urdf", with: {"slide": 5, "hinge": 10}), (name: "two", model: "r.urdf")])"#,
    );
    folder.write("run.csv", "t,slide,two:hinge,wheel\n0,1,20,30\n");
    let scene = Loader::new().set("two:slide", "3").load(file).unwrap();
    let found = ["one:slide", "two:slide", "one:hinge", "two:hinge"].map(|name| values(&scene, name, [0.0])[0]);
    assert_eq!(found, [1.0, 3.0, 10.0, 20.0]);
    assert_says(scene.to_ron().unwrap_err(), &["in place of its log"]);
}

#[test]
fn a_quaternion_that_flips_its_sign_does_not_spin() {
    let folder = Folder::new();
    folder.write("run.csv", "t,base_qx,base_qy,base_qz,base_qw\n0,0,0,0,1\n2,0,0,-0.5,-0.5\n4,0,0,-1,0\n");
    let text = r#"(params: {"base_qx": 0, "base_qy": 0, "base_qz": 0, "base_qw": 1}, logs: [Log(file: "run.csv")],
        nodes: [(name: "n", transform: [Quat("base_qx", "base_qy", "base_qz", "base_qw"), Translate(1, 0, 0)])])"#;
    assert_near(world(&folder.load("s.ron", text).unwrap(), "n", 1.0).translation, [0.8, 0.6, 0.0]);
}
