//! A simulation beside the analytic answer, and histograms.

use serde_json::{Value, json};

use super::{
    headers, left_out,
    solution::{self, SolutionJson, With},
};
use crate::{
    analysis::{
        agreement::{Agreement, Comparison, judge, judge_percentiles},
        curves::round_step,
        trial::Simulated,
    },
    model::{Dimension, Metric, WorkloadResult},
    report::{Block, Cell, Note, Table, Tone, Topic, figures},
    simulation::{Histogram, REPLICATIONS, StoppedBy},
    solver::CenterSolution,
};

const MOST_ROWS: usize = 400;

/// Round bins that cover all but the slowest half percent: each one's upper edge and share.
fn bins(histogram: &Histogram) -> Vec<(f64, f64)> {
    let end = histogram.percentile(0.995);
    let step = round_step(end / 14.0);
    let bin = |i: u32| {
        (
            f64::from(i + 1) * step,
            histogram.share_below(f64::from(i + 1) * step)
                - histogram.share_below(f64::from(i) * step),
        )
    };
    (0..(end / step).ceil() as u32).map(bin).collect()
}

fn bars(headers: [&str; 3], rows: Vec<(String, f64)>) -> Block {
    let tallest = rows
        .iter()
        .map(|(_, share)| *share)
        .fold(f64::MIN_POSITIVE, f64::max);
    Table::new(
        headers,
        rows.into_iter().map(|(label, share)| {
            vec![
                Cell::Numeric(label),
                Cell::Figure(share, Dimension::Share),
                Cell::Bar(share / tallest),
            ]
        }),
    )
    .block()
}

/// The queue-length distribution of one center, in at most `most` rows.
pub fn queue_lengths(center: &CenterSolution, copies: u64, most: usize) -> Vec<Block> {
    let Some(found) = &center.distribution else {
        return Vec::new();
    };
    let probabilities = &found.probabilities;
    let share = |share| figures::precise(share, Dimension::Share);
    let reaching = |level: f64| {
        probabilities
            .iter()
            .scan(0.0, |sum, probability| {
                Some(std::mem::replace(sum, *sum + probability))
            })
            .take_while(|&below| below < level)
            .count()
            - 1
    };
    let first = reaching(0.002);
    let last = reaching(0.998).max(2);
    let step = round_step((last + 1 - first) as f64 / (most.max(3) - 1) as f64).max(1.0) as usize;
    let row = |start: usize| {
        (
            if step == 1 {
                start.to_string()
            } else {
                format!("{start}–{}", start + step - 1)
            },
            probabilities.iter().skip(start).take(step).sum::<f64>() + 0.0,
        )
    };
    let each = if copies > 1 { "Each copy of " } else { "" };
    let all_busy = found
        .all_busy
        .map(|busy| format!(", and has every server busy {}", share(busy)))
        .unwrap_or_default();
    vec![
        Tone::Plain.block(format!(
            "{each}{} is empty {} of the time{all_busy}.",
            center.name,
            share(probabilities[0])
        )),
        bars(
            ["Present", "Of the time", ""],
            (first / step * step..=last)
                .step_by(step)
                .map(row)
                .collect(),
        ),
    ]
}

impl Simulated {
    fn comparisons(&self) -> Vec<Comparison> {
        Comparison::all(self.analytic.as_ref().ok(), &self.simulation)
    }

    /// Whether the analytic answer can be trusted.
    pub fn verdict(&self) -> Note {
        let comparisons = self.comparisons();
        let Ok(analytic) = &self.analytic else {
            return Tone::Warning
                .note("There is no analytic answer to compare, so use the simulated figures.");
        };
        let Some((agreement, worst)) = judge(&comparisons) else {
            return Tone::Plain.note("There are no requests to compare.");
        };
        let method = figures::method_of(analytic);
        let name = worst.metric.name(&self.model);
        let error = worst.error().unwrap_or(0.0);
        let off = format!(
            "{name} is {} too {}",
            figures::percent(error.abs()),
            if error > 0.0 { "high" } else { "low" }
        );
        let largest = comparisons
            .iter()
            .filter(|c| matches!(c.metric, Metric::Workload(..)) && !c.metric.is_tail())
            .filter_map(Comparison::error)
            .fold(0.0, |most, e| e.abs().max(most));
        match agreement {
            Agreement::Good => Tone::Good.note(format!(
                "You can trust the analytic answer ({method}): simulation agrees within {}.",
                figures::percent(largest.max(0.001))
            )),
            Agreement::Rough => Tone::Warning.note(format!(
                "Take the analytic answer ({method}) as a rough guide: {off}."
            )),
            Agreement::Poor => Tone::Bad.note(format!(
                "Do not trust the analytic answer ({method}): {off}. Use the simulated figures."
            )),
            Agreement::Unknown => Tone::Warning.note(
                "The simulation is too imprecise to judge the analytic answer; let it run longer.",
            ),
        }
    }

    /// The same of its percentiles, which have an accuracy of their own.
    fn verdict_on_percentiles(&self, comparisons: &[Comparison]) -> Option<Note> {
        let (agreement, worst) = judge_percentiles(comparisons)?;
        let errors = comparisons
            .iter()
            .filter(|c| c.metric.is_tail())
            .filter_map(Comparison::error);
        let largest = figures::percent(errors.fold(0.001, |most, error| error.abs().max(most)));
        match agreement {
            Agreement::Good => {
                Some(Tone::Plain.note(format!("Its percentiles agree within {largest}.")))
            }
            Agreement::Rough | Agreement::Poor => Some(Tone::Warning.note(format!(
                "Use the simulated percentiles: the formula for {} is off by {}.",
                worst.metric.name(&self.model),
                figures::percent(worst.error()?.abs())
            ))),
            Agreement::Unknown => None,
        }
    }

