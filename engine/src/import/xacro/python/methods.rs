//! The methods of text, lists and dictionaries.

use super::operators::place_in;
use super::{Computed, Value};
use crate::limits::MAX_XACRO_STEPS;

pub(super) fn call(owner: &Value, name: &str, arguments: &[Value], keyed: Vec<(Value, Value)>) -> Computed {
    let unknown = || format!("{} has no method `{name}` that takes these arguments here", owner.kind());
    Ok(match (owner, name, arguments) {
        (Value::Text(text), ..) => of_text(text, name, arguments).ok_or_else(unknown)?,
        (Value::List(items), "append", [item]) => {
            items.borrow_mut().push(item.clone());
            Value::None
        }
        (Value::List(items), "extend", [others]) => {
            let others = others.items().ok_or_else(unknown)?;
            items.borrow_mut().extend(others);
            Value::None
        }
        (Value::List(items), "pop", [] | [_]) => {
            let place = place_in(arguments.first().unwrap_or(&Value::Integer(-1)), items.borrow().len())?;
            items.borrow_mut().remove(place)
        }
        (Value::List(items), "index", [wanted]) => {
            let place = items.borrow().iter().position(|item| item.identity() == wanted.identity());
            Value::Integer(place.ok_or("the list has no such item")? as i64)
        }
        (Value::List(items), "copy", []) => Value::list(items.borrow().clone()),
        (Value::Map(map), "get", [key] | [key, _]) => {
            map.borrow().get(key).or(arguments.get(1).cloned()).unwrap_or_default()
        }
        (Value::Map(_), "keys", []) => Value::list(owner.items().unwrap_or_default()),
        (Value::Map(_), "values", []) => Value::list(owner.entries().into_iter().map(|(_, value)| value)),
        (Value::Map(_), "items", []) => {
            Value::list(owner.entries().into_iter().map(|(key, value)| Value::list([key, value])))
        }
        (Value::Map(_), "copy", []) => Value::map(owner.entries()),
        (Value::Map(map), "update", _) => {
            let entries = arguments.iter().flat_map(Value::entries).chain(keyed).collect::<Vec<_>>();
            // A key is spelled out to be stored, and may hold this very dictionary.
            let Value::Map(updated) = Value::map(owner.entries().into_iter().chain(entries)) else {
                return Err(unknown());
            };
            map.swap(&updated);
            Value::None
        }
        _ => return Err(unknown()),
    })
}

fn of_text(text: &str, name: &str, arguments: &[Value]) -> Option<Value> {
    let texts: Vec<&str> = arguments.iter().map_while(Value::as_text).collect();
    let is_stripped = |letter: char| texts.first().map_or(letter.is_whitespace(), |letters| letters.contains(letter));
    let is_small = |count: usize, each: &str| count.saturating_mul(each.len()) <= MAX_XACRO_STEPS;
    Some(match (name, &texts[..], &arguments[texts.len()..]) {
        ("split", [], []) => Value::list(text.split_whitespace().map(Value::from)),
        ("split", [separator], []) => Value::list(text.split(separator).map(Value::from)),
        ("split", [separator], [most]) => {
            Value::list(text.splitn(usize::try_from(most.as_integer()?).ok()? + 1, separator).map(Value::from))
        }
        ("join", ..) => {
            let items = arguments.first()?.items().filter(|items| is_small(items.len(), text))?;
            let parts = items.iter().map(Value::as_text).collect::<Option<Vec<_>>>()?;
            is_small(parts.iter().map(|part| part.len()).sum(), " ").then(|| parts.join(text))?.as_str().into()
        }
        ("replace", [old, new], []) if is_small(text.matches(old).count(), new) => {
            text.replace(old, new).as_str().into()
        }
        ("strip", [] | [_], []) => text.trim_matches(is_stripped).into(),
        ("lstrip", [] | [_], []) => text.trim_start_matches(is_stripped).into(),
        ("rstrip", [] | [_], []) => text.trim_end_matches(is_stripped).into(),
        ("lower", [], []) => text.to_lowercase().as_str().into(),
        ("upper", [], []) => text.to_uppercase().as_str().into(),
        ("startswith", [start], []) => text.starts_with(start).into(),
        ("endswith", [end], []) => text.ends_with(end).into(),
        ("isdigit", [], []) => (!text.is_empty() && text.chars().all(|letter| letter.is_ascii_digit())).into(),
        ("count", [part], []) => Value::Integer(text.matches(part).count() as i64),
        ("find", [part], []) => Value::Integer(text.find(part).map_or(-1, |at| text[..at].chars().count() as i64)),
        _ => return None,
    })
}
