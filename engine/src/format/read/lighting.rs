//! Reads a scene's environment, occlusion, exposure and tone map.

use super::super::{Value, ValueKind};
use super::values::{choice, flag, several, unknown};
use super::{Fields, Read, Reader};
use crate::raster::ToneMap;
use crate::scene::{EnvironmentSource, Lighting};
use crate::source::Problem;

/// What `background` says to show the environment.
pub(super) const SHOWN: &str = "environment";

impl Reader<'_> {
    pub(super) fn lighting(&mut self, fields: &Fields) -> Lighting {
        let shown = fields.get("background").filter(|value| value.text() == Some(SHOWN));
        match (fields.get("environment"), fields.get("ambient"), shown.or(fields.get("environment_intensity"))) {
            (Some(_), Some(ambient), _) => {
                self.report(Problem::warning(
                    ambient.span(),
                    "`ambient` does nothing, as the `environment` replaces it",
                ));
            }
            (None, _, Some(user)) if !fields.has_unknown => {
                self.report(Problem::error(user.span(), "the scene has no environment").hint("add `environment: Sky`"));
            }
            _ => {}
        }
        let mut factor = |key| self.optional(fields, key, |reader, value| reader.number_in(value, 0.0..=f64::INFINITY));
        let tone_maps = [("None", ToneMap::None), ("Neutral", ToneMap::Neutral)];
        Lighting {
            intensity: factor("environment_intensity").unwrap_or(1.into()),
            exposure: factor("exposure").unwrap_or(1.into()),
            environment: self.optional(fields, "environment", Self::environment),
            shows_environment: shown.is_some(),
            occlusion: self.optional(fields, "occlusion", |_, value| flag(value)).unwrap_or(false),
            tone_map: self
                .optional(fields, "tone_map", |_, value| choice(value, "tone map", &tone_maps))
                .unwrap_or_default(),
        }
    }

    fn environment(&mut self, value: Value) -> Read<EnvironmentSource> {
        let is_bare = matches!(value.kind(), ValueKind::Word | ValueKind::Tuple) && value.items().next().is_none();
        match value.name() {
            "Studio" if is_bare => Ok(EnvironmentSource::Studio),
            "Sky" if is_bare => Ok(EnvironmentSource::Sky),
            name @ ("Studio" | "Sky") => Err(Problem::error(value.span(), format!("`{name}` has no fields"))
                .hint("for its strength, give the scene an `environment_intensity`")),
            "Color" => {
                let [color] = several(value).map_err(|problem| problem.hint("write `Color(\"white\")`"))?;
                self.color(color).map(EnvironmentSource::Color)
            }
            "File" => {
                let [file] = several(value).map_err(|problem| problem.hint("write `File(\"hall.hdr\")`"))?;
                let path = self.path(file)?;
                self.loading.environment(&path, file.span()).map(EnvironmentSource::File)
            }
            _ => {
                let file =
                    value.text().filter(|text| text.contains('.')).map(|file| format!("write `File(\"{file}\")`"));
                Err(unknown("environment", value, ["Studio", "Sky", "Color", "File"]).maybe_hint(file))
            }
        }
    }
}
