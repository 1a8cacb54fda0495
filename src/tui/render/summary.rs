//! The first view of the results: the headline figures, the verdict, and how busy each center is.

use ratatui::{
    layout::Rect,
    text::{Line, Span},
};

use super::text::{flowed, lines_of, paragraph};
use crate::{
    analysis::{Failure, Solved},
    model::Dimension as D,
    report::{Block, Cell, Note, Table, Tone, figures, render::text::truncated, verdict},
    solver::Solution,
    tui::{app::App, jobs::sentence, listing::Listing},
};

/// The rest are in the details.
const MOST_ROWS: usize = 24;
/// With fewer lines than this, the workloads and the centers go side by side.
const TALL: u16 = 14;

/// How a figure moved since `old`.
fn movement(old: Option<f64>, new: f64, more_is_better: bool) -> Cell {
    let Some((old, change)) =
        old.map(|old| (old, figures::change(old, new))).filter(|(_, change)| change != "0%" && change != "new")
    else {
        return Cell::Blank;
    };
    let tone = if (new > old) == more_is_better { Tone::Good } else { Tone::Warning };
    Cell::Marked(tone, format!("{}{}", if new > old { "▲" } else { "▼" }, change.trim_start_matches(['+', '-'])))
}

fn workloads(app: &App, solved: &Solved, most: usize) -> Block {
    let first = (app.workload + 1).saturating_sub(most);
    let row = |(w, new): (usize, &crate::solver::WorkloadSolution)| {
        let old = app
            .baseline
            .as_ref()
            .and_then(|old| old.solution.workloads.get(solved.model.follow_workload(w, &old.model)?));
        vec![
            Cell::text(truncated(&new.name, 20)),
            Cell::Figure(new.throughput, D::Rate),
            movement(old.map(|old| old.throughput), new.throughput, true),
            Cell::maybe(Some(new.response_time).filter(|&time| time > 0.0 || new.throughput > 0.0), D::Time),
            movement(old.map(|old| old.response_time), new.response_time, false),
        ]
    };
    Table::new(
        ["", "Throughput", "", "Response", ""],
        solved.solution.workloads.iter().enumerate().skip(first).take(most).map(row),
    )
    .block()
}

/// One line of the table of what is busy.
struct Usage<'a> {
    name: &'a str,
    utilization: Option<f64>,
    /// How near it is to its capacity, which at a speedup center the utilization does not tell.
    saturation: f64,
    queue: Option<f64>,
    /// Of the selected workload's response time.
    time: Option<f64>,
}

/// Centers, pools and channels, the fullest first.
fn usages(solution: &Solution, workload: usize) -> Vec<Usage<'_>> {
    let centers = solution.centers.iter().map(|center| Usage {
        name: &center.name,
        utilization: center.utilization,
        saturation: center.saturation,
        queue: Some(center.queue_length),
        time: center.workloads.get(workload).map(|pair| pair.residence_time),
    });
    let pools = solution.pools.iter().map(|pool| Usage {
        name: &pool.name,
        utilization: Some(pool.utilization),
        saturation: pool.saturation,
        queue: Some(pool.waiting),
        time: pool.workload_waits.get(workload).copied(),
    });
    let channels = solution.channels.iter().map(|channel| Usage {
        name: &channel.name,
        utilization: Some(channel.utilization),
        saturation: channel.utilization,
        queue: None,
        time: None,
    });
    let mut all: Vec<_> = centers.chain(pools).chain(channels).collect();
    // Single precision, so that rounding does not shuffle tied centers.
    all.sort_by(|a, b| (b.saturation as f32).total_cmp(&(a.saturation as f32)));
    all
}

fn centers(solution: &Solution, workload: usize, most: usize, in_full: bool) -> Block {
    let own = solution.workloads.get(workload);
    let row = |usage: &Usage| {
        let time = usage.time.filter(|&time| time > 0.0);
        let share = time.zip(own).map(|(time, own)| time / own.response_time).filter(|_| in_full);
        let percent = |share: Option<f64>| share.map_or(Cell::Blank, |share| Cell::Numeric(figures::percent(share)));
        let (bar, queue) =
            (usage.utilization.map_or(Cell::Blank, Cell::Gauge), Cell::number(usage.queue.filter(|_| in_full)));
        vec![
            Cell::text(usage.name),
            bar,
            percent(usage.utilization),
            queue,
            Cell::maybe(time, D::Time),
            percent(share),
            share.map_or(Cell::Blank, Cell::Bar),
        ]
    };
    let whose = own.filter(|_| solution.workloads.len() > 1).map(|own| truncated(&own.name, 9));
    let headers = ["", "", "Busy", "Queue", whose.as_deref().unwrap_or("Time"), "Share", "of response"];
    Table::new(headers, usages(solution, workload).iter().take(most).map(row)).block()
}

