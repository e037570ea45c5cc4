//! Changes as little of an op or an expression as makes it another.

use std::path::Path;

use super::super::rewrite::Rewrite;
use super::super::{Tree, Value, ValueKind};
use crate::animation::Op;
use crate::source::Sources;

pub(super) fn change_op(rewrite: &mut Rewrite, written: Value, old: &Op, new: &Op) -> Option<()> {
    let [was, now] = [old, new].map(Op::to_string);
    if let Some((before, after)) =
        now.split_once(&was).filter(|_| new.inner().is_some_and(|inner| inner == [old.clone()]))
    {
        rewrite.insert(written.span().start as usize, before.to_owned());
        rewrite.insert(written.span().end as usize, after.to_owned());
        return Some(());
    }
    let [was, now] = [was, now].map(|text| {
        let (file, source) = Sources::default().add(Path::new(""), text);
        Tree::parse(file, source).ok()
    });
    change_value(rewrite, written, was?.root(), now?.root());
    Some(())
}

/// Changes as little of `written`, which prints as `was`, as makes it print as `now`.
fn change_value(rewrite: &mut Rewrite, written: Value, was: Value, now: Value) {
    if was.written() == now.written() {
        return;
    }
    let count = now.items().count();
    match (written.kind(), was.kind(), now.kind()) {
        (ValueKind::Text(_), _, ValueKind::Text(_)) => change_words(rewrite, written, now.between_quotes().0),
        (ValueKind::Struct, ValueKind::Struct, ValueKind::Struct) if was.name() == now.name() => {
            let removed = was.pairs().filter(|(key, _)| now.field(key.name()).is_none());
            let mut changes: Vec<_> = removed.map(|(key, _)| (key.name(), None)).collect();
            for (key, value) in now.pairs() {
                match written.field(key.name()).zip(was.field(key.name())) {
                    Some((written, was)) => change_value(rewrite, written, was, value),
                    None => changes.push((key.name(), Some(value.written().to_owned()))),
                }
            }
            rewrite.change_fields(written, changes);
        }
        (
            ValueKind::Tuple | ValueKind::List,
            ValueKind::Tuple | ValueKind::List,
            ValueKind::Tuple | ValueKind::List,
        ) if written.items().count() == count && was.items().count() == count => {
            if was.name() != now.name() {
                rewrite.replace(written.name_span().range(), now.name().to_owned());
            }
            for ((written, was), now) in written.items().zip(was.items()).zip(now.items()) {
                change_value(rewrite, written, was, now);
            }
        }
        _ => rewrite.replace(written.span().range(), now.written().to_owned()),
    }
}

/// Makes a string hold `new`, and leaves the whole words and numbers at each end that are the same.
pub(super) fn change_words(rewrite: &mut Rewrite, string: Value, new: &str) {
    let (old, span) = string.between_quotes();
    let is_in_word = |letter: char| letter.is_alphanumeric() || "._".contains(letter);
    let splits_a_word = |text: &str, at: usize| text[..at].ends_with(is_in_word) && text[at..].starts_with(is_in_word);
    let is_cut = |old_at: usize, new_at: usize| {
        [(old, old_at), (new, new_at)].iter().all(|&(text, at)| text.is_char_boundary(at) && !splits_a_word(text, at))
    };
    let same_start = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    let start = (0..=same_start).rfind(|&at| is_cut(at, at)).unwrap_or(0);
    let same_end = old[start..].bytes().rev().zip(new[start..].bytes().rev()).take_while(|(a, b)| a == b).count();
    let end = (0..=same_end).rfind(|&back| is_cut(old.len() - back, new.len() - back)).unwrap_or(0);
    rewrite.replace(span.part(start..old.len() - end).range(), new[start..new.len() - end].to_owned());
}
