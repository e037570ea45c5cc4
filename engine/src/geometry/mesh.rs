//! Checked, indexed geometry.

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use glam::{DVec3, Vec3};

use super::{Bounds, Lines, Packed};
use crate::simd::LANES;

/// Geometry as a file or a primitive gives it. An attribute is empty or has one value a position.
#[derive(Clone, Debug, Default)]
pub(crate) struct MeshData {
    pub positions: Vec<DVec3>,
    pub normals: Vec<Vec3>,
    pub uvs: Vec<[f32; 2]>,
    /// Linear, with alpha.
    pub colors: Vec<[f32; 4]>,
    pub triangles: Vec<[u32; 3]>,
    /// A segment from a vertex to itself is a point.
    pub segments: Vec<[u32; 2]>,
    pub second_uvs: Vec<[f32; 2]>,
    /// Each with the sign of its bitangent, as in glTF.
    pub tangents: Vec<[f32; 4]>,
    pub stroke: Stroke,
    pub traits: Traits,
}

/// How a mesh's lines are drawn, in pixels of a picture of 720 rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stroke {
    pub width: f32,
    /// The length of a dash, and of a gap.
    pub dash: Option<f32>,
}

impl Stroke {
    pub const USUAL: Self = Self { width: 1.5, dash: None };
    pub const WIDEST: Self = Self { width: 32.0, dash: None };
}

impl Default for Stroke {
    fn default() -> Self {
        Self::USUAL
    }
}

/// What skinning and morphing leave alone, and so share from frame to frame.
#[derive(Debug)]
pub(crate) struct Topology {
    /// Ordered so that each run of sixteen, and of sixteen such runs, is compact in space.
    pub triangles: Vec<[u32; 3]>,
    pub segments: Vec<[u32; 2]>,
    pub uvs: Vec<[f32; 2]>,
    pub colors: Vec<[f32; 4]>,
    pub second_uvs: Vec<[f32; 2]>,
    pub tangents: Vec<[f32; 4]>,
    pub has_translucent_colors: bool,
    /// The vertices that a triangle or a segment uses.
    used: Vec<u32>,
    edges: OnceLock<Vec<[u32; 2]>>,
}

/// What a file implies of a mesh, whatever material it is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Traits {
    /// It is open or wound both ways, in a format that has no notion of sides.
    pub shows_both_sides: bool,
    /// It is a floor, which the default camera does not frame.
    pub is_backdrop: bool,
}

/// Vertices, and the triangles and lines between them, in a mesh's own space.
#[derive(Debug)]
pub struct Geometry {
    pub(crate) positions: Vec<DVec3>,
    pub(crate) normals: Vec<Vec3>,
    pub(crate) topology: Arc<Topology>,
    pub(crate) bounds: Bounds,
    pub(crate) traits: Traits,
    pub(crate) stroke: Stroke,
    /// What it was skinned or morphed from.
    pub(super) rest: Option<Arc<Self>>,
    /// At each corner of each triangle, for each set of uvs.
    pub(super) tangents: [OnceLock<Vec<[[f32; 4]; 3]>>; 2],
    packed: OnceLock<Packed>,
    /// The segments, and the wireframe.
    lines: [OnceLock<Lines>; 2],
}

impl PartialEq for Geometry {
    fn eq(&self, other: &Self) -> bool {
        (self.positions(), self.normals(), self.uvs(), self.colors())
            == (other.positions(), other.normals(), other.uvs(), other.colors())
            && (self.triangles(), self.lines(), self.stroke) == (other.triangles(), other.lines(), other.stroke)
    }
}

impl Geometry {
    /// One for each vertex. Normals, uvs and colours each have as many, or none.
    pub fn positions(&self) -> &[DVec3] {
        &self.positions
    }

    /// Of unit length. A mesh without them is shaded flat.
    pub fn normals(&self) -> &[Vec3] {
        &self.normals
    }

    /// Texture coordinates, with (0, 0) at a picture's top left.
    pub fn uvs(&self) -> &[[f32; 2]] {
        &self.topology.uvs
    }

    /// Red, green, blue and opacity, in linear light.
    pub fn colors(&self) -> &[[f32; 4]] {
        &self.topology.colors
    }

