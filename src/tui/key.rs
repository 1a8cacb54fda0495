//! A key press, free of how terminals differ in reporting it.

use std::fmt;

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Char(char),
    Ctrl(char),
    Enter,
    Esc,
    Tab,
    BackTab,
    Backspace,
    Delete,
    Left,
    Right,
    Up,
    Down,
    Home,
    End,
    PageUp,
    PageDown,
    F(u8),
}

impl Key {
    /// The keys that `event` stands for: none for a release, and two when Esc and a key arrived as
    /// Alt and that key.
    pub fn from_event(event: KeyEvent) -> impl Iterator<Item = Self> {
        let control = event.modifiers.contains(KeyModifiers::CONTROL);
        let alt = event.modifiers.contains(KeyModifiers::ALT);
        let key = match event.code {
            _ if event.kind == KeyEventKind::Release => None,
            // Control with Alt is how Windows reports AltGr.
            KeyCode::Char(c) if alt || !control => (!c.is_control()).then_some(Self::Char(c)),
            KeyCode::Char('h') | KeyCode::Backspace => Some(Self::Backspace),
            KeyCode::Char('j') | KeyCode::Enter => Some(Self::Enter),
            KeyCode::Char(c) => Some(Self::Ctrl(c.to_ascii_lowercase())),
            KeyCode::Esc => Some(Self::Esc),
            KeyCode::Tab => Some(Self::Tab),
            KeyCode::BackTab => Some(Self::BackTab),
            KeyCode::Delete => Some(Self::Delete),
            KeyCode::Left => Some(Self::Left),
            KeyCode::Right => Some(Self::Right),
            KeyCode::Up => Some(Self::Up),
            KeyCode::Down => Some(Self::Down),
            KeyCode::Home => Some(Self::Home),
            KeyCode::End => Some(Self::End),
            KeyCode::PageUp => Some(Self::PageUp),
            KeyCode::PageDown => Some(Self::PageDown),
            KeyCode::F(number) => Some(Self::F(number)),
            _ => None,
        };
        let follows_escape = alt && !control && matches!(key, Some(Self::Char(_)));
        follows_escape.then_some(Self::Esc).into_iter().chain(key)
    }

    /// How many rows the key moves a list by, with `page` rows to a page.
    pub fn rows(self, page: usize) -> Option<isize> {
        let page = page.max(1) as isize;
        match self {
            Self::Up => Some(-1),
            Self::Down => Some(1),
            Self::PageUp => Some(-page),
            Self::PageDown => Some(page),
            _ => None,
        }
    }

    /// The arrow that `h`, `j`, `k` or `l` stands for where nothing is typed.
    pub fn as_motion(self) -> Self {
        match self {
            Self::Char('h') => Self::Left,
            Self::Char('j') => Self::Down,
            Self::Char('k') => Self::Up,
            Self::Char('l') => Self::Right,
            other => other,
        }
    }

    /// As short as it can be written, for the hint bar.
    pub fn brief(self) -> String {
        match self {
            Self::Ctrl(c) => format!("^{}", c.to_ascii_uppercase()),
            other => other.to_string(),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Char(' ') => f.write_str("Space"),
            Self::Char(c) => write!(f, "{c}"),
            Self::Ctrl(c) => write!(f, "Ctrl-{}", c.to_ascii_uppercase()),
            Self::BackTab => f.write_str("Shift-Tab"),
            Self::F(number) => write!(f, "F{number}"),
            named => write!(f, "{named:?}"),
        }
    }
}

/// `at` moved by `step`, within a list of `count`.
pub fn moved(at: usize, step: isize, count: usize) -> usize {
    at.saturating_add_signed(step).min(count.saturating_sub(1))
}

/// The item after `current` among `items`, or before it, going round.
pub fn cycled<T: Clone + PartialEq>(items: &[T], current: &T, forward: bool) -> T {
    let next = items
        .iter()
        .position(|item| item == current)
        .map_or(0, |at| {
            (at + if forward { 1 } else { items.len() - 1 }) % items.len()
        });
    items.get(next).unwrap_or(current).clone()
}

/// A command that the hint bar mentions, by its name, and a word for what it does there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hint {
    pub command: &'static str,
    pub word: &'static str,
}

impl Hint {
    pub const fn new(command: &'static str, word: &'static str) -> Self {
        Self { command, word }
    }
}
