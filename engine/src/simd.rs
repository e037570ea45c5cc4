//! Chooses the vector level at run time.
//!
//! Every kernel works on sixteen lanes at every level and uses only exactly rounded operations
//! (no fused multiply-add, no approximate reciprocal), so the level never changes a result.

use std::sync::OnceLock;

pub(crate) use fearless_simd::Level;
pub(crate) use macro_rules_attribute::apply;

/// The best level of this processor, capped by `KINETREE_SIMD`.
pub(crate) fn level() -> Level {
    static LEVEL: OnceLock<Level> = OnceLock::new();
    *LEVEL.get_or_init(|| capped(&std::env::var("KINETREE_SIMD").unwrap_or_default()))
}

pub(crate) fn capped(cap: &str) -> Level {
    let best = Level::new();
    match cap {
        "baseline" => Level::baseline(),
        #[cfg(target_arch = "x86_64")]
        "avx2" => best.as_avx2().map_or(best, Level::Avx2),
        _ => best,
    }
}

/// Runs `$body` with `$simd` bound to the token of `$level`.
///
/// `fearless_simd::dispatch!` would also compile every kernel for SSE4.2, which few machines stop at.
#[cfg(target_arch = "x86_64")]
macro_rules! vectorized {
    ($level:expr, $simd:ident => $body:expr) => {{
        let level: $crate::simd::Level = $level;
        if let Some($simd) = level.as_avx512() {
            $body
        } else if let Some($simd) = level.as_avx2() {
            $body
        } else {
            let $simd = level.as_sse2().expect("every x86-64 processor has SSE2");
            $body
        }
    }};
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! vectorized {
    ($level:expr, $simd:ident => $body:expr) => {
        fearless_simd::dispatch!($level, $simd => $body)
    };
}

pub(crate) use vectorized;

/// `#[apply(kernel)]` compiles a function with the instructions of its token, the first argument after any `self`.
///
/// `fearless_simd`'s own `#[simd]` makes five copies of the body for each token, and leaves the optimiser to drop four.
macro_rules! kernel {
    (@token & $(mut)? self, $simd:ident $($rest:tt)*) => { $simd };
    (@token $simd:ident $($rest:tt)*) => { $simd };
    (
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident $(<$($generic:ident: $bound:path),*>)? ($($arguments:tt)*) $(-> $output:ty)? $body:block
    ) => {
        $(#[$attribute])*
        $visibility fn $name $(<$($generic: $bound),*>)? ($($arguments)*) $(-> $output)? {
            kernel!(@token $($arguments)*).vectorize(#[inline(always)] move || $body)
        }
    };
}
pub(crate) use kernel;

pub(crate) const LANES: usize = 16;

/// One vector's worth of memory, on a cache line of its own.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Floats(pub [f32; LANES]);

/// As [`Floats`], for integers.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Ints(pub [i32; LANES]);

/// `each!(k in 3 => value)` is the array of `value` for `k` = 0, 1, 2.
macro_rules! each {
    ($k:ident in 2 => $value:expr) => { each!(@ $k, $value, 0 1) };
    ($k:ident in 3 => $value:expr) => { each!(@ $k, $value, 0 1 2) };
    ($k:ident in 4 => $value:expr) => { each!(@ $k, $value, 0 1 2 3) };
    ($k:ident in 8 => $value:expr) => { each!(@ $k, $value, 0 1 2 3 4 5 6 7) };
    (@ $k:ident, $value:expr, $($index:literal)*) => { [$({ let $k: usize = $index; $value }),*] };
}
pub(crate) use each;

/// The indices of the set bits, lowest first.
pub(crate) struct Bits(pub u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let index = (self.0 != 0).then_some(self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(index)
    }
}
