//! What the editor is asked to start with.

use std::path::PathBuf;

use crate::{
    formats::{samples::Sample, shapes::Shape},
    model::Literal,
};

/// What to open.
#[derive(Clone, Debug)]
pub enum Start {
    /// Let the user choose.
    Menu,
    /// An empty model.
    New,
    /// A new model, with placeholders.
    Shape(Shape),
    /// It need not exist yet.
    File(PathBuf),
    /// One of the built-in models.
    Sample(Sample),
    /// From standard input.
    Bytes(Vec<u8>),
}

/// What the command line says.
#[derive(Clone, Debug)]
pub struct Launch {
    pub start: Start,
    pub scenario: Option<String>,
    pub settings: Vec<(String, Literal)>,
    pub mouse: bool,
    pub ascii: bool,
}
