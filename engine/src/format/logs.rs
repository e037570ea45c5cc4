//! Gives the columns of logs to the inputs that they name, once every model is expanded.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::f64::consts::TAU;
use std::sync::Arc;

use super::document::{Angles, ColumnChoice, LogDef};
use crate::animation::{Series, Shortest, Variable};
use crate::import::{Column, INPUT_PREFIX, Table, Timing, input_of_header};
use crate::scene::Scene;
use crate::scene::Setting;
use crate::source::{Problem, Problems, Span, close_match, did_you_mean, listed};

/// A pause is a gap if it is this many times the usual interval, and also lasts `MIN_GAP_SECONDS`.
const GAP_FACTOR: f64 = 10.0;
const MIN_GAP_SECONDS: f64 = 0.25;

/// A later log wins over an earlier one, and a setting over both.
pub(super) fn apply(logs: Vec<(LogDef, Table)>, settings: &[Setting], scene: &mut Scene, problems: &mut Problems) {
    let Some(first_header) = logs.first().map(|(_, table)| table.header) else { return };
    let inputs = settings.iter().filter_map(|setting| scene.find_input(&setting.name, Span::NOWHERE).ok());
    let set = inputs.flat_map(|input| scene.variables_of(input)).collect();
    let mut player = Player { scene, problems, set, unused_columns: Vec::new() };
    for (log, table) in logs {
        let played = player.play(&log, table);
        player.problems.keep(played);
    }
    if !player.problems.failed() {
        player.warn_of_idle_inputs(first_header);
    }
    scene.bindings.refresh_dependences();
}

/// What a column's numbers are to the input that it drives.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Plain,
    Angle,
    /// That of a joint with no limits, which may wrap.
    ContinuousAngle,
}

struct Player<'a> {
    scene: &'a mut Scene,
    problems: &'a mut Problems,
    /// The variables that settings give values to.
    set: HashSet<Variable>,
    unused_columns: Vec<(String, Span)>,
}

