//! Whatever depends on time: expressions, tracks, keys, and the ops made of them.

mod batch;
mod bindings;
mod channel;
mod dataflow;
mod function;
mod link_op;
mod literal;
mod number;
mod op;
mod op_api;
mod op_text;
mod parser;
mod printer;
mod radians;
mod schedule;
mod series;
mod track;
mod user_function;

pub(crate) use batch::{Angles, BatchEntry, Batches};
pub(crate) use bindings::{
    Bindings, Clock, Context, Definition, Dependence, Mark, NameTrail, Revision, Scope, Unset, Variable,
};
#[cfg(any(feature = "gltf", feature = "bvh"))]
pub(crate) use channel::Interpolation;
pub(crate) use channel::{Channel, Property};
pub(crate) use dataflow::Dataflow;
pub(crate) use function::{hash_to_unit, is_reserved};
pub(crate) use link_op::{Aim, LinkOp};
pub use number::Number;
pub(crate) use number::{Code, Shortest, widened};
pub use op::Op;
#[cfg(feature = "gltf")]
pub(crate) use op::slerp;
pub(crate) use op::{Form, product};
pub use op_api::OpKind;
pub(crate) use op_text::{List, Tuple};
pub(crate) use parser::{Names, NoNames, built_in_names, is_name_letter, parse_expression};
pub(crate) use printer::Printed;
pub(crate) use radians::{Factors, is_round_in_radians};
pub(crate) use schedule::{Schedule, has_come};
pub(crate) use series::Series;
pub(crate) use track::{Ease, Keys, Wrap};
pub(crate) use user_function::UserFunction;
