//! Materials, whose numbers may change with time.

use std::sync::Arc;

use super::Color;
use crate::animation::{Context, Number};
use crate::raster::{Alpha, Extras, Maps, Pattern, Shading, Surface};
use crate::source::Problem;

/// How a surface looks: glTF's metallic-roughness model. Its numbers are clamped to their ranges when they are used.
///
/// ```
/// use kinetree::Material;
///
/// let copper = Material::new(0.9, 0.45, 0.2).with_metallic(1).with_roughness(0.3);
/// assert_eq!(copper, "Material(color: (0.9, 0.45, 0.2), metallic: 1, roughness: 0.3)".parse()?);
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Material(pub(crate) Arc<MaterialSpec>);

impl Material {
    /// The default material in a colour, whose parts are sRGB from 0 to 1.
    pub fn new(red: impl Into<Number>, green: impl Into<Number>, blue: impl Into<Number>) -> Self {
        Self::default().with_color(red, green, blue)
    }

    /// In sRGB from 0 to 1.
    #[must_use]
    pub fn with_color(self, red: impl Into<Number>, green: impl Into<Number>, blue: impl Into<Number>) -> Self {
        self.changed(|spec| spec.color = Some(Color::from_parts(red, green, blue)))
    }

    /// The light that it gives off, in sRGB from 0 to 1. The default is black.
    #[must_use]
    pub fn with_emissive(self, red: impl Into<Number>, green: impl Into<Number>, blue: impl Into<Number>) -> Self {
        self.changed(|spec| spec.emissive = Color::from_parts(red, green, blue))
    }

    /// From 0 for unseen to 1, the default, for solid.
    #[must_use]
    pub fn with_opacity(self, opacity: impl Into<Number>) -> Self {
        self.changed(|spec| spec.opacity = opacity.into())
    }

    /// From 0, the default, for a dielectric to 1 for a metal.
    #[must_use]
    pub fn with_metallic(self, metallic: impl Into<Number>) -> Self {
        self.changed(|spec| spec.metallic = metallic.into())
    }

    /// From 0 for the sharpest highlight to 1 for the widest. The default is 0.5.
    #[must_use]
    pub fn with_roughness(self, roughness: impl Into<Number>) -> Self {
        self.changed(|spec| spec.roughness = roughness.into())
    }

    /// The strength of a dielectric's highlight, from 0 to 1, the default.
    #[must_use]
    pub fn with_specular(self, specular: impl Into<Number>) -> Self {
        self.changed(|spec| spec.specular = specular.into())
    }

    /// Which normals it is lit by, if any.
    #[must_use]
    pub fn with_shading(self, shading: Shading) -> Self {
        self.changed(|spec| spec.shading = shading)
    }

    /// Whether back faces show too. By default they do not.
    #[must_use]
    pub fn with_double_sided(self, double_sided: bool) -> Self {
        self.changed(|spec| spec.double_sided = double_sided)
    }

    /// In sRGB. With none, it is light grey, or white under a texture or vertex colours.
    pub fn color(&self) -> Option<[Number; 3]> {
        self.0.color.as_ref().map(Color::parts)
    }

    /// The light that it gives off, in sRGB.
    pub fn emissive(&self) -> [Number; 3] {
        self.0.emissive.parts()
    }

    /// See [`with_opacity`](Self::with_opacity).
    pub fn opacity(&self) -> &Number {
        &self.0.opacity
    }

    /// See [`with_metallic`](Self::with_metallic).
    pub fn metallic(&self) -> &Number {
        &self.0.metallic
    }

    /// See [`with_roughness`](Self::with_roughness).
    pub fn roughness(&self) -> &Number {
        &self.0.roughness
    }

    /// See [`with_specular`](Self::with_specular).
    pub fn specular(&self) -> &Number {
        &self.0.specular
    }

    /// Which normals it is lit by, if any.
    pub fn shading(&self) -> Shading {
        self.0.shading
    }

    /// Whether back faces show too.
    pub fn is_double_sided(&self) -> bool {
        self.0.double_sided
    }

    pub(crate) fn changed(mut self, change: impl FnOnce(&mut MaterialSpec)) -> Self {
        let spec = Arc::make_mut(&mut self.0);
        spec.name = MaterialName::default();
        change(spec);
        self
    }

