//! What the keyboard is doing: moving about, typing into something, or answering a question.

use std::{path::PathBuf, sync::Arc};

use super::{Start, completion::Suggestion, input::Input, listing::Listing, sheet::Field};
use crate::{
    analysis::fit::Data,
    formats::{
        ReadError,
        recovery::Orphan,
        table::{Overrides, Table},
    },
    model::Model,
};

#[derive(Debug, Default)]
pub enum Mode {
    #[default]
    Normal,
    Cell(CellEdit),
    Notes(Input),
    Source(Source),
    Palette(Menu),
    Picker(Picker),
    Import(Box<Import>),
    /// Text to read and scroll, such as the help.
    Page {
        title: String,
        listing: Listing,
        top: usize,
        /// Columns scrolled away after the first.
        left: usize,
    },
}

#[derive(Debug)]
pub struct CellEdit {
    pub field: Field,
    pub input: Input,
    /// Why the text is not valid yet.
    pub problem: Option<String>,
    pub changed: bool,
}

#[derive(Debug)]
pub struct Source {
    pub input: Input,
    pub problem: Option<ReadError>,
    pub changed: bool,
    /// Whether the file itself could not be read, so that there is no model behind this text.
    pub mending: bool,
}

/// A line of input over a list of suggestions.
#[derive(Debug)]
pub struct Menu {
    pub input: Input,
    pub suggestions: Vec<Suggestion>,
    /// `None` until the user picks one, where the typed text can stand by itself.
    pub selected: Option<usize>,
    pub fills_page: bool,
}

#[derive(Debug)]
pub struct Picker {
    pub menu: Menu,
    pub folder: PathBuf,
    /// Whether it picks measurements rather than a model.
    pub for_data: bool,
}

#[derive(Debug)]
pub struct Import {
    pub file: PathBuf,
    pub table: Arc<Table>,
    pub overrides: Overrides,
    pub column: usize,
    pub preview: Listing,
    /// What the present choice of columns gives, once that is known.
    pub data: Option<Data>,
    pub model: Option<Model>,
}

/// A question on top of whatever mode there is. Esc always leaves things as they are.
#[derive(Debug)]
pub struct Question {
    pub title: &'static str,
    pub text: String,
    pub answers: Vec<(char, &'static str, Answer)>,
}

#[derive(Clone, Debug)]
pub enum Answer {
    Proceed(Next),
    SaveAnd(Next),
    /// Write to this path, whatever is there now.
    Overwrite(PathBuf, Next),
    SaveElsewhere(Next),
    Export(PathBuf),
    TakeTheirs,
    KeepMine,
    Recover(Orphan),
    Discard(Orphan),
    AbandonSource,
}

/// What was asked for when unsaved work got in the way.
#[derive(Clone, Debug, Default)]
pub enum Next {
    #[default]
    Stay,
    Quit,
    Open(Start),
    Adopt(Box<Model>),
}
