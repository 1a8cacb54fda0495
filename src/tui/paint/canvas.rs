//! Draws a plot's traces in braille, and labels each where it runs.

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

/// In a lower plot, minor lines are named only while there are fewer labels than rows.
const LEAST_FOR_MINOR_LABELS: u16 = 7;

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
    /// The cells that each trace crossed, whoever has them now.
    paths: Vec<Vec<usize>>,
}

fn style(role: Role, theme: Theme) -> Style {
    match role {
        Role::Band | Role::Guide | Role::Landmark => QUIET,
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

fn symbol(role: Role, dots: u8, ascii: bool) -> char {
    match role {
        Role::Band if ascii => ':',
        Role::Band => '░',
        Role::Landmark => '┊',
        Role::Overloaded => '×',
        Role::Purchase => '+',
        Role::Measured => '■',
        Role::Simulated => '◆',
        Role::Current => '●',
        _ if !ascii => char::from_u32(0x2800 + u32::from(dots)).unwrap_or(' '),
        Role::Guide => '.',
        Role::Bound => '~',
        Role::Target => '-',
        Role::Bottleneck => '=',
        Role::Extrapolated => '?',
        Role::Curve(index) => ['*', 'o', '+', '#', '%', '@'][index.0 % 6],
    }
}

impl<'a> Canvas<'a> {
    /// `area` must not be empty.
    pub fn new(plot: &'a Plot, area: Rect) -> Self {
        let mut canvas = Self {
            plot,
            area,
            cells: vec![Cell::default(); area.area() as usize],
            paths: vec![Vec::new(); plot.traces.len()],
        };
        for (index, trace) in plot.traces.iter().enumerate() {
            canvas.trace(index, trace);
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
            if cell.owner != Some(owner) {
                self.paths[owner].push(at);
            }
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
        // Out of each `period` dots along the line, the first `drawn` show.
        let (drawn, period) = match trace.role {
            Role::Guide | Role::Bound => (1, 2),
            Role::Target | Role::Extrapolated => (2, 4),
            _ => (1, 1),
        };
        let is_thick = trace.role == Role::curve(0) || trace.role == Role::Extrapolated;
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
                    if is_thick {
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

    /// The cheapest cell to start a label at: on its line or beside it, over as little else as can
    /// be.
    fn place(&self, index: usize, length: usize) -> Option<usize> {
        let width = usize::from(self.area.width);
        let role = self.plot.traces[index].role;
        let covering = |cell: &Cell| match cell
            .owner
            .map(|owner| (owner, self.plot.traces[owner].role))
        {
            _ if cell.is_labelled => None,
            None => Some(0),
            Some((_, other)) if other >= Role::Extrapolated => None,
            Some((owner, _)) if owner == index => {
                Some(if role == Role::Landmark { 200 } else { 1 })
            }
            // It would be taken for that line's name.
            Some((_, Role::Target)) => None,
            Some((_, Role::Band)) => Some(0),
            Some((_, Role::Landmark)) => Some(30),
            Some((_, other)) => Some(if other >= role { 60 } else { 25 }),
        };
        let own = self.paths[index].iter().map(|at| (at % width, at / width));
        let options = |(x, y): (usize, usize)| {
            // Left of the cell, right of it, on it, above and below; each with what it costs.
            let ending = (x + 1).checked_sub(length);
            let sides = [
                (x.checked_sub(length + 1), Some(y), 6),
                (Some(x + 2), Some(y), 4),
                (
                    Some(x + 2).filter(|_| role == Role::Current),
                    Some(y + 1),
                    20,
                ),
            ];
            let stacked = [
                (ending, Some(y), 0),
                (ending, y.checked_sub(1), 40),
                (ending, Some(y + 1), 44),
            ];
            let distance = if role.is_dots() && role != Role::Overloaded {
                40 * x / width
            } else if role == Role::Landmark {
                3 * (usize::from(self.area.height) - y)
            } else {
                40 * (width - x) / width
            };
            sides
                .into_iter()
                .chain(stacked)
                .filter_map(move |(x, y, cost)| {
                    Some((x.filter(|x| x + length <= width)?, y?, cost + distance))
                })
        };
        let is_taken = |cell: &Cell| {
            cell.is_labelled
                || cell
                    .owner
                    .is_some_and(|owner| self.plot.traces[owner].role.is_dots())
        };
        let priced = |(x, y, cost): (usize, usize, usize)| {
            let covered = self
                .cells
                .get(y * width + x..y * width + x + length)?
                .iter()
                .map(covering)
                .sum::<Option<usize>>()?;
            let crowded = [x.checked_sub(1), Some(x + length).filter(|&x| x < width)]
                .into_iter()
                .flatten()
                .any(|x| is_taken(&self.cells[y * width + x]));
            // A minor line's name must not run into a label above or below either.
            let rows = [y.checked_sub(1), Some(y + 1)].into_iter().flatten();
            let mut near = rows
                .filter_map(|y| self.cells.get(y * width + x..y * width + x + length))
                .flatten();
            let crowded = crowded || role <= Role::Bound && near.any(|cell| cell.is_labelled);
            (!crowded).then_some((cost + covered, y * width + x))
        };
        // A minor line is better nameless than named on top of another.
        own.flat_map(options)
            .filter_map(priced)
            .min()
            .filter(|&(cost, _)| role > Role::Bound || cost < 170)
            .map(|(_, at)| at)
    }

    /// `cursor` is a fraction of the x axis.
    pub fn draw(mut self, buffer: &mut Buffer, cursor: Option<f64>, theme: Theme) {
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
                    .set_char(symbol(role, cell.dots, theme.ascii))
                    .set_style(style(role, theme)),
                None => target,
            };
        }
        let mut named = Vec::new();
        for (index, trace) in plot
            .traces
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, trace)| !trace.label.is_empty())
        {
            let text = truncated(&trace.label, usize::from(area.width) * 2 / 3);
            let length = columns_of(&text);
            let is_cramped = area.height < LEAST_FOR_MINOR_LABELS && trace.role == Role::Guide;
            if named.contains(&&trace.label)
                || is_cramped && named.len() >= usize::from(area.height) - 1
            {
                continue;
            }
            let Some(at) = self.place(index, length.into()) else {
                continue;
            };
            for cell in self.cells[at..at + usize::from(length)].iter_mut() {
                cell.is_labelled = true;
            }
            let x = area.x + (at % usize::from(area.width)) as u16;
            let y = area.y + (at / usize::from(area.width)) as u16;
            let stress = if trace.role == Role::Bottleneck {
                STRONG
            } else {
                PLAIN
            };
            put(
                buffer,
                x,
                y,
                length,
                &text,
                if trace.role.is_dots() {
                    QUIET
                } else {
                    style(trace.role, theme).patch(stress)
                },
            );
            for (x, beside) in [
                (x.checked_sub(1), at.wrapping_sub(1)),
                (Some(x + length), at + usize::from(length)),
            ] {
                let is_own = self
                    .cells
                    .get(beside)
                    .is_some_and(|cell| cell.owner == Some(index) && !cell.is_labelled);
                if let Some(x) = x.filter(|x| is_own && (area.x..area.right()).contains(x)) {
                    put(buffer, x, y, 1, " ", PLAIN);
                }
            }
            named.push(&trace.label);
        }
    }
}