    pub(crate) fn map_numbers(&self, mut f: impl FnMut(&Number) -> Number) -> Self {
        // One that has only constants stays shared, and keeps its name.
        if self.0.numbers().all(|number| number.literal().is_some()) {
            return self.clone();
        }
        self.clone().changed(|spec| {
            let (checker_colors, count) =
                spec.checker.as_mut().map(|checker| (&mut checker.colors, &mut checker.count)).unzip();
            for color in spec.color.iter_mut().chain([&mut spec.emissive]).chain(checker_colors.into_iter().flatten()) {
                *color = color.map_numbers(&mut f);
            }
            for number in [&mut spec.opacity, &mut spec.metallic, &mut spec.roughness, &mut spec.specular]
                .into_iter()
                .chain(count)
            {
                *number = f(number);
            }
        })
    }
}

/// What a material was called in its file, which is no part of how it looks.
#[derive(Clone, Debug, Default)]
pub(crate) struct MaterialName(pub Option<Arc<str>>);

impl PartialEq for MaterialName {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl From<MaterialSpec> for Material {
    fn from(spec: MaterialSpec) -> Self {
        Self(Arc::new(spec))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Checker {
    pub colors: [Color; 2],
    pub count: Number,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MaterialSpec {
    pub name: MaterialName,
    /// With none: light grey, or white under vertex colours or a texture.
    pub color: Option<Color>,
    pub emissive: Color,
    /// This and the next three are clamped to lie between 0 and 1.
    pub opacity: Number,
    pub metallic: Number,
    pub roughness: Number,
    pub specular: Number,
    pub shading: Shading,
    pub double_sided: bool,
    pub alpha: Alpha,
    pub maps: Arc<Maps>,
    pub extras: Extras,
    pub checker: Option<Checker>,
}

impl Default for MaterialSpec {
    fn default() -> Self {
        Self {
            name: MaterialName::default(),
            color: None,
            emissive: Color::BLACK,
            opacity: 1.0.into(),
            metallic: 0.0.into(),
            roughness: 0.5.into(),
            specular: 1.0.into(),
            shading: Shading::Smooth,
            double_sided: false,
            alpha: Alpha::Blend,
            maps: Arc::default(),
            extras: Extras::default(),
            checker: None,
        }
    }
}

/// What a surface takes from the mesh that it is on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Substrate {
    pub has_vertex_colors: bool,
    pub shows_both_sides: bool,
}

impl MaterialSpec {
    pub fn numbers(&self) -> impl Iterator<Item = &Number> {
        let colors =
            self.color.iter().chain([&self.emissive]).chain(self.checker.iter().flat_map(|checker| &checker.colors));
        colors
            .flat_map(Color::numbers)
            .chain([&self.opacity, &self.metallic, &self.roughness, &self.specular])
            .chain(self.checker.iter().map(|checker| &checker.count))
    }

    pub fn surface(&self, context: &Context, on: Substrate) -> Result<Surface, Problem> {
        let fraction = |number: &Number| number.value(context).map(|value| value.clamp(0.0, 1.0) as f32);
        let maps = match &self.checker {
            Some(Checker { colors: [first, second], count }) => {
                let colors = [first.value(context)?, second.value(context)?];
                Arc::new(Maps {
                    color: Some(Pattern::Checker { colors, count: count.value(context)? as f32 }),
                    ..Maps::clone(&self.maps)
                })
            }
            None => self.maps.clone(),
        };
        let mut color = match &self.color {
            Some(color) => color.value(context)?,
            None if on.has_vertex_colors || maps.color.is_some() => [1.0; 4],
            None => Color::from_bytes([0xcc, 0xcc, 0xcc, 0xff]).value(context)?,
        };
        color[3] *= fraction(&self.opacity)?;
        let [red, green, blue, _] = self.emissive.value(context)?;
        Ok(Surface {
            color,
            emissive: [red, green, blue],
            metallic: fraction(&self.metallic)?,
            roughness: fraction(&self.roughness)?,
            specular: fraction(&self.specular)?,
            shading: self.shading,
            double_sided: self.double_sided || on.shows_both_sides,
            alpha: self.alpha,
            maps,
            extras: self.extras,
            on_top: false,
        })
    }
}
