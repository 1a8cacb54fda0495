//! Styles. Text keeps the terminal's own colours; accents are mid tones that read on light and dark
//! alike.

use ratatui::style::{Color, Modifier, Style};

use crate::report::Tone;

#[derive(Clone, Copy, Debug)]
pub struct Theme {
    /// Without colour, no colour code is ever sent: under `NO_COLOR` one would reset reverse video
    /// too.
    pub color: bool,
    pub ascii: bool,
}

const ORANGE: Color = Color::Indexed(166);
const GREEN: Color = Color::Indexed(34);
const BLUE: Color = Color::Indexed(32);
const GREY: Color = Color::Indexed(244);
const SERIES: [Color; 6] = [
    BLUE,
    ORANGE,
    GREEN,
    Color::Indexed(134),
    Color::Indexed(30),
    Color::Indexed(136),
];

pub const PLAIN: Style = Style::new();
pub const QUIET: Style = Style::new().add_modifier(Modifier::DIM);
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const SELECTED: Style = Style::new().add_modifier(Modifier::REVERSED);

impl Theme {
    fn colored(self, color: Color) -> Style {
        if self.color { PLAIN.fg(color) } else { PLAIN }
    }

    pub fn accent(self) -> Style {
        self.colored(BLUE).patch(STRONG)
    }

    /// For a curve that is gone. Dimmed colours all but vanish in some terminals.
    pub fn ghost(self) -> Style {
        if self.color { PLAIN.fg(GREY) } else { QUIET }
    }

    pub fn series(self, index: usize) -> Style {
        self.colored(SERIES[index % SERIES.len()])
    }

    pub fn tone(self, tone: Tone) -> Style {
        match tone {
            Tone::Plain => PLAIN,
            Tone::Quiet => QUIET,
            Tone::Good => self.colored(GREEN),
            Tone::Warning => self.colored(ORANGE),
            Tone::Bad => self.colored(Color::Red).patch(STRONG),
        }
    }

    /// For a bar that shows how full something is.
    pub fn fullness(self, share: f64) -> Style {
        self.colored(if share >= 0.9 {
            Color::Red
        } else if share >= 0.7 {
            ORANGE
        } else {
            BLUE
        })
    }
}

/// The ASCII stand-in for a character that the editor itself draws.
pub fn ascii(symbol: &str) -> Option<&'static str> {
    let stand_ins = [
        ("─–", "-"),
        ("│▏▎▍", "|"),
        ("┊", ":"),
        ("┌┐└┘├┤┬┴┼", "+"),
        ("█▉▊▋▌", "#"),
        ("░·", "."),
        ("●", "O"),
        ("◆", "s"),
        ("◇", "K"),
        ("■", "m"),
        ("×✗", "x"),
        ("✓", "+"),
        ("▲↑", "^"),
        ("▼↓", "v"),
        ("›→", ">"),
        ("‹←", "<"),
        ("…±", "~"),
        ("µ", "u"),
        ("²", "2"),
    ];
    stand_ins
        .into_iter()
        .find(|(symbols, _)| !symbol.is_ascii() && symbols.contains(symbol))
        .map(|(_, stand_in)| stand_in)
}
