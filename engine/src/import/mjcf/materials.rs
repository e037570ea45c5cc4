//! A geom's colour, material and texture.

use super::Importer;
use super::settings::Resolved;
use crate::raster::Maps;
use crate::scene::{Checker, Color, Material, MaterialName, MaterialSpec};
use crate::source::Problem;

const GREY: [f64; 4] = [0.5, 0.5, 0.5, 1.0];

pub(super) struct Look {
    pub material: Material,
    /// How often a plane repeats its texture: across all of it, or across two units of length.
    pub repeats: [f64; 2],
    pub is_by_length: bool,
}

pub(super) fn of_geom<'a>(importer: &mut Importer<'a>, geom: &Resolved<'a>) -> Result<Look, Problem> {
    let own = geom.numbers_or("rgba", GREY)?;
    let named = geom
        .get("material")
        .filter(|name| !name.is_empty())
        .map(|name| importer.asset(geom.element(), "material", name));
    let Some(material) = importer.loading.problems.tolerate(named.transpose()).flatten() else {
        let spec = MaterialSpec { color: Some(Color::from_srgb(own)), ..MaterialSpec::default() };
        return Ok(Look { material: spec.into(), repeats: [1.0; 2], is_by_length: false });
    };
    // A geom's own colour wins, unless it is the default.
    let rgba = if own == GREY { material.numbers_or("rgba", [1.0; 4])? } else { own };
    let [glow, specular, shininess, metallic, roughness] =
        [("emission", 0.0), ("specular", 0.5), ("shininess", 0.5), ("metallic", 0.0), ("roughness", -1.0)]
            .map(|(name, default)| material.numbers_or(name, [default]));
    let ([glow], [roughness]) = (glow?, roughness?);
    let mut spec = MaterialSpec {
        name: MaterialName(geom.get("material").filter(|_| own == GREY).map(Into::into)),
        color: Some(Color::from_srgb(rgba)),
        emissive: Color::from_srgb([rgba[0] * glow, rgba[1] * glow, rgba[2] * glow, 1.0]),
        specular: (2.0 * specular?[0]).clamp(0.0, 1.0).into(),
        metallic: metallic?[0].clamp(0.0, 1.0).into(),
        roughness: (if roughness < 0.0 { 0.75 - shininess?[0] / 2.0 } else { roughness }).clamp(0.0, 1.0).into(),
        ..MaterialSpec::default()
    };
    let layer = material.element().all("layer").find(|layer| matches!(layer.attribute("role"), Some("rgb" | "rgba")));
    if let Some(name) = material.get("texture").or_else(|| layer?.attribute("texture")).filter(|name| !name.is_empty())
    {
        let textured = importer
            .asset(material.element(), "texture", name)
            .and_then(|texture| apply(importer, &texture, rgba, &mut spec));
        importer.loading.or_left_out(textured, material.element().span, "its texture");
    }
    Ok(Look {
        material: spec.into(),
        repeats: material.numbers_or("texrepeat", [1.0; 2])?,
        is_by_length: material.get("texuniform") == Some("true"),
    })
}

/// The marks of a built-in texture are left out, and a gradient has its mean colour.
fn apply(importer: &mut Importer, texture: &Resolved, tint: [f64; 4], spec: &mut MaterialSpec) -> Result<(), Problem> {
    let element = texture.element();
    let colors = [texture.numbers_or("rgb1", [0.8; 3])?, texture.numbers_or("rgb2", [0.5; 3])?];
    let tinted = |share: f64| {
        Color::from_srgb([0, 1, 2, 3].map(|part| {
            tint[part] * if part == 3 { 1.0 } else { colors[0][part] + share * (colors[1][part] - colors[0][part]) }
        }))
    };
    match (element.attribute("file"), texture.get("builtin")) {
        (Some(name), _) => {
            let file = importer.compiler.locate(importer.loading, importer.path, "texturedir", element, name);
            spec.maps = Maps::of_picture(importer.loading.image(&file, element.span, true)?);
        }
        (_, Some("checker")) => {
            spec.checker = Some(Checker {
                colors: colors.map(|[red, green, blue]| Color::from_srgb([red, green, blue, 1.0])),
                count: 2.into(),
            });
        }
        (_, Some("flat")) => spec.color = Some(tinted(0.0)),
        (_, Some("gradient")) => spec.color = Some(tinted(0.5)),
        _ => return Err(element.error("a texture with a file for each side is not read")),
    }
    Ok(())
}
