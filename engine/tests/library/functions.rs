//! A scene's own functions, the built-ins that give way to them, and what a value that is not finite came from.

use crate::{assert_near, assert_says, refusal, scene, world};

#[test]
fn functions_use_params_tracks_and_each_other_in_any_order() {
    let mut scene = scene(
        r#"(params: {"k": "twice(1.5)"}, tracks: {"lift": Track(keys: [(0, 0), (1, 10)])},
            functions: {"mix(a, b)": "twice(a - b) + k * b + lift", "twice(k)": "k + k", "one()": 1},
            nodes: [(name: "n", repeat: 2, transform: [RotateZ("mix(mix(i, 2), t) * 20 * one() - 290"), Translate(1, 0, 0)])])"#,
    );
    // mix(1, 2) is 9 at t = 0.5, and mix(9, 0.5) is 23.5.
    assert_near(world(&scene, "n_1", 0.5).translation, [-1.0, 0.0, 0.0]);
    scene.set_visible(scene.find("n_0").unwrap(), 0).unwrap();
    assert_says(scene.to_ron().unwrap(), &["mix(mix(1, 2), t) * 20 * one() - 290"]);
}

#[test]
fn new_built_ins_give_way_to_a_scenes_own_names() {
    let at = |fields: &str, numbers: &str| {
        world(&scene(&format!(r#"({fields} nodes: [(name: "n", transform: [Translate({numbers})])])"#)), "n", 0.0)
            .translation
    };
    assert_near(
        at("", r#""round(-2.5) + sign(0)", "atan(1) * sign(-3)", "deg(pi) + rad(180) / pi + hypot(3, 4)""#),
        [-3.0, -45.0, 186.0],
    );
    let own = r#"params: {"deg": 2}, tracks: {"sign": Track(keys: [(0, 5), (1, 7)])}, functions: {"round(x)": "x"},"#;
    assert_near(at(own, r#""deg * deg(pi)", "sign(0.5)", "round(0.4)""#), [360.0, 6.0, 0.4]);
}

#[test]
fn recursion_bad_signatures_and_runaway_growth_are_refused() {
    let doubling: String = (0..40).map(|level| format!(r#""f{}(x)": "f{level}(f{level}(x))","#, level + 1)).collect();
    let cases = [
        (r#""f(x)": "g(x)", "g(x)": "f(x)""#, "f(x) -> g(x) -> f(x)"),
        (r#""f": "1""#, "a name and its arguments"),
        (r#""f(x, x)": "1""#, "two arguments"),
        (r#""sin(x)": "1""#, "built-in"),
        (r#""p(x)": "1""#, "defined twice"),
        (r#""f(x)": "1", "g(x)": "f(x, 2)""#, "takes 1 argument"),
        (&format!(r#"{doubling} "f0(x)": "x""#), "limit of 10,000"),
    ];
    for (functions, message) in cases {
        assert_says(refusal(&format!(r#"(params: {{"p": 1}}, functions: {{{functions}}})"#)), &[message]);
    }
}

#[test]
fn a_value_that_is_not_finite_shows_what_it_came_from() {
    let scene = scene(r#"(params: {"a": 3, "b": "t - 1"}, nodes: [(transform: [Scale("a / b + a")])])"#);
    assert_says(scene.pose(1.0).unwrap_err(), &["it is infinite, with a = 3, b = 0)"]);
}
