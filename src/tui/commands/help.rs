//! The help page and the key reference.

use super::command::{Command, Group};
use crate::{
    report::{Block, Cell, Table, Tone},
    tui::pane::Pane,
};

/// `# ` starts a heading, and `{keys}` stands for the commands.
const TEXT: &str = include_str!("../../../assets/help.txt");

/// The commands by group, with their palette names or without.
pub fn reference(groups: &[Group], with_names: bool) -> Vec<Block> {
    let headers: &[&str] = if with_names {
        &["Keys", "Command", "Action"]
    } else {
        &["", ""]
    };
    let section = |group: &Group| {
        let rows = group
            .commands
            .iter()
            .map(|command| row(command, with_names));
        [
            Block::Heading(group.title.into()),
            Table::new(headers, rows).block(),
        ]
    };
    groups.iter().flat_map(section).collect()
}

fn row(command: &Command, with_names: bool) -> Vec<Cell> {
    let help = match command.scope {
        Some(Pane::Charts) => format!("In the charts: {}", command.help.to_lowercase()),
        Some(Pane::Results) => format!("In the results: {}", command.help.to_lowercase()),
        Some(Pane::Sheet(_)) | None => command.help.into(),
    };
    if with_names {
        let names: Vec<_> = [command.usage()]
            .into_iter()
            .chain(command.aliases.iter().map(ToString::to_string))
            .collect();
        return vec![
            Cell::Text(command.keys_text()),
            Cell::Text(names.join(", ")),
            Cell::Text(help),
        ];
    }
    let keys = if command.keys.is_empty() {
        format!(":{}", command.name)
    } else {
        command.keys_text()
    };
    vec![Cell::Text(keys), Cell::Text(help)]
}

pub fn page(groups: &[Group]) -> Vec<Block> {
    let blocks = |line: &str| match line.strip_prefix("# ") {
        Some(heading) => vec![Block::Heading(heading.into())],
        None if line == "{keys}" => reference(groups, false),
        None => vec![Tone::Plain.block(line)],
    };
    TEXT.lines()
        .filter(|line| !line.is_empty())
        .flat_map(blocks)
        .collect()
}
