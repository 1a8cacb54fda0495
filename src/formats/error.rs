//! A fault in a user's file, and where it is.

use std::fmt;

/// Counted from 1; the column is in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ReadError {
    pub position: Option<Position>,
    pub message: String,
    /// A remedy that follows the message, and is of use only on the command line.
    pub flags: Option<String>,
    /// The text just before and from the position, on its line.
    pub context: (String, String),
}

impl ReadError {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            position: None,
            message: message.into(),
            flags: None,
            context: Default::default(),
        }
    }

    pub fn on_line(line: usize, message: impl Into<String>) -> Self {
        Self {
            position: Some(Position { line, column: 1 }),
            ..Self::new(message)
        }
    }

    pub fn needing_flags(message: impl Into<String>, flags: impl Into<String>) -> Self {
        Self {
            flags: Some(flags.into()),
            ..Self::new(message)
        }
    }

    /// The same error for a reader who cannot give flags.
    pub fn without_flags(self) -> Self {
        Self {
            flags: None,
            ..self
        }
    }

    /// `offset` is in bytes.
    pub fn at(text: &str, offset: usize, message: impl Into<String>) -> Self {
        let offset = (0..=offset.min(text.len()))
            .rev()
            .find(|&at| text.is_char_boundary(at))
            .unwrap_or(0);
        let (before, after) = text.split_at(offset);
        let start = before.rsplit('\n').next().unwrap_or_default();
        let position = Position {
            line: before.matches('\n').count() + 1,
            column: start.chars().count() + 1,
        };
        let shown = start
            .chars()
            .skip(position.column.saturating_sub(60))
            .collect();
        let rest = after
            .chars()
            .take_while(|c| !matches!(c, '\n' | '\r'))
            .take(50)
            .collect();
        Self {
            position: Some(position),
            context: (shown, rest),
            ..Self::new(message)
        }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Position { line, column }) = self.position {
            write!(f, "line {line}, column {column}: ")?;
        }
        f.write_str(&self.message)?;
        match &self.flags {
            Some(flags) => write!(f, "; {flags}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for ReadError {}

impl From<std::io::Error> for ReadError {
    fn from(error: std::io::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<crate::model::ModelError> for ReadError {
    fn from(error: crate::model::ModelError) -> Self {
        Self::new(error.message)
    }
}