fn notes(notes: impl IntoIterator<Item = Note>, app: &App, width: u16) -> Vec<Line<'static>> {
    notes.into_iter().flat_map(|note| paragraph(&note.text, width, app.theme.tone(note.tone))).collect()
}

/// Why there are no results, and what to do.
fn failure(app: &App, failure: &Failure) -> Vec<Note> {
    let next = match (app.model.centers.is_empty(), app.model.workloads.is_empty()) {
        (true, _) => {
            "Start with a center: something that does work, such as a CPU, a disk or a service. In Centers, press a, type its name and press Enter."
        }
        (_, true) => {
            "Now add a workload: the users or requests that bring the work. Press Tab to reach Workloads, then a. Its demands come last."
        }
        _ => return vec![Tone::Bad.note(sentence(&failure.to_string()))],
    };
    vec![Tone::Plain.note(next)]
}

pub fn lines(app: &App, area: Rect) -> Vec<Line<'static>> {
    let is_current = !app.results.headroom.is_stale() || app.results.solved.is_stale();
    let headroom = app
        .results
        .headroom
        .value
        .iter()
        .flatten()
        .map(|note| if is_current { note.clone() } else { Tone::Quiet.note(&note.text) });
    let solved = match &app.results.solved.value {
        None => return Vec::new(),
        Some(Err(problem)) => return notes(failure(app, problem).into_iter().chain(headroom), app, area.width),
        Some(Ok(solved)) => solved,
    };
    let (solution, table) =
        (&solved.solution, |block: Block, room: u16| lines_of(&Listing::new([block]), room, app.theme));
    let warnings = solution.warnings.iter().take(MOST_ROWS).map(|warning| Tone::Warning.note(warning));
    // What the user asked for, by setting targets, comes right after the bottleneck.
    let mut limits = verdict::limits(&solved.model, solution, &solved.limits).into_iter();
    let verdict = limits.next().into_iter().chain(headroom).chain(limits).chain(warnings);
    let (all_workloads, all_centers) = (
        table(workloads(app, solved, MOST_ROWS), area.width),
        table(centers(solution, app.workload, MOST_ROWS, true), area.width),
    );
    let left_out = solution.centers.len().max(solution.workloads.len()) > MOST_ROWS;
    let rest = notes(left_out.then(|| Tone::Quiet.note("The rest are under Details: press v.")), app, area.width);
    let upgrades = app.results.detail.value.iter().flat_map(|view| lines_of(&view.listing, area.width, app.theme));
    let upgrades = upgrades
        .map(|line| {
            if app.results.detail.is_stale() {
                Span::styled(line.to_string(), app.theme.tone(Tone::Quiet)).into()
            } else {
                line
            }
        })
        .collect();
    let parts = if area.height >= TALL && all_workloads.len() < usize::from(area.height) / 2 {
        [all_workloads, notes(verdict, app, area.width), all_centers, rest, upgrades]
    } else {
        let verdict = flowed(verdict.map(|note| (note.text, app.theme.tone(note.tone))), area.width);
        let rows = usize::from(area.height).saturating_sub(1 + verdict.len().min(3)).clamp(1, MOST_ROWS);
        let left = table(workloads(app, solved, rows), area.width);
        let more_workloads = if solution.workloads.len() > rows { all_workloads } else { Vec::new() };
        // Wide enough for the movements, so that the centers stay put when those appear.
        let taken = left.iter().map(Line::width).fold(usize::from(area.width) / 2, usize::max) as u16 + 1;
        let right = area
            .width
            .checked_sub(taken)
            .filter(|&room| room >= 22)
            .map(|room| table(centers(solution, app.workload, rows, false), room));
        [
            side_by_side(left, right.unwrap_or_default(), taken.into()).into_iter().chain(verdict).collect(),
            more_workloads,
            all_centers,
            rest,
            upgrades,
        ]
    };
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(&Line::default())
}

fn side_by_side(mut left: Vec<Line<'static>>, right: Vec<Line<'static>>, at: usize) -> Vec<Line<'static>> {
    left.resize(left.len().max(right.len()), Line::default());
    for (line, other) in left.iter_mut().zip(right) {
        line.push_span(" ".repeat(at.saturating_sub(line.width())));
        line.spans.extend(other.spans);
    }
    left
}
