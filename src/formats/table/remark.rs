//! What a reader has found, left out or assumed.

#[derive(Clone, Debug, PartialEq)]
pub struct Remark {
    /// Whole sentences.
    pub text: String,
    /// Whether the model may be wrong because of it.
    pub is_warning: bool,
    /// A further sentence with the remedy, which is of use only on the command line.
    pub flags: Option<String>,
}

impl Remark {
    pub fn note(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            is_warning: false,
            flags: None,
        }
    }

    pub fn warning(text: impl Into<String>) -> Self {
        Self {
            is_warning: true,
            ..Self::note(text)
        }
    }

    pub fn with_flags(self, flags: impl Into<String>) -> Self {
        Self {
            flags: Some(flags.into()),
            ..self
        }
    }

    pub fn for_command_line(&self) -> String {
        match &self.flags {
            Some(flags) => format!("{} {flags}", self.text),
            None => self.text.clone(),
        }
    }
}
