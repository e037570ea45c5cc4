//! Numbers that tell one scene's handles from another's.

use std::sync::atomic::{AtomicU32, Ordering};

/// Differs from the two billion made before it. Stamps never reach a result, so their order does not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stamp(u32);

impl Stamp {
    /// Always odd, as the version of a `slotmap` key is.
    pub fn bits(self) -> u32 {
        self.0
    }
}

impl Default for Stamp {
    fn default() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        Self(NEXT.fetch_add(2, Ordering::Relaxed))
    }
}
