//! Columns of text, kept as far as they may name a series or say how a request ended.

use rustc_hash::FxHashMap;

/// A longer text is neither.
const LONGEST: usize = 200;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text {
    pub header: String,
    pub words: Words,
    /// Whether the table's remarks say already that it is not used.
    pub is_warned_of: bool,
}

/// The texts in a column. Where it has too many different ones, the last stands for the rest.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Words {
    /// In the order in which they first occur.
    names: Vec<String>,
    codes: FxHashMap<String, u8>,
    /// For each row, its name's place counted from 1, or 0 if it has no text.
    rows: Vec<u8>,
    is_too_varied: bool,
}

impl Words {
    pub fn put(&mut self, row: usize, text: &str) {
        let text = &text[..text
            .char_indices()
            .nth(LONGEST)
            .map_or(text.len(), |(end, _)| end)];
        let code = self.codes.get(text).copied().or_else(|| {
            let code = u8::try_from(self.names.len() + 1).ok()?;
            self.names.push(text.into());
            self.codes.insert(text.into(), code);
            Some(code)
        });
        self.is_too_varied |= code.is_none();
        self.rows.resize(row, 0);
        self.rows.push(code.unwrap_or(u8::MAX));
    }

    /// Empty if there are too many.
    pub fn names(&self) -> &[String] {
        if self.is_too_varied { &[] } else { &self.names }
    }

    /// The place among the names of the text in `row`.
    pub fn place(&self, row: usize) -> Option<usize> {
        usize::from(*self.rows.get(row)?).checked_sub(1)
    }

    pub fn get(&self, row: usize) -> Option<&str> {
        Some(&self.names[self.place(row)?])
    }

    /// Like `get`, for the texts that pass `test`, which each is put to only once.
    pub fn passing<'a>(&'a self, test: fn(&str) -> bool) -> impl Fn(usize) -> Option<&'a str> {
        let passes: Vec<_> = self.names.iter().map(|name| test(name)).collect();
        move |row| {
            let place = self.place(row).filter(|&place| passes[place])?;
            Some(&self.names[place])
        }
    }

    pub fn retain(&mut self, is_kept: impl Fn(usize) -> bool) {
        let mut rows = 0..;
        self.rows.retain(|_| rows.next().is_some_and(&is_kept));
    }
}
