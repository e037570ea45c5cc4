//! Cameras and lights.

use std::sync::Arc;

use glam::DVec3;

use super::settings::Resolved;
use super::{Importer, Place, placement};
use crate::animation::{Aim, Form, LinkOp, Number, Op};
use crate::scene::{Camera, Color, Light, Node, NodeName, Precedence};
use crate::source::{Problem, Span};
use crate::transform::{Kind, rigid_rotation, unit};

/// What MuJoCo's headlight gives, from about where our default camera stands.
pub(super) fn headlight() -> Node {
    let from = DVec3::new(0.8, 0.3, 0.5);
    Node::new("light#head")
        .transform([Op::quat(placement::from_z(from))])
        .light(Light::directional().with_intensity(0.4))
}

fn link(target: &str, aim: Option<Aim>, span: Span) -> Op {
    let target = NodeName { text: target.replace('/', "_"), span };
    Op::from(Form::Link(Arc::new(LinkOp { target, aim }))).at(span)
}

impl Importer<'_> {
    /// A node, and the index of its parent.
    pub(super) fn camera(&self, camera: &Resolved, name: &str, place: &Place) -> Result<(usize, Node), Problem> {
        let [mut fov] = camera.numbers_or("fovy", [45.0])?;
        if let Some(([_, sensor], [_, focal])) = camera.numbers::<2>("sensorsize")?.zip(camera.numbers::<2>("focal")?) {
            fov = 2.0 * libm::atan2(sensor / 2.0, focal).to_degrees();
        }
        let is_flat = camera.get("orthographic") == Some("true") || camera.get("projection") == Some("orthographic");
        if fov <= 1e-6 || (fov >= 180.0 && !is_flat) {
            return Err(camera.element().error("`fovy` is out of range"));
        }
        let lens = if is_flat { Camera::orthographic(fov) } else { Camera::perspective(fov) };
        let (parent, ops) = self.by_mode(camera, placement::ops(camera, &self.compiler)?, place);
        Ok((
            parent,
            Node::new(name).transform(ops).camera(Camera {
                precedence: Precedence::Standby,
                span: camera.element().span,
                ..lens
            }),
        ))
    }

    pub(super) fn light(&self, light: &Resolved, name: &str, place: &Place) -> Result<(usize, Node), Problem> {
        let direction = unit(light.numbers_or("dir", [0.0, 0.0, -1.0])?.into()).unwrap_or(DVec3::NEG_Z);
        let ops = vec![
            Op::plain(Kind::Translate, light.numbers_or("pos", [0.0; 3])?),
            Op::quat(placement::from_z(-direction)),
        ];
        let kind = match light.get("type") {
            _ if light.get("directional") == Some("true") => Light::directional(),
            Some("directional") => Light::directional(),
            Some("point") => Light::point(0),
            _ => Light::spot(0, light.numbers_or("cutoff", [45.0])?[0].clamp(0.0, 180.0), 0.7),
        };
        let [red, green, blue] = light.numbers_or("diffuse", [0.7; 3])?;
        let intensity = red.max(green).max(blue).max(1e-9);
        let color = Color::from_srgb([red / intensity, green / intensity, blue / intensity, 1.0]);
        let lit =
            Light { color, ..kind.with_intensity(intensity).with_shadows(light.get("castshadow") != Some("false")) };
        let (parent, ops) = self.by_mode(light, ops, place);
        Ok((parent, Node::new(name).transform(ops).light(lit).visible(f64::from(light.get("active") != Some("false")))))
    }

    /// One that tracks its body keeps its offset and its turn in the world. A centre of mass is taken as the origin.
    fn by_mode(&self, view: &Resolved, own: Vec<Op>, place: &Place) -> (usize, Vec<Op>) {
        let span = view.element().span;
        let mut ops = [&place.frame[..], &own].concat();
        let body = &self.nodes[place.body].node.name;
        match (view.get("mode"), view.get("target").filter(|target| self.body_names.contains(target))) {
            (Some("track" | "trackcom"), _) if place.body != 0 => {
                let rest = place.rest * super::product(&ops);
                let offset = Op::plain(Kind::Translate, (rest.translation - place.rest.translation).to_array());
                (0, vec![link(body, None, span), offset, Op::quat(rigid_rotation(&rest.matrix3))])
            }
            (Some("targetbody" | "targetbodycom"), Some(target)) => {
                let upright =
                    [Op::plain(Kind::Translate, super::product(&ops).translation.to_array()), Op::rotate_x(90.0)];
                let [axis, up] = [Aim::AXIS, Aim::UP].map(|direction| direction.to_array());
                let axis_and_up = std::array::from_fn(|index| Number::from([axis, up].as_flattened()[index]));
                ops = upright
                    .into_iter()
                    .chain([link(target, Some(Aim { axis_and_up, stretches: false }), span)])
                    .collect();
                (place.body, ops)
            }
            _ => (place.body, ops),
        }
    }
}
