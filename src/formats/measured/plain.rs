//! Plain tables, of which a Markdown file may hold several.

use super::{Found, Observation};
use crate::formats::{
    ReadError,
    table::{FILE_BYTES, Remark, Table, cell},
};

pub const NAME: &str = "a plain table";
const MOST_TABLES: usize = 200;
/// No document with several tables has more, and each table is a copy with as many blank lines.
const MOST_LINES: usize = 100_000;

pub fn read(text: &str) -> Result<Found, ReadError> {
    let is_document = text.lines().nth(MOST_LINES).is_none() && text.len() < FILE_BYTES / 16;
    let sections = if is_document {
        markdown_tables(text)
    } else {
        Vec::new()
    };
    if sections.len() < 2 {
        return Ok(Observation::Table(Table::from_text(text)?).into());
    }
    choice_of(
        sections
            .into_iter()
            .map(|(title, text)| (title, Table::from_text(&text))),
    )
}

/// Those of `tables` that have numbers. The rest are named.
pub fn choice_of(
    tables: impl Iterator<Item = (String, Result<Table, ReadError>)>,
) -> Result<Found, ReadError> {
    let mut found = Vec::new();
    let mut remarks = Vec::new();
    let mut failure = None;
    for (title, table) in tables {
        match table {
            Ok(table) => found.push((title, table)),
            Err(error) => {
                remarks.push(Remark::note(format!("`{title}` is left out: {error}.")));
                failure.get_or_insert(error);
            }
        }
    }
    let observation = match found.len() {
        0 => return Err(failure.unwrap_or(ReadError::new("there is no table here"))),
        1 => Observation::Table(found.swap_remove(0).1),
        _ => Observation::Tables(found),
    };
    Ok(Found::from(observation).with(remarks))
}

/// Each with the heading above it, and as many blank lines before it as keep its line numbers.
fn markdown_tables(text: &str) -> Vec<(String, String)> {
    let is_rule = |line: &str| {
        line.contains('|') && line.contains('-') && line.chars().all(|c| "-:| \t".contains(c))
    };
    let mut tables = Vec::new();
    let mut heading = None;
    let mut lines = text.lines().enumerate().peekable();
    while let Some((at, line)) = lines.next()
        && tables.len() < MOST_TABLES
    {
        if !(line.contains('|') && lines.peek().is_some_and(|(_, next)| is_rule(next))) {
            let is_heading = line.starts_with('#') || line.starts_with("**");
            heading = is_heading
                .then(|| cell::trimmed(line.trim_start_matches('#')))
                .or(heading);
            continue;
        }
        let mut table = "\n".repeat(at) + line;
        while let Some((_, row)) = lines.next_if(|(_, row)| row.contains('|')) {
            table.extend(["\n", row]);
        }
        let title = heading
            .take()
            .map_or_else(|| format!("Table {}", tables.len() + 1), String::from);
        tables.push((title, table));
    }
    tables
}