    /// The indices of their corners, counter-clockwise from the front. They may not be in the order given.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.topology.triangles
    }

    /// The indices of their ends. A line from a vertex to itself is a point.
    pub fn lines(&self) -> &[[u32; 2]] {
        &self.topology.segments
    }

    /// Checks the data, so that nothing after this needs to.
    pub(crate) fn new(data: MeshData) -> Result<Self, String> {
        let MeshData { positions, normals, uvs, colors, mut triangles, segments, second_uvs, tangents, stroke, traits } =
            data;
        let count = positions.len();
        let usual = [("normals", normals.len()), ("uvs", uvs.len()), ("colors", colors.len())];
        for (name, length) in usual.into_iter().chain([("second uvs", second_uvs.len()), ("tangents", tangents.len())])
        {
            if length != 0 && length != count {
                return Err(format!("there are {length} {name} for {count} positions"));
            }
        }
        let mut is_used = vec![false; count];
        for &index in triangles.as_flattened().iter().chain(segments.as_flattened()) {
            let complaint = || format!("index {index} is out of range: there are {count} positions, counted from 0");
            *is_used.get_mut(index as usize).ok_or_else(complaint)? = true;
        }
        if let Some(index) = positions.iter().position(|position| !position.as_vec3().is_finite()) {
            return Err(format!("position {index} is not a finite number, or is beyond 3e38"));
        }
        let attributes = [
            bytemuck::cast_slice(&normals),
            uvs.as_flattened(),
            colors.as_flattened(),
            second_uvs.as_flattened(),
            tangents.as_flattened(),
        ];
        if !attributes.into_iter().flatten().all(|value: &f32| value.is_finite()) {
            return Err("a normal, a tangent, a uv or a colour is not a finite number".into());
        }
        order_spatially(&mut triangles, &positions);
        let topology = Topology {
            has_translucent_colors: colors.iter().any(|color| color[3] < 1.0),
            used: (0..count as u32).filter(|&index| is_used[index as usize]).collect(),
            edges: OnceLock::new(),
            triangles,
            segments,
            uvs,
            colors,
            second_uvs,
            tangents,
        };
        let geometry = Self::with_vertices(Arc::new(topology), positions, normals);
        // Left to the first tile that needs it, this would keep every other thread waiting.
        Ok(Self { packed: Packed::new(&geometry, 1024).into(), stroke, traits, ..geometry })
    }

    pub(super) fn with_vertices(topology: Arc<Topology>, positions: Vec<DVec3>, mut normals: Vec<Vec3>) -> Self {
        normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        let bounds = Bounds::around(topology.used.iter().map(|&index| positions[index as usize]));
        let bounds = bounds.unwrap_or(Bounds { min: DVec3::ZERO, max: DVec3::ZERO });
        Self {
            positions,
            normals,
            topology,
            bounds,
            traits: Traits::default(),
            stroke: Stroke::USUAL,
            rest: None,
            tangents: Default::default(),
            packed: OnceLock::new(),
            lines: Default::default(),
        }
    }

    #[cfg(feature = "gltf")]
    pub(crate) fn is_deformed(&self) -> bool {
        self.rest.is_some()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.topology.used.is_empty()
    }

    /// The positions of the vertices that are drawn.
    pub(crate) fn points(&self) -> impl Iterator<Item = DVec3> {
        self.topology.used.iter().map(|&index| self.positions[index as usize])
    }

    /// The origin of the f32 copies of the positions, so that a survey far from its datum keeps its detail.
    pub(crate) fn anchor(&self) -> DVec3 {
        let centre = self.bounds.centre();
        if centre.abs().max_element() > 256.0 * self.bounds.half().max_element() { centre } else { DVec3::ZERO }
    }

    pub(crate) fn packed(&self) -> &Packed {
        // On one thread: while it waited for helpers, it could take up a tile that waits for this.
        self.packed.get_or_init(|| Packed::new(self, usize::MAX))
    }

    pub(crate) fn packed_lines(&self, wireframe: bool) -> &Lines {
        self.lines[usize::from(wireframe)].get_or_init(|| Lines::new(self, self.segments(wireframe).to_vec()))
    }

    /// The segments, with every edge of the triangles too for a wireframe.
    pub(crate) fn segments(&self, wireframe: bool) -> &[[u32; 2]] {
        if wireframe { self.topology.edges.get_or_init(|| self.unique_edges()) } else { &self.topology.segments }
    }

    fn unique_edges(&self) -> Vec<[u32; 2]> {
        let position_bits = |index: u32| (self.positions[index as usize] + 0.0).to_array().map(f64::to_bits);
        let mut seen = HashSet::new();
        let edges = self.topology.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).filter(|edge| {
            let [from, to] = edge.map(position_bits);
            from != to && seen.insert((from.min(to), from.max(to)))
        });
        edges.chain(self.topology.segments.iter().copied()).collect()
    }
}

/// Splits at the median of the longest axis, over and over, so that meshlets can be culled whole.
fn order_spatially(triangles: &mut [[u32; 3]], positions: &[DVec3]) {
    fn split(items: &mut [(Vec3, [u32; 3])]) {
        if items.len() <= LANES {
            return;
        }
        let (min, max) =
            items.iter().fold((Vec3::MAX, Vec3::MIN), |(min, max), item| (min.min(item.0), max.max(item.0)));
        let axis = (max - min).max_position();
        let half = items.len().next_power_of_two() / 2;
        items.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]).then_with(|| a.1.cmp(&b.1)));
        let (low, high) = items.split_at_mut(half);
        if half > 1 << 14 {
            rayon::join(|| split(low), || split(high));
        } else {
            [low, high].into_iter().for_each(split);
        }
    }

    if triangles.len() <= LANES {
        return;
    }
    let centre = |triangle: &[u32; 3]| triangle.iter().map(|&index| positions[index as usize] / 3.0).sum::<DVec3>();
    let mut items: Vec<_> = triangles.iter().map(|triangle| (centre(triangle).as_vec3() + 0.0, *triangle)).collect();
    split(&mut items);
    triangles.iter_mut().zip(items).for_each(|(triangle, item)| *triangle = item.1);
    // Selection leaves an order that may differ between versions of Rust.
    triangles.chunks_mut(LANES).for_each(<[_]>::sort_unstable);
}
