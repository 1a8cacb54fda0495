//! The map of a system, and the waterfall of one request.

use crate::{
    analysis::{
        Outcome, Solved,
        structure::{self, Bar, Doing, Link, Node},
    },
    model::{Dimension as D, Manner},
    report::{
        Block, Cell, Table, Tone,
        figures::{brief, percent, short},
        render::text::truncated,
    },
    solver::Resource,
};

const MOST_LINKS: usize = 400;
const LONGEST_NAME: usize = 28;
/// Deeper levels are not indented further.
const DEEPEST: usize = 8;

fn word(manner: Manner) -> &'static str {
    match manner {
        Manner::Serial => "",
        Manner::Parallel => " at once",
        Manner::Async => " async",
    }
}

impl Solved {
    /// With the node of each row.
    pub fn map(&self) -> Outcome<(Vec<Block>, Vec<Node>)> {
        let rates: Vec<_> = self
            .solution
            .workloads
            .iter()
            .map(|workload| workload.offered)
            .collect();
        let links = structure::map(&self.model.compile()?, &rates);
        let shown = &links[..links.len().min(MOST_LINKS)];
        let table = Table::new(
            ["Who sends to whom", "Rate", "", "Busy", ""],
            shown.iter().map(|link| self.link(link)),
        );
        let cut = (links.len() > shown.len()).then(|| {
            Tone::Quiet.block(format!(
                "{} more links are not shown.",
                links.len() - shown.len()
            ))
        });
        Ok((
            [table.block()]
                .into_iter()
                .chain(cut)
                .chain(
                    self.solution
                        .can_fail()
                        .then(|| Tone::Quiet.block("The rates leave out retries and failures.")),
                )
                .collect(),
            shown.iter().map(|link| link.node).collect(),
        ))
    }

    fn link(&self, link: &Link) -> Vec<Cell> {
        let levels = &link.more[link.more.len().saturating_sub(DEEPEST)..];
        let line = |(at, &more): (usize, &bool)| match (at + 1 == levels.len(), more) {
            (true, true) => " ├─>",
            (true, false) => " └─>",
            (false, true) => " │  ",
            (false, false) => "    ",
        };
        let lines: String = levels.iter().enumerate().map(line).collect();
        let rate = Cell::Numeric(brief(link.rate, self.model.rate_unit(None)));
        let k = match link.node {
            Node::Workload(w) => {
                return vec![
                    Cell::Drawn(
                        Tone::Plain,
                        format!(
                            "({})",
                            truncated(&self.model.workloads[w].name, LONGEST_NAME)
                        ),
                    ),
                    rate,
                ];
            }
            Node::Center(k) => k,
        };
        let center = &self.solution.centers[k];
        let is_bottleneck = self.limits.bottlenecks().contains(&Resource::Center(k));
        let is_home = |pool: usize| {
            let mut holders = self
                .model
                .operations
                .iter()
                .filter(|each| each.pool.as_ref() == Some(&self.model.pools[pool].name));
            holders.any(|each| {
                each.demands
                    .first()
                    .is_some_and(|first| *first.key == *center.name)
            }) || self.model.pools[pool]
                .centers
                .iter()
                .any(|member| *member.center == *center.name)
        };
        let pools = (0..self.model.pools.len())
            .filter(|&pool| is_home(pool))
            .map(|pool| {
                let limits = if self.limits.bottlenecks().contains(&Resource::Pool(pool)) {
                    ", bottleneck"
                } else {
                    ""
                };
                (
                    format!(
                        "{} {}{limits}",
                        truncated(&self.model.pools[pool].name, LONGEST_NAME),
                        percent(self.solution.pools[pool].utilization)
                    ),
                    !limits.is_empty(),
                )
            });
        let remarks: Vec<_> = is_bottleneck
            .then(|| ("bottleneck".to_owned(), true))
            .into_iter()
            .chain(pools)
            .collect();
        let tone = if remarks.iter().any(|(_, limits)| *limits) {
            Tone::Bad
        } else {
            Tone::Plain
        };
        let remarks: Vec<_> = remarks.into_iter().map(|(text, _)| text).collect();
        let repeated = if link.is_repeated { " ↑" } else { "" };
        vec![
            Cell::Drawn(
                tone,
                format!(
                    "{lines}[{}]{}{repeated}",
                    truncated(&center.name, LONGEST_NAME),
                    word(link.manner)
                ),
            ),
            rate,
            center
                .utilization
                .map_or(Cell::Blank, |_| Cell::Gauge(center.saturation)),
            center
                .utilization
                .map_or(Cell::Blank, |_| Cell::Numeric(percent(center.saturation))),
            if remarks.is_empty() {
                Cell::Blank
            } else {
                Cell::Marked(tone, remarks.join("; "))
            },
        ]
    }

