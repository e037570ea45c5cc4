//! The functions and constants that xacro offers. Each is the same with or without `math.`, `python.` or `xacro.`.

use std::f64::consts::{E, PI, TAU};

use super::operators::binary;
use super::{Computed, Evaluation, Expanded, Value};
use crate::limits::MAX_XACRO_STEPS;
use crate::source::Problem;

const MODULES: &str = "math python xacro";
const OF_VALUES: &str = "abs all any bool ceil dict dotify enumerate float floor int isnan len list max min range reversed round set \
                         sorted str sum tokenize trunc tuple zip atan2 copysign fmod hypot pow log";
const OF_THE_FILE: &str = "abs_filename arg error fatal filter load_yaml map message print_location warning";

type OfReal = fn(f64) -> f64;

const OF_A_REAL: [(&str, OfReal); 16] = [
    ("sin", libm::sin),
    ("cos", libm::cos),
    ("tan", libm::tan),
    ("asin", libm::asin),
    ("acos", libm::acos),
    ("atan", libm::atan),
    ("sinh", libm::sinh),
    ("cosh", libm::cosh),
    ("tanh", libm::tanh),
    ("sqrt", f64::sqrt),
    ("exp", libm::exp),
    ("log10", libm::log10),
    ("log2", libm::log2),
    ("fabs", f64::abs),
    ("radians", f64::to_radians),
    ("degrees", f64::to_degrees),
];

pub(super) fn named(name: &str) -> Option<Value> {
    let constant = [("pi", PI), ("e", E), ("tau", TAU), ("inf", f64::INFINITY), ("nan", f64::NAN)]
        .into_iter()
        .find(|known| known.0 == name);
    let mut functions = [MODULES, OF_VALUES, OF_THE_FILE]
        .into_iter()
        .flat_map(str::split_whitespace)
        .chain(OF_A_REAL.map(|known| known.0));
    constant
        .map(|(_, value)| Value::Real(value))
        .or_else(|| functions.any(|known| known == name).then(|| Value::BuiltIn(name.into())))
}

impl Evaluation<'_, '_> {
    pub(super) fn apply(
        &mut self,
        function: &Value,
        arguments: &[Value],
        keyed: Vec<(Value, Value)>,
    ) -> Expanded<Value> {
        let Value::BuiltIn(name) = function else {
            return Err(self.error(format!("{} cannot be called", function.kind())));
        };
        let span = self.span;
        let said = || arguments.iter().filter_map(Value::spelled).collect::<Vec<_>>().join(" ");
        match (&**name, arguments) {
            ("load_yaml", [Value::Text(file)]) => self.expander.load_yaml(file, span),
            ("arg", [Value::Text(name)]) => self.expander.arg(name, span),
            ("abs_filename", [Value::Text(file)]) => {
                let path = std::path::absolute(self.expander.path(file, span)?).unwrap_or_default();
                Ok((*path.to_string_lossy()).into())
            }
            ("fatal", _) => Err(self.error(said())),
            ("message" | "print_location", _) => Ok("".into()),
            ("warning" | "error", _) => {
                self.expander.loading.problems.add(Problem::warning(span, said()));
                Ok("".into())
            }
            (name @ ("map" | "filter"), [function, source]) => {
                let mut made = Vec::new();
                for item in source.items().unwrap_or_default() {
                    let value = if function.is_true() {
                        self.apply(function, std::slice::from_ref(&item), Vec::new())?
                    } else {
                        item.clone()
                    };
                    made.extend(if name == "map" { Some(value) } else { value.is_true().then_some(item) });
                }
                Ok(Value::list(made))
            }
            (name, _) => self.computed(pure(name, arguments, keyed).unwrap_or_else(|| {
                let kinds: Vec<&str> = arguments.iter().map(Value::kind).collect();
                Err(format!("`{name}` has no result for ({}) here", kinds.join(", ")))
            })),
        }
    }
}

