//! The parts of the screen that can have the focus.

use super::sheet::Sheet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Sheet(Sheet),
    Results,
    Charts,
}

impl Default for Pane {
    fn default() -> Self {
        Self::Sheet(Sheet::Centers)
    }
}