    /// With bars of at most `columns`.
    pub fn waterfall(&self, workload: usize, columns: usize) -> Outcome<Vec<Block>> {
        let bars = structure::waterfall(&self.model.compile()?, &self.solution, workload);
        let Some(end) = bars
            .iter()
            .map(|bar| bar.start + bar.length)
            .reduce(f64::max)
        else {
            return Ok(vec![
                Tone::Plain.block("This workload has no requests that take any time."),
            ]);
        };
        let row = |bar: &Bar| {
            let name = |name: &str| truncated(name, LONGEST_NAME.saturating_sub(bar.depth).max(12));
            let (label, tone) = match bar.doing {
                Doing::Request => (name(&self.model.workloads[workload].name), Tone::Quiet),
                Doing::Center(k) => (
                    format!("[{}]", name(&self.model.centers[k].name)),
                    Tone::Plain,
                ),
                Doing::Pool(pool) => (
                    format!("for {}", name(&self.model.pools[pool].name)),
                    Tone::Plain,
                ),
                Doing::Call {
                    operation,
                    count,
                    manner,
                } => {
                    let count = if count == 1.0 {
                        String::new()
                    } else {
                        format!("{} x ", short(count, 3))
                    };
                    (
                        format!(
                            "{count}{}{}",
                            name(&self.model.operations[operation].name),
                            word(manner)
                        ),
                        Tone::Quiet,
                    )
                }
            };
            let is_mostly_waiting = bar
                .waiting
                .is_some_and(|waiting| waiting > 0.5 * bar.length);
            vec![
                Cell::Drawn(
                    Tone::Plain,
                    format!("{}{label}", " ".repeat(bar.depth.min(DEEPEST))),
                ),
                Cell::Numeric(brief(bar.length, D::Time)),
                bar.waiting
                    .filter(|&waiting| waiting > 5e-4 * bar.length)
                    .map_or(Cell::Blank, |waiting| {
                        Cell::Numeric(brief(waiting, D::Time))
                    }),
                Cell::Drawn(
                    if is_mostly_waiting {
                        Tone::Warning
                    } else {
                        tone
                    },
                    drawn(bar, columns as f64 / end),
                ),
            ]
        };
        let mut legend = "░ waiting, █ service, ─ a call. These are means".to_owned();
        if bars.iter().any(|bar| {
            matches!(
                bar.doing,
                Doing::Call {
                    manner: Manner::Parallel,
                    ..
                }
            )
        }) {
            legend += ", so a gap after calls at once is the wait for the slowest";
        }
        if self.solution.can_fail() {
            legend += "; with failures and retries they need not add up";
        }
        Ok(vec![
            Table::new(["One request", "Time", "Waiting", ""], bars.iter().map(row)).block(),
            Tone::Quiet.block(legend + "."),
        ])
    }
}

fn drawn(bar: &Bar, per_second: f64) -> String {
    let column = |time: f64| (time * per_second).round() as usize;
    let start = column(bar.start);
    let length = column(bar.start + bar.length).saturating_sub(start).max(1);
    let body = match bar.waiting {
        None => "─".repeat(length),
        Some(waiting) => {
            let waiting = ((waiting / bar.length * length as f64).round() as usize).min(length);
            "░".repeat(waiting) + &"█".repeat(length - waiting)
        }
    };
    " ".repeat(start) + &body
}
