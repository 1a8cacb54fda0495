//! The source view: the model as text, with results following it.

use super::files::OpenFile;
use crate::{
    formats::{Document, ReadError},
    report::Tone,
    tui::{
        app::{App, Done},
        input::Input,
        key::Key,
        layout::{self, Screen},
        mode::{Answer, Mode, Next, Question, Source},
    },
};

/// Longer text is read only on leaving or saving, since reading it would slow each key.
const LIVE_LINES: usize = 4_000;
const LIVE_BYTES: usize = 120_000;

impl App {
    pub fn show_source(&mut self) {
        self.mode = Mode::Source(Source {
            input: Input::lines(&self.document().text()),
            problem: None,
            changed: false,
            mending: false,
        });
    }

    /// Opens text that is not a valid model, with the cursor at the fault.
    pub(super) fn mend(&mut self, text: &str, problem: ReadError) {
        self.mode =
            Mode::Source(Source { input: Input::lines(text), problem: Some(problem), changed: false, mending: true });
        self.go_to_fault();
    }

    fn go_to_fault(&mut self) {
        if let Mode::Source(source) = &mut self.mode
            && let Some(at) = source.problem.as_ref().and_then(|problem| problem.position)
        {
            source.input.jump_to(at.line, at.column);
        }
    }

    pub(super) fn try_source(&mut self) {
        let Mode::Source(source) = &mut self.mode else { return };
        source.changed = true;
        self.safekeeping.typed += 1;
        match (source.input.line_count() <= LIVE_LINES)
            .then(|| source.input.text())
            .filter(|text| text.len() <= LIVE_BYTES)
        {
            Some(text) => self.read_source(&text),
            None => self.say(Tone::Quiet, "This text is long, so results follow when you leave it or save."),
        }
    }

    fn read_source(&mut self, text: &str) {
        let problem = Document::read(text).map(|document| self.preview(document)).err();
        if let Mode::Source(source) = &mut self.mode {
            source.problem = problem;
        }
    }

    pub(super) fn source_key(&mut self, key: Key) -> Done {
        let page = layout::inside(Screen::of(self).source).height.into();
        let Mode::Source(source) = &mut self.mode else { return Ok(()) };
        if !matches!(key, Key::Esc | Key::Ctrl('s' | 'q' | 'g')) {
            if source.input.key(key, page) {
                self.try_source();
            }
            return Ok(());
        }
        if source.changed {
            let text = source.input.text();
            self.read_source(&text);
        }
        match key {
            Key::Ctrl('s') if self.file.path.is_some() && !self.file.imported => return self.save(None, Next::Stay),
            Key::Ctrl('q') => return self.guard(Next::Quit),
            Key::Ctrl('g') => self.go_to_fault(),
            _ => self.leave_source(),
        }
        if matches!((key, &self.mode), (Key::Ctrl('s'), Mode::Normal)) { self.save(None, Next::Stay) } else { Ok(()) }
    }

    fn leave_source(&mut self) {
        let Mode::Source(source) = &self.mode else { return };
        let Some(problem) = &source.problem else {
            self.mode = Mode::Normal;
            let is_unchanged = |draft: &Document| draft.text() == self.history.document().text();
            return match self.draft.clone().filter(|draft| !is_unchanged(draft)) {
                Some(draft) => self.commit(draft, "edit the source", None),
                None => self.drop_draft(),
            };
        };
        let answers = match source.mending {
            true => vec![
                ('d', "close the file", Answer::AbandonSource),
                ('q', "quit without saving", Answer::Proceed(Next::Quit)),
            ],
            false => vec![('d', "discard these changes", Answer::AbandonSource)],
        };
        self.question = Some(Question { title: "The text has an error", text: format!("At {problem}"), answers });
    }

    pub(super) fn abandon_source(&mut self) {
        let was_mending = matches!(std::mem::take(&mut self.mode), Mode::Source(Source { mending: true, .. }));
        self.drop_draft();
        if was_mending {
            // What is left must not be saved over the broken file.
            self.set_file(OpenFile::default());
            self.open_picker(None, false);
        }
    }
}
