//! What one frame gains from a second core, posed and drawn in reused memory as in the preview.

use std::error::Error;
use std::time::Instant;

use kinetree::{RenderOptions, Renderer, Scene};

const ROUNDS: usize = 40;

fn main() -> Result<(), Box<dyn Error>> {
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pools = [pool(1)?, pool(2)?];
    for name in ["swarm", "dense", "city"] {
        let scene = Scene::load(format!("scenes/{name}.ron"))?;
        let mut pose = scene.pose(0.0)?;
        let mut renderer = Renderer::new(RenderOptions::default());
        let mut best = [f64::MAX; 2];
        for round in 0..2 * ROUNDS {
            let start = Instant::now();
            pose = pools[round % 2].install(|| {
                let pose = pose.at(1.0)?;
                renderer.render(&pose).map(drop).map(|()| pose)
            })?;
            best[round % 2] = best[round % 2].min(1000.0 * start.elapsed().as_secs_f64());
        }
        let [alone, paired] = best;
        println!("{name:6} {alone:5.1} ms on one thread, {paired:5.1} ms on two  {:.2}x", alone / paired);
    }
    Ok(())
}
