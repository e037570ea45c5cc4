//! Parses an expression into postfix code, resolving its names on the way.

use std::ops::Range;

use super::function::{Function, VALUES, functions};
use super::number::{Digits, Mention};
use super::{Code, Number, UserFunction, is_reserved};
use crate::limits::{MAX_FUNCTION_STEPS, MAX_NESTING};
use crate::source::{Problem, Span, did_you_mean};

/// What an expression may name besides `t`, `pi` and the functions.
pub(crate) trait Names {
    fn find(&self, name: &str) -> Option<Code>;
    fn function(&self, name: &str) -> Option<&UserFunction>;
    fn all(&self) -> Vec<&str>;
}

pub(crate) struct NoNames;

impl Names for NoNames {
    fn find(&self, _: &str) -> Option<Code> {
        None
    }

    fn function(&self, _: &str) -> Option<&UserFunction> {
        None
    }

    fn all(&self) -> Vec<&str> {
        Vec::new()
    }
}

/// Loosest first; within a level, a longer spelling comes before its own prefix.
pub(super) const BINARY: [&[(&str, Function)]; 5] = [
    &[("||", Function::Or)],
    &[("&&", Function::And)],
    &[
        ("<=", Function::AtMost),
        (">=", Function::AtLeast),
        ("==", Function::Equal),
        ("!=", Function::Unequal),
        ("<", Function::Less),
        (">", Function::Greater),
    ],
    &[("+", Function::Add), ("-", Function::Subtract)],
    &[("*", Function::Multiply), ("/", Function::Divide), ("%", Function::Modulo)],
];

/// Combining accents and the vowel signs of other scripts belong to a name too.
pub(crate) fn is_name_letter(letter: char) -> bool {
    letter == '_' || letter.is_alphanumeric() || matches!(letter, '\u{300}'..='\u{1fff}' | '\u{3099}' | '\u{309a}')
}

/// Each with whether it is a function.
pub(crate) fn built_in_names() -> impl Iterator<Item = (&'static str, bool)> {
    VALUES.into_iter().map(|name| (name, false)).chain(functions().map(|(name, _)| (name, true)))
}

/// Parses `text`, which stands at `span`.
pub(crate) fn parse_expression(text: &str, span: Span, names: &dyn Names) -> Result<Number, Problem> {
    let mut parser = Parser {
        text,
        span,
        names,
        at: 0,
        nesting: 0,
        code: Vec::new(),
        mentions: Vec::new(),
        digits: Vec::new(),
        function_steps: 0,
    };
    parser.binary(0)?;
    if !parser.rest().is_empty() {
        return Err(parser.unexpected("an operator"));
    }
    Ok(Number::parsed(text.to_owned(), span, parser.code, parser.mentions, parser.digits))
}

struct Parser<'a> {
    text: &'a str,
    span: Span,
    names: &'a dyn Names,
    at: usize,
    nesting: usize,
    code: Vec<Code>,
    mentions: Vec<Mention>,
    digits: Vec<Digits>,
    /// How much of the code is the bodies of functions.
    function_steps: usize,
}

