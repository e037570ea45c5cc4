//! Parses one Python expression.

use super::Value;
use crate::limits::MAX_NESTING;

pub(super) enum Expression {
    Literal(Value),
    Name(String),
    List(Vec<Expression>),
    /// The element, the names of the loop, what it goes through, and a condition.
    Comprehension(Box<Expression>, Vec<String>, Box<Expression>, Option<Box<Expression>>),
    Attribute(Box<Expression>, String),
    Index(Box<[Expression; 2]>),
    /// The list, its start, its end and its step.
    Slice(Box<[Expression; 4]>),
    /// Each argument with its keyword, if it has one.
    Call(Box<Expression>, Vec<(Option<String>, Expression)>),
    Unary(&'static str, Box<Expression>),
    /// The first operand, and then operators of one level with theirs.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
    /// The condition, and the value if it holds and if not.
    Choice(Box<[Expression; 3]>),
}

pub(super) const COMPARISONS: [&str; 10] = ["==", "!=", "<=", ">=", "<", ">", "not in", "in", "is not", "is"];

/// Loosest first; within a level, a longer spelling comes before its own prefix.
const LEVELS: [&[&str]; 5] = [&["or"], &["and"], &COMPARISONS, &["+", "-"], &["*", "//", "/", "%"]];

type Parsed<T = Expression> = Result<T, String>;

pub(super) fn parse(text: &str) -> Parsed {
    let mut parser = Parser { rest: text, nesting: 0 };
    let expression = parser.group("")?;
    if parser.rest.trim().is_empty() { Ok(expression) } else { Err(parser.unexpected()) }
}

struct Parser<'a> {
    rest: &'a str,
    nesting: usize,
}

