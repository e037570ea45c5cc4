//! Reads materials, lights and cameras.

use std::sync::Arc;

use super::super::{Value, ValueKind};
use super::values::{choice, flag, node_name, path, several, unknown};
use super::{Read, Reader};
use crate::raster::{Maps, Pattern, Shading, Texture};
use crate::scene::{Camera, CameraKind, Checker, Color, Level, Light, LightKind, Material, MaterialSpec};
use crate::source::Problem;

const NOT_NEGATIVE: std::ops::RangeInclusive<f64> = 0.0..=f64::INFINITY;

impl Reader<'_> {
    /// A name from `materials`, or a material written in place.
    pub(super) fn material(&mut self, value: Value) -> Read<Material> {
        let Some(name) = value.text() else { return self.material_definition(value) };
        match self.materials.get(name) {
            Some(known) => known.clone().ok_or(Problem::ALREADY_REPORTED),
            None => {
                let hint =
                    self.color(value).ok().map(|_| format!("for a plain colour, write `Material(color: \"{name}\")`"));
                Err(unknown("material", value, self.materials.keys().map(String::as_str)).maybe_hint(hint))
            }
        }
    }

    pub(in super::super) fn material_definition(&mut self, value: Value) -> Read<Material> {
        let keys =
            ["color", "texture", "opacity", "metallic", "roughness", "specular", "emissive", "shading", "double_sided"];
        let fields = self.fields(value, "Material", &keys)?;
        let mut spec = MaterialSpec { color: self.optional(&fields, "color", Self::color), ..MaterialSpec::default() };
        let levels = [Level::Opacity, Level::Metallic, Level::Roughness, Level::Specular];
        for (key, level) in keys[2..].iter().zip(levels) {
            if let Some(number) = self.optional(&fields, key, |reader, value| reader.number_in(value, 0.0..=1.0)) {
                spec.levels[level as usize] = number;
            }
        }
        let shadings = [
            ("Smooth", Shading::Smooth),
            ("Flat", Shading::Flat),
            ("Unlit", Shading::Unlit),
            ("Wireframe", Shading::Wireframe),
        ];
        spec.shading =
            self.optional(&fields, "shading", |_, value| choice(value, "shading", &shadings)).unwrap_or_default();
        spec.emissive = self.optional(&fields, "emissive", Self::color).unwrap_or(Color::BLACK);
        spec.double_sided = self.optional(&fields, "double_sided", |_, value| flag(value)).unwrap_or(false);
        self.optional(&fields, "texture", |reader, value| reader.texture(value, &mut spec));
        Ok(spec.into())
    }

    fn texture(&mut self, value: Value, spec: &mut MaterialSpec) -> Read<()> {
        match (value.name(), value.text()) {
            ("File", _) => {
                let [file] = several(value).map_err(|problem| problem.hint("write `File(\"wood.png\")`"))?;
                let image = self.loading.image(&path(file)?, file.span(), true)?;
                spec.maps =
                    Arc::new(Maps { color: Some(Pattern::Image(Texture::repeating(image))), ..Maps::default() });
            }
            ("Checker", _) => {
                let fields = self.fields(value, "Checker", &["colors", "count"])?;
                let colors = self.optional(&fields, "colors", |reader, value| {
                    let [first, second] = several(value)?;
                    Ok([reader.color(first)?, reader.color(second)?])
                });
                let count = self.optional(&fields, "count", |reader, value| reader.number_in(value, NOT_NEGATIVE));
                let greys = || [0xcc, 0x88].map(|grey| Color::from_bytes([grey, grey, grey, 0xff]));
                spec.checker =
                    Some(Checker { colors: colors.unwrap_or_else(greys), count: count.unwrap_or(8.0.into()) });
            }
            (_, file) => {
                let hint = file.map(|file| format!("write `File(\"{file}\")`"));
                return Err(unknown("texture", value, ["File", "Checker"]).maybe_hint(hint));
            }
        }
        Ok(())
    }

    pub(in super::super) fn light(&mut self, value: Value) -> Read<Light> {
        const KEYS: [&str; 6] = ["color", "intensity", "shadows", "decay", "angle", "softness"];
        let kinds = [("Directional", 3), ("Point", 4), ("Spot", 6)];
        let Some((name, key_count)) = kinds.into_iter().find(|kind| kind.0 == value.name()) else {
            return Err(unknown("light", value, kinds.map(|kind| kind.0)));
        };
        let fields = self.fields(value, name, &KEYS[..key_count])?;
        let mut number = |key: &str, default: f64, range| {
            self.optional(&fields, key, |reader, value| reader.number_in(value, range)).unwrap_or(default.into())
        };
        let intensity = number("intensity", 1.0, NOT_NEGATIVE);
        let decay = number("decay", 0.0, NOT_NEGATIVE);
        let kind = match name {
            "Directional" => LightKind::Directional,
            "Point" => LightKind::Point { decay },
            _ => LightKind::Spot {
                decay,
                angle: number("angle", 30.0, 0.0..=180.0),
                softness: number("softness", 0.2, 0.0..=1.0),
            },
        };
        Ok(Light {
            kind: Arc::new(kind),
            color: self.optional(&fields, "color", Self::color).unwrap_or(Color::WHITE),
            shadows: self.optional(&fields, "shadows", |_, value| flag(value)).unwrap_or(false),
            intensity,
        })
    }

    pub(in super::super) fn camera(&mut self, value: Value) -> Read<Camera> {
        const OFF_AXIS: [&str; 7] = ["left", "right", "bottom", "top", "near", "far", "aim"];
        let off_axis = |[left, right, bottom, top, near, far]: [_; 6]| {
            let kind =
                CameraKind::OffAxis { perspective: value.name() == "Frustum", window: [left, right, bottom, top] };
            Camera::new(kind, Some(near), Some(far), value.span())
        };
        let (fields, camera) = match value.name() {
            name @ ("Perspective" | "Orthographic") => {
                let (key, default) = if name == "Perspective" { ("fov", 45.0) } else { ("height", 2.0) };
                let fields = self.fields(value, name, &[key, "near", "far", "aim"])?;
                let [size, near, far] = [key, "near", "far"].map(|key| self.optional(&fields, key, Self::number));
                let size = size.unwrap_or(default.into());
                let kind = if key == "fov" {
                    CameraKind::Perspective { fov: size }
                } else {
                    CameraKind::Orthographic { height: size }
                };
                (fields, Camera::new(kind, near, far, value.span()))
            }
            // In the order of `glFrustum` and `glOrtho`.
            "Frustum" | "OrthoBox" if value.kind() == ValueKind::Tuple => return self.arguments(value).map(off_axis),
            name @ ("Frustum" | "OrthoBox") => {
                let fields = self.fields(value, name, &OFF_AXIS)?;
                let [a, b, c, d, e, f] =
                    std::array::from_fn(|index| self.required(&fields, OFF_AXIS[index], Self::number));
                (fields, off_axis([a?, b?, c?, d?, e?, f?]))
            }
            _ => return Err(unknown("camera", value, ["Perspective", "Orthographic", "Frustum", "OrthoBox"])),
        };
        Ok(Camera { aim: self.optional(&fields, "aim", |_, value| node_name(value)).map(Arc::new), ..camera })
    }
}