impl Player<'_> {
    fn play(&mut self, log: &LogDef, mut table: Table) -> Result<(), Problem> {
        let targets = self.match_columns(log, &table)?;
        keep_hemispheres(&mut table.columns);
        let times = Arc::new(table.times);
        let mut gap = longest_gap(&times).map(|gap| (gap, table.header, "this log has no rows".to_owned()));
        let mut largest_angle = 0.0f64;
        for (mut column, variables) in table.columns.into_iter().zip(targets) {
            let mut by_role = BTreeMap::<Role, Vec<Variable>>::new();
            variables.iter().for_each(|&variable| by_role.entry(self.role(variable)).or_default().push(variable));
            if variables.is_empty() {
                self.unused_columns.push((column.name.clone(), column.span));
            } else if let Some(fault) = column.fault.take() {
                self.problems.add(fault);
                continue;
            }
            while let Some((role, variables)) = by_role.pop_first() {
                let values =
                    if by_role.is_empty() { std::mem::take(&mut column.values) } else { column.values.clone() };
                let Some(mut series) = Series::new(&times, values, column.span) else {
                    self.problems.add(Problem::warning(column.span, format!("the column `{}` is empty", column.name)));
                    break;
                };
                if role != Role::Plain && log.angles.is_none() {
                    largest_angle = series.values.iter().fold(largest_angle, |largest, angle| largest.max(angle.abs()));
                }
                convert(&mut series, role, log.angles);
                if gap.is_none() && series.times.len() < times.len() {
                    gap = longest_gap(&series.times)
                        .map(|gap| (gap, column.span, format!("`{}` has no samples", column.name)));
                }
                let series = Arc::new(series);
                for variable in variables {
                    if self.set.contains(&variable) {
                        self.scene.origin.set_over_log = Some(column.name.clone());
                    } else {
                        self.scene.bindings.drive_by_log(variable, series.clone());
                    }
                }
            }
        }
        if largest_angle > 0.0 && largest_angle <= TAU {
            let warning =
                Problem::warning(table.header, "every angle in this log is within ±2π, but they are read as degrees");
            self.problems.add(
                warning
                    .hint("for radians, pass `--radians` or write `angles: Radians`; `angles: Degrees` silences this"),
            );
        }
        if let Some((gap, span, subject)) = gap {
            let [from, to] = gap.map(|time| Shortest::to_digits(time, 7));
            let warning = Problem::warning(span, format!("{subject} from t = {from} to t = {to}"));
            self.problems.add(warning.hint("values move in a straight line across the gap"));
        }
        Ok(())
    }

    fn role(&self, variable: Variable) -> Role {
        match self.scene.models.joint(variable) {
            Some(joint) if joint.turns && joint.limits.is_none() => Role::ContinuousAngle,
            Some(joint) if joint.turns => Role::Angle,
            _ => Role::Plain,
        }
    }

    /// For each column, the variables that it drives.
    fn match_columns(&mut self, log: &LogDef, table: &Table) -> Result<Vec<Vec<Variable>>, Problem> {
        let scene = &*self.scene;
        let names = || table.columns.iter().map(|column| column.name.as_str());
        let inputs = || scene.params().iter().map(|param| param.name.as_str());
        let known: HashSet<&str> = inputs().collect();
        let mut targets = vec![Vec::new(); table.columns.len()];
        for ColumnChoice { input, column: (name, span) } in &log.columns {
            let missing = || {
                Problem::error(*span, format!("the log has no column `{name}`")).maybe_hint(did_you_mean(name, names()))
            };
            let index = names().position(|other| other == name).ok_or_else(missing)?;
            targets[index].extend(scene.variables_of(scene.find_input(&input.0, input.1)?));
        }
        let chosen: HashSet<Variable> = targets.iter().flatten().copied().collect();

        // Case does not count for an input that no column names exactly, unless another differs from it only by case.
        let exact: HashSet<&str> = names().collect();
        let mut by_lower_case = HashMap::new();
        let namesakes: Vec<String> = inputs()
            .filter_map(|input| by_lower_case.insert(input.to_lowercase(), input))
            .map(str::to_lowercase)
            .collect();
        by_lower_case.retain(|lower, input| !namesakes.contains(lower) && !exact.contains(input));

        let mut seen = HashSet::new();
        for (column, targets) in table.columns.iter().zip(&mut targets).filter(|(_, targets)| targets.is_empty()) {
            if exact.contains(format!("{INPUT_PREFIX}{}", column.name).as_str()) {
                continue;
            }
            let name = if known.contains(&*column.name) { &column.name } else { input_of_header(&column.name) };
            let name =
                by_lower_case.get(&name.to_lowercase()).filter(|_| !known.contains(name)).map_or(name, |input| input);
            if !known.contains(name) && !name.match_indices(':').any(|(at, _)| known.contains(&name[at + 1..])) {
                continue;
            }
            if !seen.insert(name) {
                return Err(Problem::error(column.span, format!("two columns are named `{name}`")));
            }
            match scene.find_input(name, column.span) {
                Ok(input) => targets.extend(scene.variables_of(input).filter(|variable| !chosen.contains(variable))),
                Err(why) => self
                    .problems
                    .add(Problem::warning(column.span, format!("this column is not used: {}", why.message))),
            }
        }

        if let Some((name, span)) = &table.guessed_time
            && (known.contains(name.as_str()) || is_doubtful_time(name, names(), &log.timing))
        {
            let warning = Problem::warning(*span, format!("`{name}` is the first column, so it is read as the time"));
            self.problems.add(warning.hint("a scene's `Log` can say otherwise, with `time`, `time_scale` or `rate`"));
        }
        if targets.iter().all(Vec::is_empty) {
            let hint = match listed(inputs()) {
                none if none.is_empty() => "the scene has none".into(),
                inputs => format!("those are {inputs}; a scene's `Log` can match others with `columns`"),
            };
            return Err(Problem::error(table.header, "no column of this log names a param or a joint").hint(hint));
        }
        Ok(targets)
    }

    /// One warning for the joints that nothing moves, and one for each column that looks like a misspelt param.
    fn warn_of_idle_inputs(&mut self, header: Span) {
        const COLUMNS_COMPARED: usize = 200;
        let bindings = &self.scene.bindings;
        let is_idle =
            |variable: Variable| bindings.definition(variable).logged.is_none() && !self.set.contains(&variable);
        let unused = || self.unused_columns.iter().take(COLUMNS_COMPARED);
        let mut seen = HashSet::new();
        let joints = self.scene.models.uses.iter().flat_map(|model| model.joints());
        // A `with` gives its value a place, and says that the joint is meant to be left out.
        let idle_joints: Vec<&str> = joints
            .filter(|&(_, variable)| is_idle(variable) && bindings.definition(variable).number.span() == Span::NOWHERE)
            .map(|(joint, _)| joint.name.as_str())
            .filter(|name| seen.insert(*name))
            .collect();
        if !idle_joints.is_empty() {
            let typo = unused().find_map(|(name, span)| Some((*span, close_match(name, idle_joints.iter().copied())?)));
            let (span, hint) =
                typo.unwrap_or((header, "they stay at 0; to choose a value, use `--set` or `with`".into()));
            self.problems.add(Problem::warning(span, format!("no column drives {}", listed(&idle_joints))).hint(hint));
        }
        let params = || self.scene.params().iter().map(|param| param.name.as_str());
        let idle_params: Vec<&str> = params().filter(|name| bindings.param(name).is_some_and(is_idle)).collect();
        // Short names are all near each other.
        for (name, span) in unused().filter(|(name, _)| name.len() > 3 && !idle_params.contains(&name.as_str())) {
            if let Some(hint) = close_match(name, idle_params.iter().copied()) {
                self.problems.add(Problem::warning(*span, format!("the column `{name}` drives nothing")).hint(hint));
            }
        }
    }
}

