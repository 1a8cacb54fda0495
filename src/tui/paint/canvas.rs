//! Draws a plot's traces in braille, with the annotations that find blank room beside their marks.

use ratatui::{buffer::Buffer, layout::Rect, style::Style};

use super::text::put;
use crate::{
    report::{
        Tone,
        plot::{Plot, Role, Trace},
        render::text::truncated,
    },
    tui::{
        geometry::{column_at, columns_of},
        theme::{PLAIN, QUIET, STRONG, Theme},
    },
};

/// The bit of each of a braille cell's dots, by row and column.
const DOTS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

/// A cell belongs to the last trace that crossed it.
#[derive(Clone, Copy, Default)]
struct Cell {
    owner: Option<usize>,
    dots: u8,
    is_labelled: bool,
}

pub struct Canvas<'a> {
    plot: &'a Plot,
    area: Rect,
    cells: Vec<Cell>,
    annotations: Vec<Annotation>,
}

/// A label inside the plot.
struct Annotation {
    trace: usize,
    /// The cell of its first character.
    at: usize,
    text: String,
}

pub(super) fn style(role: Role, theme: Theme) -> Style {
    match role {
        Role::Band | Role::Guide | Role::Landmark => QUIET,
        Role::Ceiling => theme.tone(Tone::Warning).patch(QUIET),
        Role::Ghost => theme.ghost(),
        Role::Knee => theme.tone(Tone::Warning).patch(STRONG),
        Role::Bound => theme.series(3),
        Role::Target => theme.tone(Tone::Good),
        Role::Bottleneck => theme.tone(Tone::Warning),
        Role::Extrapolated => theme.series(0),
        Role::Curve(index) => theme.series(index.0).patch(STRONG),
        Role::Overloaded => theme.tone(Tone::Bad),
        Role::Purchase => theme.series(0),
        Role::Measured | Role::Simulated | Role::Current => STRONG,
    }
}

fn symbol(role: Role, dots: u8, theme: Theme) -> char {
    // Without colour, only their characters tell curves apart.
    let ascii = theme.ascii || !theme.color && matches!(role, Role::Curve(index) if index.0 > 0);
    match role {
        Role::Band if ascii => ':',
        Role::Band => '░',
        Role::Landmark => '┊',
        Role::Overloaded => '×',
        Role::Knee => '◇',
        Role::Purchase => '+',
        Role::Measured => '■',
        Role::Simulated => '◆',
        Role::Current => '●',
        _ if !ascii => char::from_u32(0x2800 + u32::from(dots)).unwrap_or(' '),
        Role::Guide => '.',
        Role::Ceiling => '_',
        Role::Ghost => ',',
        Role::Bound => '~',
        Role::Target => '-',
        Role::Bottleneck => '=',
        Role::Extrapolated => '?',
        Role::Curve(index) => ['*', 'o', '+', '#', '%', '@'][index.0 % 6],
    }
}

/// Out of each `period` dots along a line, the first `drawn` show: `(drawn, period)`.
fn dashes(role: Role) -> (usize, usize) {
    match role {
        Role::Guide | Role::Ceiling | Role::Bound => (1, 2),
        Role::Target | Role::Extrapolated => (2, 4),
        _ => (1, 1),
    }
}

fn is_thick(role: Role) -> bool {
    role == Role::curve(0) || role == Role::Extrapolated
}

/// A short sample of a trace, for a legend.
pub(super) fn swatch(role: Role, theme: Theme) -> String {
    if role.is_dots() || matches!(role, Role::Band | Role::Landmark) {
        return symbol(role, 0, theme).into();
    }
    let (drawn, period) = dashes(role);
    let cell = |first: usize| {
        let rows = &DOTS[1..if is_thick(role) { 3 } else { 2 }];
        let columns = (first..first + 2).filter(|x| x % period < drawn);
        match columns
            .flat_map(|x| rows.iter().map(move |row| row[x % 2]))
            .sum()
        {
            0 => ' ',
            dots => symbol(role, dots, theme),
        }
    };
    // A dash needs its gap and the next dash to be seen as one.
    let cells = if drawn > 1 { 3 } else { 2 };
    (0..cells).map(|at| cell(2 * at)).collect()
}

impl<'a> Canvas<'a> {
    /// `area` must not be empty.
    pub fn new(plot: &'a Plot, area: Rect) -> Self {
        let mut canvas = Self {
            plot,
            area,
            cells: vec![Cell::default(); area.area() as usize],
            annotations: Vec::new(),
        };
        for (index, trace) in plot.traces.iter().enumerate() {
            canvas.trace(index, trace);
        }
        for (index, trace) in plot.traces.iter().enumerate().rev() {
            if trace.role.is_annotated() && !trace.label.is_empty() {
                canvas.annotate(
                    index,
                    truncated(&trace.label, usize::from(area.width) * 2 / 3),
                );
            }
        }
        canvas
    }

    /// Zero is at the middle of the bottom row, where its label is.
    fn in_dots(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [
            x * (2.0 * f64::from(self.area.width) - 1.0),
            (1.0 - y) * (4.0 * f64::from(self.area.height) - 2.0),
        ]
    }

    fn set(&mut self, owner: usize, [x, y]: [f64; 2]) {
        let x = x.round() as usize;
        let y = y.round() as usize;
        let width = usize::from(self.area.width);
        let at = y / 4 * width + (x / 2).min(width - 1);
        if let Some(cell) = self.cells.get_mut(at) {
            let kept = if cell.owner == Some(owner) {
                cell.dots
            } else {
                0
            };
            *cell = Cell {
                owner: Some(owner),
                dots: kept | DOTS[y % 4][x % 2],
                is_labelled: false,
            };
        }
    }

