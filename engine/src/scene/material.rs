//! Materials, whose numbers may change with time.

use std::sync::Arc;

use super::Color;
use crate::animation::{Context, Number};
use crate::raster::{Alpha, Maps, Pattern, Shading, Surface};
use crate::source::Problem;

/// How a surface looks: glTF's metallic-roughness model.
///
/// Every field of the format can be set by parsing:
///
/// ```
/// use kinetree::Material;
///
/// let steel: Material = r#"Material(color: "silver", metallic: 1, roughness: 0.3)"#.parse()?;
/// let orange = Material::new(0.9, 0.45, 0.1);
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Material(pub(crate) Arc<MaterialSpec>);

impl Material {
    /// The default material in a colour, whose parts are sRGB from 0 to 1.
    pub fn new(red: impl Into<Number>, green: impl Into<Number>, blue: impl Into<Number>) -> Self {
        let color = Color::Parts(Arc::new([red.into(), green.into(), blue.into()]));
        MaterialSpec { color: Some(color), ..MaterialSpec::default() }.into()
    }
}

impl From<MaterialSpec> for Material {
    fn from(spec: MaterialSpec) -> Self {
        Self(Arc::new(spec))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Checker {
    pub colors: [Color; 2],
    pub count: Number,
}

#[derive(Clone, Debug)]
pub(crate) struct MaterialSpec {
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
    pub checker: Option<Checker>,
}

impl Default for MaterialSpec {
    fn default() -> Self {
        Self {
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
            checker: None,
        }
    }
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

    pub fn surface(&self, context: &Context, has_vertex_colors: bool) -> Result<Surface, Problem> {
        let fraction = |number: &Number| number.value(context).map(|value| value.clamp(0.0, 1.0) as f32);
        let maps = match &self.checker {
            Some(Checker { colors: [first, second], count }) => {
                let colors = [first.value(context)?, second.value(context)?];
                Arc::new(Maps {
                    color: Some(Pattern::Checker { colors, count: count.value(context)? as f32 }),
                    ..Maps::default()
                })
            }
            None => self.maps.clone(),
        };
        let mut color = match &self.color {
            Some(color) => color.value(context)?,
            None if has_vertex_colors || maps.color.is_some() => [1.0; 4],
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
            double_sided: self.double_sided,
            alpha: self.alpha,
            maps,
            on_top: false,
        })
    }
}
