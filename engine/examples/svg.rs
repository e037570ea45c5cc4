//! A small renderer of its own: draws a scene into `scene.svg` by the painter's algorithm, with its skeleton on top.
//!
//! The visitor gives the hierarchy, the instances give the triangles, and the camera's matrices place them.
//! The arguments are a scene and a time.

use std::fmt::Write;

use kinetree::glam::{DVec2, DVec3};
use kinetree::{CameraMatrices, MatrixStack, MeshInstance, NodeRef, Pose, RenderOptions, Scene, Visit, Visitor};

const SCARA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scenes/robot/scara.urdf");

/// In the eye's frame.
const TOWARD_LIGHT: DVec3 = DVec3::new(-0.36, 0.48, 0.8);

struct Face {
    corners: [DVec2; 3],
    distance: f64,
    color: [u8; 3],
}

struct Drawing<'a> {
    pose: &'a Pose<'a>,
    camera: CameraMatrices,
    size: DVec2,
    faces: Vec<Face>,
    bones: Vec<[DVec2; 2]>,
    /// The origins of the nodes that have been entered and not left.
    joints: Vec<Option<DVec2>>,
}

impl Drawing<'_> {
    /// `None` behind the near plane: this renderer does not clip.
    fn pixel(&self, in_eye: DVec3) -> Option<DVec2> {
        let clip = self.camera.clip_from_eye * in_eye.extend(1.0);
        (clip.z >= -clip.w).then(|| DVec2::new(1.0 + clip.x / clip.w, 1.0 - clip.y / clip.w) * self.size / 2.0)
    }

    fn add_faces(&mut self, instance: MeshInstance) {
        let eye_from_model = self.camera.eye_from_world * instance.world_from_model;
        let outward = eye_from_model.matrix3.determinant().signum();
        for triangle in instance.geometry.triangles() {
            let [a, b, c] =
                triangle.map(|corner| eye_from_model.transform_point3(instance.geometry.positions()[corner as usize]));
            let [Some(p), Some(q), Some(r)] = [a, b, c].map(|corner| self.pixel(corner)) else { continue };
            // Rows count downward, so a front face has a negative area.
            if (q - p).perp_dot(r - p) * outward < 0.0 || instance.surface.double_sided {
                let light = 0.15 + 0.85 * (b - a).cross(c - a).normalize_or_zero().dot(TOWARD_LIGHT).abs();
                // The square root is near enough to the sRGB curve.
                let color = [0, 1, 2]
                    .map(|channel| ((f64::from(instance.surface.color[channel]) * light).sqrt() * 255.0) as u8);
                self.faces.push(Face { corners: [p, q, r], distance: -(a.z + b.z + c.z), color });
            }
        }
    }

    fn svg(mut self) -> Result<String, std::fmt::Error> {
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {} {}' stroke-linejoin='round'>\n",
            self.size.x, self.size.y
        );
        self.faces.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        for Face { corners, color: [red, green, blue], .. } in &self.faces {
            let points = corners.map(|corner| format!("{:.1},{:.1}", corner.x, corner.y)).join(" ");
            let color = format!("#{red:02x}{green:02x}{blue:02x}");
            writeln!(svg, "<polygon points='{points}' fill='{color}' stroke='{color}'/>")?;
        }
        for [from, to] in &self.bones {
            writeln!(
                svg,
                "<path d='M{:.1},{:.1} L{:.1},{:.1}' stroke='crimson' stroke-width='3'/>",
                from.x, from.y, to.x, to.y
            )?;
        }
        Ok(svg + "</svg>\n")
    }
}

impl Visitor for Drawing<'_> {
    fn enter(&mut self, node: NodeRef<'_>, stack: &MatrixStack) -> Visit {
        let origin = self.pixel(self.camera.eye_from_world.transform_point3(stack.top().translation));
        if let (Some(&Some(parent)), Some(origin), true) =
            (self.joints.last(), origin, node.children().next().is_some())
        {
            self.bones.push([parent, origin]);
        }
        self.joints.push(origin);
        self.pose.mesh_instances(node.id()).for_each(|instance| self.add_faces(instance));
        // Whatever hangs from a camera would fill the picture.
        if node.is_camera() { Visit::Prune } else { Visit::Descend }
    }

    fn leave(&mut self, _: NodeRef<'_>, _: &MatrixStack) {
        self.joints.pop();
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let scene = Scene::load(arguments.next().unwrap_or(SCARA.into()))?;
    let pose = scene.pose(arguments.next().map_or(Ok(0.0), |time| time.parse())?)?;
    let mut drawing = Drawing {
        pose: &pose,
        camera: pose.camera_matrices(&RenderOptions::default())?,
        size: DVec2::new(scene.size().0.into(), scene.size().1.into()),
        faces: Vec::new(),
        bones: Vec::new(),
        joints: Vec::new(),
    };
    pose.walk(&mut drawing);
    std::fs::write("scene.svg", drawing.svg()?)?;
    println!("wrote scene.svg");
    Ok(())
}
