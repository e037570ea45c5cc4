//! Reads poses from JSON: the shape of `eval --json`, or a map from names to poses, or a list of either.

use glam::{DMat4, DQuat, DVec3, DVec4};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::given::{Moment, Names, Placement};
use crate::source::{Problem, Span, offset_of};

/// What `eval --json` writes, and a comparison has no use for.
const SPARE_KEYS: [&str; 3] = ["bounds", "local", "point"];

#[derive(Deserialize)]
#[serde(untagged)]
enum Matrix {
    Rows([[f64; 4]; 4]),
    AffineRows([[f64; 4]; 3]),
    Flat([f64; 16]),
}

pub(super) fn read(text: &str, file: u32, names: &mut Names) -> Result<Vec<Moment>, Problem> {
    let whole = serde_json::from_str(text).map_err(|error| {
        let offset = offset_of(text, error.line(), error.column());
        Problem::error(Span::new(file, offset..offset + 1), error.to_string())
    })?;
    let mut reader = Reader { text, file, names };
    match &whole {
        Value::Array(moments) => moments.iter().map(|moment| reader.moment(moment)).collect(),
        moment => Ok(vec![reader.moment(moment)?]),
    }
}

struct Reader<'a, 'n> {
    text: &'a str,
    file: u32,
    names: &'a mut Names<'n>,
}

/// Where a string first stands, as the parser keeps no places.
fn span_of(text: &str, file: u32, string: &str) -> Span {
    let quoted = Value::from(string).to_string();
    Span::new(file, text.find(&quoted).map_or(0..1, |start| start..start + quoted.len()))
}

impl Reader<'_, '_> {
    fn error(&self, near: &str, message: impl Into<String>) -> Problem {
        Problem::error(span_of(self.text, self.file, near), message)
    }

    fn moment(&mut self, written: &Value) -> Result<Moment, Problem> {
        let fields =
            written.as_object().ok_or_else(|| self.error("", "expected an object with `nodes`, or a list of such"))?;
        let mut moment = Moment::default();
        for (key, value) in fields {
            match (key.as_str(), value) {
                ("time", _) => {
                    moment.time = value.as_f64().ok_or_else(|| self.error(key, "`time` must be a number"))?
                }
                ("joints", Value::Object(joints)) => self.joints(joints, &mut moment)?,
                ("joints", _) => {
                    return Err(self.error(key, "`joints` must be an object from names to degrees or metres"));
                }
                ("nodes", Value::Array(nodes)) => {
                    for node in nodes {
                        let name = ["path", "name", "node"].into_iter().find_map(|key| node[key].as_str());
                        let name = name
                            .ok_or_else(|| self.error(key, "each node must be an object with a `path` or a `name`"))?;
                        self.node(name, node, &mut moment)?;
                    }
                }
                ("nodes", Value::Object(nodes)) => {
                    nodes.iter().try_for_each(|(name, node)| self.node(name, node, &mut moment))?
                }
                (_, Value::Array(_) | Value::Object(_)) if !fields.contains_key("nodes") => {
                    self.node(key, value, &mut moment)?
                }
                _ => self.ignore(key),
            }
        }
        Ok(moment)
    }

    fn ignore(&mut self, key: &str) {
        self.names.unknown_keys.extend((!SPARE_KEYS.contains(&key)).then(|| key.to_owned()));
    }

    fn joints(&mut self, joints: &Map<String, Value>, moment: &mut Moment) -> Result<(), Problem> {
        for (name, value) in joints {
            let value =
                value.as_f64().ok_or_else(|| self.error(name, format!("the value of `{name}` must be a number")))?;
            moment.inputs.extend(self.names.input(name).map(|input| (input, value)));
        }
        Ok(())
    }

    fn node(&mut self, name: &str, written: &Value, moment: &mut Moment) -> Result<(), Problem> {
        let Some(node) = self.names.node(name, || span_of(self.text, self.file, name))? else { return Ok(()) };
        let used: &[&str] = if written.get("world").is_some() { &["world"] } else { &["position", "quaternion"] };
        for key in written.as_object().into_iter().flat_map(Map::keys) {
            if !used.contains(&key.as_str()) && !["path", "name", "node"].contains(&key.as_str()) {
                self.ignore(key);
            }
        }
        let placement = placement(written).map_err(|why| self.error(name, format!("`{name}` {why}")))?;
        moment.add(node, placement);
        Ok(())
    }
}

fn placement(written: &Value) -> Result<Placement, &'static str> {
    if let Some(matrix) = if written.is_object() { written.get("world") } else { Some(written) } {
        return Ok(
            match Matrix::deserialize(matrix).or(Err("must have four rows of four numbers, or sixteen numbers"))? {
                Matrix::Rows(rows) => Placement::Matrix(DMat4::from_cols_array_2d(&rows).transpose()),
                Matrix::AffineRows([x, y, z]) => {
                    Placement::Matrix(DMat4::from_cols_array_2d(&[x, y, z, DVec4::W.into()]).transpose())
                }
                Matrix::Flat(numbers) => Placement::Flat(DMat4::from_cols_array(&numbers).transpose()),
            },
        );
    }
    let position = <[f64; 3]>::deserialize(&written["position"])
        .or(Err("needs a `world` matrix, or a `position` of three numbers"))?;
    let Some(quaternion) = written.get("quaternion") else { return Ok(Placement::Position(position.into())) };
    let quaternion = <[f64; 4]>::deserialize(quaternion).ok().filter(|numbers| *numbers != [0.0; 4]);
    let quaternion =
        quaternion.ok_or("must have a `quaternion` of four numbers, x, y, z and w, that are not all zero")?;
    Ok(Placement::Rigid(DVec3::from(position), DQuat::from_array(quaternion)))
}
