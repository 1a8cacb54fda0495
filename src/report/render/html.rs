//! One HTML page that needs nothing else: no scripts, fonts or images.

use super::svg;
use crate::{
    model::markup,
    report::{Block, Cell, Table, Tone},
};

const STYLE: &str = include_str!("../../../assets/report.css");

fn class(tone: Tone) -> &'static str {
    match tone {
        Tone::Plain => "plain",
        Tone::Quiet => "quiet",
        Tone::Good => "good",
        Tone::Warning => "warning",
        Tone::Bad => "bad",
    }
}

fn table(table: &Table) -> String {
    let alignments: Vec<_> = (0..table.headers.len())
        .map(|column| {
            if table.is_numeric(column) {
                r#" class="number""#
            } else {
                ""
            }
        })
        .collect();
    let cell = |(cell, alignment): (&Cell, &&str)| match cell {
        Cell::Bar(share) | Cell::Gauge(share) => format!(
            r#"<td><span class="bar"><span style="width:{:.1}%"></span></span></td>"#,
            100.0 * share.clamp(0.0, 1.0)
        ),
        Cell::Drawn(tone, _) => format!(
            r#"<td class="drawn {}">{}</td>"#,
            class(*tone),
            markup(&cell.shown())
        ),
        Cell::Marked(tone, _) => {
            format!(
                r#"<td{alignment}><span class="{}">{}</span></td>"#,
                class(*tone),
                markup(&cell.shown())
            )
        }
        _ => format!("<td{alignment}>{}</td>", markup(&cell.shown())),
    };
    let headers: String = table
        .headers
        .iter()
        .zip(&alignments)
        .map(|(header, alignment)| format!("<th{alignment}>{}</th>", markup(header)))
        .collect();
    let rows: String = table
        .rows
        .iter()
        .map(|row| {
            format!(
                "<tr>{}</tr>\n",
                row.iter().zip(&alignments).map(cell).collect::<String>()
            )
        })
        .collect();
    format!(
        "<div class=\"table\"><table>\n<thead><tr>{headers}</tr></thead>\n<tbody>\n{rows}</\
         tbody></table></div>"
    )
}

/// The first block should be the title.
pub fn render(blocks: &[Block]) -> String {
    let title = if let Some(Block::Heading(title)) = blocks.first() {
        markup(title)
    } else {
        String::new()
    };
    let part = |(index, block): (usize, &Block)| match block {
        Block::Heading(heading) => format!(
            "<h{0}>{1}</h{0}>\n",
            if index == 0 { 1 } else { 2 },
            markup(heading)
        ),
        Block::Note(note) => format!(
            "<p class=\"{}\">{}</p>\n",
            class(note.tone),
            markup(&note.text)
        ),
        Block::Table(rows) => table(rows) + "\n",
        Block::Folded(label, rows) => format!(
            "<details><summary>{}</summary>{}</details>\n",
            markup(label),
            table(rows)
        ),
        Block::PageBreak => "<hr>\n".into(),
        Block::Plot(plot) => format!(
            "<figure>{}</figure>",
            svg::render(std::slice::from_ref(plot))
        ),
    };
    let body: String = blocks.iter().enumerate().map(part).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n\
         <body>\n{body}</body>\n</html>\n"
    )
}
