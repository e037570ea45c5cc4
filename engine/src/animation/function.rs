//! The operators and functions of the expression language.

use crate::transform::{sin_cos, tan};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Or,
    And,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    Negate,
    Not,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan2,
    Sqrt,
    Abs,
    Floor,
    Exp,
    Ln,
    Min,
    Max,
    Clamp,
    Lerp,
    Smoothstep,
    If,
    Rand,
    Round,
    Sign,
    Atan,
    Hypot,
    Deg,
    Rad,
}

use Function::*;

/// No scene can define these names, so adding one here would break every scene that does.
const RESERVED: [(&str, Function); 18] = [
    ("sin", Sin),
    ("cos", Cos),
    ("tan", Tan),
    ("asin", Asin),
    ("acos", Acos),
    ("atan2", Atan2),
    ("sqrt", Sqrt),
    ("abs", Abs),
    ("floor", Floor),
    ("exp", Exp),
    ("ln", Ln),
    ("min", Min),
    ("max", Max),
    ("clamp", Clamp),
    ("lerp", Lerp),
    ("smoothstep", Smoothstep),
    ("if", If),
    ("rand", Rand),
];

/// These give way to a scene's own definitions.
const UNRESERVED: [(&str, Function); 6] =
    [("round", Round), ("sign", Sign), ("atan", Atan), ("hypot", Hypot), ("deg", Deg), ("rad", Rad)];

pub(super) fn functions() -> impl Iterator<Item = (&'static str, Function)> {
    RESERVED.into_iter().chain(UNRESERVED)
}

pub(super) const VALUES: [&str; 3] = ["t", "duration", "pi"];

pub(crate) fn is_reserved(name: &str) -> bool {
    VALUES.contains(&name) || RESERVED.iter().any(|(function, _)| *function == name)
}

impl Function {
    pub fn arity(self) -> usize {
        match self {
            Negate | Not | Sin | Cos | Tan | Asin | Acos | Sqrt | Abs | Floor | Exp | Ln | Rand => 1,
            Round | Sign | Atan | Deg | Rad => 1,
            Clamp | Lerp | Smoothstep | If => 3,
            _ => 2,
        }
    }

    /// A NaN always reaches the result, where it is reported, unless it lies in a branch not taken.
    pub fn apply(self, arguments: &[f64]) -> f64 {
        let argument = |index: usize| arguments.get(index).copied().unwrap_or(0.0);
        let a = argument(0);
        let b = argument(1);
        let c = argument(2);
        match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide => a / b,
            Negate => -a,
            _ if a.is_nan() => a,
            If if a != 0.0 => b,
            If => c,
            Or if a != 0.0 => 1.0,
            And if a == 0.0 => 0.0,
            _ if b.is_nan() || c.is_nan() => f64::NAN,
            Or | And => f64::from(b != 0.0),
            Less => f64::from(a < b),
            AtMost => f64::from(a <= b),
            Greater => f64::from(a > b),
            AtLeast => f64::from(a >= b),
            Equal => f64::from(a == b),
            Unequal => f64::from(a != b),
            Not => f64::from(a == 0.0),
            Modulo => modulo(a, b),
            Power => libm::pow(a, b),
            Sin => sin_cos(a).0,
            Cos => sin_cos(a).1,
            Tan => tan(a),
            Asin => libm::asin(a).to_degrees(),
            Acos => libm::acos(a).to_degrees(),
            Atan2 => libm::atan2(a, b).to_degrees(),
            Sqrt => a.sqrt(),
            Abs => a.abs(),
            Floor => a.floor(),
            Exp => libm::exp(a),
            Ln => libm::log(a),
            Min => least(a, b),
            Max => greatest(a, b),
            Clamp => least(greatest(a, b), c),
            Lerp => a * (1.0 - c) + b * c,
            Smoothstep if a == b => f64::from(c >= a),
            Smoothstep => smoothstep(((c - a) / (b - a)).clamp(0.0, 1.0)),
            Rand => hash_to_unit(a),
            Round => libm::round(a),
            Sign => f64::from(a > 0.0) - f64::from(a < 0.0),
            Atan => libm::atan(a).to_degrees(),
            Hypot => libm::hypot(a, b),
            Deg => a.to_degrees(),
            Rad => a.to_radians(),
        }
    }
}

// `f64::min` leaves the sign of a zero to the processor.
fn least(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

fn greatest(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

pub(super) fn smoothstep(s: f64) -> f64 {
    s * s * (3.0 - 2.0 * s)
}

/// The remainder with the sign of `divisor`.
pub(super) fn modulo(value: f64, divisor: f64) -> f64 {
    let remainder = libm::fmod(value, divisor);
    if remainder != 0.0 && (remainder < 0.0) != (divisor < 0.0) { remainder + divisor } else { remainder + 0.0 }
}

/// SplitMix64 seeded with the bits of `key`. Scenes depend on these values, so they never change.
pub(crate) fn hash_to_unit(key: f64) -> f64 {
    let mut bits = (key + 0.0).to_bits().wrapping_add(0x9e37_79b9_7f4a_7c15);
    for (shift, multiplier) in [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)] {
        bits = (bits ^ (bits >> shift)).wrapping_mul(multiplier);
    }
    (bits >> 11) as f64 / (1u64 << 53) as f64
}
