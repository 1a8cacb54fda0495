//! One legend for a stack of plots, in the margins that they have. No label is given twice.

use ratatui::{buffer::Buffer, layout::Rect};

use super::{
    canvas::{Canvas, style, swatch},
    text::put,
};
use crate::{
    report::{
        plot::{Role, Trace},
        render::text::truncated,
    },
    tui::{
        geometry::columns_of,
        theme::{PLAIN, Theme},
    },
};

/// Between two entries.
const GAP: u16 = 2;
/// A longer label would crowd out the rest.
const MAX_LABEL: usize = 28;
/// More than this, and nobody reads them. Curves do not count, since each needs its name.
const MAX_ENTRIES: usize = 4;

/// A line of the screen that is free for entries.
#[derive(Clone, Copy)]
pub struct Margin {
    /// The index of the plot that it belongs to. `None` below them all.
    pub plot: Option<usize>,
    pub line: Rect,
}

pub struct Legend<'a>(Vec<Entry<'a>>);

struct Entry<'a> {
    trace: &'a Trace,
    /// The plot that has the trace.
    plot: usize,
    text: String,
    x: u16,
    y: u16,
}

impl<'a> Legend<'a> {
    /// The most important entries come first, each in its own plot's margins or else in the shared one.
    pub fn new(canvases: &[Canvas<'a>], mut margins: Vec<Margin>, theme: Theme) -> Self {
        let each = canvases.iter().enumerate();
        let mut wanted: Vec<_> = each
            .flat_map(|(plot, canvas)| canvas.unnamed().map(move |trace| (plot, trace)))
            .collect();
        // Scenarios come first, in their order.
        let rivalry = wanted
            .iter()
            .filter(|(_, trace)| trace.role == Role::curve(1));
        let with_rivals: Vec<_> = rivalry.map(|&(plot, _)| plot).collect();
        wanted.sort_by_key(|&(plot, trace)| match trace.role {
            Role::Curve(_) if with_rivals.contains(&plot) => 0,
            role => role.legend_rank(),
        });
        let mut legend = Self(Vec::new());
        for &(own, trace) in &wanted {
            if legend.names(trace) {
                continue;
            }
            let is_curve = |trace: &Trace| matches!(trace.role, Role::Curve(_));
            let entries = legend
                .0
                .iter()
                .filter(|entry| entry.plot == own && !is_curve(entry.trace));
            if !is_curve(trace) && entries.count() >= MAX_ENTRIES {
                continue;
            }
            // Below all the plots, it must not be taken for a line of another that looks the same.
            let is_ambiguous = canvases
                .iter()
                .enumerate()
                .any(|(plot, canvas)| plot != own && canvas.has_lookalike(trace));
            let mut usable: Vec<_> = (margins.iter_mut())
                .filter(|margin| margin.plot.map_or(!is_ambiguous, |plot| plot == own))
                .collect();
            usable.sort_by_key(|margin| margin.plot.is_none());
            let room = usable
                .iter()
                .map(|margin| margin.line.width)
                .max()
                .unwrap_or(0);
            let sample = columns_of(&swatch(trace.role, theme)) + 1;
            let most = usize::from(room.saturating_sub(sample)).clamp(MAX_LABEL / 2, MAX_LABEL);
            let text = truncated(&trace.label, most);
            let length = sample + columns_of(&text);
            let is_readable = text == trace.label || trace.role >= Role::Target;
            let fitting = usable
                .into_iter()
                .find(|margin| is_readable && margin.line.width >= length);
            let Some(Margin { line, .. }) = fitting else {
                continue;
            };
            legend.0.push(Entry {
                trace,
                plot: own,
                text,
                x: line.x,
                y: line.y,
            });
            line.x += length + GAP;
            line.width = line.width.saturating_sub(length + GAP);
        }
        legend
    }

    pub fn names(&self, trace: &Trace) -> bool {
        let is_same =
            |entry: &Entry| (entry.trace.role, &entry.trace.label) == (trace.role, &trace.label);
        self.0.iter().any(is_same)
    }

    /// With a space on each side of an entry, as it may lie in a border.
    pub fn draw(&self, buffer: &mut Buffer, theme: Theme) {
        for Entry {
            trace, text, x, y, ..
        } in &self.0
        {
            let sample = format!(" {}", swatch(trace.role, theme));
            let end = put(
                buffer,
                x - 1,
                *y,
                u16::MAX,
                &sample,
                style(trace.role, theme),
            );
            put(buffer, end, *y, u16::MAX, &format!(" {text} "), PLAIN);
        }
    }
}
