//! Text entry. The only module that knows `tui-textarea`.
//!
//! The text area edits; drawing is done here, by grapheme, because its own scrolling counts
//! characters and so loses the cursor among wide ones.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::{Modifier, Style},
};
use tui_textarea::{CursorMove, TextArea};
use unicode_segmentation::UnicodeSegmentation;

use super::key::Key;
use crate::{model::printable, report::render::text::width};

#[derive(Clone, Debug)]
pub struct Input {
    area: Box<TextArea<'static>>,
    multiline: bool,
    /// The first line shown.
    top: usize,
}

impl Input {
    /// One line, with the cursor at its end.
    pub fn line(text: &str) -> Self {
        let mut input = Self {
            area: Box::new(TextArea::new(vec![text.replace('\n', " ")])),
            multiline: false,
            top: 0,
        };
        input.area.move_cursor(CursorMove::End);
        input
    }

    /// One line, selected so that typing replaces it.
    pub fn selected(text: &str) -> Self {
        Self::offering("", text)
    }

    /// One line, whose end `offered` is selected.
    pub fn offering(start: &str, offered: &str) -> Self {
        let mut input = Self::line(&format!("{start}{offered}"));
        if !offered.is_empty() {
            input.jump_to(1, start.chars().count() + 1);
            input.area.start_selection();
            input.area.move_cursor(CursorMove::End);
        }
        input
    }

    pub fn lines(text: &str) -> Self {
        let mut area = TextArea::new(text.split('\n').map(String::from).collect());
        area.set_max_histories(2_000);
        Self {
            area: Box::new(area),
            multiline: true,
            top: 0,
        }
    }

    pub fn text(&self) -> String {
        self.area.lines().join("\n")
    }

    pub fn line_count(&self) -> usize {
        self.area.lines().len()
    }

    pub fn top(&self) -> usize {
        self.top
    }

    /// Both count from 1.
    pub fn jump_to(&mut self, line: usize, column: usize) {
        let row = line.saturating_sub(1);
        let column = column.saturating_sub(1);
        self.area.move_cursor(CursorMove::Jump(
            row.min(u16::MAX.into()) as u16,
            column.min(u16::MAX.into()) as u16,
        ));
        for _ in usize::from(u16::MAX)..row.min(self.line_count()) {
            self.area.move_cursor(CursorMove::Down);
        }
    }

    pub fn paste(&mut self, text: &str) -> bool {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        self.area.insert_str(if self.multiline {
            text
        } else {
            printable(text.trim_matches('\n')).replace('\n', " ")
        })
    }

    /// The characters in the grapheme before or after the cursor, so that an accent goes with its
    /// letter.
    fn grapheme_length(&self, forward: bool) -> usize {
        let (row, column) = self.area.cursor();
        let line = &self.area.lines()[row];
        let (before, after) = line.split_at(
            line.char_indices()
                .nth(column)
                .map_or(line.len(), |(at, _)| at),
        );
        let grapheme = if forward {
            after.graphemes(true).next()
        } else {
            before.graphemes(true).next_back()
        };
        if self.area.is_selecting() {
            return 1;
        }
        grapheme.map_or(1, |grapheme| grapheme.chars().count())
    }

    /// Returns whether the text changed. Ctrl-U clears to the start of the line, as in a shell.
    pub fn key(&mut self, key: Key, page: usize) -> bool {
        let (motion, times) = match key {
            Key::Left => (CursorMove::Back, self.grapheme_length(false)),
            Key::Right => (CursorMove::Forward, self.grapheme_length(true)),
            Key::Home | Key::Ctrl('a') => (CursorMove::Head, 1),
            Key::End | Key::Ctrl('e') => (CursorMove::End, 1),
            _ => match key.rows(page) {
                Some(rows) => (
                    if rows < 0 {
                        CursorMove::Up
                    } else {
                        CursorMove::Down
                    },
                    rows.unsigned_abs(),
                ),
                None => return self.edit(key),
            },
        };
        self.area.cancel_selection();
        for _ in 0..times {
            self.area.move_cursor(motion);
        }
        false
    }

