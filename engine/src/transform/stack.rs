//! The matrix stack.

use glam::DAffine3;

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
#[derive(Clone, Debug, Default)]
pub struct MatrixStack {
    top: DAffine3,
    saved: Vec<DAffine3>,
}

impl MatrixStack {
    /// A stack that holds the identity.
    pub fn new() -> Self {
        Self::default()
    }

    /// The current matrix: the product of all that has been multiplied in and not popped.
    pub fn top(&self) -> DAffine3 {
        self.top
    }

    /// Saves the current matrix for the matching [`pop`](Self::pop).
    pub fn push(&mut self) {
        self.saved.push(self.top);
    }

    /// Returns to the matrix saved by the matching [`push`](Self::push).
    ///
    /// # Errors
    /// If there is no such push. The stack is then unchanged.
    pub fn pop(&mut self) -> Result<(), EmptyStack> {
        self.top = self.saved.pop().ok_or(EmptyStack)?;
        Ok(())
    }

    /// Multiplies on the right, so that `matrix` acts in the current local frame.
    pub fn multiply(&mut self, matrix: &DAffine3) {
        self.top *= *matrix;
    }

    /// Replaces the current matrix.
    pub fn load(&mut self, matrix: &DAffine3) {
        self.top = *matrix;
    }
}
