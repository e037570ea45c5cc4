//! What `--stats` prints.

use std::time::Duration;

use crate::output::Tally;

/// `drawing` is the time on the clock from the end of loading to the last byte.
pub fn table(tally: &Tally, loading: Duration, drawing: Duration) -> String {
    let frames = tally.frames.max(1) as f64;
    let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
    let stages = [
        ("posing", tally.posing),
        ("culling", tally.stats.culling),
        ("rasterizing", tally.stats.rasterizing),
        ("shading", tally.stats.shading),
        ("encoding", tally.encoding),
    ];
    let total = stages.iter().map(|stage| milliseconds(stage.1)).sum::<f64>().max(1e-9);
    let mut lines = vec![
        format!("loading      {:10.2} ms", milliseconds(loading)),
        format!("drawing      {:10.2} ms", milliseconds(drawing)),
        format!("speed         {:10.1} frames a second", frames / drawing.as_secs_f64()),
        "time a frame, summed over threads:".into(),
    ];
    lines.extend(stages.map(|(name, time)| {
        format!("  {name:11}{:10.3} ms {:4.0}%", milliseconds(time) / frames, 100.0 * milliseconds(time) / total)
    }));
    let stats = &tally.stats;
    let mean = |count: u64| (count as f64 / frames).round();
    lines.extend([
        format!("count a frame{:>10} {:>10} {:>10}", "in all", "culled", "drawn"),
        format!(
            "  instances  {:10} {:10} {:10}",
            mean(stats.instances),
            mean(stats.instances - stats.instances_in_view),
            mean(stats.instances_in_view)
        ),
        format!(
            "  triangles  {:10} {:10} {:10}",
            mean(stats.triangles),
            mean(stats.triangles.saturating_sub(stats.triangles_drawn)),
            mean(stats.triangles_drawn)
        ),
    ]);
    lines.join("\n")
}
