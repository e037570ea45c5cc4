//! Reads a scene's `tests`.

use glam::DVec3;

use super::super::Value;
use super::values::{node_name, several, text, unknown, whole_in};
use super::{Fields, Read, Reader};
use crate::animation::{Bindings, Scope};
use crate::limits::MAX_FRAMES;
use crate::scene::{Claim, Expectation, Measure, NodeName, Quantity, RangeClaim, RangeKind, Scene};
use crate::source::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
enum TestKind {
    Position,
    Direction,
    Pose,
    Distance,
    Clearance,
    Speed,
    InView,
    Pixel,
    Color,
    Image,
    Snapshot,
}

impl TestKind {
    const NAMED: [(&str, Self); 11] = [
        ("Position", Self::Position),
        ("Direction", Self::Direction),
        ("Pose", Self::Pose),
        ("Distance", Self::Distance),
        ("Clearance", Self::Clearance),
        ("Speed", Self::Speed),
        ("InView", Self::InView),
        ("Pixel", Self::Pixel),
        ("Color", Self::Color),
        ("Image", Self::Image),
        ("Snapshot", Self::Snapshot),
    ];

    fn fields(self) -> &'static [&'static str] {
        match self {
            Self::Position => &["node", "point", "expect", "name", "time", "within", "during", "in_frame"],
            Self::Direction => &["node", "vector", "expect", "name", "time", "within", "during", "in_frame"],
            Self::Pose => &["node", "expect", "name", "time", "within", "during", "in_frame"],
            Self::Distance => {
                &["between", "expect", "at_least", "at_most", "name", "time", "within", "during", "in_frame"]
            }
            Self::Clearance => &["between", "at_least", "at_most", "name", "time", "during"],
            Self::Speed => &["node", "at_most", "point", "at_least", "name", "time", "during", "in_frame"],
            Self::InView => &["node", "camera", "name", "time", "during"],
            Self::Pixel => &["at", "node", "name", "time"],
            Self::Color => &["at", "expect", "levels", "name", "time"],
            Self::Image => &["file", "levels", "pixels", "name", "time"],
            Self::Snapshot => &["file", "times", "within", "name", "time"],
        }
    }
}

/// Reads the numbers of a test that are fixed at load.
#[derive(Clone, Copy)]
pub(super) struct Fixed<'b> {
    /// `None` if mistakes in the params have left them without values.
    pub bindings: Option<&'b Bindings>,
    pub fps: f64,
}

impl Fixed<'_> {
    fn number(self, reader: &mut Reader, value: Value) -> Read<f64> {
        let number = reader.number(value)?;
        match (number.literal(), self.bindings) {
            (Some(literal), _) => Ok(literal),
            (None, Some(bindings)) => number.fixed(&bindings.at_load(Scope::default()), "this part of a test"),
            (None, None) => Err(Problem::ALREADY_REPORTED),
        }
    }

    fn whole(self, reader: &mut Reader, value: Value, most: u64) -> Read<u64> {
        whole_in(self.number(reader, value)?, 0..=most, value)
    }

    fn pixel(self, reader: &mut Reader, value: Value) -> Read<[u32; 2]> {
        let [x, y] = several(value)?.map(|value| self.whole(reader, value, u32::MAX.into()));
        Ok([x? as u32, y? as u32])
    }

    fn levels(self, reader: &mut Reader, fields: &Fields, default: u8) -> u8 {
        reader
            .optional(fields, "levels", |reader, value| self.whole(reader, value, 255))
            .map_or(default, |levels| levels as u8)
    }

    fn within(self, reader: &mut Reader, fields: &Fields) -> f64 {
        let read = |reader: &mut Reader, value: Value| match self.number(reader, value)? {
            within if within < 0.0 => Err(Problem::error(value.span(), "`within` cannot be negative")),
            within => Ok(within),
        };
        reader.optional(fields, "within", read).unwrap_or(1e-6)
    }

    fn during(self, reader: &mut Reader, value: Value) -> Read<[f64; 2]> {
        let [from, to] = several(value)?;
        let (from, to) = (self.number(reader, from)?, self.number(reader, to)?);
        if from > to {
            return Err(Problem::error(value.span(), "`during` must not end before it starts"));
        }
        if (to - from) * self.fps > MAX_FRAMES as f64 {
            return Err(Problem::error(value.span(), "`during` is over the limit of 10 million frames"));
        }
        Ok([from, to])
    }
}

