//! Sends each key to whatever has the keyboard.

use crate::{
    report::Tone,
    tui::{
        app::{App, Done, Request},
        commands,
        key::{Key, moved},
        layout,
        mode::{Answer, Mode},
    },
};

impl App {
    pub(in crate::tui) fn dispatch(&mut self, key: Key) -> Done {
        match key {
            Key::Ctrl('z') => self.request = Some(Request::Suspend),
            Key::Ctrl('l') => self.request = Some(Request::Repaint),
            _ if self.question.is_some() => return self.answer(key),
            // Inside anything, Ctrl-C backs out of it; outside, it asks to quit.
            Key::Ctrl('c') if !matches!(self.mode, Mode::Normal) => return self.dispatch(Key::Esc),
            _ => return self.dispatch_by_mode(key),
        }
        Ok(())
    }

    fn dispatch_by_mode(&mut self, key: Key) -> Done {
        match &self.mode {
            Mode::Normal => match (commands::for_key(key, self.focus), key) {
                (Some(command), _) => self.invoke(command, ""),
                (None, Key::Char(c @ ('0'..='9' | '.'))) if self.field().is_some() => self.begin_edit(Some(c)),
                _ => Ok(()),
            },
            Mode::Cell(_) => self.cell_key(key),
            Mode::Notes(_) => self.notes_key(key),
            Mode::Source(_) => self.source_key(key),
            Mode::Palette(_) => self.palette_key(key),
            Mode::Picker(_) => self.picker_key(key),
            Mode::Import(_) => self.import_key(key),
            Mode::Page { .. } => {
                self.page_key(key);
                Ok(())
            }
        }
    }

    fn page_key(&mut self, key: Key) {
        let (Mode::Page { listing, top, left, .. }, area) = (&mut self.mode, layout::inside(layout::page(self.size)))
        else {
            return;
        };
        let sideways = isize::from(key.as_motion() == Key::Right) - isize::from(key.as_motion() == Key::Left);
        *left = moved(*left, sideways, listing.most_columns().saturating_sub(1));
        let step = match key {
            Key::Char(' ') => area.height as isize - 1,
            Key::Home | Key::Char('g') => isize::MIN,
            Key::End | Key::Char('G') => isize::MAX,
            Key::Esc | Key::Enter | Key::Char('q' | '?') => return self.mode = Mode::Normal,
            _ => key.as_motion().rows(usize::from(area.height).saturating_sub(1)).unwrap_or(0),
        };
        *top = moved(*top, step, (listing.lines(area.width.into()).len() + 1).saturating_sub(area.height.into()));
    }

    fn answer(&mut self, key: Key) -> Done {
        let Some(question) = self.question.take() else { return Ok(()) };
        let typed = if let Key::Char(c) = key { c.to_ascii_lowercase() } else { ' ' };
        // `y` and `n` answer "save?" as people expect.
        let asks_to_save = matches!(question.answers.first(), Some((.., Answer::SaveAnd(_))));
        let meant = |(letter, _, answer): &&(char, _, Answer)| {
            *letter == typed
                || asks_to_save && matches!((typed, answer), ('y', Answer::SaveAnd(_)) | ('n', Answer::Proceed(_)))
        };
        match question.answers.iter().find(meant).map(|(.., answer)| answer.clone()) {
            Some(Answer::Proceed(next)) => return self.proceed(next),
            Some(Answer::SaveAnd(next)) => return self.save(None, next),
            Some(Answer::Overwrite(path, next)) => return self.write(path, next),
            Some(Answer::SaveElsewhere(next)) => self.ask_for_name(next),
            Some(Answer::Export(path)) => return self.export(path),
            Some(Answer::TakeTheirs) => return self.reload(),
            Some(Answer::KeepMine) => {
                self.say(Tone::Plain, "Kept your version. Saving will ask before it replaces theirs.")
            }
            Some(Answer::Recover(orphan)) => self.recover(&orphan),
            Some(Answer::Discard(orphan)) => orphan.discard(),
            Some(Answer::AbandonSource) => self.abandon_source(),
            None if matches!(key, Key::Esc | Key::Ctrl('c') | Key::Char('c')) => {}
            None => self.question = Some(question),
        }
        Ok(())
    }
}
