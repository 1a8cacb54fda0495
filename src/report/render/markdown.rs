//! GitHub-flavoured Markdown.

use crate::{
    model::printable,
    report::{Block, Cell, Table},
};

fn escaped(text: &str) -> String {
    let mut out = String::new();
    let text = printable(text);
    let starts_list = text.trim_start().starts_with(['-', '+', '=']);
    let number = text
        .trim_start()
        .trim_start_matches(|c: char| c.is_ascii_digit());
    let list_mark =
        (number.starts_with(". ") || number.starts_with(") ")).then(|| text.len() - number.len());
    for (at, c) in text.char_indices() {
        match c {
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '&' => out += "&amp;",
            '\n' => out += " ",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' => out.extend(['\\', c]),
            _ if starts_list && out.trim().is_empty() && c != ' ' || list_mark == Some(at) => {
                out.extend(['\\', c])
            }
            _ => out.push(c),
        }
    }
    out.trim().into()
}

fn table(table: &Table) -> String {
    let columns: Vec<_> = (0..table.headers.len())
        .filter(|&column| !table.has_bars(column))
        .collect();
    let line = |cell: &dyn Fn(usize) -> String| {
        format!(
            "| {} |\n",
            columns
                .iter()
                .map(|&column| cell(column))
                .collect::<Vec<_>>()
                .join(" | ")
        )
    };
    let shown = |cell: &Cell| {
        if let Cell::Numeric(text) = cell {
            text.replace('<', "&lt;")
        } else if let Cell::Drawn(..) = cell {
            // Nothing in a code span is markup, but for what would end it or the cell.
            format!(
                "`{} `",
                cell.shown()
                    .replace('`', "'")
                    .replace('|', "\\|")
                    .replace(' ', "\u{a0}")
            )
        } else {
            escaped(&cell.shown())
        }
    };
    let rows = table
        .rows
        .iter()
        .map(|row| line(&|column| row.get(column).map(shown).unwrap_or_default()));
    let rule = line(&|column| {
        if table.is_numeric(column) {
            "---:"
        } else {
            "---"
        }
        .into()
    });
    [line(&|column| escaped(&table.headers[column])), rule]
        .into_iter()
        .chain(rows)
        .collect()
}

pub fn render(blocks: &[Block]) -> String {
    let part = |(index, block): (usize, &Block)| match block {
        Block::Heading(heading) => Some(format!(
            "{} {}\n",
            if index == 0 { "#" } else { "##" },
            escaped(heading)
        )),
        Block::Note(note) => Some(escaped(&note.text) + "\n"),
        Block::Table(rows) => Some(table(rows)),
        Block::Plot(_) => None,
    };
    blocks
        .iter()
        .enumerate()
        .filter_map(part)
        .collect::<Vec<_>>()
        .join("\n")
}
