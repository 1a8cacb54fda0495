//! The editor.
//!
//! Input becomes a command (`commands.rs`), a command changes the [`app::App`] (`actions`), and drawing only reads
//! it (`render`). Anything slow runs on a `worker.rs` thread and comes back as an event.

mod actions;
mod app;
mod commands;
mod completion;
mod history;
mod input;
mod jobs;
mod key;
mod layout;
mod listing;
mod mode;
mod render;
mod sheet;
mod terminal;
mod theme;
mod worker;

#[cfg(any(test, feature = "harness"))]
pub mod driver;

#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub use terminal::run;

use crate::{formats::samples::Sample, model::Literal};

/// What to open.
#[derive(Clone, Debug)]
pub enum Start {
    /// Let the user choose.
    Menu,
    /// An empty model.
    New,
    /// It need not exist yet.
    File(PathBuf),
    /// One of the built-in models.
    Sample(Sample),
    /// From standard input.
    Bytes(Vec<u8>),
}

#[derive(Clone, Debug)]
pub struct Launch {
    pub start: Start,
    pub scenario: Option<String>,
    pub settings: Vec<(String, Literal)>,
    pub mouse: bool,
    pub ascii: bool,
}
