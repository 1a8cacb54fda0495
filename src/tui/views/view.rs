//! What a view of the results is.

use std::any::Any;

use ratatui::{buffer::Buffer, layout::Rect, style::Style, text::Line};

use crate::{
    analysis::advice::Upgrade,
    model::Model,
    tui::{
        geometry::inside,
        key::Hint,
        lines::paragraph,
        listing::Listing,
        paint::{more_marks, put_lines, put_listing},
        query::Needs,
        scene::Scene,
        theme::QUIET,
    },
};

pub const OUT_OF_DATE: &str = "out of date";

/// How a view shares the screen with the inputs and the charts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrangement {
    /// Wide tables, which come before the charts.
    Long,
    /// It is read beside the charts, and needs the screen's width.
    Wide,
    /// It is read at a glance, and fits half of a wide screen.
    Brief,
    /// A few lines over charts of time, which get the whole width.
    OverTime,
}

/// One tab of the results pane: its state, what it needs solved, its keys and its drawing.
///
/// Only a title and its needs are required. It then shows the answer to its query, and that
/// scrolls. `area` is always the inside of the pane.
pub trait View: Any {
    fn title(&self) -> &'static str;

    fn needs(&self, scene: Scene, area: Rect) -> Needs;

    /// Whether it has a tab while another view is shown.
    fn is_offered(&self, _: Scene) -> bool {
        true
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Long
    }

    /// Whether it is opened in order to be worked in.
    fn takes_focus(&self) -> bool {
        false
    }

    /// It is about to be shown.
    fn open(&mut self) {}

    /// The model has changed. Whatever points at its rows must follow.
    fn follow(&mut self, _old: &Model, _new: &Model) {}

    /// The commands that are worth a hint while it has the focus.
    fn hints(&self) -> &'static [Hint] {
        &const {
            [
                Hint::new("view", "next view"),
                Hint::new("down", "scroll"),
                Hint::new("zoom", "zoom"),
                Hint::new("next-pane", "pane"),
            ]
        }
    }

    /// Up or down by `rows`. Returns whether that was used; if not, the content scrolls.
    fn step(&mut self, _rows: isize, _: &mut Scroll, _: Scene, _area: Rect) -> bool {
        false
    }

    /// The rows that one notch of the wheel steps by.
    fn wheel_rows(&self) -> isize {
        3
    }

    /// A click on this line of the content.
    fn click(&mut self, _line: usize, _: Scene) {}

    /// The change that Enter makes a scenario.
    fn chosen<'a>(&self, _: Scene<'a>) -> Option<&'a Upgrade> {
        None
    }

    /// What Enter says when nothing is chosen.
    fn without_a_choice(&self) -> &'static str {
        "press i for the upgrades, and choose one"
    }

    /// The row whose inputs Enter goes to.
    fn pointed_at(&self, _: Scene) -> Option<crate::analysis::structure::Node> {
        None
    }

    /// What there is to show. Scrolling measures it, and drawing draws it.
    fn content<'a>(&self, scene: Scene<'a>, _area: Rect) -> Content<'a> {
        match &scene.results.detail.value {
            Some(detail) => Content::Listing(&detail.listing),
            None => Content::Notice("Working…", QUIET),
        }
    }

    /// The words to put over the content while it is of an earlier model.
    fn staleness(&self, scene: Scene) -> Option<&'static str> {
        let detail = &scene.results.detail;
        (detail.is_stale() && detail.value.is_some()).then_some(OUT_OF_DATE)
    }

    /// `rect` includes the pane's border.
    fn draw(&self, scene: Scene, scroll: Scroll, buffer: &mut Buffer, rect: Rect) {
        self.content(scene, inside(rect))
            .draw(scene, scroll, buffer, rect);
    }
}

/// Marks this `line` of the content as selected, while the pane has the focus.
pub fn highlight(scene: Scene, line: usize, scroll: Scroll, buffer: &mut Buffer, rect: Rect) {
    let area = inside(rect);
    if let Some(line) = line
        .checked_sub(scroll.top)
        .filter(|_| scene.focus.pane == crate::tui::pane::Pane::Results)
    {
        let row = Rect {
            y: area.y.saturating_add(line as u16),
            height: 1,
            ..area
        };
        buffer.set_style(
            row.intersection(area),
            Style::reset().patch(crate::tui::theme::SELECTED),
        );
    }
}

/// Lines scrolled away, and columns after the first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scroll {
    pub top: usize,
    pub left: usize,
}

/// What a view shows.
pub enum Content<'a> {
    Listing(&'a Listing),
    Lines(Vec<Line<'static>>),
    /// A few words in place of results. They do not scroll.
    Notice(&'static str, Style),
}

impl Content<'_> {
    /// The lines that there are to scroll through.
    pub fn height(&self, width: u16) -> usize {
        match self {
            Self::Listing(listing) => listing.lines(width.into()).len(),
            Self::Lines(lines) => lines.len(),
            Self::Notice(..) => 0,
        }
    }

    /// The columns that there are to scroll through.
    pub fn columns(&self) -> usize {
        match self {
            Self::Listing(listing) => listing.most_columns(),
            Self::Lines(_) | Self::Notice(..) => 0,
        }
    }

    pub fn draw(self, scene: Scene, scroll: Scroll, buffer: &mut Buffer, rect: Rect) {
        let area = inside(rect);
        match self {
            Self::Listing(listing) => {
                put_listing(buffer, rect, listing, scroll.top, scroll.left, scene.theme)
            }
            Self::Lines(lines) => {
                let top = scroll
                    .top
                    .min(lines.len().saturating_sub(area.height.into()));
                more_marks(buffer, rect, top, lines.len(), scene.theme);
                put_lines(buffer, area, lines.into_iter().skip(top));
            }
            Self::Notice(text, style) => {
                put_lines(buffer, area, paragraph(text, area.width, style))
            }
        }
    }
}