    fn fill(&mut self, owner: usize, corners: [[f64; 2]; 2]) {
        let [[left, bottom], [right, top]] =
            corners.map(|corner| self.in_dots(corner).map(|dot| dot.round() as usize));
        for row in top / 4..=bottom / 4 {
            for column in left / 2..=right / 2 {
                self.set(owner, [2.0 * column as f64, 4.0 * row as f64]);
            }
        }
    }

    fn trace(&mut self, index: usize, trace: &Trace) {
        if trace.role.is_dots() {
            return self
                .plot
                .dots(trace)
                .into_iter()
                .for_each(|point| self.set(index, self.in_dots(point)));
        }
        if trace.role == Role::Band {
            return self
                .plot
                .area(trace)
                .into_iter()
                .for_each(|corners| self.fill(index, corners));
        }
        let (drawn, period) = dashes(trace.role);
        for segment in self.plot.segments(trace) {
            let [from, to] = segment.map(|point| self.in_dots(point));
            let run = to[0] - from[0];
            let rise = to[1] - from[1];
            let steps = run.abs().max(rise.abs()).ceil().max(1.0);
            let along = usize::from(rise.abs() > run.abs());
            for step in 0..=steps as usize {
                let point = [
                    from[0] + run * step as f64 / steps,
                    from[1] + rise * step as f64 / steps,
                ];
                if point[along].round() as usize % period < drawn {
                    self.set(index, point);
                    if is_thick(trace.role) {
                        self.set(
                            index,
                            if along == 0 {
                                [point[0], point[1] + 1.0]
                            } else {
                                [point[0] + 1.0, point[1]]
                            },
                        );
                    }
                }
            }
        }
    }

    /// Puts `text` on blank cells beside the trace's mark, as low as it can be, if there are any.
    fn annotate(&mut self, trace: usize, text: String) {
        let (width, length) = (usize::from(self.area.width), usize::from(columns_of(&text)));
        let is_mark = self.plot.traces[trace].role.is_dots();
        let starts = |at: usize| {
            let (x, y) = (at % width, at / width);
            let beside = [(Some(x + 2), Some(y)), (x.checked_sub(length + 1), Some(y))];
            let stacked = [
                ((x + 1).checked_sub(length), y.checked_sub(1)),
                (Some(x), Some(y + 1)),
            ];
            beside
                .into_iter()
                .chain(stacked.into_iter().filter(move |_| is_mark))
        };
        let blank = |(x, y): (Option<usize>, Option<usize>)| {
            let (x, row) = (x.filter(|x| x + length <= width)?, y? * width);
            let padded = self
                .cells
                .get(row + x.saturating_sub(1)..row + width.min(x + length + 1))?;
            let is_blank = |cell: &Cell| cell.owner.is_none() && !cell.is_labelled;
            padded.iter().all(is_blank).then_some(row + x)
        };
        let own = (0..self.cells.len())
            .rev()
            .filter(|&at| self.cells[at].owner == Some(trace));
        if let Some(at) = own.flat_map(starts).find_map(blank) {
            for cell in &mut self.cells[at..at + length] {
                cell.is_labelled = true;
            }
            self.annotations.push(Annotation { trace, at, text });
        }
    }

    /// The traces whose labels are left for a legend: those that can be seen, and curves, which may
    /// lie on each other.
    pub fn unnamed(&self) -> impl Iterator<Item = &'a Trace> {
        let is_curve = |trace: &Trace| {
            matches!(trace.role, Role::Curve(_)) && !self.plot.segments(trace).is_empty()
        };
        let mut is_unnamed: Vec<_> = self.plot.traces.iter().map(is_curve).collect();
        for owner in self.cells.iter().filter_map(|cell| cell.owner) {
            is_unnamed[owner] = true;
        }
        for annotation in &self.annotations {
            is_unnamed[annotation.trace] = false;
        }
        let traces = self.plot.traces.iter().zip(is_unnamed).rev();
        traces.filter_map(|(trace, is_unnamed)| {
            (is_unnamed && !trace.label.is_empty() && !trace.role.needs_its_place())
                .then_some(trace)
        })
    }

    /// Whether it has a trace that is drawn like `other`, and means something else.
    pub fn has_lookalike(&self, other: &Trace) -> bool {
        let mut traces = self.plot.traces.iter();
        traces.any(|trace| trace.role == other.role && trace.label != other.label)
    }

    /// Takes out the traces that are not worth keeping.
    pub fn retain(&mut self, keep: impl Fn(&Trace) -> bool) {
        let kept: Vec<_> = self.plot.traces.iter().map(keep).collect();
        for cell in &mut self.cells {
            cell.owner.take_if(|owner| !kept[*owner]);
        }
    }

    /// `cursor` is a fraction of the x axis.
    pub fn draw(&self, buffer: &mut Buffer, cursor: Option<f64>, theme: Theme) {
        let (area, plot) = (self.area, self.plot);
        let cursor = cursor.map(|fraction| column_at(area, fraction));
        for (at, cell) in area.positions().zip(&self.cells) {
            let Some(target) = buffer.cell_mut(at) else {
                continue;
            };
            match cell.owner.map(|owner| plot.traces[owner].role) {
                role if cursor == Some(at.x)
                    && role.is_none_or(|role| role < Role::Extrapolated) =>
                {
                    target.set_char('│').set_style(PLAIN)
                }
                Some(role) => target
                    .set_char(symbol(role, cell.dots, theme))
                    .set_style(style(role, theme)),
                None => target,
            };
        }
        let width = usize::from(area.width);
        for Annotation { at, text, .. } in &self.annotations {
            let (x, y) = (area.x + (at % width) as u16, area.y + (at / width) as u16);
            put(buffer, x, y, area.width, text, QUIET);
        }
    }
}
