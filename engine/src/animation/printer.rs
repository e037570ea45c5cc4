//! Writes postfix code back as an expression, with only the brackets that it needs to parse to the same code.

use super::function::{Function, functions};
use super::parser::BINARY;
use super::{Code, Shortest};

/// How tightly text binds. Those below `UNARY` are the levels of [`BINARY`].
const UNARY: usize = BINARY.len();
const POWER: usize = UNARY + 1;
const ATOM: usize = UNARY + 2;

#[derive(Clone)]
pub(crate) struct Printed {
    pub text: String,
    level: usize,
}

impl Printed {
    pub fn name(name: &str) -> Self {
        Self { text: name.to_owned(), level: ATOM }
    }

    pub fn literal(value: f64) -> Self {
        if value == std::f64::consts::PI {
            return Self::name("pi");
        }
        Self { text: Shortest(value).to_string(), level: if value < 0.0 { UNARY } else { ATOM } }
    }

    /// `name` gives the text of whatever the code names: a param, an index, a track or a function.
    pub fn of(code: &[Code], mut name: impl FnMut(Code) -> Self) -> Self {
        let mut stack = Vec::<Self>::new();
        for &code in code {
            let printed = match code {
                Code::Literal(value) => Self::literal(value),
                Code::Time => Self::name("t"),
                Code::Duration => Self::name("duration"),
                Code::Call(function) => Self::call(function, stack.split_off(stack.len() - function.arity())),
                Code::Track(_) => match stack.pop() {
                    Some(time) if time.text != "t" => Self::name(&format!("{}({})", name(code).text, time.text)),
                    _ => name(code),
                },
                // A function's body is printed too, but only to be dropped.
                Code::Argument(_) => Self::name(""),
                Code::Return { arity, .. } => {
                    stack.pop();
                    Self::named_call(&name(code).text, stack.split_off(stack.len() - arity as usize))
                }
                _ => name(code),
            };
            stack.push(printed);
        }
        stack.swap_remove(0)
    }

    fn named_call(name: &str, operands: Vec<Self>) -> Self {
        let arguments: Vec<String> = operands.into_iter().map(|operand| operand.text).collect();
        Self::name(&format!("{name}({})", arguments.join(", ")))
    }

    fn call(function: Function, operands: Vec<Self>) -> Self {
        if let Some((name, _)) = functions().find(|(_, known)| *known == function) {
            return Self::named_call(name, operands);
        }
        let mut operands = operands.into_iter();
        let mut next = |level| operands.next().map(|operand| operand.at_least(level)).unwrap_or_default();
        let binary = BINARY
            .iter()
            .enumerate()
            .find_map(|(level, row)| Some((level, row.iter().find(|(_, known)| *known == function)?.0)));
        match (binary, function) {
            (Some((level, sign)), _) => Self { text: next(level) + &format!(" {sign} {}", next(level + 1)), level },
            (None, Function::Power) => Self { text: next(ATOM) + "^" + &next(UNARY), level: POWER },
            (None, Function::Not) => Self { text: format!("!{}", next(UNARY)), level: UNARY },
            (None, _) => Self { text: format!("-{}", next(UNARY)), level: UNARY },
        }
    }

    fn at_least(self, level: usize) -> String {
        if self.level >= level { self.text } else { format!("({})", self.text) }
    }
}
