//! Each stage alone, for comparing one commit with another.

use std::path::Path;

use criterion::{Criterion, criterion_group, criterion_main};
use kinetree::{Pass, RenderOptions, Renderer, Scene};

const SCENES: [&str; 6] = [
    "scenes/arms.ron",
    "scenes/swarm.ron",
    "scenes/dense.ron",
    "scenes/layers.ron",
    "scenes/city.ron",
    "../../scenes/robot_arm.ron",
];

fn stages(criterion: &mut Criterion) {
    for file in SCENES.map(Path::new) {
        let scene = Scene::load(file).unwrap();
        let mut group = criterion.benchmark_group(file.file_stem().unwrap().to_string_lossy());
        group.sample_size(10);
        group.bench_function("load", |bencher| bencher.iter(|| Scene::load(file).unwrap()));
        group.bench_function("pose", |bencher| bencher.iter(|| scene.pose(1.0).unwrap()));

        let pose = scene.pose(1.0).unwrap();
        // The id pass covers the same pixels, and lights none.
        for (name, pass) in [("cover", Pass::Id), ("cover and shade", Pass::Color)] {
            let mut options = RenderOptions::default();
            options.pass = pass;
            let mut renderer = Renderer::new(options);
            group.bench_function(name, |bencher| bencher.iter(|| renderer.render(&pose).unwrap().width()));
        }

        let frame = scene.render(1.0).unwrap();
        let picture = Path::new(env!("CARGO_TARGET_TMPDIR")).join("stage.png");
        group.bench_function("save", |bencher| bencher.iter(|| frame.save_png(&picture).unwrap()));
        group.finish();
    }
}

criterion_group!(benches, stages);
criterion_main!(benches);
