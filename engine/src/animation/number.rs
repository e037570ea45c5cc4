//! A number as the format has it: a literal or an expression.

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use smallvec::SmallVec;

use super::function::Function;
use super::{Bindings, Context, Dependence, NoNames, Scope, Variable, parse_expression};
use crate::source::{Error, Problem, Span};
use crate::stamp::Stamp;

/// One step of an expression in postfix order, so that a long one needs no recursion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Code {
    Literal(f64),
    Time,
    Duration,
    /// A param of the file.
    Global(u32),
    /// A prototype's param or a repeat index, this many bindings out from the innermost.
    Local(u32),
    /// A joint of the model whose scope this is.
    Joint(u32),
    /// What a `Local` or a `Joint` stood for in one scope.
    Variable(Variable),
    /// Replaces a time with the track's value then.
    Track(u32),
    Call(Function),
    /// Copies the value that lies this far below the top of the stack.
    Argument(u32),
    /// Ends a call of a scene's own function, and leaves its result in place of its arguments.
    Return {
        function: u32,
        arity: u32,
    },
}

impl Code {
    /// How many values it takes from the stack, before it puts one back.
    pub fn operand_count(self) -> usize {
        match self {
            Self::Call(function) => function.arity(),
            Self::Track(_) => 1,
            Self::Return { arity, .. } => arity as usize + 1,
            _ => 0,
        }
    }
}

/// Where an expression's text names a value or reads a track at `t`, and what it found there.
pub(super) type Mention = (Range<usize>, Code);

/// Where an expression's text has digits, and the place of their value in its code.
pub(super) type Digits = (Range<usize>, usize);

#[derive(Debug)]
struct Expression {
    text: String,
    span: Span,
    code: Box<[Code]>,
    mentions: Box<[Mention]>,
    digits: Box<[Digits]>,
    /// The scene whose names it uses, once it has been [detached](Number::detached) from its node.
    owner: Option<Stamp>,
}

/// A constant, or an expression of the time `t`.
///
/// Integers and floats convert into one, and an expression parses from its text.
///
/// ```
/// use kinetree::{Number, Op};
///
/// let still = Op::rotate_y(45.0);
/// let spinning = Op::rotate_y("90 * t".parse::<Number>()?);
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Number(Repr);

#[derive(Clone, Debug)]
enum Repr {
    Literal(f64),
    Expression(Arc<Expression>),
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self(Repr::Literal(value))
    }
}

/// The f64 of the same decimal digits, so that 0.1 does not become 0.10000000149.
impl From<f32> for Number {
    fn from(value: f32) -> Self {
        widened(value).into()
    }
}

pub(crate) fn widened(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Number {
            fn from(value: $integer) -> Self {
                (value as f64).into()
            }
        }
    )*};
}

from_integers!(i32, i64, u32, u64, usize);

/// Two are equal if they are the same constant, or the same steps on the same names. Spacing does not count.
impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        (self.as_f64(), self.owner()) == (other.as_f64(), other.owner())
            && (self.as_f64().is_some() || self.code() == other.code())
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(parse_expression(text, Span::NOWHERE, &NoNames)?)
    }
}

impl Number {
    /// Its value, if it is a plain number rather than an expression.
    pub fn as_f64(&self) -> Option<f64> {
        if let [Code::Literal(value)] = self.code() { Some(*value) } else { self.literal() }
    }

    /// A number with the same value as this has in `context`, which needs no scope and can be given to any node.
    pub(crate) fn detached(&self, context: &Context) -> Self {
        let Repr::Expression(expression) = &self.0 else { return self.clone() };
        let uses = |is_it: fn(&Code) -> bool| expression.code.iter().any(is_it);
        let has_variables = self.variables(context).next().is_some()
            || uses(|code| matches!(code, Code::Track(_) | Code::Return { .. }));
        if self.is_local() && !has_variables && !uses(|code| matches!(code, Code::Time | Code::Duration)) {
            return self.raw(context).into();
        }
        let bind = |&code: &Code| match code {
            Code::Local(_) | Code::Joint(_) => {
                context.variable(code).map_or(Code::Literal(context.read(code)), Code::Variable)
            }
            _ => code,
        };
        Self(Repr::Expression(Arc::new(Expression {
            text: expression.text.clone(),
            span: Span::NOWHERE,
            code: expression.code.iter().map(bind).collect(),
            mentions: expression.mentions.iter().map(|(range, code)| (range.clone(), bind(code))).collect(),
            digits: expression.digits.clone(),
            owner: (has_variables || self.is_local() || self.owner().is_some()).then_some(context.bindings.stamp),
        })))
    }

    /// The only scene in which it has a meaning, if it has been detached from one.
    pub(crate) fn owner(&self) -> Option<Stamp> {
        if let Repr::Expression(expression) = &self.0 { expression.owner } else { None }
    }

    pub(crate) fn expression(text: String, span: Span, code: Vec<Code>) -> Self {
        Self::parsed(text, span, code, Vec::new(), Vec::new())
    }

