//! Reads materials, lights and cameras.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::super::marks::{Role, SymbolKind};
use super::super::{Value, ValueKind};
use super::values::{choice, expected, flag, node_name, several, unknown};
use super::{Fields, Read, Reader};
use crate::animation::Number;
use crate::raster::{Image, Maps, Shading, Texture};
use crate::scene::{Camera, CameraKind, Checker, Color, Light, LightKind, Material, MaterialSpec, Precedence};
use crate::source::Problem;

const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=f64::INFINITY;

impl Reader<'_> {
    /// A name from `materials`, or a material written in place.
    pub(super) fn material(&mut self, value: Value) -> Read<Material> {
        let Some(name) = value.text() else { return self.material_definition(value) };
        value.mark(|| Role::Reference(SymbolKind::Material));
        match self.materials.get(name) {
            Some(known) => known.clone().ok_or(Problem::ALREADY_REPORTED),
            None => {
                let hint = self
                    .written_color(value)
                    .ok()
                    .map(|_| format!("for a plain colour, write `Material(color: \"{name}\")`"));
                Err(unknown("material", value, self.materials.keys().map(String::as_str)).maybe_hint(hint))
            }
        }
    }

    pub(in super::super) fn material_definition(&mut self, value: Value) -> Read<Material> {
        let keys = [
            "color",
            "texture",
            "opacity",
            "metallic",
            "roughness",
            "specular",
            "emissive",
            "shading",
            "double_sided",
            "normal_map",
            "decal",
        ];
        let fields = self.fields(value, "Material", &keys)?;
        let default = MaterialSpec::default();
        let color = self.optional(&fields, "color", Self::color);
        let mut fraction = |key| self.optional(&fields, key, |reader, value| reader.number_in(value, 0.0..=1.0));
        let mut spec = MaterialSpec {
            color,
            opacity: fraction("opacity").unwrap_or(default.opacity),
            metallic: fraction("metallic").unwrap_or(default.metallic),
            roughness: fraction("roughness").unwrap_or(default.roughness),
            specular: fraction("specular").unwrap_or(default.specular),
            ..default
        };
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
        spec.extras.is_decal = self.optional(&fields, "decal", |_, value| flag(value)).unwrap_or(false);
        if let Some(image) = self.optional(&fields, "normal_map", |reader, value| reader.picture_file(value, false)) {
            Arc::make_mut(&mut spec.maps).normal = Some(Texture::repeating(image));
        }
        Ok(spec.into())
    }

    fn picture_file(&mut self, value: Value, is_color: bool) -> Read<Arc<Image>> {
        let hint = format!("write `File(\"{}\")`", value.text().unwrap_or("wood.png"));
        let named = if value.name() == "File" { several(value) } else { Err(expected("`File(..)`", value)) };
        let [file] = named.map_err(|problem| problem.hint(hint))?;
        let path = self.path(file)?;
        self.loading.image(&path, file.span(), is_color)
    }

    fn texture(&mut self, value: Value, spec: &mut MaterialSpec) -> Read<()> {
        match (value.name(), value.text()) {
            ("File", _) => spec.maps = Maps::of_picture(self.picture_file(value, true)?),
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
        let mut fields_with =
            |own: &[&str]| self.fields(value, value.name(), &[&["color", "intensity", "shadows"], own].concat());
        let (fields, kind) = match value.name() {
            "Directional" => (fields_with(&[])?, LightKind::Directional),
            "Point" => {
                let fields = fields_with(&["decay", "range"])?;
                (fields, LightKind::Point { decay: self.number_in_or(&fields, "decay", NOT_NEGATIVE, 0.0) })
            }
            "Spot" => {
                let fields = fields_with(&["decay", "angle", "softness", "range"])?;
                let spot = LightKind::Spot {
                    decay: self.number_in_or(&fields, "decay", NOT_NEGATIVE, 0.0),
                    angle: self.number_in_or(&fields, "angle", 0.0..=180.0, 30.0),
                    softness: self.number_in_or(&fields, "softness", 0.0..=1.0, 0.2),
                };
                (fields, spot)
            }
            _ => return Err(unknown("light", value, ["Directional", "Point", "Spot"])),
        };
        Ok(Light {
            kind: Arc::new(kind),
            range: self.optional(&fields, "range", |reader, value| reader.number_in(value, NOT_NEGATIVE)),
            color: self.optional(&fields, "color", Self::color).unwrap_or(Color::WHITE),
            intensity: self.number_in_or(&fields, "intensity", NOT_NEGATIVE, 1.0),
            shadows: self.optional(&fields, "shadows", |_, value| flag(value)).unwrap_or(false),
        })
    }

    fn number_in_or(&mut self, fields: &Fields, key: &str, range: RangeInclusive<f64>, default: f64) -> Number {
        self.optional(fields, key, |reader, value| reader.number_in(value, range)).unwrap_or(default.into())
    }

    pub(in super::super) fn camera(&mut self, value: Value) -> Read<Camera> {
        let name = value.name();
        let (fields, kind) = match name {
            "Perspective" => {
                let fields = self.fields(value, name, &["fov", "near", "far", "aim", "standby", "show"])?;
                let fov = self.number_or(&fields, "fov", 45.0);
                self.check_fov(&fov, fields.get("fov").unwrap_or(value).span());
                (fields, CameraKind::Perspective { fov })
            }
            "Orthographic" => {
                let fields = self.fields(value, name, &["height", "near", "far", "aim", "standby", "show"])?;
                (fields, CameraKind::Orthographic { height: self.number_or(&fields, "height", 2.0) })
            }
            "Pinhole" if value.kind() == ValueKind::Tuple => {
                return Ok(Camera::new(CameraKind::Pinhole(self.arguments(value)?), None, None, value.span()));
            }
            "Pinhole" => {
                let fields =
                    self.fields(value, name, &["fx", "fy", "cx", "cy", "near", "far", "aim", "standby", "show"])?;
                let [fx, fy, cx, cy] = ["fx", "fy", "cx", "cy"].map(|key| self.required(&fields, key, Self::number));
                (fields, CameraKind::Pinhole([fx?, fy?, cx?, cy?]))
            }
            "Frustum" | "OrthoBox" => return self.off_axis_camera(value),
            _ => {
                return Err(unknown(
                    "camera",
                    value,
                    ["Perspective", "Orthographic", "Pinhole", "Frustum", "OrthoBox"],
                ));
            }
        };
        let [near, far] = ["near", "far"].map(|key| self.optional(&fields, key, Self::number));
        Ok(self.with_shared_fields(Camera::new(kind, near, far, value.span()), &fields))
    }

    /// Its numbers have names, or stand in the order of `glFrustum` and `glOrtho`.
    fn off_axis_camera(&mut self, value: Value) -> Read<Camera> {
        let ([left, right, bottom, top, near, far], fields) = if value.kind() == ValueKind::Tuple {
            (self.arguments(value)?, None)
        } else {
            let fields = self.fields(
                value,
                value.name(),
                &["left", "right", "bottom", "top", "near", "far", "aim", "standby", "show"],
            )?;
            let mut number = |key| self.required(&fields, key, Self::number);
            let [left, right, bottom, top, near, far] =
                ["left", "right", "bottom", "top", "near", "far"].map(&mut number);
            ([left?, right?, bottom?, top?, near?, far?], Some(fields))
        };
        let kind = CameraKind::OffAxis { perspective: value.name() == "Frustum", window: [left, right, bottom, top] };
        let camera = Camera::new(kind, Some(near), Some(far), value.span());
        Ok(if let Some(fields) = fields { self.with_shared_fields(camera, &fields) } else { camera })
    }

    fn with_shared_fields(&mut self, camera: Camera, fields: &Fields) -> Camera {
        let [is_standby, is_shown] =
            ["standby", "show"].map(|key| self.optional(fields, key, |_, value| flag(value)) == Some(true));
        Camera {
            aim: self.optional(fields, "aim", |_, value| node_name(value)).map(Arc::new),
            precedence: if is_standby { Precedence::Standby } else { Precedence::Own },
            is_shown,
            ..camera
        }
    }
}
