//! What is wrong with a model, and where.

/// One step down into the document. Map entries are addressed by position, like list items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Field(&'static str),
    Index(usize),
}

/// A place in the document, which a file reader can turn into a line and column.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Path(pub Vec<Key>);

impl Path {
    pub fn row(list: &'static str, index: usize) -> Self {
        Self::default().field(list).index(index)
    }

    pub fn field(mut self, name: &'static str) -> Self {
        self.0.push(Key::Field(name));
        self
    }

    pub fn index(mut self, index: usize) -> Self {
        self.0.push(Key::Index(index));
        self
    }

    pub fn error(self, message: impl Into<String>) -> ModelError {
        ModelError {
            path: self,
            message: message.into(),
        }
    }
}

/// The message names the rows involved and the remedy, so it stands without the path.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct ModelError {
    pub path: Path,
    pub message: String,
}

impl ModelError {
    pub fn new(message: impl Into<String>) -> Self {
        Path::default().error(message)
    }

    pub fn at(self, path: Path) -> Self {
        Self { path, ..self }
    }
}

/// Returns a [`ModelError`] that has no place yet.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::model::ModelError::new(format!($($message)*))) };
}
pub(super) use refuse;