/// Whether a column's name says that it does not count seconds, or another's that it does not count them alone.
fn is_doubtful_time<'n>(name: &str, mut others: impl Iterator<Item = &'n str>, timing: &Timing) -> bool {
    const OTHER_UNITS: [&str; 12] =
        ["ms", "msec", "millis", "us", "usec", "micros", "ns", "nsec", "frame", "index", "step", "tick"];
    const TIMES: [&str; 8] = ["time", "stamp", "sec", "secs", "seconds", "nanosec", "nsec", "nsecs"];
    let has_word = |name: &str, words: &[&str]| {
        name.to_lowercase().split(|letter: char| !letter.is_alphabetic()).any(|word| words.contains(&word))
    };
    let is_scaled = !matches!(timing, Timing::Column { scale: 1.0, .. });
    !is_scaled && (has_word(name, &OTHER_UNITS) || others.any(|other| has_word(other, &TIMES)))
}

fn convert(series: &mut Series, role: Role, angles: Option<Angles>) {
    if role != Role::Plain && angles == Some(Angles::Radians) {
        series.values.iter_mut().for_each(|angle| *angle = angle.to_degrees());
    }
    if role == Role::ContinuousAngle {
        series.unwrap_turns();
    }
}

/// q and −q are one rotation, but a straight line from one to near the other passes through nonsense.
fn keep_hemispheres(columns: &mut [Column]) {
    let index_of: HashMap<String, usize> = columns.iter().map(|column| column.name.to_lowercase()).zip(0..).collect();
    for prefix in index_of.keys().filter_map(|name| name.strip_suffix("qw")) {
        let indices = ["qx", "qy", "qz", "qw"].map(|part| index_of.get(&format!("{prefix}{part}")).copied());
        let [Some(x), Some(y), Some(z), Some(w)] = indices else { continue };
        let mut previous = glam::DVec4::ZERO;
        for row in 0..columns[w].values.len() {
            let mut quaternion = glam::DVec4::from([x, y, z, w].map(|index| columns[index].values[row]));
            if quaternion.dot(previous) < 0.0 {
                quaternion = -quaternion;
                [x, y, z, w].into_iter().for_each(|index| columns[index].values[row] *= -1.0);
            }
            previous = if quaternion.is_nan() { previous } else { quaternion };
        }
    }
}

/// The start and end of the longest pause, if it is a gap.
fn longest_gap(times: &[f64]) -> Option<[f64; 2]> {
    const SAMPLED: usize = 1001;
    let length = |pair: &[f64]| pair[1] - pair[0];
    let longest = times.windows(2).max_by(|a, b| length(a).total_cmp(&length(b)))?;
    let intervals = times.windows(2).map(length).filter(|&interval| interval > 0.0);
    let mut sample: Vec<f64> = intervals.step_by(times.len().div_ceil(SAMPLED)).collect();
    sample.sort_by(f64::total_cmp);
    let usual = sample.get(sample.len() / 2)?;
    (length(longest) > MIN_GAP_SECONDS.max(GAP_FACTOR * usual)).then(|| [longest[0], longest[1]])
}