    /// Returns whether any of the edits changed the text.
    fn repeat(&mut self, times: usize, edit: fn(&mut TextArea<'static>) -> bool) -> bool {
        let mut changed = false;
        for _ in 0..times {
            changed |= edit(&mut self.area);
        }
        changed
    }

    fn edit(&mut self, key: Key) -> bool {
        match key {
            Key::Char(c) => self.area.insert_str(c.to_string()),
            Key::Backspace => self.repeat(self.grapheme_length(false), TextArea::delete_char),
            Key::Delete => self.repeat(self.grapheme_length(true), TextArea::delete_next_char),
            Key::Ctrl('u') => self.area.delete_line_by_head(),
            Key::Ctrl('k') => self.area.delete_line_by_end(),
            Key::Ctrl('w') => self.area.delete_word(),
            Key::Ctrl('y') if self.multiline => self.area.undo(),
            Key::Ctrl('r') if self.multiline => self.area.redo(),
            Key::Tab if self.multiline => self.area.insert_tab(),
            Key::Enter if self.multiline => {
                let (row, column) = self.area.cursor();
                let indent: String = self.area.lines()[row]
                    .chars()
                    .take(column)
                    .take_while(|c| matches!(c, ' ' | '\t'))
                    .collect();
                self.area.insert_str(format!("\n{indent}"))
            }
            _ => false,
        }
    }

    /// Keeps the cursor within `height` lines, with a little of what follows it.
    pub fn scroll(&mut self, height: usize) {
        let row = self.area.cursor().0;
        let below = (row + 1 + height / 5).min(self.line_count());
        self.top = self
            .top
            .max(below.saturating_sub(height))
            .min(row)
            .min(self.line_count().saturating_sub(height));
    }

    /// For prose: long lines break between words, and the cursor's line is always in view.
    pub fn draw_wrapped(&self, buffer: &mut Buffer, area: Rect) {
        let area = area.intersection(buffer.area);
        let cursor = self.area.cursor();
        let room = usize::from(area.width);
        let mut rows = Vec::<Vec<(String, bool)>>::new();
        let mut cursor_row = 0;
        for (row, line) in self
            .area
            .lines()
            .iter()
            .enumerate()
            .skip(self.top)
            .take(area.height.into())
        {
            let (mut column, mut x) = (0, 0);
            rows.push(Vec::new());
            for word in line.split_inclusive(' ').chain([" "]) {
                for (index, grapheme) in word.graphemes(true).enumerate() {
                    let text = printable(grapheme).into_owned();
                    let next = column + grapheme.chars().count();
                    if x > 0 && x + width(if index == 0 { word } else { &text }) > room {
                        rows.push(Vec::new());
                        x = 0;
                    }
                    let marked = row == cursor.0 && (column..next).contains(&cursor.1);
                    if marked {
                        cursor_row = rows.len();
                    }
                    column = next;
                    x += width(&text);
                    if let Some(last) = rows.last_mut() {
                        last.push((text.clone(), marked));
                    }
                }
            }
        }
        for (y, cells) in
            (area.top()..area.bottom()).zip(&rows[cursor_row.saturating_sub(area.height.into())..])
        {
            cells.iter().fold(area.x, |x, (text, marked)| {
                let style = if *marked {
                    Modifier::REVERSED.into()
                } else {
                    Style::new()
                };
                buffer
                    .set_stringn(x, y, text, area.right().saturating_sub(x).into(), style)
                    .0
            });
        }
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, style: Style) {
        let area = area.intersection(buffer.area);
        let (cursor_row, cursor_column) = self.area.cursor();
        let shown = |text: &str| printable(&text.replace('\t', "    ")).into_owned();
        let up_to_cursor: String = self.area.lines()[cursor_row]
            .chars()
            .take(cursor_column)
            .collect();
        let left = (width(&shown(&up_to_cursor)) + 1 + usize::from(!up_to_cursor.is_ascii()))
            .saturating_sub(area.width.into());
        let selected_from = self.area.selection_range().map(|((_, column), _)| column);
        buffer.set_style(area, style);
        for (y, (row, line)) in
            (area.top()..area.bottom()).zip(self.area.lines().iter().enumerate().skip(self.top))
        {
            let (mut column, mut x) = (0, 0);
            for grapheme in line.graphemes(true).chain([" "]) {
                let text = shown(grapheme);
                let next = column + grapheme.chars().count();
                let marked = row == cursor_row && (column..next).contains(&cursor_column)
                    || selected_from.is_some_and(|from| column >= from);
                if x + width(&text).max(1) > left + usize::from(area.width) {
                    break;
                } else if x >= left {
                    buffer.set_string(
                        area.x + (x - left) as u16,
                        y,
                        &text,
                        if marked {
                            style.add_modifier(Modifier::REVERSED)
                        } else {
                            style
                        },
                    );
                }
                column = next;
                x += width(&text);
            }
        }
    }
}
