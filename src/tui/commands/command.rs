//! What a command is.

use crate::tui::{
    app::{App, Done},
    key::Key,
    pane::Pane,
};

pub struct Command {
    pub name: &'static str,
    pub help: &'static str,
    pub aliases: &'static [&'static str],
    /// The first is the one that hints show.
    pub keys: &'static [Key],
    /// The only pane in which the keys work. There they win over any other command's.
    pub scope: Option<Pane>,
    pub action: Action,
}

/// The commands under one heading of the help.
pub struct Group {
    pub title: &'static str,
    pub commands: &'static [Command],
}

#[derive(Clone, Copy)]
pub enum Action {
    Certain(fn(&mut App)),
    Fallible(fn(&mut App) -> Done),
    /// Gets the rest of the line, which is empty when a key ran it.
    With(Argument, fn(&mut App, &str) -> Done),
}

#[derive(Clone, Copy)]
pub struct Argument {
    pub usage: &'static str,
    pub offer: Offer,
    /// For one that is required: what is proposed when the command has to ask.
    pub proposal: Option<fn(&App) -> String>,
}

/// What an argument is completed from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offer {
    Nothing,
    /// A parameter, to be followed by a value.
    Setting,
    NumericParameter,
    Quantity,
    /// A result, to be followed by a limit.
    Target,
    Scenario,
    Method,
    Path,
    Words(&'static [&'static str]),
}

impl Argument {
    pub(super) const fn optional(usage: &'static str, offer: Offer) -> Self {
        Self {
            usage,
            offer,
            proposal: None,
        }
    }

    pub(super) const fn required(usage: &'static str, offer: Offer) -> Self {
        Self::optional(usage, offer).proposing(|_| String::new())
    }

    pub(super) const fn proposing(self, proposal: fn(&App) -> String) -> Self {
        Self {
            proposal: Some(proposal),
            ..self
        }
    }
}

/// A command that still lacks its action.
pub(super) struct Declared(Command);

pub(super) const fn command(name: &'static str, help: &'static str) -> Declared {
    Declared(Command {
        name,
        help,
        aliases: &[],
        keys: &[],
        scope: None,
        action: Action::Certain(|_| {}),
    })
}

impl Declared {
    pub const fn keys(self, keys: &'static [Key]) -> Self {
        Self(Command { keys, ..self.0 })
    }

    pub const fn also(self, aliases: &'static [&'static str]) -> Self {
        Self(Command { aliases, ..self.0 })
    }

    pub const fn only_in(self, pane: Pane) -> Self {
        Self(Command {
            scope: Some(pane),
            ..self.0
        })
    }

    pub const fn does(self, run: fn(&mut App)) -> Command {
        Command {
            action: Action::Certain(run),
            ..self.0
        }
    }

    pub const fn tries(self, run: fn(&mut App) -> Done) -> Command {
        Command {
            action: Action::Fallible(run),
            ..self.0
        }
    }

    pub const fn takes(self, argument: Argument, run: fn(&mut App, &str) -> Done) -> Command {
        Command {
            action: Action::With(argument, run),
            ..self.0
        }
    }
}

impl Command {
    pub fn argument(&self) -> Option<Argument> {
        match self.action {
            Action::With(argument, _) => Some(argument),
            Action::Certain(_) | Action::Fallible(_) => None,
        }
    }

    /// As it is typed in the palette, such as `save [FILE]`.
    pub fn usage(&self) -> String {
        match self.argument() {
            Some(Argument {
                usage,
                proposal: Some(_),
                ..
            }) => format!("{} {usage}", self.name),
            Some(Argument {
                usage,
                proposal: None,
                ..
            }) => format!("{} [{usage}]", self.name),
            None => self.name.into(),
        }
    }

    pub fn keys_text(&self) -> String {
        self.keys
            .iter()
            .map(Key::to_string)
            .collect::<Vec<_>>()
            .join(" ")
    }
}
