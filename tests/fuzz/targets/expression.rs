#![no_main]

libfuzzer_sys::fuzz_target!(|expression: &str| {
    let definitions = r#"params: {"a": "2 * t"}, tracks: {"k": (keys: [(0, 1), (1, 3)], ease: Spline, wrap: Loop)}"#;
    let text = format!("({definitions}, nodes: [(repeat: 2, transform: [RotateX({expression:?})])])");
    kinetree_fuzz::exercise(text.parse());
});
