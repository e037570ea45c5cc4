//! Reads a scene's `functions`.

use super::super::marks::Role;
use super::definitions::cycle_problem;
use super::{Entry, Read, Reader};
use crate::animation::{Code, UserFunction, is_reserved};
use crate::dependency_order::dependency_order;
use crate::source::Problem;

/// What a key such as `"lift(x, y)"` says.
struct Signature<'v> {
    name: &'v str,
    arguments: Vec<&'v str>,
}

impl<'v> Signature<'v> {
    fn read(entry: &Entry<'v>) -> Read<Self> {
        let refuse = |message: String| Problem::error(entry.key.span(), message);
        let malformed = || refuse("expected a name and its arguments".into()).hint("write `\"twice(x)\": \"2 * x\"`");
        let (name, list) =
            entry.name.trim().strip_suffix(')').and_then(|call| call.split_once('(')).ok_or_else(malformed)?;
        let name = name.trim();
        let arguments: Vec<&str> = list.split_terminator(',').map(str::trim).collect();
        for (index, word) in arguments.iter().chain([&name]).enumerate() {
            let is_letter = |letter: char| letter == '_' || letter.is_alphanumeric() || !letter.is_ascii();
            if !word.starts_with(|first: char| !first.is_ascii_digit()) || !word.chars().all(is_letter) {
                return Err(malformed());
            }
            if is_reserved(word) {
                return Err(
                    refuse(format!("`{word}` is a built-in name, and cannot be defined again")).hint("choose another")
                );
            }
            if index < arguments.len() && arguments[..index].contains(word) {
                return Err(refuse(format!("two arguments are named `{word}`")));
            }
        }
        Ok(Self { name, arguments })
    }

    /// Stands in until the body has been read, and for one that has a mistake.
    fn placeholder(&self, index: usize) -> UserFunction {
        UserFunction::new(index as u32, self.arguments.len() as u32, &[Code::Literal(1.0)])
    }
}

impl Reader<'_> {
    /// The names of the params and tracks must be known already.
    pub(super) fn functions(&mut self, written: &[Entry]) {
        let mut entries = Vec::new();
        let mut signatures = Vec::new();
        for entry in written {
            let Some(signature) = self.keep(Signature::read(entry)) else { continue };
            for argument in &signature.arguments {
                let start = argument.as_ptr().addr() - entry.name.as_ptr().addr();
                let span = entry.key.between_quotes().1.part(start..start + argument.len());
                self.mark(span, || Role::Local { name: (*argument).to_owned(), scope: entry.value.span() });
            }
            let name = signature.name;
            if self.symbols.globals.contains_key(name) || self.symbols.functions.contains_key(name) {
                self.report(Problem::error(entry.key.span(), format!("`{name}` is defined twice")));
                continue;
            }
            self.symbols.functions.insert(name.to_owned(), signature.placeholder(entries.len()));
            entries.push(*entry);
            signatures.push(signature);
        }

        // A first reading finds which functions each one calls. The second has their bodies at hand.
        let callee = |code: Code| if let Code::Return { function, .. } = code { Some(function as usize) } else { None };
        let mut callees = Vec::new();
        for (entry, signature) in entries.iter().zip(&signatures) {
            let body = self.function_body(entry, signature).unwrap_or_default();
            callees.push(body.into_iter().filter_map(callee).collect::<Vec<_>>());
        }
        let order = dependency_order(entries.len(), |index| callees[index].clone())
            .map_err(|cycle| cycle_problem("functions", &cycle, &entries).hint("a function cannot call itself"));
        for index in self.keep(order).unwrap_or_default() {
            let signature = &signatures[index];
            let body = self.function_body(&entries[index], signature);
            if let Some(body) = self.keep(body) {
                let function = UserFunction::new(index as u32, signature.arguments.len() as u32, &body);
                self.symbols.functions.insert(signature.name.to_owned(), function);
            }
        }
    }

    fn function_body(&mut self, entry: &Entry, signature: &Signature) -> Read<Vec<Code>> {
        self.symbols.locals = signature.arguments.iter().map(|&argument| argument.to_owned()).collect();
        let number = self.number(entry.value);
        self.symbols.locals.clear();
        number.map(|number| number.literal().map_or_else(|| number.code().to_vec(), |value| vec![Code::Literal(value)]))
    }
}
