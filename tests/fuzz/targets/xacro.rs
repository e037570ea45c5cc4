//! xacro, with its expressions; and the same bytes as YAML.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    kinetree_fuzz::exercise_file("xacro", bytes);
    let reading = r#"<robot><link name="${xacro.load_yaml('data.yaml')}"/></robot>"#;
    kinetree_fuzz::exercise_files(&[("model.xacro", reading.as_bytes()), ("data.yaml", bytes)]);
});
