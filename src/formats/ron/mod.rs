//! The model file.
//!
//! `ron` and serde turn text into a model, but forget comments and positions. So `syntax.rs` maps
//! the text as well. Errors use the map to point at their place, and saving uses it to change only
//! what differs from the text as read.

mod matrix;
mod patch;
mod read;
mod syntax;
mod value;
mod write;

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::ReadError;
use crate::model::{Model, ModelError};

/// A model, and the text that it started from.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub model: Model,
    source: Option<Arc<Source>>,
}

/// The text that a document was read from, and the model that it held.
#[derive(Debug)]
struct Source {
    text: String,
    /// As read, so that its rows' identities pair with places in the text.
    model: Model,
}

impl From<Model> for Document {
    fn from(model: Model) -> Self {
        Self {
            model,
            source: None,
        }
    }
}

impl PartialEq for Document {
    fn eq(&self, other: &Self) -> bool {
        self.model == other.model
            && self.source.as_ref().map(Arc::as_ptr) == other.source.as_ref().map(Arc::as_ptr)
    }
}

impl Document {
    pub fn read(text: &str) -> Result<Self, ReadError> {
        let text = syntax::straighten(text).into_owned();
        let model = read::model(&text)?;
        Ok(Self {
            source: Some(Arc::new(Source {
                text,
                model: model.clone(),
            })),
            model,
        })
    }

    /// The original text with the edits since then made in place.
    pub fn text(&self) -> String {
        if let Some(source) = &self.source {
            if source.model == self.model {
                return source.text.clone();
            }
            if let Ok(root) = syntax::parse(&source.text) {
                return patch::apply(
                    &source.text,
                    &root,
                    &write::tree(&source.model),
                    &write::tree(&self.model),
                );
            }
        }
        write::tree(&self.model).rendered(0) + "\n"
    }

    /// [`Document::text`], once it is seen to read back as this model.
    pub fn checked_text(&self) -> Result<String, ReadError> {
        let text = self.text();
        if !read::model(&text)?.has_same_content(&self.model) {
            return Err(ReadError::new(
                "the text would not read back as this model; mend it in the source view",
            ));
        }
        Ok(text)
    }

    /// Gives `error` its line and column in the text as read.
    pub fn locate(&self, error: ModelError) -> ReadError {
        match self
            .source
            .as_ref()
            .and_then(|source| Some((&source.text, syntax::parse(&source.text).ok()?)))
        {
            Some((text, root)) if !error.path.0.is_empty() => read::locate(text, &root, error),
            _ => error.into(),
        }
    }
}
