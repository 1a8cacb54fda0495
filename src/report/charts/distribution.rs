//! How the response times of one workload spread, with its targets among them.

use crate::{
    analysis::curves::round_step,
    model::{Dimension, Metric, Model, Percentile, Target, WorkloadResult},
    report::{
        Note, Tone, figures,
        plot::{Axis, Plot, Role, Trace},
    },
    solver::Solution,
};

const MOST_BINS: f64 = 80.0;
/// A target further out than this many times the p99 would squeeze the picture.
const FURTHEST_TARGET: f64 = 3.0;
const MARKED: [Percentile; 2] = [Percentile::P50, Percentile::P99];

fn targets_on(model: &Model, workload: usize) -> Vec<Target> {
    let mut targets = model.parsed_targets().unwrap_or_default();
    targets.retain(|target| {
        matches!(target.metric, Metric::Workload(w, WorkloadResult::ResponseTime | WorkloadResult::Percentile(_)) if w == workload)
    });
    targets
}

/// `None` for a workload without requests.
pub fn distribution(model: &Model, solution: &Solution, workload: usize) -> Option<Plot> {
    let tail = |percentile| solution.tail(Metric::percentile_of(workload, percentile));
    let p99 = tail(Percentile::P99).filter(|p99| p99.value > 0.0)?;
    let mut targets = targets_on(model, workload);
    targets.retain(|target| target.limit < FURTHEST_TARGET * p99.value);
    let mut marked = MARKED.to_vec();
    marked.extend(
        targets
            .iter()
            .filter_map(|target| target.metric.percentile()),
    );
    marked.sort();
    marked.dedup();
    let marks: Vec<_> = marked
        .into_iter()
        .filter_map(|each| Some((each, tail(each)?.value)))
        .collect();
    let times = marks
        .iter()
        .map(|(_, time)| *time)
        .chain(targets.iter().map(|target| target.limit));
    let end = 1.2 * times.fold(0.0, f64::max);
    let step = round_step(end / MOST_BINS);
    let edges = (1..=(end / step).ceil() as u32).map(|bin| f64::from(bin) * step);
    let mut before = 0.0;
    let mut points = Vec::new();
    for edge in edges {
        let within = solution.cdf(workload, edge)?.max(before);
        points.push([edge - step / 2.0, within - before]);
        before = within;
    }
    let high = 1.08 * points.iter().map(|point| point[1]).fold(0.0, f64::max);
    let upright =
        |role, label, x: f64| Trace::new(role, label, [Some([x, 0.0]), Some([x, 100.0 * high])]);
    let mut traces: Vec<_> = marks
        .iter()
        .map(|(each, time)| upright(Role::Landmark, each.to_string(), *time))
        .collect();
    traces.extend(targets.iter().map(|target| {
        let of = target
            .metric
            .percentile()
            .map_or("mean".into(), |each| each.to_string());
        upright(Role::Target, format!("{of} target"), target.limit)
    }));
    traces.push(Trace::new(Role::curve(0), "", points.into_iter().map(Some)));
    let whose = if model.workloads.len() > 1 {
        format!(" of {}", model.workloads[workload].name)
    } else {
        String::new()
    };
    Some(Plot {
        x: Axis::new("response time", Dimension::Time, 0.0, end),
        y: Axis::new(
            format!(
                "Requests{whose} in each {}",
                figures::exact(step, Dimension::Time)
            ),
            Dimension::Share,
            0.0,
            high,
        ),
        traces,
        method: figures::accuracy(p99.accuracy),
        is_exact: p99.accuracy.is_exact(),
    })
}

/// How many requests take longer than each percentile target allows.
pub fn beyond_targets(model: &Model, solution: &Solution, workload: usize) -> Vec<Note> {
    let note = |target: Target| {
        let allowed = 1.0 - target.metric.percentile()?.share();
        let beyond = 1.0 - solution.cdf(workload, target.limit)?;
        let about = if solution.tail(target.metric)?.accuracy.is_exact() {
            ""
        } else {
            "About "
        };
        let share = if beyond < 1e-5 {
            "Under 0.001%".into()
        } else {
            format!("{about}{}%", figures::short(100.0 * beyond, 2))
        };
        Some(Tone::Plain.note(format!(
            "{share} of the requests take longer than {}; the target allows {}%.",
            figures::exact(target.limit, Dimension::Time),
            figures::short(100.0 * allowed, 5),
        )))
    };
    let is_upper = |target: &Target| target.is_met_by(0.0);
    targets_on(model, workload)
        .into_iter()
        .filter(is_upper)
        .filter_map(note)
        .collect()
}
