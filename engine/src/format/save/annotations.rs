//! Writes labels and trails.

use super::attachments::call;
use super::{Writer, quoted};
use crate::animation::{Number, Scope, Shortest, Tuple};
use crate::scene::{Annotations, Label, Piece};

impl Writer<'_> {
    /// As the fields of a node.
    pub(super) fn annotations(
        &mut self,
        annotations: &Annotations,
        scope: Scope,
    ) -> [(&'static str, Option<String>); 3] {
        let trail = annotations.trail.as_ref().map(|trail| {
            let seconds = self.expressions.at_top(&trail.seconds, scope).to_string();
            let color = trail.color.as_ref().map(|color| self.color(color, scope));
            let width = trail.pen.width.map(|width| Shortest(width).to_string());
            call("Trail", [("seconds", Some(seconds)), ("color", color), ("width", width)])
        });
        let label = annotations.label.as_ref().map(|label| self.label(label, scope));
        [("label", label), ("trail", trail), ("skeleton", annotations.skeleton.then(|| "true".into()))]
    }

    fn label(&mut self, label: &Label, scope: Scope) -> String {
        let color = label.color.as_ref().map(|color| self.color(color, scope));
        let mut at_top = |number: &Number| self.expressions.at_top(number, scope);
        let piece = |piece: &Piece| match piece {
            Piece::Words(words) => words.replace('{', "{{").replace('}', "}}"),
            Piece::Value(number, digits) => format!("{{{}{digits}}}", at_top(number).to_string().trim_matches('"')),
        };
        let text = quoted(&label.text.iter().map(piece).collect::<String>());
        let size = label.size.as_ref().map(|size| at_top(size).to_string());
        let offset = label.offset.as_ref().map(|offset| offset.numbers().iter().map(at_top).collect::<Vec<_>>());
        let offset = offset.map(|offset| Tuple(&offset).to_string());
        let fields =
            [("size", size), ("color", color), ("offset", offset), ("on_top", label.on_top.then(|| "true".into()))];
        if fields.iter().all(|(_, value)| value.is_none()) {
            return text;
        }
        call("Label", [("text", Some(text))].into_iter().chain(fields))
    }
}