    pub(super) fn parsed(
        text: String,
        span: Span,
        code: Vec<Code>,
        mentions: Vec<Mention>,
        digits: Vec<Digits>,
    ) -> Self {
        Self(Repr::Expression(Arc::new(Expression {
            text,
            span,
            code: code.into(),
            mentions: mentions.into(),
            digits: digits.into(),
            owner: None,
        })))
    }

    /// An expression's text as it was typed, and where that has digits.
    pub(crate) fn typed(&self) -> (&str, &[Digits]) {
        if let Repr::Expression(expression) = &self.0 { (&expression.text, &expression.digits) } else { ("", &[]) }
    }

    /// A copy that reads `time` wherever this reads `t`.
    pub(crate) fn at_time(&self, time: &Self) -> Self {
        if !self.code().contains(&Code::Time) {
            return self.clone();
        }
        let time = time.clone().or_at(Span::NOWHERE);
        let code = self
            .code()
            .iter()
            .flat_map(|code| if *code == Code::Time { time.code() } else { std::slice::from_ref(code) });
        Self::expression(self.typed().0.to_owned(), self.span(), code.copied().collect())
    }

    /// The expression `t`.
    #[cfg(any(feature = "gltf", feature = "bvh"))]
    pub(crate) fn time() -> Self {
        Self::expression("t".into(), Span::NOWHERE, vec![Code::Time])
    }

    pub(crate) fn is_time(&self) -> bool {
        self.code() == [Code::Time]
    }

    /// This number, with `span` as its place if it is a literal and so has none.
    pub(crate) fn or_at(self, span: Span) -> Self {
        self.literal()
            .map_or(self, |value| Self::expression(Shortest(value).to_string(), span, vec![Code::Literal(value)]))
    }

    pub(crate) fn literal(&self) -> Option<f64> {
        if let Repr::Literal(value) = self.0 { Some(value) } else { None }
    }

    pub(crate) fn code(&self) -> &[Code] {
        if let Repr::Expression(expression) = &self.0 { &expression.code } else { &[] }
    }

    pub(crate) fn span(&self) -> Span {
        if let Repr::Expression(expression) = &self.0 { expression.span } else { Span::NOWHERE }
    }

    /// Whether the value can differ between two uses of one prototype or two copies of one node.
    pub(crate) fn is_local(&self) -> bool {
        self.code().iter().any(|code| matches!(code, Code::Local(_) | Code::Joint(_)))
    }

    pub(crate) fn dependence(&self, context: &Context) -> Dependence {
        self.code().iter().fold(Dependence::NONE, |all, &code| all | context.dependence(code))
    }

    /// Whether it depends on time.
    pub(crate) fn varies(&self, context: &Context) -> bool {
        self.dependence(context).time
    }

    /// The variables that it names.
    pub(crate) fn variables<'a, 'b>(&'a self, context: &Context<'b>) -> impl Iterator<Item = Variable> + use<'a, 'b> {
        let context = *context;
        self.code().iter().filter_map(move |&code| context.variable(code))
    }

    /// The value, finite or not.
    #[inline]
    pub(crate) fn raw(&self, context: &Context) -> f64 {
        match &self.0 {
            Repr::Literal(value) => *value,
            Repr::Expression(expression) => run(&expression.code, context),
        }
    }

    /// The value, or a problem that points at the expression where it stopped being finite.
    #[inline]
    pub(crate) fn value(&self, context: &Context) -> Result<f64, Problem> {
        let value = self.raw(context);
        if value.is_finite() { Ok(value) } else { Err(self.blame(*context)) }
    }

