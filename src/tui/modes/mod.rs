//! What the keyboard is doing: moving about, typing into something, or answering a question.

mod import;
pub mod menu;
mod page;
mod picker;
mod question;
mod source;

pub use import::{Import, Preview, Setting};
pub use menu::{Menu, Suggestion};
pub use page::TextPage;
pub use picker::{Picker, Wanted};
pub use question::{Next, Question, Reply};
pub use source::Source;

use super::{document::OpenDocument, input::Input, sheet::InputCell};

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
    Page(TextPage),
}

#[derive(Debug)]
pub struct CellEdit {
    pub cell: InputCell,
    pub input: Input,
    /// Why the text is not valid yet.
    pub problem: Option<String>,
    pub changed: bool,
}

impl Mode {
    pub fn is_normal(&self) -> bool {
        matches!(self, Self::Normal)
    }

    /// Whether the document, or what is being typed into it, differs from what was saved.
    pub fn has_unsaved_work(&self, document: &OpenDocument) -> bool {
        let is_typing = match self {
            Self::Source(source) => source.changed,
            Self::Notes(input) => input.text() != *document.model().notes,
            _ => document.draft().is_some(),
        };
        is_typing || document.is_modified()
    }
}
