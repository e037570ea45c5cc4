//! The functions that a scene defines.
//!
//! A call is compiled in line: its arguments, the function's body, and a `Return`. Whatever reads an expression's code
//! thus sees the params and the time that its functions use.

use super::Code;

#[derive(Clone, Debug)]
pub(crate) struct UserFunction {
    /// Its place among the scene's functions.
    pub index: u32,
    pub arity: u32,
    /// Leaves the result above the arguments.
    pub body: Box<[Code]>,
}

impl UserFunction {
    /// `code` names the arguments as locals, of which the last argument is the innermost.
    pub fn new(index: u32, arity: u32, code: &[Code]) -> Self {
        let mut height = 0;
        let rebase = |&code: &Code| {
            let code = if let Code::Local(hops) = code { Code::Argument(height + hops) } else { code };
            height = height + 1 - code.operand_count() as u32;
            code
        };
        Self { index, arity, body: code.iter().map(rebase).collect() }
    }

    pub(super) fn call(&self) -> impl Iterator<Item = Code> {
        self.body.iter().copied().chain([Code::Return { function: self.index, arity: self.arity }])
    }
}
