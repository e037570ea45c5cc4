//! Arithmetic, comparisons and subscripts.

use std::cmp::Ordering;

use super::{Computed, Value};
use crate::limits::MAX_XACRO_STEPS;
use crate::source::did_you_mean;

pub(super) fn binary(operator: &str, left: &Value, right: &Value) -> Computed {
    let mismatch = || format!("`{operator}` cannot take {} and {}", left.kind(), right.kind());
    let order = || left.order(right).ok_or_else(mismatch);
    Ok(match (operator, left, right) {
        ("==" | "is", ..) => (left.identity() == right.identity()).into(),
        ("!=" | "is not", ..) => (left.identity() != right.identity()).into(),
        ("<", ..) => (order()? == Ordering::Less).into(),
        (">", ..) => (order()? == Ordering::Greater).into(),
        ("<=", ..) => (order()? != Ordering::Greater).into(),
        (">=", ..) => (order()? != Ordering::Less).into(),
        ("in" | "not in", Value::Text(part), Value::Text(whole)) => {
            (whole.contains(&**part) == (operator == "in")).into()
        }
        ("in" | "not in", ..) => {
            let wanted = left.identity();
            (right.items().ok_or_else(mismatch)?.iter().any(|item| item.identity() == wanted) == (operator == "in"))
                .into()
        }
        ("+", Value::Text(a), Value::Text(b)) => [&**a, b].concat().as_str().into(),
        ("+", Value::List(a), Value::List(b)) => Value::list([&a.borrow()[..], &b.borrow()].concat()),
        ("*", Value::Text(_) | Value::List(_), _) => repeated(left, right.as_integer().ok_or_else(mismatch)?)?,
        ("*", _, Value::Text(_) | Value::List(_)) => repeated(right, left.as_integer().ok_or_else(mismatch)?)?,
        ("%", Value::Text(pattern), _) => formatted(pattern, right)?,
        _ => {
            let (a, b) = left.as_real().zip(right.as_real()).ok_or_else(mismatch)?;
            let real = arithmetic(operator, a, b)?;
            let is_integer = left.as_integer().and(right.as_integer()).is_some()
                && operator != "/"
                && (operator != "**" || b >= 0.0);
            if is_integer && real.abs() < 9e15 { Value::Integer(real as i64) } else { Value::Real(real) }
        }
    })
}

fn arithmetic(operator: &str, a: f64, b: f64) -> Result<f64, String> {
    Ok(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "**" => libm::pow(a, b),
        _ if b == 0.0 => return Err("this divides by zero".into()),
        "/" => a / b,
        "//" => (a / b).floor(),
        _ => a - b * (a / b).floor(),
    })
}

fn repeated(value: &Value, times: i64) -> Computed {
    let length = value.length().unwrap_or(0);
    let times = if length == 0 { 0 } else { times.max(0) as usize };
    if length.saturating_mul(times) > MAX_XACRO_STEPS {
        return Err("the result would be over the limit of 5 million items".into());
    }
    Ok(match value {
        Value::Text(text) => text.repeat(times).as_str().into(),
        _ => Value::list(value.items().unwrap_or_default().into_iter().cycle().take(length * times)),
    })
}

/// `pattern % values`, with `s`, `d`, `f` and `g`, and a width and a precision.
fn formatted(pattern: &str, values: &Value) -> Computed {
    let mut values =
        if let Value::List(items) = values { items.borrow().clone() } else { vec![values.clone()] }.into_iter();
    let mut text = String::new();
    let mut rest = pattern;
    while let Some((before, after)) = rest.split_once('%') {
        let end = after.find(|letter| "%sdifg".contains(letter)).ok_or("a `%` is not followed by s, d, f or g")?;
        let (width, precision) = after[..end].split_once('.').unwrap_or((&after[..end], "6"));
        let [size, precision] = [width, precision].map(|number| number.parse::<u8>().map_or(0, usize::from));
        let mut next = || values.next().ok_or("there are fewer values than `%`s");
        let real = |value: Value| value.as_real().ok_or("this `%` needs a number");
        let field = match &after[end..=end] {
            "%" => "%".to_owned(),
            "d" | "i" => (real(next()?)? as i64).to_string(),
            "f" => format!("{:.precision$}", real(next()?)?),
            _ => next()?.spelled().unwrap_or_default(),
        };
        text += before;
        text += &if width.starts_with('0') { format!("{field:0>size$}") } else { format!("{field:>size$}") };
        rest = &after[end + 1..];
    }
    Ok((text + rest).as_str().into())
}

/// A place from the start, or from the end if it is negative.
pub(super) fn place_in(key: &Value, length: usize) -> Result<usize, String> {
    let place = key.as_integer().ok_or_else(|| format!("an index must be a whole number, not {}", key.kind()))?;
    let from_start = usize::try_from(if place < 0 { place + length as i64 } else { place });
    from_start.ok().filter(|place| *place < length).ok_or_else(|| format!("there is no item {place} among {length}"))
}

pub(super) fn index(owner: &Value, key: &Value) -> Computed {
    match owner {
        Value::Map(map) => map.borrow().get(key).ok_or_else(|| {
            let keys = owner.items().unwrap_or_default();
            let near = did_you_mean(key.as_text().unwrap_or_default(), keys.iter().filter_map(Value::as_text));
            format!(
                "the dictionary has no key {}{}",
                key.identity(),
                near.map(|near| format!("; {near}")).unwrap_or_default()
            )
        }),
        Value::List(items) => Ok(items.borrow()[place_in(key, items.borrow().len())?].clone()),
        Value::Text(text) => {
            Ok(text.chars().skip(place_in(key, text.chars().count())?).take(1).collect::<String>().as_str().into())
        }
        _ => Err(format!("{} has no items", owner.kind())),
    }
}

pub(super) fn slice(owner: &Value, bounds: [Value; 3]) -> Computed {
    let mut items = owner.items().ok_or_else(|| format!("{} has no items", owner.kind()))?;
    let [start, end, step] = bounds.map(|bound| bound.as_integer());
    let step = Some(step.unwrap_or(1)).filter(|step| *step != 0).ok_or("a slice cannot have a step of 0")?;
    let length = items.len() as i64;
    // A slice that goes backward is one that goes forward in the reversed list.
    let place = |bound: i64| {
        let from_start = if bound < 0 { bound + length } else { bound };
        (if step < 0 { (length - 1).saturating_sub(from_start) } else { from_start }).clamp(0, length) as usize
    };
    if step < 0 {
        items.reverse();
    }
    let taken = items
        .into_iter()
        .take(end.map_or(usize::MAX, place))
        .skip(start.map_or(0, place))
        .step_by(step.unsigned_abs() as usize);
    Ok(match owner {
        Value::Text(_) => taken.filter_map(|letter| letter.spelled()).collect::<String>().as_str().into(),
        _ => Value::list(taken),
    })
}
