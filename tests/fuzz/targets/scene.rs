#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| kinetree_fuzz::exercise(text.parse()));
