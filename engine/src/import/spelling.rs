//! Warns of elements and attributes that a robot's file has misspelt or misplaced, and that would be passed over.

use crate::source::{Element, Problem, Problems, close_match};

/// The children and the attributes that an element may have, each as a list of words.
pub(super) struct Vocabulary {
    pub tag: &'static str,
    pub children: &'static str,
    pub attributes: &'static str,
}

/// Programs add words of their own, so a stranger is reported only if it is near a known word, or belongs elsewhere.
pub(super) fn check(element: &Element, format: &[Vocabulary], problems: &mut Problems) {
    let mut waiting = vec![element];
    while let Some(element) = waiting.pop() {
        let Some(own) = format.iter().find(|own| own.tag == element.tag) else { continue };
        let has = |words: &str, word: &str| words.split_whitespace().any(|known| known == word);
        for attribute in element.attributes.iter().filter(|attribute| !has(own.attributes, &attribute.name)) {
            let name = attribute.name.as_str();
            let abbreviation =
                || own.attributes.split_whitespace().find(|known| known.len() > 2 && name.starts_with(known));
            let hint = close_match(name, own.attributes.split_whitespace())
                .or_else(|| abbreviation().map(|known| format!("did you mean `{known}`?")));
            if let Some(hint) = hint.filter(|_| !name.contains([':', '_'])) {
                let message = format!("<{}> has no attribute `{name}`, so it is ignored", own.tag);
                problems.add(Problem::warning(attribute.span, message).hint(hint));
            }
        }
        for child in element.elements().rev() {
            if has(own.children, &child.tag) {
                waiting.push(child);
                continue;
            }
            let home = format.iter().find(|other| has(other.children, &child.tag));
            let hint = home.map(|home| format!("it belongs in a <{}>", home.tag));
            if let Some(hint) = hint.or_else(|| close_match(&child.tag, own.children.split_whitespace())) {
                let message = format!("a <{}> has no <{}>, so it is ignored", own.tag, child.tag);
                problems.add(Problem::warning(child.span, message).hint(hint));
            }
        }
    }
}
