//! Text to read and scroll, such as the help.

use ratatui::layout::Rect;

use crate::tui::{
    key::{Key, moved},
    listing::Listing,
};

#[derive(Debug)]
pub struct TextPage {
    pub title: String,
    pub listing: Listing,
    pub top: usize,
    /// Columns scrolled away after the first.
    pub left: usize,
}

impl TextPage {
    /// `area` is where its text is shown.
    pub fn scroll(&mut self, key: Key, area: Rect) {
        let height = usize::from(area.height);
        let (rows, columns) = match key.as_motion() {
            Key::Left => (0, -1),
            Key::Right => (0, 1),
            Key::Char(' ') => (height as isize - 1, 0),
            Key::Home | Key::Char('g') => (isize::MIN, 0),
            Key::End | Key::Char('G') => (isize::MAX, 0),
            other => (other.rows(height.saturating_sub(1)).unwrap_or(0), 0),
        };
        let lines = self.listing.lines(area.width.into()).len();
        self.top = moved(self.top, rows, (lines + 1).saturating_sub(height));
        self.left = moved(
            self.left,
            columns,
            self.listing.most_columns().saturating_sub(1),
        );
    }
}
