//! BVH.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    kinetree_fuzz::exercise_file("bvh", bytes);
});
