//! What the fit has found, how sure that is, and what would make it surer.

use super::{
    fitter::{Candidate, Fitter},
    points::{Point, Think},
    shape::{
        Shape,
        value::{COHERENCY, CONTENTION, DELAY, FURTHER, MEASURED, PACE, THINK},
    },
};
use crate::{
    analysis::{
        Outcome,
        fit::{Fit, NextTest, Quality, Range, r_squared, saved_limit},
        limits::Ending,
    },
    model::{Dimension, figures::brief, rounded},
    solver::Control,
};

/// A range whose ends are within this ratio needs no further test.
const NARROW: f64 = 1.25;

pub fn qualities(fitter: &Fitter, candidates: &[Candidate], chosen: &Candidate, fit: &mut Fit) {
    for candidate in candidates {
        let is_chosen = candidate.shape == chosen.shape;
        fit.qualities
            .push(quality(fitter, if is_chosen { chosen } else { candidate }));
    }
    let has_centers = !fitter.centers.is_empty();
    fit.kind = match chosen.shape {
        shape if has_centers => shape.title_with_measured_centers(),
        Shape::Bottleneck if !fitter.points.is_closed() => {
            "an open workload at a bottleneck plus a delay"
        }
        Shape::Delay if !fitter.points.is_closed() => "open workloads at their measured latency",
        shape => shape.title(),
    };
    fit.chosen = candidates
        .iter()
        .position(|candidate| candidate.shape == chosen.shape);
}

fn quality(fitter: &Fitter, candidate: &Candidate) -> Quality {
    let system = fitter.system(candidate.shape, &candidate.values);
    let mut throughputs = Vec::new();
    let mut responses = Vec::new();
    for point in &fitter.points.points {
        if let Some(found) = system.predict(point, fitter.think(point, &candidate.values)) {
            throughputs.push((point.throughput, found.throughput));
            responses.extend(
                point
                    .response
                    .is_finite()
                    .then_some((point.response, found.response)),
            );
        }
    }
    let squares = |pairs: &[(f64, f64)]| {
        pairs
            .iter()
            .map(|(seen, found)| (found - seen).powi(2))
            .sum::<f64>()
    };
    let explained =
        |pairs: &[(f64, f64)]| r_squared(squares(pairs), pairs.iter().map(|(seen, _)| *seen));
    let (main, dimension) = if fitter.points.is_closed() {
        (&throughputs, Dimension::Rate)
    } else {
        (&responses, Dimension::Time)
    };
    let name = if fitter.centers.is_empty() {
        candidate.shape.title()
    } else {
        candidate.shape.title_with_measured_centers()
    };
    Quality {
        name: name.into(),
        rms_error: (squares(main) / main.len() as f64).sqrt(),
        dimension,
        r_squared: [explained(main), explained(&responses)]
            .into_iter()
            .flatten()
            .reduce(f64::min),
        worst_miss: Some(fitter.worst_miss(candidate)),
        capacity: Some(system.capacity()),
    }
}

pub fn estimates(fitter: &Fitter, chosen: &Candidate, fit: &mut Fit) {
    let Candidate {
        shape,
        values,
        intervals,
        ..
    } = chosen;
    let workload = fit.model.workloads[0].name.clone();
    // Little's law ties a load's time to its throughput, so two loads show no scatter.
    let shows_scatter = fitter.points.points.len() > 2 || !fitter.centers.is_empty();
    let add = |fit: &mut Fit, name: &str, at: usize, dimension| {
        fit.estimate(
            name,
            values[at],
            dimension,
            intervals[at].filter(|_| shows_scatter),
        )
    };
    for (k, measured) in fitter.centers.iter().enumerate() {
        let center = fit.model.centers[k].name.clone();
        add(
            fit,
            &format!("{workload}.{center}.demand"),
            MEASURED + k,
            Dimension::Time,
        );
        if measured.queue.background > 0.0 {
            let name = format!("{center} background, in busy servers");
            fit.estimate(name, measured.queue.background, Dimension::Ratio, None);
        }
    }
    let count = 1.0 + values[FURTHER];
    match shape {
        Shape::Delay => {}
        Shape::Usl => {
            add(fit, "demand", PACE, Dimension::Time);
            add(fit, "contention", CONTENTION, Dimension::Ratio);
            add(fit, "coherency", COHERENCY, Dimension::Ratio);
        }
        Shape::Bottleneck => add(fit, "bottleneck demand", PACE, Dimension::Time),
        Shape::Servers | Shape::ServersAndDelay | Shape::Copies | Shape::CopiesAndDelay => {
            let are_servers = matches!(shape, Shape::Servers | Shape::ServersAndDelay);
            fit.estimate(
                "bottleneck demand",
                values[PACE] * count,
                Dimension::Time,
                None,
            );
            fit.estimate(
                if are_servers { "servers" } else { "copies" },
                count,
                Dimension::Count,
                None,
            );
        }
    }
    let heaviest = fitter.points.heaviest();
    if *shape == Shape::Delay && fitter.centers.is_empty() && !fitter.points.is_closed() {
        fit.estimate_open(&workload, heaviest.throughput, values[DELAY]);
    } else if shape.values().contains(&DELAY) {
        add(fit, "delay", DELAY, Dimension::Time);
    }
    if let Think::Implied(_) = fitter.points.think {
        fit.notes.push(format!(
            "Little's law implies a think time of {}.",
            brief(values[THINK], Dimension::Time)
        ));
    }
    if fit.model.workloads.len() > 1 {
        fit.notes.push(
            "The workload Background stands for work that does not follow any throughput.".into(),
        );
    }
    let first = &fitter.points.points[0];
    let per_user = |point: &Point| point.throughput / point.intensity();
    if per_user(heaviest) > 1.05 * per_user(first) && heaviest.think == first.think {
        fit.warnings.push("Throughput grows faster than the users, which no queue does. Caches may have been cold in the early rows.".into());
    }
}

