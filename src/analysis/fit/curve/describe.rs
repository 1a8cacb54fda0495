//! What the fit has found, how sure that is, and what would make it surer.

use super::{
    estimate::Estimate,
    fitter::{Candidate, Fitter},
    points::{Point, Points, Think},
    shape::{
        Shape,
        value::{COHERENCY, CONTENTION, DELAY, PACE, THINK},
    },
    system::Scaling,
};
use crate::{
    analysis::{
        Outcome,
        fit::{Fit, NextTest, Quality, r_squared},
        limits::{End, Ending},
        uncertainty,
    },
    model::{CapacityRange, Count, Dimension, TestedUsers, figures::brief, limits},
};

pub fn qualities(fitter: &Fitter, estimate: &Estimate, fit: &mut Fit) {
    let chosen = &estimate.chosen;
    let is_chosen = |(rival, _): &&(Candidate, f64)| rival.shape == chosen.shape;
    let weight = estimate
        .rivals
        .iter()
        .find(is_chosen)
        .map_or(0.0, |own| own.1);
    let rivals = estimate.rivals.iter().filter(|rival| !is_chosen(rival));
    // The weights are for the curve without its fall, and would mislead beside misses that include it.
    let shown = |weight: f64| if fitter.points.falls() { 0.0 } else { weight };
    fit.qualities.push(quality(fitter, chosen, shown(weight)));
    fit.qualities
        .extend(rivals.map(|(rival, weight)| quality(fitter, rival, shown(*weight))));
    fit.chosen = Some(0);
    let has_centers = !fitter.centers.is_empty();
    fit.kind = match chosen.shape {
        shape if has_centers || fitter.points.is_closed() => shape.title(has_centers),
        Shape::Bottleneck => "an open workload at a bottleneck plus a delay",
        Shape::Delay => "open workloads at their measured latency",
        shape => shape.title(false),
    };
}

fn quality(fitter: &Fitter, candidate: &Candidate, weight: f64) -> Quality {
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
    Quality {
        name: candidate.shape.title(!fitter.centers.is_empty()).into(),
        shape: Some(candidate.shape),
        weight: (weight > 0.0).then_some(weight),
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
        let name = format!("{workload}.{center}.demand");
        fit.estimate(name, measured.queue.demand, Dimension::Time, None);
        if measured.queue.background > 0.0 {
            let name = format!("{center} background, in busy servers");
            fit.estimate(name, measured.queue.background, Dimension::Ratio, None);
        }
    }
    let count = chosen.count();
    match shape {
        Shape::Delay => {}
        Shape::Usl => {
            add(fit, "demand", PACE, Dimension::Time);
            add(fit, "contention", CONTENTION, Dimension::Ratio);
            add(fit, "coherency", COHERENCY, Dimension::Ratio);
        }
        Shape::Bottleneck => add(fit, "bottleneck demand", PACE, Dimension::Time),
        Shape::SoftKnee => {
            fit.estimate("demand", values[PACE] * count, Dimension::Time, None);
            fit.estimate("requests at once", count, Dimension::Ratio, None);
            if let Some(Scaling::SoftKnee { softness, .. }) =
                shape.queue(values).map(|own| own.scaling)
            {
                fit.estimate("softness", softness, Dimension::Ratio, None);
            }
        }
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

/// The knee or the peak, and the capacity.
pub fn limit(fitter: &Fitter, estimate: &Estimate, end: Option<End>, fit: &mut Fit) -> Outcome<()> {
    let (points, chosen) = (fitter.points, &estimate.chosen);
    let heaviest = points.heaviest();
    let CapacityRange { low, best, high } = estimate.capacity;
    // The saved model is rounded, and only the real solver knows its peak.
    let saved = end.filter(|_| fit.model.workloads.len() == 1);
    let range = CapacityRange::new(low, saved.map_or(best, |end| end.throughput), high);
    if points.falls_from_the_first() {
        let first = &points.points[0];
        fit.next_test = Some(NextTest::Users((first.intensity() / 3.0).ceil()));
        fit.warnings.push(format!(
            "Throughput falls from the first row on, so the peak is unknown: it is at or below {}, and at least {}. The model says nothing reliable about fewer users.",
            first.describe(),
            brief(first.throughput, Dimension::Rate)
        ));
        let high = f64::INFINITY;
        return fit.state_capacity(CapacityRange { high, ..range }, false);
    }
    let system = fitter.system(chosen.shape, &chosen.values);
    let cycle = fitter.think(heaviest, &chosen.values) + system.least_response();
    if range.best.is_infinite() {
        fit.warnings.push(if points.can_show_a_limit() {
            "A delay has no limit, so the model cannot say where the real one is.".into()
        } else {
            "One load shows no limit, so the model has none. Add a utilization file, or test at several loads.".into()
        });
    } else if points.is_closed() {
        let (name, turn) = match end.filter(|end| end.ending == Ending::Peak) {
            Some(peak) => ("peak", peak.factor * heaviest.intensity().round().max(1.0)),
            None => ("knee", range.best * cycle),
        };
        let is_beyond = turn.round() > heaviest.intensity();
        let beyond = if is_beyond { " (extrapolated)" } else { "" };
        let estimate = format!("{name} users{beyond}");
        fit.estimate(estimate, turn.round(), Dimension::Count, None);
        if is_beyond {
            fit.warnings.push(format!(
                "The {name} is extrapolated: the data ends at {}.",
                heaviest.describe()
            ));
        }
        return fit.state_capacity(range, is_beyond);
    }
    fit.state_capacity(range, points.overloads.is_empty())
}

/// Where requests began to fail, which the model itself cannot show, and the load to test next.
pub fn beyond(points: &Points, fit: &mut Fit) -> Outcome<()> {
    if let Some((failed, range)) = points
        .failed_users()
        .zip(fit.model.fitted_capacity.as_mut())
    {
        range.users = Some(TestedUsers {
            passed: Count::new(points.heaviest().intensity().round().max(1.0))?,
            failed: Count::new(failed.round().min(limits::USERS as f64))?,
        });
    }
    let kind = if points.is_closed() {
        NextTest::Users
    } else {
        NextTest::Rate
    };
    let next = fit
        .capacity
        .and_then(|range| uncertainty::next_load(&fit.model, range));
    fit.next_test = fit.next_test.or(next.map(kind));
    Ok(())
}
