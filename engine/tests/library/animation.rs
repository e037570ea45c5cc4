//! Expressions, tracks and keys.

use crate::{assert_near, assert_says, product, scene, world};

/// An expression's value at a time, among some other fields of a scene.
#[track_caller]
fn value_with(fields: &str, expression: &str, time: f64) -> f64 {
    world(
        &scene(&format!(r#"({fields} nodes: [(name: "n", transform: [Translate("{expression}", 0, 0)])])"#)),
        "n",
        time,
    )
    .translation
    .x
}

#[test]
fn operators_and_functions_have_their_documented_values() {
    let cases = [
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("-7 % 3", 2.0),
        ("7 % -3", -2.0),
        ("1 + 2 * 3 - 8 / 4", 5.0),
        ("10 - 3 - 2", 5.0),
        ("1 < 2 && 2 <= 1 || 3 != 3", 0.0),
        ("1 || 0 && 0", 1.0),
        ("!0 + !5", 1.0),
        ("1 + 1 == 2", 1.0),
        ("sin(30) + cos(180) + tan(45)", 0.5),
        ("asin(1) + acos(0.5) + atan2(1, -1)", 285.0),
        ("sqrt(16) + abs(-1) + floor(-0.5)", 4.0),
        ("ln(exp(2))", 2.0),
        ("min(1, 2) + max(1, 2) + clamp(9, 0, 4)", 7.0),
        ("lerp(10, 20, 0.25)", 12.5),
        ("smoothstep(0, 4, 1)", 0.15625),
        ("if(t > 5, sqrt(t - 5), 1.5e1)", 15.0),
        ("pi", std::f64::consts::PI),
        ("t * duration", 6.0),
    ];
    for (expression, expected) in cases {
        let found = value_with("duration: 3,", expression, 2.0);
        assert!((found - expected).abs() < 1e-12, "{expression} is {found}");
    }
}

#[test]
fn rand_is_the_first_output_of_splitmix64() {
    // The generator's published first output for the seed 0.
    assert_eq!(value_with("", "rand(0)", 0.0), (0xe220_a839_7b1d_cdaf_u64 >> 11) as f64 / (1u64 << 53) as f64);
}

#[test]
fn params_may_use_each_other_in_any_order_and_tracks_and_time() {
    let fields =
        r#"params: {"a": "b + c(t - 1)", "b": "2 * t", "top": 10}, tracks: {"c": (keys: [(0, 0), (2, "top")])},"#;
    assert_eq!(value_with(fields, "a + c", 2.0), 4.0 + 5.0 + 10.0);
}

#[test]
fn tracks_ease_and_wrap() {
    let cases: [(&str, &[(f64, f64)]); 8] = [
        ("", &[(0.0, 0.0), (1.5, 5.0), (3.0, 25.0), (9.0, 40.0)]),
        ("ease: Step", &[(1.9, 0.0), (2.0, 10.0), (4.0, 40.0)]),
        ("ease: Smooth", &[(1.25, 1.5625), (3.0, 25.0)]),
        ("wrap: Loop", &[(4.0, 0.0), (4.5, 5.0), (0.0, 25.0)]),
        ("wrap: PingPong", &[(4.0, 40.0), (5.0, 25.0), (7.0, 0.0), (0.5, 5.0)]),
        // Half way, a Hermite curve is the mean plus (m0 - m1) · length / 8. The slopes are 10, 40/3 and 15.
        ("ease: Spline", &[(1.5, 5.0 + (10.0 - 40.0 / 3.0) / 8.0), (3.0, 25.0 + (40.0 / 3.0 - 15.0) / 4.0)]),
        // Across the seam the slope is (10 + 30) / (1 + 2), the same as in the middle.
        ("ease: Spline, wrap: Loop", &[(1.5, 5.0), (3.0, 25.0)]),
        ("ease: Spline, wrap: PingPong", &[(4.0, 40.0)]),
    ];
    for (options, samples) in cases {
        for &(time, expected) in samples {
            let found = value_with(
                &format!(r#"tracks: {{"k": Track(keys: [(1, 0), (2, 10), (4, 40)], {options})}},"#),
                "k",
                time,
            );
            assert!((found - expected).abs() < 1e-12, "{options} at {time} is {found}");
        }
    }
}

#[test]
fn rotation_keys_take_the_shorter_arc_at_a_steady_speed() {
    let keys = "[RotateKeys(keys: [(0, [RotateZ(0)]), (3, [RotateZ(270)])])]";
    assert_near(product(keys, 1.0).x_axis, [0.75f64.sqrt(), -0.5, 0.0]);
    assert_near(
        product("[TranslateKeys(keys: [(0, (0, 0, 0)), (2, (2, 4, 6))]), ScaleKeys(keys: [(0, (2, 2, 2))])]", 1.0)
            .translation,
        [1.0, 2.0, 3.0],
    );
}

#[test]
fn keys_half_a_turn_or_a_full_turn_apart_earn_a_warning() {
    for (angle, words) in [(180, "180°"), (360, "360°")] {
        let turning =
            scene(&format!("(nodes: [(transform: [RotateKeys(keys: [(0, [RotateY(0)]), (1, [RotateY({angle})])])])])"));
        assert_says(&turning.warnings()[0], &[words, "track"]);
    }
}

#[test]
fn a_value_that_is_not_finite_names_its_expression_node_and_time() {
    let scene =
        scene(r#"(params: {"p": "sqrt(1 - t)"}, nodes: [(name: "arm", transform: [RotateX("max(p, 0) * 2")])])"#);
    assert!(scene.pose(1.0).is_ok());
    assert_says(scene.pose(1.5).unwrap_err(), &["\"sqrt(1 - t)\"", "NaN", "`arm`", "t = 1.5", "<text>:1:17"]);
}

#[test]
fn a_looping_track_keeps_its_beat_where_decimal_times_round() {
    let blink = r#"tracks: {"k": (keys: [(0, 0), (0.1, 1), (0.2, 0)], ease: Step, wrap: Loop)},"#;
    let saw = r#"tracks: {"k": (keys: [(0, 0), (0.4, 5)], wrap: Loop)},"#;
    for beat in -40..40_i32 {
        assert_eq!(value_with(blink, "k", f64::from(beat) / 10.0), f64::from(beat.rem_euclid(2)), "{beat}");
        assert_eq!(value_with(saw, "k", f64::from(12 * beat) / 30.0), 0.0, "{beat}");
    }
}

#[test]
fn a_pose_reports_all_of_its_faults() {
    let scene = scene(
        r#"(nodes: [(name: "a", transform: [Scale("1 / (1 - t)")]), (name: "b", transform: [Scale("sqrt(0.5 - t)")]),
            (name: "c", mesh: Box(), material: (opacity: "ln(1 - t)"))])"#,
    );
    assert_says(scene.pose(1.0).unwrap_err(), &["node `a`", "node `b`", "node `c`"]);
}
