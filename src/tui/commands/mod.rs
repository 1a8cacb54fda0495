//! The one list of commands. Keys, the hint bar, the help, the palette and the key reference all come from it.

mod help;
mod table;

#[cfg(test)]
pub use help::reference;
pub use table::ALL;

use super::{
    app::{App, Done, Pane},
    key::Key,
};

#[derive(Clone, Copy)]
pub struct Command {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// The first is the one that hints show.
    pub keys: &'static [Key],
    pub group: Group,
    /// The only pane in which the keys work. There they win over any other command's.
    pub scope: Option<Pane>,
    pub argument: Option<Argument>,
    pub help: &'static str,
    pub run: fn(&mut App, &str) -> Done,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Moving,
    Editing,
    Scenarios,
    Questions,
    Charts,
    Measurements,
    Files,
    Program,
}

#[derive(Clone, Copy)]
pub struct Argument {
    pub usage: &'static str,
    pub required: bool,
    pub offer: Offer,
    /// What is offered when the command has to ask.
    pub initial: fn(&App) -> String,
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

impl Command {
    const fn new(
        group: Group,
        name: &'static str,
        keys: &'static [Key],
        help: &'static str,
        run: fn(&mut App, &str) -> Done,
    ) -> Self {
        Self { name, aliases: &[], keys, group, scope: None, argument: None, help, run }
    }

    const fn also(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    const fn only_in(self, pane: Pane) -> Self {
        Self { scope: Some(pane), ..self }
    }

    const fn takes(self, usage: &'static str, offer: Offer) -> Self {
        Self { argument: Some(Argument { usage, required: false, offer, initial: |_| String::new() }), ..self }
    }

    const fn needs(self, usage: &'static str, offer: Offer, initial: fn(&App) -> String) -> Self {
        Self { argument: Some(Argument { usage, required: true, offer, initial }), ..self }
    }

    /// As it is typed in the palette, such as `save [FILE]`.
    pub fn usage(&self) -> String {
        match self.argument {
            Some(Argument { usage, required: true, .. }) => format!("{} {usage}", self.name),
            Some(Argument { usage, .. }) => format!("{} [{usage}]", self.name),
            None => self.name.into(),
        }
    }

    pub fn keys_text(&self) -> String {
        self.keys.iter().map(Key::to_string).collect::<Vec<_>>().join(" ")
    }
}

pub fn named(name: &str) -> Option<&'static Command> {
    ALL.iter().find(|command| command.name == name || command.aliases.contains(&name))
}

pub fn for_key(key: Key, focus: Pane) -> Option<&'static Command> {
    let within = |scope| ALL.iter().find(|command| command.scope == scope && command.keys.contains(&key));
    within(Some(focus)).or_else(|| within(None))
}
