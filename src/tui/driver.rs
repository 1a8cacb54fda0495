//! Runs the real editor without a terminal, for tests and benchmarks.

use std::{
    path::PathBuf,
    sync::mpsc::{self, Receiver},
    time::Duration,
};

use crossterm::event::{Event as Terminal, KeyCode, KeyEvent, KeyModifiers};
use ratatui::{
    buffer::Buffer,
    layout::{Rect, Size},
};

use super::{
    app::{App, Display, Event},
    events, render,
    start::{Launch, Start},
    theme::Theme,
};
use crate::report::render::text::width;

/// The editor, with keys going in and screens coming out.
pub struct Driver {
    pub(super) app: App,
    events: Receiver<Event>,
}

/// The keys of a script such as `jj<Enter>5ms<C-s>`. A `<` that starts no key's name is itself.
pub(super) fn keys(mut script: &str) -> Vec<KeyEvent> {
    use KeyCode::*;
    let named = |name: &str| match name.strip_prefix("C-") {
        Some(letter) => Some(KeyEvent::new(
            Char(letter.chars().next()?),
            KeyModifiers::CONTROL,
        )),
        None => [
            Enter, Esc, Tab, BackTab, Backspace, Delete, Left, Right, Up, Down, Home, End, PageUp,
            PageDown,
        ]
        .into_iter()
        .find(|code| format!("{code:?}") == name)
        .map(KeyEvent::from),
    };
    let mut keys = Vec::new();
    while let Some(first) = script.chars().next() {
        let special = script
            .strip_prefix('<')
            .and_then(|rest| rest.split_once('>'))
            .and_then(|(name, rest)| Some((named(name)?, rest)));
        let (key, rest) = special.unwrap_or((Char(first).into(), &script[first.len_utf8()..]));
        keys.push(key);
        script = rest;
    }
    keys
}

impl Driver {
    /// Unsaved work is kept in `state_folder`, if there is one.
    pub fn start(
        start: Start,
        width: u16,
        height: u16,
        state_folder: Option<PathBuf>,
    ) -> anyhow::Result<Self> {
        let (sender, events) = mpsc::channel();
        let display = Display {
            theme: Theme {
                color: true,
                ascii: false,
            },
            size: Size { width, height },
            uses_mouse: true,
            admits_staleness: true,
        };
        let mut app = App::new(&sender, state_folder, display);
        events::launch(
            &mut app,
            Launch {
                start,
                scenario: None,
                settings: Vec::new(),
                mouse: true,
                ascii: false,
            },
        )?;
        Ok(Self { app, events })
    }

    /// Handles one event from the terminal, and waits for nothing.
    pub fn send(&mut self, event: Terminal) {
        events::handle(&mut self.app, Event::Terminal(event));
    }

    /// Presses the keys without a pause.
    pub fn press(&mut self, script: &str) {
        for key in keys(script) {
            self.send(Terminal::Key(key));
        }
    }

    /// Presses each key once everything that the one before started is over.
    pub fn play(&mut self, script: &str) -> &mut Self {
        for key in keys(script) {
            self.finish().send(Terminal::Key(key));
        }
        self.finish()
    }

    /// The next frame, as the real loop would draw it.
    pub fn next_frame(&mut self) -> Buffer {
        events::gather(&mut self.app, &self.events);
        self.buffer()
    }

    /// Waits until the figures are of the present model.
    #[cfg(feature = "harness")]
    pub fn wait_for_solution(&mut self) -> &mut Self {
        while self.app.results.solved.is_stale()
            && let Ok(event) = self.events.recv()
        {
            events::handle(&mut self.app, event);
        }
        self
    }

    /// Waits until the figures and curves are of the present model, though they may yet be refined.
    pub fn wait_for_results(&mut self) -> &mut Self {
        while (self.app.results.solved.is_stale() || self.app.results.curves.is_stale())
            && let Ok(event) = self.events.recv_timeout(Duration::from_secs(60))
        {
            events::handle(&mut self.app, event);
        }
        self
    }

    /// Waits until no work is left.
    pub fn finish(&mut self) -> &mut Self {
        loop {
            self.app.results.worker.wait();
            self.app.leeway.worker.wait();
            self.app.simulator.worker.wait();
            self.app.errands.worker.wait();
            let Ok(event) = self.events.try_recv() else {
                return self;
            };
            events::handle(&mut self.app, event);
        }
    }

    /// Draws the screen.
    pub fn buffer(&self) -> Buffer {
        let mut buffer = Buffer::empty(Rect::new(
            0,
            0,
            self.app.display.size.width,
            self.app.display.size.height,
        ));
        render::draw(&self.app, &mut buffer);
        buffer
    }

    /// The screen's text.
    pub fn screen(&self) -> String {
        let buffer = self.buffer();
        let line = |y| {
            let mut text = String::new();
            let mut x = 0;
            while let Some(cell) = buffer.cell((x, y)) {
                text += cell.symbol();
                x += width(cell.symbol()).max(1) as u16;
            }
            text.trim_end().to_owned() + "\n"
        };
        (0..buffer.area.height).map(line).collect()
    }
}