impl Reader<'_> {
    /// A test for a scene that has been loaded.
    pub(in super::super) fn test_of(&mut self, value: Value, scene: &Scene) -> Read<Expectation> {
        self.symbols.globals.clone_from(&scene.bindings.names);
        self.symbols.functions.clone_from(&scene.bindings.functions);
        self.test(value, Fixed { bindings: Some(&scene.bindings), fps: scene.fps() })
    }

    pub(super) fn test(&mut self, value: Value, fixed: Fixed) -> Read<Expectation> {
        let Some((kind_name, kind)) = TestKind::NAMED.into_iter().find(|(name, _)| *name == value.name()) else {
            return Err(unknown("test", value, TestKind::NAMED.map(|(name, _)| name)));
        };
        let fields = self.fields(value, kind_name, kind.fields())?;
        let name = self.optional(&fields, "name", |_, value| text(value));
        let time = self.optional(&fields, "time", |reader, value| fixed.number(reader, value));
        if let Some((_, other)) = time.zip(fields.get("during").or(fields.get("times"))) {
            return Err(Problem::error(other.span(), "this takes the place of `time`: give only one of the two"));
        }
        // Read before the other fields, so that an editor can complete a name in a test that still lacks them.
        let nodes = self.subjects(&fields, matches!(kind, TestKind::Distance | TestKind::Clearance));
        let claim = match kind {
            TestKind::Pixel => Claim::Pixel {
                at: self.required(&fields, "at", |reader, value| fixed.pixel(reader, value))?,
                node: self.required(&fields, "node", |_, value| node_name(value))?,
            },
            TestKind::Color => Claim::Color {
                at: self.required(&fields, "at", |reader, value| fixed.pixel(reader, value))?,
                expect: self.required(&fields, "expect", Self::color)?,
                levels: fixed.levels(self, &fields, 1),
            },
            TestKind::Image => Claim::Image {
                file: self.required(&fields, "file", |reader, value| file_ending_in(reader, value, ".png"))?,
                levels: fixed.levels(self, &fields, 0),
                pixels: self
                    .optional(&fields, "pixels", |reader, value| fixed.whole(reader, value, u64::MAX))
                    .unwrap_or(0),
            },
            TestKind::Snapshot => {
                let times = self.optional(&fields, "times", |reader, list| {
                    match reader.list(list, |reader, time| fixed.number(reader, time))? {
                        times if times.is_empty() => {
                            Err(Problem::error(list.span(), "a snapshot needs at least one time"))
                        }
                        times => Ok(times),
                    }
                });
                let file =
                    self.required(&fields, "file", |reader, value| file_ending_in(reader, value, ".poses.ron"))?;
                Claim::Snapshot {
                    file,
                    times: times.or(time.map(|time| vec![time])),
                    within: fixed.within(self, &fields),
                }
            }
            TestKind::Position => {
                let point = self.vector_or(&fields, "point", DVec3::ZERO);
                let expect = self.required(&fields, "expect", Self::vector)?;
                self.measure(Quantity::Position { point, expect }, nodes?, &fields, fixed)
            }
            TestKind::Direction => {
                let vector = self.required(&fields, "vector", Self::vector)?;
                let expect = self.required(&fields, "expect", Self::vector)?;
                self.measure(Quantity::Direction { vector, expect }, nodes?, &fields, fixed)
            }
            TestKind::Pose => {
                let expect = self.required(&fields, "expect", |reader, list| reader.ops(list, 1))?;
                self.measure(Quantity::Pose { expect }, nodes?, &fields, fixed)
            }
            TestKind::Clearance => self.range(RangeKind::Clearance, nodes?, &fields, fixed)?,
            TestKind::InView => self.range(RangeKind::InView, nodes?, &fields, fixed)?,
            TestKind::Speed => {
                let point = self.vector_or(&fields, "point", DVec3::ZERO);
                self.range(RangeKind::Speed { point }, nodes?, &fields, fixed)?
            }
            TestKind::Distance if fields.get("at_least").or(fields.get("at_most")).is_some() => {
                self.range(RangeKind::Distance, nodes?, &fields, fixed)?
            }
            TestKind::Distance => {
                let expect = self.required(&fields, "expect", Self::number)?;
                self.measure(Quantity::Distance { expect }, nodes?, &fields, fixed)
            }
        };
        let subject = ["node", "between", "file", "at"].into_iter().find_map(|key| fields.get(key)).map(|value| {
            let names: Vec<&str> = value.text().into_iter().chain(value.items().filter_map(Value::text)).collect();
            if names.is_empty() { value.written().to_owned() } else { names.join(" to ") }
        });
        let name = name.map_or_else(|| format!("{kind_name} {}", subject.unwrap_or_default()), str::to_owned);
        Ok(Expectation { name, span: value.span(), time: time.unwrap_or(0.0), claim })
    }

    fn subjects(&mut self, fields: &Fields, is_pair: bool) -> Read<Vec<NodeName>> {
        if is_pair {
            return self
                .required(fields, "between", |_, value| several::<2>(value)?.into_iter().map(node_name).collect());
        }
        Ok(vec![self.required(fields, "node", |_, value| node_name(value))?])
    }

    fn range(&mut self, kind: RangeKind, nodes: Vec<NodeName>, fields: &Fields, fixed: Fixed) -> Read<Claim> {
        if let Some(expect) = fields.get("expect") {
            return Err(Problem::error(
                expect.span(),
                "`at_least` and `at_most` take the place of `expect`: give only one way",
            ));
        }
        if !matches!(kind, RangeKind::InView) && fields.get("at_least").or(fields.get("at_most")).is_none() {
            self.required(
                fields,
                if matches!(kind, RangeKind::Clearance) { "at_least" } else { "at_most" },
                Self::number,
            )?;
        }
        let [at_least, at_most] = ["at_least", "at_most"].map(|key| self.optional(fields, key, Self::number));
        let during = self.optional(fields, "during", |reader, value| fixed.during(reader, value));
        // A speed at one moment is rarely what is meant.
        let spans_scene = matches!(kind, RangeKind::Speed { .. }) && fields.get("time").is_none();
        let whole = fixed.bindings.filter(|_| spans_scene).map(|bindings| [0.0, bindings.duration]);
        Ok(Claim::Range(RangeClaim {
            nodes,
            reference: fields.get("in_frame").or(fields.get("camera")).map(node_name).transpose()?,
            within: if matches!(kind, RangeKind::Distance) { fixed.within(self, fields) } else { 0.0 },
            during: during.or(whole),
            kind,
            at_least,
            at_most,
        }))
    }

    fn measure(&mut self, quantity: Quantity, nodes: Vec<NodeName>, fields: &Fields, fixed: Fixed) -> Claim {
        Claim::Measure(Measure {
            in_frame: self.optional(fields, "in_frame", |_, value| node_name(value)),
            during: self.optional(fields, "during", |reader, value| fixed.during(reader, value)),
            within: fixed.within(self, fields),
            nodes,
            quantity,
        })
    }
}

/// `--update` overwrites these files, so their names must not be those of scenes or models.
fn file_ending_in(reader: &mut Reader, value: Value, ending: &str) -> Read<std::path::PathBuf> {
    if !text(value)?.to_lowercase().ends_with(ending) {
        return Err(Problem::error(value.span(), format!("the name of this file must end in `{ending}`")));
    }
    reader.path(value)
}
