//! The help page and the key reference.

use super::{ALL, Command, Group};
use crate::{
    report::{Block, Cell, Table, Tone},
    tui::app::Pane,
};

/// `# ` starts a heading, and `{keys}` stands for the commands.
const TEXT: &str = include_str!("../../../assets/help.txt");

/// The commands by group, with their palette names or without.
pub fn reference(with_names: bool) -> Vec<Block> {
    let row = |command: &Command| {
        let keys =
            if command.keys.is_empty() && !with_names { format!(":{}", command.name) } else { command.keys_text() };
        let help = match command.scope {
            Some(Pane::Charts) => format!("In the charts: {}", command.help.to_lowercase()),
            Some(_) => format!("In the results: {}", command.help.to_lowercase()),
            None => command.help.into(),
        };
        let names = [command.usage()].into_iter().chain(command.aliases.iter().map(ToString::to_string));
        [Cell::text(keys)]
            .into_iter()
            .chain(with_names.then(|| Cell::text(names.collect::<Vec<_>>().join(", "))))
            .chain([Cell::text(help)])
            .collect()
    };
    let headers: &[&str] = if with_names { &["Keys", "Command", "Action"] } else { &["", ""] };
    let section = |commands: &[Command]| {
        let title = if commands[0].group == Group::Questions {
            "Asking questions".into()
        } else {
            format!("{:?}", commands[0].group)
        };
        [Block::Heading(title), Table::new(headers, commands.iter().map(row)).block()]
    };
    ALL.chunk_by(|a, b| a.group == b.group).flat_map(section).collect()
}

pub fn page() -> Vec<Block> {
    let blocks = |line: &str| match line.strip_prefix("# ") {
        Some(heading) => vec![Block::Heading(heading.into())],
        None if line == "{keys}" => reference(false),
        None => vec![Tone::Plain.block(line)],
    };
    TEXT.lines().filter(|line| !line.is_empty()).flat_map(blocks).collect()
}
