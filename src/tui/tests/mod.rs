//! The real editor, driven by keys.

mod calls;
mod calm;
mod commands;
mod editing;
mod entering;
mod files;
mod percentiles;
mod plan;
mod random;
mod requirements;
mod screens;
mod terminal;
mod tweaking;

use std::path::Path;

use crossterm::event::Event;

use super::{Start, driver::Driver};
use crate::{formats::samples::Sample, model::Parameter};

const VERSION_1: &str = include_str!("../../../tests/fixtures/version-1.ron");

fn start(start: Start) -> Driver {
    let mut driver = Driver::start(start, 80, 24, None).unwrap();
    driver.finish();
    driver
}

fn sample(name: &str) -> Driver {
    start(Start::Sample(Sample::named(name).unwrap()))
}

fn file(path: &Path) -> Driver {
    start(Start::File(path.into()))
}

impl Driver {
    /// In the scenario on screen.
    fn value(&self, name: &str) -> String {
        Parameter::resolve(self.app.model(), name)
            .unwrap()
            .value(self.app.model())
            .unwrap()
            .to_string()
    }

    fn event(&mut self, event: Event) -> &mut Self {
        self.send(event);
        self.finish()
    }

    /// Line breaks and borders do not count.
    fn says(&self, words: &str) -> bool {
        self.screen()
            .replace(['│', '↓'], " ")
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .contains(words)
    }

    #[track_caller]
    fn shows(&mut self, words: &str) -> &mut Self {
        assert!(self.says(words), "`{words}` is not in\n{}", self.screen());
        self
    }
}
