//! XML elements that know where they were written.

use std::sync::Arc;

use super::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Element {
    /// With its prefix, unless that is the root's.
    pub tag: String,
    pub attributes: Vec<Attribute>,
    /// All its own character data.
    #[cfg_attr(not(feature = "meshes"), allow(dead_code))]
    pub text: String,
    pub children: Vec<Arc<Element>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub name: String,
    pub value: String,
    /// Of what stands between the quotes, which in xacro may be an expression for the value.
    pub span: Span,
}

impl Element {
    pub fn elements(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.children.iter().map(|child| &**child)
    }

    pub fn all(&self, tag: &str) -> impl DoubleEndedIterator<Item = &Self> {
        self.elements().filter(move |element| element.tag == tag)
    }

    pub fn child(&self, tag: &str) -> Option<&Self> {
        self.elements().find(|element| element.tag == tag)
    }

    pub fn find(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.find(name).map(|attribute| attribute.value.as_str())
    }
}