    /// With the histogram of `workload`.
    pub fn details(&self, workload: usize) -> Vec<Block> {
        let comparisons = self.comparisons();
        let solution = &self.simulation.solution;
        let row = |c: &Comparison| {
            let dimension = solution.dimension_of(c.metric);
            let error = match c.analytic {
                Some(analytic) if c.simulated > 0.0 => {
                    Cell::Numeric(figures::change(c.simulated, analytic))
                }
                _ => Cell::Blank,
            };
            let width = format!(
                "±{}",
                figures::percent(if c.simulated > 0.0 {
                    c.half_width / c.simulated
                } else {
                    0.0
                })
            );
            vec![
                Cell::Text(c.metric.name(&self.model)),
                Cell::maybe(c.analytic, dimension),
                Cell::Figure(c.simulated, dimension),
                Cell::Numeric(width),
                error,
            ]
        };
        let notes = [self.verdict()]
            .into_iter()
            .chain(self.verdict_on_percentiles(&comparisons))
            .chain(
                self.otherwise
                    .iter()
                    .flat_map(|each| each.notes(&self.model)),
            );
        let mut blocks: Vec<_> = notes.map(Block::Note).collect();
        blocks.push(
            Table::new(
                ["Result", "Analytic", "Simulated", "95%", "Error"],
                comparisons.iter().take(MOST_ROWS).map(row),
            )
            .block(),
        );
        blocks.extend(left_out(MOST_ROWS, comparisons.len()));
        blocks.extend(solution::percentiles(solution));
        blocks.extend(solution::waits(&self.model, solution));
        blocks.extend(solution::targets(&self.targets(), "Now"));
        if let Some(histogram) = self
            .simulation
            .histograms
            .get(workload)
            .map(bins)
            .filter(|bins| !bins.is_empty())
        {
            let rows = histogram
                .into_iter()
                .map(|(edge, share)| (figures::exact(edge, Dimension::Time), share))
                .collect();
            blocks.push(bars(
                [
                    &format!("{} up to", solution.workloads[workload].name),
                    "Requests",
                    "",
                ],
                rows,
            ));
        }
        let events = figures::short(self.simulation.events as f64, 3);
        let precision = figures::percent(self.simulation.precision);
        blocks.push(Tone::Quiet.block(format!(
            "{REPLICATIONS} replications and {events} events after warm-up, to a precision of \
             {precision}."
        )));
        blocks
    }
}

impl Topic for Simulated {
    fn blocks(&self) -> Vec<Block> {
        [solution::heading(&self.model, "simulation".into())]
            .into_iter()
            .chain(self.details(0))
            .collect()
    }

    fn json(&self) -> impl serde::Serialize {
        let run = &self.simulation;
        let comparisons = self.comparisons();
        let interval = |&(metric, half_width): &(Metric, f64)| {
            let analytic = self
                .analytic
                .as_ref()
                .ok()
                .and_then(|solution| solution.value(metric));
            json!({
                "name": metric.name(&self.model),
                "value": run.solution.value(metric),
                "half_width": half_width,
                "analytic": analytic,
            })
        };
        let histograms =
            run.histograms
                .iter()
                .zip(&run.solution.workloads)
                .map(|(histogram, workload)| {
                    json!({
                        "name": workload.name,
                        "bins": bins(histogram).into_iter().map(|(edge, share)| json!({
                            "up_to": edge,
                            "share": share,
                        })).collect::<Value>(),
                    })
                });
        let extra = json!({
            "verdict": self.verdict().text,
            "trust": judge(&comparisons).map(|(agreement, _)| format!("{agreement:?}").to_lowercase()),
            "analytic_method": self.analytic.as_ref().ok().map(|solution| solution.method.name()),
            "precision": run.precision,
            "stopped_by": if run.stop == StoppedBy::Precision { "precision" } else { "time_limit" },
            "replications": REPLICATIONS,
            "events": run.events,
            "simulated_seconds": run.simulated_seconds,
            "intervals": run.half_widths.iter().map(interval).collect::<Value>(),
            "histograms": histograms.collect::<Value>(),
            "targets": solution::targets_json(&self.targets()),
        "otherwise": solution::otherwise_json(&self.model, self.otherwise.as_ref()),
        });
        With {
            extra,
            solution: Some(SolutionJson::new(&run.solution)),
        }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let shown =
            self.simulation.half_widths.iter().filter(|(metric, _)| {
                !matches!(metric, Metric::Workload(_, WorkloadResult::InSystem))
            });
        let row = |&(metric, width): &(Metric, f64)| {
            let analytic = self
                .analytic
                .as_ref()
                .ok()
                .and_then(|solution| solution.value(metric));
            vec![
                Cell::Text(metric.name(&self.model)),
                Cell::number(self.simulation.solution.value(metric)),
                Cell::number(width),
                Cell::number(analytic),
            ]
        };
        (
            headers(["result", "simulated", "half_width", "analytic"]),
            shown.map(row),
        )
    }
}
