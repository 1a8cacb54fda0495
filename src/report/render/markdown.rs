//! GitHub-flavoured Markdown.

use crate::{
    model::{markup, printable},
    report::{Block, Cell, Note, Table, Tone},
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
            text.replace('<', "&lt;").replace('$', "\\$")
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
        Block::Folded(label, rows) => Some(format!(
            "<details><summary>{}</summary>\n\n{}\n</details>\n",
            markup(label).replace('\n', " "),
            table(rows)
        )),
        Block::PageBreak => Some("---\n".into()),
        Block::Plot(_) => None,
    };
    blocks
        .iter()
        .enumerate()
        .filter_map(part)
        .collect::<Vec<_>>()
        .join("\n")
}

/// For a comment on a pull request: small headings, and since there is no colour, a mark on the first
/// sentence and on each result.
pub fn comment(blocks: &[Block]) -> String {
    let marked = |tone: Tone, text: &str| match tone {
        Tone::Good => format!("✅ {text}"),
        Tone::Warning => format!("⚠️ {text}"),
        Tone::Bad => format!("❌ {text}"),
        Tone::Plain | Tone::Quiet => text.into(),
    };
    let verdict = blocks
        .iter()
        .position(|block| matches!(block, Block::Note(_)));
    let part = |(index, block): (usize, &Block)| match block {
        Block::Heading(heading) => format!("### {}\n", escaped(heading)),
        Block::Note(Note { tone, text }) if Some(index) == verdict => {
            marked(*tone, &format!("**{}**\n", escaped(text)))
        }
        Block::Table(rows) => {
            let mut rows = rows.clone();
            for cell in rows.rows.iter_mut().flatten() {
                if let Cell::Marked(tone, text) = cell {
                    *text = marked(*tone, text);
                }
            }
            table(&rows)
        }
        other => render(std::slice::from_ref(other)),
    };
    blocks
        .iter()
        .enumerate()
        .map(part)
        .collect::<Vec<_>>()
        .join("\n")
}
