//! The rasterizer by itself: the fill rule, clipping, and agreement with its plain twin.

mod twin;

use glam::{DAffine3, DMat3, DVec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::color::srgb_bytes;
use super::*;
use crate::geometry::{Geometry, MeshData};
use crate::simd::capped;

#[derive(Clone, Copy)]
enum Output {
    Color,
    Distances,
    Labels,
}

/// Meshes of triangles in eye space, an instance each.
struct Fixture {
    geometries: Vec<Geometry>,
    surface: Surface,
    view: View,
    world: DAffine3,
    samples: Samples,
}

impl Fixture {
    /// At distance 1 or without perspective, x and -y are pixels from the top left.
    fn new(size: [u32; 2], perspective: bool, meshes: &[&[[DVec3; 3]]]) -> Self {
        let geometry = |triangles: &&[[DVec3; 3]]| {
            let indices = (0..triangles.len() as u32).map(|triangle| [0, 1, 2].map(|corner| 3 * triangle + corner));
            Geometry::new(MeshData {
                positions: triangles.as_flattened().into(),
                triangles: indices.collect(),
                ..MeshData::default()
            })
        };
        let (right, bottom) = (f64::from(size[0]), -f64::from(size[1]));
        let lens = Lens { perspective, left: 0.0, right, bottom, top: 0.0, near: 0.0, far: f64::INFINITY };
        Self {
            geometries: meshes.iter().map(geometry).collect::<Result<_, _>>().unwrap(),
            surface: Surface { color: [1.0; 4], shading: Shading::Unlit, double_sided: true, ..Surface::default() },
            view: View { world_from_eye: DAffine3::IDENTITY, lens, size },
            world: DAffine3::IDENTITY,
            samples: Samples::One,
        }
    }

    fn draw_at(&self, level: &str, output: Output) -> Vec<u32> {
        let instance =
            |(label, geometry)| Instance { geometry, world_from_model: &self.world, surface: &self.surface, label };
        let instances: Vec<_> = (0..).zip(&self.geometries).map(instance).collect();
        let view = self.view;
        let samples = self.samples;
        let background = [0.0, 0.0, 0.0, 1.0];
        let list = DrawList {
            view,
            instances: &instances,
            lights: &[],
            ambient: 0.0,
            look: Look::default(),
            background,
            samples,
            filter: Filter::Box,
        };
        let mut pixels = vec![0; (view.size[0] * view.size[1]) as usize];
        let target = Some(&mut pixels[..]);
        let targets = match output {
            Output::Color => Targets { pixels: target, ..Targets::default() },
            Output::Distances => Targets { distances: target, ..Targets::default() },
            Output::Labels => Targets { labels: target, ..Targets::default() },
        };
        Rasterizer::new(capped(level)).draw(&list, targets);
        pixels
    }

    fn draw(&self, output: Output) -> Vec<u32> {
        self.draw_at("", output)
    }

    /// A letter for each instance, and a dot for none.
    fn text(&self) -> Vec<String> {
        let letter = |&label: &u32| if label == NO_LABEL { '.' } else { char::from(b'a' + label as u8) };
        self.draw(Output::Labels)
            .chunks(self.view.size[0] as usize)
            .map(|row| row.iter().map(letter).collect())
            .collect()
    }
}

fn at(x: f64, y: f64, distance: f64) -> DVec3 {
    DVec3::new(x, -y, -distance)
}

#[test]
fn top_and_left_edges_own_the_samples_on_them() {
    let [a, b, c, d] = [(0.5, 0.5), (4.5, 0.5), (4.5, 4.5), (0.5, 4.5)].map(|(x, y)| at(x, y, 1.0));
    let picture = [
        "bbbb..", //
        "abbb..", //
        "aabb..", //
        "aaab..", //
        "......",
    ];
    assert_eq!(Fixture::new([6, 5], false, &[&[[a, d, c]], &[[a, c, b]]]).text(), picture);
}

#[test]
fn near_and_far_planes_cut_a_slope() {
    // The distance is x, so the planes at 2 and 5 leave three columns.
    let mut fixture = Fixture::new([8, 2], false, &[&[[at(0.0, -20.0, 0.0), at(0.0, 20.0, 0.0), at(40.0, 0.0, 40.0)]]]);
    fixture.view.lens.near = 2.0;
    fixture.view.lens.far = 5.0;
    assert_eq!(fixture.text(), ["..aaa...", "..aaa..."]);
}

#[test]
fn a_floor_that_passes_behind_the_eye_fills_all_below_the_horizon() {
    let floor = [DVec3::new(-1e6, -1.0, 1e6), DVec3::new(1e6, -1.0, 1e6), DVec3::new(0.0, -1.0, -1e6)];
    let mut fixture = Fixture::new([4, 4], true, &[&[floor]]);
    fixture.view.lens = Lens { left: -1.0, right: 1.0, bottom: -1.0, top: 1.0, ..fixture.view.lens };
    assert_eq!(fixture.text(), ["....", "....", "aaaa", "aaaa"]);
    // The rows look down by 1/4 and 3/4.
    let distances: Vec<f32> = fixture.draw(Output::Distances).into_iter().map(f32::from_bits).collect();
    for (pixel, below_horizon) in [(8, 0.5), (12, 1.5)] {
        // Snapping moves the horizon by up to 1/512 of a pixel.
        let exact = 2.0 / below_horizon;
        let slack = 1.0 / 512.0 / below_horizon;
        assert!((distances[pixel] / exact - 1.0).abs() <= slack, "{distances:?}");
    }
}

#[test]
fn at_equal_depth_the_earlier_instance_wins_whatever_is_drawn_first() {
    for size in [4.0, 400.0] {
        let shared = [at(0.0, 0.0, 5.0), at(0.0, size, 5.0), at(size, 0.0, 5.0)];
        // A nearer triangle off to the side puts the second instance first in the drawing order.
        let nearer = [at(-9.0, 0.0, 1.0), at(-9.0, 1.0, 1.0), at(-8.0, 0.0, 1.0)];
        assert_eq!(Fixture::new([2, 1], false, &[&[shared], &[shared, nearer]]).text(), ["aa"]);
    }
}

/// Corners whose projections are exact in f32, so that the twin snaps to the same places.
fn triangle() -> impl Strategy<Value = [twin::Corner; 3]> {
    let reach = prop_oneof![Just(600i64), Just(2000), Just(9000), Just(90_000)];
    (-2000i64..40_000, -2000i64..36_000, reach, prop_oneof![Just(1i64), Just(32), Just(128)]).prop_flat_map(
        |(x, y, reach, grain)| {
            let near = move |centre: i64| (centre - reach..centre + reach).prop_map(move |value| value / grain * grain);
            prop::array::uniform3((near(x), near(y), (0..4).prop_map(|power| f64::from(1 << power))))
        },
    )
}

fn fixture_of(triangles: &[[twin::Corner; 3]], per_mesh: usize) -> Fixture {
    let in_eye = |(x, y, distance): twin::Corner| at(x as f64 / 256.0, y as f64 / 256.0, 1.0) * distance;
    let triangles: Vec<[DVec3; 3]> = triangles.iter().map(|corners| corners.map(in_eye)).collect();
    Fixture::new([141, 133], true, &triangles.chunks(per_mesh).collect::<Vec<_>>())
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn coverage_and_depth_match_the_twin(triangles in prop::collection::vec(triangle(), 1..300), per_mesh in 1usize..300, double_sided: bool) {
        let mut fixture = fixture_of(&triangles, per_mesh);
        fixture.surface.double_sided = double_sided;
        for (index, (label, bits)) in fixture.draw(Output::Labels).into_iter().zip(fixture.draw(Output::Distances)).enumerate() {
            let hits = twin::hits(&triangles, (index as i64 % 141 * 256 + 128, index as i64 / 141 * 256 + 128), double_sided);
            let Some(&(_, nearest)) = hits.first() else {
                prop_assert_eq!(label, NO_LABEL);
                continue;
            };
            // Where two surfaces are nearer each other than f32 can tell, either may win.
            let is_nearest = |distance: f64| (distance / nearest - 1.0).abs() < 1e-3;
            prop_assert!(is_nearest(f32::from_bits(bits).into()), "pixel {index} is at {} for {nearest}", f32::from_bits(bits));
            prop_assert!(hits.iter().any(|hit| is_nearest(hit.1) && hit.0 / per_mesh == label as usize), "pixel {index}");
        }
    }

    #[test]
    fn every_sample_matches_the_twin_at_every_vector_level(triangles in prop::collection::vec(triangle(), 1..20), sixteen: bool) {
        let mut fixture = fixture_of(&triangles, 7);
        fixture.samples = if sixteen { Samples::Sixteen } else { Samples::Four };
        let pixels = fixture.draw(Output::Color);
        prop_assert!(["baseline", "avx2"].iter().all(|level| fixture.draw_at(level, Output::Color) == pixels));
        for (index, pixel) in pixels.into_iter().enumerate() {
            let sample = |&[x, y]: &[i32; 2]| (index as i64 % 141 * 256 + i64::from(x), index as i64 / 141 * 256 + i64::from(y));
            let covered = fixture.samples.offsets().iter().filter(|offset| !twin::hits(&triangles, sample(offset), true).is_empty());
            let share = covered.count() as f32 / fixture.samples.count() as f32;
            prop_assert_eq!(pixel.to_ne_bytes(), srgb_bytes([share, share, share, 1.0]), "pixel {}", index);
        }
    }

    /// Opaque, a sample that is missed stays black. Half clear, one that is covered twice is too bright as well.
    #[test]
    fn a_mesh_that_tiles_the_screen_covers_each_sample_once(
        cells in 1usize..90,
        jitter in prop::collection::vec(-0.2..0.2f64, 101),
        shear in prop::array::uniform4(-0.3..0.3f64),
        tilt in prop::array::uniform2(-0.4..0.4f64),
        (mirrored, size) in (any::<bool>(), prop_oneof![Just(6.0), Just(60.0), Just(6000.0)]),
    ) {
        let corner = |x: usize, y: usize| {
            let coordinate = |k: usize, other: usize| (k as f64 + jitter[(7 * k + 13 * other) % 101]) / cells as f64 - 0.5;
            DVec3::new(coordinate(x, y), coordinate(y, x), 0.0) * size * 2.0
        };
        let quad = |k: usize| {
            let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| corner(k % cells + x, k / cells + y));
            [[a, b, c], [a, c, d]]
        };
        let mut fixture = Fixture::new([150, 131], true, &[&(0..cells * cells).flat_map(quad).collect::<Vec<_>>()]);
        fixture.view.lens = Lens { left: -0.3, right: 0.3, bottom: -0.3, top: 0.3, ..fixture.view.lens };
        let x = DVec3::new(1.0 + shear[0], shear[1], tilt[0]) * if mirrored { -1.0 } else { 1.0 };
        let matrix3 = DMat3::from_cols(x, DVec3::new(shear[2], 1.0 + shear[3], tilt[1]), DVec3::Z);
        fixture.world = DAffine3 { matrix3, translation: DVec3::NEG_Z };
fixture.samples = Samples::Four;
        fixture.surface.double_sided = false;
        for opacity in [1.0, 0.5] {
            fixture.surface.color[3] = opacity;
            let expected = u32::from_ne_bytes(srgb_bytes([opacity, opacity, opacity, 1.0]));
            prop_assert_eq!(fixture.draw(Output::Color).iter().position(|&pixel| pixel != expected), None);
        }
    }

    #[test]
    fn enormous_tiny_and_degenerate_triangles_draw_alike_at_every_level(
        numbers in prop::collection::vec((-2i32..3, prop::sample::select(vec![0.0, 1e-38, 1e-9, 1.0, 7.3, 1e4, 1e9, 1e20, 1e38])), 9..180),
        (scale, perspective, opacity) in (prop::sample::select(vec![1e-300, 1e-30, 1.0, 1e30, 1e200]), any::<bool>(), prop::sample::select(vec![0.5, 1.0])),
    ) {
        let values: Vec<f64> = numbers.iter().map(|&(factor, size)| f64::from(factor) * size).collect();
        let triangles: Vec<[DVec3; 3]> = values.chunks_exact(9).map(|nine| [0, 3, 6].map(|first| DVec3::from_slice(&nine[first..]))).collect();
        let mut fixture = Fixture::new([70, 50], perspective, &[&triangles]);
        fixture.world = DAffine3::from_scale(DVec3::splat(scale));
fixture.samples = Samples::Four;
fixture.surface.color[3] = opacity;
        for shading in [Shading::Flat, Shading::Unlit, Shading::Wireframe] {
            fixture.surface.shading = shading;
            prop_assert!(fixture.draw_at("baseline", Output::Color) == fixture.draw(Output::Color));
        }
    }
}
