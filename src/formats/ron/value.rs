//! A tree of RON values, and the text for values that are new.

use std::fmt::Write;

use crate::model::RowId;

#[derive(Debug, PartialEq)]
pub enum Value {
    Atom(String),
    Group {
        name: &'static str,
        brackets: [char; 2],
        items: Vec<Item>,
    },
}

/// What pairs an item of the old tree with one of the new.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    Field(&'static str),
    Row(RowId),
    Position(usize),
}

/// A member of a struct, list or map that is to be written.
#[derive(Debug)]
pub struct Item {
    pub identity: Identity,
    /// As written before the colon. Empty in a list.
    pub key: String,
    pub value: Value,
    /// A field that has its default value, and so need not be written.
    pub implied: bool,
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && self.value == other.value
    }
}

const WIDTH: usize = 110;
pub const INDENT: usize = 4;

pub fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            _ if c.is_control() => _ = write!(out, "\\u{{{:x}}}", u32::from(c)),
            _ => out.push(c),
        }
    }
    out + "\""
}

impl Value {
    pub fn none() -> Self {
        Self::Atom("None".into())
    }

    pub fn is_nothing(&self) -> bool {
        match self {
            Self::Atom(atom) => atom == "None" || atom == "\"\"",
            Self::Group { items, .. } => items.is_empty(),
        }
    }

    /// Rows get a line each, so that adding one later changes no other line.
    fn holds_rows(&self) -> bool {
        let Self::Group {
            brackets, items, ..
        } = self
        else {
            return false;
        };
        items.iter().any(|item| match &item.value {
            Self::Atom(_) => false,
            group => *brackets == ['[', ']'] || group.holds_rows(),
        })
    }

    /// The text for a value on a line that is indented by `indent`.
    pub fn rendered(&self, indent: usize) -> String {
        let (name, [open, close], items) = match self {
            Self::Atom(atom) => return atom.clone(),
            Self::Group {
                name,
                brackets,
                items,
            } => (name, brackets, items),
        };
        let parts: Vec<_> = items
            .iter()
            .filter(|item| !item.implied)
            .map(|item| item.rendered(indent + INDENT))
            .collect();
        let inline = parts.join(", ");
        if indent > 0 && !self.holds_rows() && indent + inline.len() < WIDTH - 12
            || parts.is_empty()
        {
            return format!("{name}{open}{inline}{close}");
        }
        let lines: String = parts
            .iter()
            .map(|part| format!("{:1$}{part},\n", "", indent + INDENT))
            .collect();
        format!("{name}{open}\n{lines}{:indent$}{close}", "")
    }
}

impl Item {
    pub fn rendered(&self, indent: usize) -> String {
        let value = self.value.rendered(indent);
        if self.key.is_empty() {
            value
        } else {
            format!("{}: {value}", self.key)
        }
    }
}
