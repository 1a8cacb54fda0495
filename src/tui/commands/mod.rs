//! The one list of commands. Keys, the hint bar, the help, the palette and the key reference all
//! come from it.

mod command;
mod help;
mod table;

use anyhow::bail;

pub use command::{Command, Offer};
#[cfg(test)]
pub use help::reference;
pub use table::{GROUPS, MOVING};

use super::{
    actions::dialogs::open_palette,
    app::{App, Done},
    key::Key,
    pane::Pane,
};
use command::{Action, Argument};

pub fn all() -> impl Iterator<Item = &'static Command> {
    GROUPS.iter().flat_map(|group| group.commands)
}

pub fn named(name: &str) -> Option<&'static Command> {
    all().find(|command| command.name == name || command.aliases.contains(&name))
}

pub fn for_key(key: Key, focus: Pane) -> Option<&'static Command> {
    let within =
        |scope| all().find(|command| command.scope == scope && command.keys.contains(&key));
    within(Some(focus)).or_else(|| within(None))
}

/// A command that needs an argument and has none asks for it.
pub fn invoke(app: &mut App, command: &Command, argument: &str) -> Done {
    match command.action {
        Action::With(
            Argument {
                proposal: Some(proposal),
                ..
            },
            _,
        ) if argument.is_empty() => {
            open_palette(app, &format!("{} ", command.name), &proposal(app));
        }
        Action::With(_, run) => run(app, argument)?,
        Action::Certain(_) | Action::Fallible(_) if !argument.is_empty() => {
            bail!("{} takes nothing after its name", command.name)
        }
        Action::Certain(run) => run(app),
        Action::Fallible(run) => run(app)?,
    }
    Ok(())
}
