//! The matrix stack.

use glam::{DAffine3, DVec3};

use super::Columns;

/// The error of popping a [`MatrixStack`]'s last matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot pop the last matrix of a stack")]
#[non_exhaustive]
pub struct EmptyStack;

/// A stack of matrices as OpenGL has: push, multiply, draw, pop.
///
/// ```
/// use kinetree::MatrixStack;
/// use kinetree::glam::{DAffine3, DVec3};
///
/// let mut stack = MatrixStack::new();
/// stack.push();
/// stack.multiply(&DAffine3::from_translation(DVec3::X));
/// stack.multiply(&DAffine3::from_scale(DVec3::splat(2.0)));
/// assert_eq!(stack.top().transform_point3(DVec3::Y), DVec3::new(1.0, 2.0, 0.0));
/// assert!(stack.pop().is_ok());
/// assert_eq!(stack.top(), DAffine3::IDENTITY);
/// assert!(stack.pop().is_err());
/// ```
#[derive(Clone, Debug)]
pub struct MatrixStack(Stack<DVec3>);

impl Default for MatrixStack {
    fn default() -> Self {
        Self(Stack::new(Columns::of(&DAffine3::IDENTITY)))
    }
}

impl MatrixStack {
    /// A stack that holds the identity.
    pub fn new() -> Self {
        Self::default()
    }

    /// The current matrix.
    pub fn top(&self) -> DAffine3 {
        self.0.top().into()
    }

    /// Saves the current matrix for the matching [`pop`](Self::pop).
    pub fn push(&mut self) {
        self.0.push(self.0.top());
    }

    /// Returns to the matrix saved by the matching [`push`](Self::push).
    ///
    /// # Errors
    /// If there is no such push. The stack is then unchanged.
    pub fn pop(&mut self) -> Result<(), EmptyStack> {
        self.0.pop()
    }

    /// Multiplies on the right, so that `matrix` acts in the current local frame.
    pub fn multiply(&mut self, matrix: &DAffine3) {
        self.0.replace(self.0.top().times(matrix));
    }

    /// Replaces the current matrix.
    pub fn load(&mut self, matrix: &DAffine3) {
        self.0.replace(Columns::of(matrix));
    }
}

/// The stack itself, which the traversal uses with its columns in vector registers. It is never empty.
#[derive(Clone, Debug)]
pub(crate) struct Stack<C>(Vec<Columns<C>>);

impl<C: Copy> Stack<C> {
    #[inline(always)]
    pub fn new(bottom: Columns<C>) -> Self {
        Self(vec![bottom])
    }

    #[inline(always)]
    pub fn top(&self) -> Columns<C> {
        self.0[self.0.len() - 1]
    }

    #[inline(always)]
    pub fn push(&mut self, matrix: Columns<C>) {
        self.0.push(matrix);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Result<(), EmptyStack> {
        if self.0.len() == 1 {
            return Err(EmptyStack);
        }
        self.0.pop();
        Ok(())
    }

    fn replace(&mut self, matrix: Columns<C>) {
        self.0.pop();
        self.0.push(matrix);
    }
}