type Parsed = Result<(), Problem>;

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) {
        let rest = &self.text[self.at..];
        self.at += rest.find(|c| !belongs(c)).unwrap_or(rest.len());
    }

    fn problem(&self, range: Range<usize>, message: String) -> Problem {
        Problem::error(self.span.part(range), message)
    }

    fn unexpected(&mut self, wanted: &str) -> Problem {
        let Some(found) = self.rest().chars().next() else {
            return self.problem(self.at..self.at, format!("the expression ends where {wanted} should follow"));
        };
        let hint = match found {
            ',' => Some("a decimal is written with a point, as in `1.5`"),
            '=' => Some("equality is written `==`"),
            '*' => Some("a power is written `^`"),
            '×' | '·' => Some("multiplication is written `*`"),
            '−' | '–' | '—' => Some("write a plain `-`"),
            '°' => Some("angles are degrees already: leave the sign out"),
            _ if found == '(' || found.is_alphanumeric() => Some("multiplication needs a `*`, as in `2 * t`"),
            _ => None,
        };
        self.problem(self.at..self.at + found.len_utf8(), format!("expected {wanted}, found `{found}`"))
            .maybe_hint(hint.map(Into::into))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.nesting == MAX_NESTING {
            let message = format!("the expression is nested more than the limit of {MAX_NESTING} deep");
            return Err(self.problem(self.at - 1..self.at, message));
        }
        self.nesting += 1;
        parse(self)?;
        self.nesting -= 1;
        Ok(())
    }

    fn binary(&mut self, level: usize) -> Parsed {
        let Some(operators) = BINARY.get(level) else { return self.unary() };
        self.binary(level + 1)?;
        while let Some(&(_, function)) = operators.iter().find(|(token, _)| self.eat(token)) {
            self.binary(level + 1)?;
            self.code.push(Code::Call(function));
        }
        Ok(())
    }

    fn unary(&mut self) -> Parsed {
        if self.eat("+") {
            return self.nested(Self::unary);
        }
        let function = if self.eat("-") {
            Function::Negate
        } else if self.eat("!") {
            Function::Not
        } else {
            self.atom()?;
            if !self.eat("^") {
                return Ok(());
            }
            Function::Power
        };
        self.nested(Self::unary)?;
        self.code.push(Code::Call(function));
        Ok(())
    }

    fn atom(&mut self) -> Parsed {
        match self.rest().chars().next() {
            Some('0'..='9' | '.') => self.literal(),
            Some(first) if first == '_' || first.is_alphabetic() => self.name(),
            _ if self.eat("(") => {
                self.nested(|parser| parser.binary(0))?;
                if self.eat(")") { Ok(()) } else { Err(self.unexpected("an operator or `)`")) }
            }
            _ => Err(self.unexpected("a number or a name")),
        }
    }

    fn literal(&mut self) -> Parsed {
        let start = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.' || c == '_');
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
            self.text.as_bytes()[self.at..]
        {
            self.at += 2;
            self.take_while(|c| c.is_ascii_digit());
        }
        let written = &self.text[start..self.at];
        let value = written.replace('_', "").parse();
        let value = value.map_err(|_| self.problem(start..self.at, format!("`{written}` is not a number")))?;
        self.digits.push((start..self.at, self.code.len()));
        self.code.push(Code::Literal(value));
        Ok(())
    }

    fn name(&mut self) -> Parsed {
        let start = self.at;
        self.take_while(is_name_letter);
        let name = &self.text[start..self.at];
        let range = start..self.at;
        let names = self.names;
        let found = names.find(name);
        let is_called = self.rest().starts_with('(');
        if let Some(function) = names.function(name).filter(|_| is_called || found.is_none()) {
            return self.call(name, range, function);
        }
        let is_users = matches!(found, Some(Code::Track(_))) || (found.is_some() && !is_called);
        let built_in = functions().find(|(known, _)| *known == name && (is_reserved(name) || !is_users));
        let code = match (name, built_in, found) {
            ("t", ..) => Code::Time,
            ("pi", ..) => Code::Literal(std::f64::consts::PI),
            (_, Some((_, function)), _) => {
                self.arguments(name, range, function.arity())?;
                Code::Call(function)
            }
            (_, _, Some(track @ Code::Track(_))) if is_called => {
                self.arguments(name, range, 1)?;
                track
            }
            (_, _, Some(_)) if is_called => {
                let hint = match self.rest()[1..].trim_start().starts_with('t') {
                    true => {
                        format!("to read it at another time, make it a function, as in `\"{name}(s)\": \"90 * s\"`")
                    }
                    false => format!("for a product, write `{name} * (..)`"),
                };
                return Err(self.problem(range, format!("`{name}` is a value, and takes no argument")).hint(hint));
            }
            (_, _, Some(code)) => {
                self.code.extend(matches!(code, Code::Track(_)).then_some(Code::Time));
                self.mentions.push((range, code));
                code
            }
            (_, _, None) => return Err(self.unknown(name, range, is_called)),
        };
        self.code.push(code);
        Ok(())
    }

    fn unknown(&self, name: &str, range: Range<usize>, is_called: bool) -> Problem {
        let built_in = if is_called { functions().map(|(name, _)| name).collect() } else { VALUES.to_vec() };
        let hint = match name {
            "i" => Some("`i` exists only under a `repeat`, and reaches a prototype only through `with`".into()),
            _ => did_you_mean(name, self.names.all().into_iter().chain(built_in)),
        };
        let what = if is_called { "function or track" } else { "name" };
        self.problem(range, format!("unknown {what} `{name}`")).maybe_hint(hint)
    }

    fn call(&mut self, name: &str, range: Range<usize>, function: &UserFunction) -> Parsed {
        self.arguments(name, range.clone(), function.arity as usize)?;
        self.function_steps += function.body.len();
        if self.function_steps > MAX_FUNCTION_STEPS {
            let message = "the functions that this expression calls take more than the limit of 10,000 steps";
            return Err(self.problem(range, message.into()));
        }
        self.code.extend(function.call());
        Ok(())
    }

    fn arguments(&mut self, name: &str, range: Range<usize>, wanted: usize) -> Parsed {
        let mut found = 0;
        if self.eat("(") && !self.eat(")") {
            while found == 0 || self.eat(",") {
                self.nested(|parser| parser.binary(0))?;
                found += 1;
            }
            if !self.eat(")") {
                return Err(self.unexpected("`,` or `)`"));
            }
        }
        if found == wanted {
            return Ok(());
        }
        let plural = if wanted == 1 { "" } else { "s" };
        Err(self.problem(range, format!("`{name}` takes {wanted} argument{plural} in brackets, not {found}")))
    }
}
