//! The limits that `docs/format.md` states. Input past one of them is refused before any memory is taken.

/// The size of a `.ron` file.
pub const MAX_SCENE_BYTES: u64 = 256 << 20;

/// The size of any other file. Spans count bytes in 32 bits.
pub const MAX_FILE_BYTES: u64 = 2 << 30;

/// Nodes inside each other as they are written, and includes inside each other.
pub const MAX_WRITTEN_DEPTH: usize = 1000;

/// Nodes inside each other once prototypes are expanded.
pub const MAX_DEPTH: usize = 100_000;

/// The nodes of a loaded scene.
pub const MAX_NODES: usize = 10_000_000;

/// Ops inside each other, and brackets in an expression.
pub const MAX_NESTING: usize = 100;

/// The numbers, names and operators in all the calls that one expression makes to a scene's own functions.
pub const MAX_FUNCTION_STEPS: usize = 10_000;

/// The triangles that one scene stores.
pub const MAX_TRIANGLES: usize = 100_000_000;

/// The side of a frame or a texture, in pixels.
pub const MAX_SIDE: u32 = 16_384;

/// The frames of an animation.
pub const MAX_FRAMES: u64 = 10_000_000;

/// The size of a log, which is read a block at a time.
pub const MAX_LOG_BYTES: u64 = 16 << 30;

/// The columns of a log.
pub const MAX_LOG_COLUMNS: usize = 10_000;

/// Its rows.
pub const MAX_LOG_ROWS: usize = 50_000_000;

/// Its rows times its columns, which take 4 GB.
pub const MAX_LOG_CELLS: usize = 500_000_000;

/// Nodes of which each names the next, by `parent`, `At` or `Aim`.
pub const MAX_LINK_DEPTH: u32 = 10_000;

/// The inputs that are solved together, and the entries of `solve` that are.
pub const MAX_UNKNOWNS: usize = 200;

/// Cameras whose pictures stand side by side.
pub const MAX_VIEWS: usize = 16;

/// Macros, includes and properties of a xacro file inside each other.
#[cfg(feature = "xacro")]
pub const MAX_XACRO_DEPTH: usize = 2000;

/// The elements, operations and bytes that expanding a xacro file makes, where 64 bytes count as one.
#[cfg(feature = "xacro")]
pub const MAX_XACRO_STEPS: usize = 5_000_000;

/// Why a picture cannot have this width and height, if it cannot.
pub fn check_size<T: Into<u64>>(size: [T; 2]) -> Result<(), String> {
    let [width, height]: [u64; 2] = size.map(Into::into);
    if width.min(height) == 0 {
        Err(format!("a picture of {width}x{height} has no pixels"))
    } else if width.max(height) > MAX_SIDE.into() {
        Err(format!("{width}x{height} is over the limit of 16,384 pixels a side"))
    } else {
        Ok(())
    }
}

/// Why an animation cannot have this duration and frame rate, if it cannot.
pub fn check_timing(duration: f64, fps: f64) -> Result<(), String> {
    if !(fps > 0.0 && fps.is_finite()) {
        Err(format!("`fps` must be more than 0, not {fps}"))
    } else if duration < 0.0 || duration.is_nan() {
        Err(format!("`duration` must be 0 or more, not {duration}"))
    } else if (duration * fps).round() > MAX_FRAMES as f64 {
        Err("`duration` × `fps` is over the limit of 10 million frames".into())
    } else {
        Ok(())
    }
}