    #[cold]
    fn blame<'a>(&'a self, mut context: Context<'a>) -> Problem {
        let mut culprit = self;
        while let Some(source) = culprit.code().iter().find_map(|&code| context.source_if_not_finite(code)) {
            (culprit, context) = source;
        }
        let value = if culprit.raw(&context).is_nan() { "NaN" } else { "infinite" };
        let operands = culprit.named_values(&context).map(|values| format!(", with {values}")).unwrap_or_default();
        Problem::error(culprit.span(), format!("{culprit} is not a finite number (it is {value}{operands})"))
            .hint("look for a division by zero, or `sqrt`, `ln`, `asin` or `acos` out of range")
    }

    /// The values of the first few names in its text, as in `a = 1, b = 0`.
    fn named_values(&self, context: &Context) -> Option<String> {
        const SHOWN: usize = 12;
        let Repr::Expression(expression) = &self.0 else { return None };
        let mut seen = HashSet::new();
        let mentions = expression.mentions.iter().map(|(range, code)| (&expression.text[range.clone()], *code));
        let describe = |(name, code): (&str, Code)| {
            let value =
                if let Code::Track(track) = code { context.track(track, context.time) } else { context.read(code) };
            format!("{name} = {}", Shortest::to_digits(value, 7))
        };
        let values: Vec<String> = mentions.filter(|(name, _)| seen.insert(*name)).take(SHOWN).map(describe).collect();
        (!values.is_empty()).then(|| values.join(", "))
    }

    /// The value at load, for what cannot change with time.
    pub(crate) fn fixed(&self, context: &Context, what: &str) -> Result<f64, Problem> {
        if self.varies(context) {
            return Err(Problem::error(self.span(), format!("{self} depends on `t`, but {what} is fixed at load"))
                .hint("to animate, use ops such as `Scale`, or `visible`"));
        }
        self.value(context)
    }

    /// How much it grows when every joint that it names goes from 0 to 1.
    pub(crate) fn slope(&self) -> f64 {
        let bindings = Bindings::default();
        let at = |value: f64| {
            let code =
                self.code().iter().map(|&code| if let Code::Joint(_) = code { Code::Literal(value) } else { code });
            run(&code.collect::<Vec<_>>(), &bindings.at_load(Scope::default()))
        };
        if self.literal().is_some() { 0.0 } else { at(1.0) - at(0.0) }
    }

    /// `factor * self + offset`, where `self` is one name.
    #[cfg(any(feature = "urdf", feature = "mjcf"))]
    pub(crate) fn linear(&self, factor: f64, offset: f64) -> Self {
        let mut text = self.to_string().trim_matches('"').to_owned();
        let mut code = self.code().to_vec();
        if factor != 1.0 {
            text = format!("{} * {text}", Shortest(factor));
            code.extend([Code::Literal(factor), Code::Call(Function::Multiply)]);
        }
        if offset != 0.0 {
            text = format!("{text} {} {}", if offset < 0.0 { '-' } else { '+' }, Shortest(offset.abs()));
            code.extend([Code::Literal(offset), Code::Call(Function::Add)]);
        }
        Self::expression(text, self.span(), code)
    }

    pub(crate) fn negated(&self) -> Self {
        if let ([inner @ .., Code::Call(Function::Negate)], Some(text)) =
            (self.code(), self.typed().0.trim().strip_prefix('-'))
        {
            return Self::expression(text.to_owned(), self.span(), inner.to_vec());
        }
        self.wrapped(|value| 0.0 - value, "-", "", &[Code::Call(Function::Negate)])
    }

    pub(crate) fn reciprocal(&self) -> Self {
        self.wrapped(f64::recip, "1 / ", "", &[Code::Literal(-1.0), Code::Call(Function::Power)])
    }

    /// Takes this number as radians, and gives degrees.
    pub(crate) fn to_degrees(&self) -> Self {
        let code = [Code::Literal(1f64.to_degrees()), Code::Call(Function::Multiply)];
        self.wrapped(f64::to_degrees, "", " * 180 / pi", &code)
    }

    fn wrapped(&self, on_literal: fn(f64) -> f64, before: &str, after: &str, then: &[Code]) -> Self {
        match &self.0 {
            Repr::Literal(value) => on_literal(*value).into(),
            Repr::Expression(inner) => {
                let is_one_word = inner.text.chars().all(|c| c == '_' || c.is_alphanumeric());
                let (open, close) = if is_one_word { ("", "") } else { ("(", ")") };
                let text = format!("{before}{open}{}{close}{after}", inner.text);
                Self::expression(text, inner.span, [&inner.code, then].concat())
            }
        }
    }
}

fn run(code: &[Code], context: &Context) -> f64 {
    let mut stack = SmallVec::<[f64; 16]>::new();
    for &code in code {
        let (taken, value) = match code {
            Code::Call(function) => (function.arity(), function.apply(&stack[stack.len() - function.arity()..])),
            Code::Track(track) => (1, context.track(track, stack[stack.len() - 1])),
            Code::Argument(depth) => (0, stack[stack.len() - 1 - depth as usize]),
            Code::Return { arity, .. } => (arity as usize + 1, stack[stack.len() - 1]),
            _ => (0, context.read(code)),
        };
        stack.truncate(stack.len() - taken);
        stack.push(value);
    }
    stack[0]
}

/// As a scene file would have it: an expression is in quotes.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Literal(value) => Shortest(*value).fmt(f),
            Repr::Expression(expression) => {
                write!(f, "\"{}\"", expression.text.split_whitespace().collect::<Vec<_>>().join(" "))
            }
        }
    }
}

/// Displays the fewest digits that read back as the same number.
#[derive(Clone, Copy)]
pub(crate) struct Shortest(pub f64);

impl Shortest {
    /// Rounded to so many significant digits, for a message.
    pub fn to_digits(value: f64, digits: usize) -> Self {
        Self(format!("{value:.0$e}", digits - 1).parse().unwrap_or(value))
    }
}

impl fmt::Display for Shortest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.0 + 0.0;
        if value == 0.0 || (1e-5..1e9).contains(&value.abs()) { write!(f, "{value}") } else { write!(f, "{value:e}") }
    }
}