fn is_in_word(letter: char) -> bool {
    letter == '_' || letter.is_alphanumeric()
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        let eat_word = |rest: &'a str, word: &str| {
            rest.trim_start()
                .strip_prefix(word)
                .filter(|after| !(word.ends_with(is_in_word) && after.starts_with(is_in_word)))
        };
        token.split(' ').try_fold(self.rest, eat_word).inspect(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn unexpected(&self) -> String {
        match self.rest.split_whitespace().next() {
            Some(word) => format!("`{word}` is not expected here"),
            None => "the expression ends too soon".into(),
        }
    }

    fn is_at(&self, closer: &str) -> bool {
        if closer.is_empty() { self.rest.trim().is_empty() } else { self.rest.trim_start().starts_with(closer) }
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        self.nesting += 1;
        let parsed = if self.nesting > MAX_NESTING {
            Err("it is nested more than the limit of 100 deep".into())
        } else {
            parse(self)
        };
        self.nesting -= 1;
        parsed
    }

    fn name(&mut self) -> Parsed<String> {
        let rest = self.rest.trim_start();
        let (name, after) = rest.split_at(rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len()));
        if name.is_empty() {
            return Err(self.unexpected());
        }
        self.rest = after;
        Ok(name.to_owned())
    }

    /// What stands before `closer`: one expression, a comprehension, or several with commas, which are a list.
    fn group(&mut self, closer: &str) -> Parsed {
        if self.is_at(closer) && !closer.is_empty() {
            return Ok(Expression::List(Vec::new()));
        }
        let first = self.element()?;
        if matches!(first, Expression::Comprehension(..)) || (closer != "]" && !self.is_at(",")) {
            return Ok(first);
        }
        let mut items = vec![first];
        while self.eat(",") && !self.is_at(closer) {
            items.push(self.choice()?);
        }
        Ok(Expression::List(items))
    }

    fn element(&mut self) -> Parsed {
        let element = self.choice()?;
        if !self.eat("for") {
            return Ok(element);
        }
        let mut names = vec![self.name()?];
        while self.eat(",") {
            names.push(self.name()?);
        }
        self.expect("in")?;
        let source = self.chain(0)?;
        let condition = self.eat("if").then(|| self.chain(0)).transpose()?;
        Ok(Expression::Comprehension(element.into(), names, source.into(), condition.map(Box::new)))
    }

    fn choice(&mut self) -> Parsed {
        self.nested(|parser| {
            let value = parser.chain(0)?;
            if !parser.eat("if") {
                return Ok(value);
            }
            let condition = parser.chain(0)?;
            parser.expect("else")?;
            Ok(Expression::Choice([condition, value, parser.choice()?].into()))
        })
    }

    fn chain(&mut self, level: usize) -> Parsed {
        let Some(operators) = LEVELS.get(level) else { return self.unary() };
        if *operators == COMPARISONS && self.eat("not") {
            return self.nested(|parser| Ok(Expression::Unary("not", parser.chain(level)?.into())));
        }
        let first = self.chain(level + 1)?;
        let mut others = Vec::new();
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            others.push((*operator, self.chain(level + 1)?));
        }
        Ok(if others.is_empty() { first } else { Expression::Chain(first.into(), others) })
    }

    fn unary(&mut self) -> Parsed {
        if let Some(sign) = ["-", "+"].into_iter().find(|sign| self.eat(sign)) {
            return self.nested(|parser| Ok(Expression::Unary(sign, parser.unary()?.into())));
        }
        let atom = self.atom()?;
        let base = self.postfix(atom)?;
        Ok(if self.eat("**") { Expression::Chain(base.into(), vec![("**", self.nested(Self::unary)?)]) } else { base })
    }

    fn postfix(&mut self, before: Expression) -> Parsed {
        let whole = if self.eat(".") {
            Expression::Attribute(before.into(), self.name()?)
        } else if self.eat("(") {
            Expression::Call(before.into(), self.arguments()?)
        } else if self.eat("[") {
            let mut parts = Vec::new();
            while parts.is_empty() || (parts.len() < 3 && self.eat(":")) {
                parts.push(if self.is_at(":") || self.is_at("]") {
                    Expression::Literal(Value::None)
                } else {
                    self.choice()?
                });
            }
            self.expect("]")?;
            let is_slice = parts.len() > 1;
            let mut next = parts.into_iter();
            let [start, end, step] = [(); 3].map(|()| next.next().unwrap_or(Expression::Literal(Value::None)));
            if is_slice {
                Expression::Slice([before, start, end, step].into())
            } else {
                Expression::Index([before, start].into())
            }
        } else {
            return Ok(before);
        };
        self.nested(|parser| parser.postfix(whole))
    }

    fn arguments(&mut self) -> Parsed<Vec<(Option<String>, Expression)>> {
        let mut arguments = Vec::new();
        while !self.eat(")") {
            let start = self.rest;
            let keyword = self.name().ok().filter(|_| !self.is_at("==") && self.eat("="));
            self.rest = if keyword.is_some() { self.rest } else { start };
            arguments.push((keyword, self.element()?));
            if !self.is_at(")") {
                self.expect(",")?;
            }
        }
        Ok(arguments)
    }

    fn atom(&mut self) -> Parsed {
        self.rest = self.rest.trim_start();
        if let Some((_, closer)) = [("(", ")"), ("[", "]")].into_iter().find(|(opener, _)| self.eat(opener)) {
            let group = self.group(closer)?;
            return self.expect(closer).map(|()| group);
        }
        Ok(Expression::Literal(match self.rest.chars().next() {
            Some(quote @ ('\'' | '"')) => self.text(quote)?,
            Some('0'..='9' | '.') => self.number()?,
            _ => match self.name()? {
                name if name == "True" || name == "False" => (name == "True").into(),
                name if name == "None" => Value::None,
                name => return Ok(Expression::Name(name)),
            },
        }))
    }

    fn text(&mut self, quote: char) -> Parsed<Value> {
        let mut text = String::new();
        let mut letters = self.rest[1..].chars();
        loop {
            match letters.next().ok_or("a quote is never closed")? {
                '\\' => text.extend(letters.next().map(|escaped| {
                    [('n', '\n'), ('t', '\t')].iter().find(|known| known.0 == escaped).map_or(escaped, |known| known.1)
                })),
                letter if letter == quote => break,
                letter => text.push(letter),
            }
        }
        self.rest = letters.as_str();
        Ok(text.as_str().into())
    }

    fn number(&mut self) -> Parsed<Value> {
        let (real, length) = fast_float2::parse_partial::<f64, _>(self.rest).map_err(|_| self.unexpected())?;
        let (written, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(written.parse().map_or(Value::Real(real), Value::Integer))
    }
}
