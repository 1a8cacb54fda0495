//! The model as text that is being edited.

use crate::{formats::ReadError, tui::input::Input};

/// Longer text is read only on leaving or saving, since reading it would slow each key.
const LIVE_LINES: usize = 4_000;
const LIVE_BYTES: usize = 120_000;

/// The model file's text, open for editing.
#[derive(Debug)]
pub struct Source {
    pub input: Input,
    pub problem: Option<ReadError>,
    pub changed: bool,
    /// Whether the file itself could not be read, so that there is no model behind this text.
    pub mending: bool,
}

impl Source {
    pub fn new(text: &str) -> Self {
        Self {
            input: Input::lines(text),
            problem: None,
            changed: false,
            mending: false,
        }
    }

    /// For text that is not a valid model. The cursor is at the fault.
    pub fn to_mend(text: &str, problem: ReadError) -> Self {
        let mut source = Self {
            problem: Some(problem),
            mending: true,
            ..Self::new(text)
        };
        source.go_to_fault();
        source
    }

    pub fn go_to_fault(&mut self) {
        if let Some(at) = self.problem.as_ref().and_then(|problem| problem.position) {
            self.input.jump_to(at.line, at.column);
        }
    }

    /// The text, if it is short enough to be read after every key.
    pub fn live_text(&self) -> Option<String> {
        if self.input.line_count() > LIVE_LINES {
            return None;
        }
        Some(self.input.text()).filter(|text| text.len() <= LIVE_BYTES)
    }
}
