//! The `:` palette, which is also how a command asks for its argument.

use anyhow::anyhow;

use crate::{
    model::suggestion,
    tui::{
        app::{App, Done},
        commands::{self, Command},
        completion,
        input::Input,
        key::{Key, moved},
        mode::{Menu, Mode, Next},
    },
};

impl Menu {
    pub fn new(input: Input) -> Self {
        Self { input, suggestions: Vec::new(), selected: None, fills_page: false }
    }

    /// Moves the selection, completes the text or edits it. Returns whether the text changed.
    pub(super) fn key(&mut self, key: Key) -> bool {
        if let Some(chosen) = self.suggestions.get(self.selected.unwrap_or(0)).filter(|_| key == Key::Tab) {
            self.input = Input::line(&chosen.text);
            return true;
        }
        let Some(rows) = key.rows(8) else { return self.input.key(key, 0) };
        self.selected = (!self.suggestions.is_empty())
            .then(|| self.selected.map_or(0, |at| moved(at, rows, self.suggestions.len())));
        false
    }
}

impl App {
    /// Typing replaces `offered`, and Enter accepts it.
    pub fn open_palette(&mut self, start: &str, offered: &str) {
        (self.mode, self.after_save) = (Mode::Palette(Menu::new(Input::offering(start, offered))), Next::Stay);
        self.suggest_commands();
    }

    pub(super) fn suggest_commands(&mut self) {
        let Mode::Palette(menu) = &self.mode else { return };
        let text = menu.input.text();
        let suggestions = completion::suggest(self, text.trim_start());
        if let Mode::Palette(menu) = &mut self.mode {
            (menu.selected, menu.suggestions) =
                ((!text.trim_start().contains(' ') && !suggestions.is_empty()).then_some(0), suggestions);
        }
    }

    /// A command that needs an argument and has none asks for it.
    pub fn invoke(&mut self, command: &Command, argument: &str) -> Done {
        match &command.argument {
            Some(wanted) if wanted.required && argument.is_empty() => {
                self.open_palette(&format!("{} ", command.name), &(wanted.initial)(self));
                Ok(())
            }
            None if !argument.is_empty() => Err(anyhow!("{} takes nothing after its name", command.name)),
            _ => (command.run)(self, argument),
        }
    }

    pub(super) fn palette_key(&mut self, key: Key) -> Done {
        let Mode::Palette(menu) = &mut self.mode else { return Ok(()) };
        match key {
            Key::Esc => self.mode = Mode::Normal,
            Key::Backspace if menu.input.text().is_empty() => self.mode = Mode::Normal,
            Key::Enter => {
                let (typed, chosen) = (menu.input.text(), menu.selected.map(|at| menu.suggestions[at].clone()));
                // Half of an argument, such as a folder, is only completed.
                if chosen.as_ref().is_some_and(|chosen| !chosen.is_whole) {
                    return self.palette_key(Key::Tab);
                }
                return self.run_line(&chosen.map_or(typed, |chosen| chosen.text));
            }
            _ if menu.key(key) => self.suggest_commands(),
            _ => {}
        }
        Ok(())
    }

    /// After a failure the line stays, to be mended.
    fn run_line(&mut self, line: &str) -> Done {
        let (name, argument) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        let command = commands::named(name).ok_or_else(|| {
            anyhow!("unknown command `{name}`; {}", suggestion(name, commands::ALL.iter().map(|command| command.name)))
        })?;
        let palette = std::mem::take(&mut self.mode);
        self.invoke(command, argument.trim()).inspect_err(|_| {
            if !argument.is_empty() && matches!(self.mode, Mode::Normal) {
                self.mode = palette;
            }
        })
    }
}