/// The knee or the peak, the capacity, and the load to test next.
pub fn limit(
    fitter: &Fitter,
    chosen: &Candidate,
    range: Range,
    fit: &mut Fit,
    control: &Control,
) -> Outcome<()> {
    let points = fitter.points;
    let system = fitter.system(chosen.shape, &chosen.values);
    let heaviest = points.heaviest();
    let end = saved_limit(&mut fit.model, range, control)?;
    if points.falls_from_the_first() {
        let first = &points.points[0];
        fit.next_test = Some(NextTest::Users((first.intensity() / 3.0).ceil()));
        fit.warnings.push(format!(
            "Throughput falls from the first row on, so the peak is unknown: it is at or below {}, and at least {}. The model says nothing reliable about fewer users.",
            first.describe(),
            brief(first.throughput, Dimension::Rate)
        ));
        return Ok(());
    }
    let cycle = fitter.think(heaviest, &chosen.values) + system.least_response();
    let is_far_past_knee =
        points.is_closed() && heaviest.intensity() > 3.0 * system.capacity() * cycle;
    if range.high > NARROW * range.low && !points.falls() && !is_far_past_knee {
        let likely = system.capacity().min(3.0 * points.peak());
        fit.next_test = Some(if points.is_closed() {
            NextTest::Users(rounded((likely * cycle).max(1.5 * heaviest.intensity()), 2).ceil())
        } else {
            NextTest::Rate(rounded(
                heaviest.throughput + 0.7 * (likely - heaviest.throughput),
                2,
            ))
        });
    }
    let capacity = system.capacity();
    if capacity > 100.0 * points.peak() {
        fit.warnings.push(if points.points.len() == 1 {
            "One load shows no limit, so the model has none. Add a utilization file, or test at several loads.".into()
        } else {
            "No limit shows in this data, so the model cannot say where one is. Add a utilization file, or test with more load.".into()
        });
        return Ok(());
    }
    let peak = end.filter(|end| end.ending == Ending::Peak);
    let turn = match peak {
        Some(peak) => peak.factor * heaviest.intensity().round().max(1.0),
        None => capacity * cycle,
    };
    let is_beyond = if points.is_closed() {
        turn.round() > heaviest.intensity()
    } else {
        true
    };
    let beyond = if is_beyond { " (extrapolated)" } else { "" };
    if points.is_closed() {
        let name = if peak.is_some() { "peak" } else { "knee" };
        fit.estimate(
            format!("{name} users{beyond}"),
            turn.round(),
            Dimension::Count,
            None,
        );
        if is_beyond {
            fit.warnings.push(format!(
                "The {name} is extrapolated: the data ends at {}.",
                heaviest.describe()
            ));
        }
    }
    let highest = peak.map_or(capacity, |peak| peak.throughput);
    let range = range.spanning(Range::exactly(highest));
    fit.capacity = Some(range);
    fit.estimate(
        format!("highest throughput{beyond}"),
        highest,
        Dimension::Rate,
        Some((range.low, range.high)),
    );
    Ok(())
}
