//! Rectangles and widths that depend only on the size of the screen.
//!
//! A pane's rectangle includes its border, which it shares with its neighbours.

use ratatui::layout::{Margin, Rect, Size};

use crate::report::render::text::{truncated, width};

pub fn inside(rect: Rect) -> Rect {
    rect.inner(Margin::new(2, 1))
}

/// All but the title line and the hint bar.
pub fn body(size: Size) -> Rect {
    Rect::new(0, 0, size.width, size.height).inner(Margin::new(0, 1))
}

/// The line under the title, unless the panes need it.
pub fn answer(size: Size) -> Option<Rect> {
    const LEAST_HEIGHT: u16 = 8;
    let line = Rect {
        height: 1,
        ..body(size)
    };
    (size.height >= LEAST_HEIGHT).then(|| line.inner(Margin::new(1, 0)))
}

/// Two rectangles that share the last row of the first, which is `height` high.
pub fn split_rows(rect: Rect, height: u16) -> (Rect, Rect) {
    (
        Rect { height, ..rect },
        Rect {
            y: rect.y + height - 1,
            height: rect.height + 1 - height,
            ..rect
        },
    )
}

pub fn split_columns(rect: Rect, width: u16) -> (Rect, Rect) {
    (
        Rect { width, ..rect },
        Rect {
            x: rect.x + width - 1,
            width: rect.width + 1 - width,
            ..rect
        },
    )
}

pub fn centered(size: Size, width: u16, height: u16) -> Rect {
    let body = body(size);
    let width = width.min(body.width);
    let height = height.min(body.height);
    Rect::new(
        body.x + (body.width - width) / 2,
        body.y + (body.height - height) / 2,
        width,
        height,
    )
}

pub fn page(size: Size) -> Rect {
    // A narrow margin would show only scraps of what lies behind.
    centered(
        size,
        if size.width < 130 { size.width } else { 104 },
        u16::MAX,
    )
}

pub fn notes(size: Size) -> Rect {
    centered(size, 76, (size.height / 2).max(8))
}

pub fn columns_of(text: &str) -> u16 {
    width(text).min(9_999) as u16
}

/// A word in a row of words that can be clicked.
pub struct TabAt<T> {
    pub item: T,
    pub text: String,
    pub x: u16,
}

impl<T> TabAt<T> {
    pub fn covers(&self, x: u16) -> bool {
        (self.x.saturating_sub(1)..=self.x + columns_of(&self.text)).contains(&x)
    }
}

/// As many of the items as fit from `x`, with the `current` one among them.
pub fn tabs<T>(
    items: Vec<(T, String)>,
    current: usize,
    mut x: u16,
    room: u16,
    gap: u16,
) -> Vec<TabAt<T>> {
    let items: Vec<_> = items
        .into_iter()
        .map(|(item, text)| (item, truncated(&text, usize::from(room).min(28))))
        .collect();
    let reach = |first: usize| {
        items[first..=current]
            .iter()
            .map(|(_, text)| usize::from(columns_of(text) + gap))
            .sum::<usize>()
    };
    let first = (0..=current)
        .rev()
        .take_while(|&first| reach(first) <= usize::from(room + gap))
        .last()
        .unwrap_or(current);
    let end = x + room;
    let place = |(item, text): (T, String)| {
        let at = x;
        x += columns_of(&text) + gap;
        (x <= end + gap).then_some(TabAt { item, text, x: at })
    };
    items.into_iter().skip(first).map_while(place).collect()
}

/// The column in which a fraction of the x axis falls.
pub fn column_at(area: Rect, fraction: f64) -> u16 {
    area.x + (fraction.clamp(0.0, 1.0) * (2.0 * f64::from(area.width) - 1.0)).round() as u16 / 2
}