/// `None` if the function does not take such arguments.
fn pure(name: &str, arguments: &[Value], keyed: Vec<(Value, Value)>) -> Option<Computed> {
    let items = || arguments.first()?.items();
    let ordered = |mut items: Vec<Value>| {
        items.windows(2).all(|pair| pair[0].order(&pair[1]).is_some()).then_some(())?;
        items.sort_by(|a, b| a.order(b).unwrap_or(std::cmp::Ordering::Equal));
        Some(items)
    };
    let candidates = || ordered(if arguments.len() == 1 { items()? } else { arguments.to_vec() });
    Some(Ok(match (name, arguments) {
        ("dict" | "dotify", [] | [Value::Map(_)]) => Value::map(arguments.iter().flat_map(Value::entries).chain(keyed)),
        ("dict", [pairs]) => {
            let pair = |pair: Value| <[Value; 2]>::try_from(pair.items()?).ok().map(Into::into);
            Value::map(pairs.items()?.into_iter().map(pair).collect::<Option<Vec<_>>>()?.into_iter().chain(keyed))
        }
        _ if !keyed.is_empty() => return None,
        ("list" | "tuple", []) => Value::list([]),
        ("list" | "tuple", [_]) => Value::list(items()?),
        ("set", [_]) => Value::list(Value::map(items()?.into_iter().map(|item| (item, Value::None))).items()?),
        ("str", [value]) => value.spelled()?.as_str().into(),
        ("bool", [value]) => value.is_true().into(),
        ("float", [Value::Text(text)]) => Value::Real(text.trim().parse().ok()?),
        ("int", [Value::Text(text)]) => Value::Integer(text.trim().parse().ok()?),
        ("len", [value]) => Value::Integer(value.length()? as i64),
        ("all", [_]) => items()?.iter().all(Value::is_true).into(),
        ("any", [_]) => items()?.iter().any(Value::is_true).into(),
        ("sum", [_]) => return Some(items()?.iter().try_fold(Value::Integer(0), |sum, item| binary("+", &sum, item))),
        ("min", _) => candidates()?.first()?.clone(),
        ("max", _) => candidates()?.last()?.clone(),
        ("sorted", [_]) => Value::list(ordered(items()?)?),
        ("reversed", [_]) => Value::list(items()?.into_iter().rev()),
        ("enumerate", [_]) => {
            Value::list((0..).zip(items()?).map(|(index, item)| Value::list([Value::Integer(index), item])))
        }
        ("zip", [_, second]) => {
            Value::list(items()?.into_iter().zip(second.items()?).map(|(a, b)| Value::list([a, b])))
        }
        ("tokenize", [Value::Text(text), rest @ ..]) => {
            let separators = rest.first().map_or(Some(",; "), Value::as_text)?;
            Value::list(
                text.split(|letter| separators.contains(letter)).filter(|word| !word.is_empty()).map(Value::from),
            )
        }
        ("range", _) => range(&arguments.iter().map(Value::as_integer).collect::<Option<Vec<_>>>()?)?,
        ("abs", [Value::Integer(integer)]) => Value::Integer(integer.saturating_abs()),
        _ => of_reals(name, &arguments.iter().map(Value::as_real).collect::<Option<Vec<_>>>()?)?,
    }))
}

fn range(bounds: &[i64]) -> Option<Value> {
    let [start, end, step] = match *bounds {
        [end] => [0, end, 1],
        [start, end] => [start, end, 1],
        [start, end, step] if step != 0 => [start, end, step],
        _ => return None,
    };
    let all = std::iter::successors(Some(start), |value| value.checked_add(step));
    // One too many is enough to be refused.
    Some(Value::list(
        all.take_while(|&value| if step > 0 { value < end } else { value > end })
            .take(MAX_XACRO_STEPS + 1)
            .map(Value::Integer),
    ))
}

fn of_reals(name: &str, reals: &[f64]) -> Option<Value> {
    let integer = |real: f64| real.is_finite().then_some(Value::Integer(real as i64));
    let real = match (name, reals) {
        ("int" | "trunc", [a]) => return integer(*a),
        ("floor", [a]) => return integer(a.floor()),
        ("ceil", [a]) => return integer(a.ceil()),
        ("round", [a]) => return integer(a.round_ties_even()),
        ("isnan", [a]) => return Some(a.is_nan().into()),
        ("float", [a]) => return Some(Value::Real(*a)),
        ("round", [a, places]) => format!("{a:.0$}", places.clamp(0.0, 17.0) as usize).parse().ok()?,
        ("abs", [a]) => a.abs(),
        ("log", [a]) => libm::log(*a),
        ("log", [a, base]) => libm::log(*a) / libm::log(*base),
        ("atan2", [y, x]) => libm::atan2(*y, *x),
        ("hypot", [a, b]) => libm::hypot(*a, *b),
        ("pow", [a, b]) => libm::pow(*a, *b),
        ("fmod", [a, b]) => a % b,
        ("copysign", [a, b]) => a.copysign(*b),
        (_, [a]) => OF_A_REAL.iter().find(|known| known.0 == name)?.1(*a),
        _ => return None,
    };
    (!real.is_nan()).then_some(Value::Real(real))
}
