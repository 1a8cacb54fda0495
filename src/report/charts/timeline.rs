//! A timeline's figures against time.

use crate::{
    analysis::timeline::{Figures, Recovery, Source, Timeline},
    model::Dimension,
    report::plot::{Axis, Plot, Role, Trace},
};

/// That of the offered load, as on the chart against the load.
const OFFERED_COLOR: usize = 3;

/// The unit for an axis of `length` seconds, and its size.
pub(super) fn unit_for(length: f64) -> (&'static str, f64) {
    match length {
        ..0.5 => ("ms", 1e-3),
        ..=300.0 => ("s", 1.0),
        ..=10_800.0 => ("min", 60.0),
        _ => ("h", 3_600.0),
    }
}

/// The most telling first. Failures are left out if there are none.
pub fn timeline(timeline: &Timeline) -> Vec<Plot> {
    let length = timeline.profile.length();
    let (unit, seconds) = unit_for(length);
    let line = |color: usize, label: &str, of: fn(Figures) -> Option<f64>| {
        let points = timeline
            .points
            .iter()
            .map(|point| Some([point.time / seconds, of(point.total())?]));
        Trace::new(Role::curve(color), label, points)
    };
    let recovered = match (timeline.calm_from, timeline.recovery) {
        (Some(from), Recovery::After(time)) if time > 0.01 * length => {
            Some((from + time) / seconds)
        }
        _ => None,
    };
    let plot = |name: &str, dimension, mark: &str, mut traces: Vec<Trace>| {
        let points = traces
            .iter()
            .flat_map(|trace| trace.points.iter().flatten());
        let high = 1.08 * points.map(|point| point[1]).fold(0.0, f64::max);
        let high = if dimension == Dimension::Share {
            high.min(1.0)
        } else {
            high
        };
        traces.extend(recovered.map(|at| {
            Trace::new(
                Role::Landmark,
                mark,
                [Some([at, 0.0]), Some([at, 100.0 * high])],
            )
        }));
        traces.sort_by_key(|trace| trace.role);
        Plot {
            x: Axis::new(
                format!("time, {unit}"),
                Dimension::Ratio,
                0.0,
                length / seconds,
            ),
            y: Axis::new(name, dimension, 0.0, high),
            traces,
            method: match timeline.source {
                Source::Fluid(_) => "approximate, by fluid flow".into(),
                Source::Simulation(_) => "simulated".into(),
            },
            is_exact: false,
        }
    };
    let traffic = vec![
        line(OFFERED_COLOR, "offered", |figures| Some(figures.offered)),
        line(0, "successful", |figures| Some(figures.throughput)),
    ];
    let mut plots = vec![
        plot("Requests", timeline.model.rate_unit(None), "", traffic),
        plot(
            "Backlog, requests",
            Dimension::Ratio,
            "recovered",
            vec![line(0, "", |figures| Some(figures.in_system))],
        ),
        plot(
            "Response time",
            Dimension::Time,
            "",
            vec![line(0, "", Figures::response_time)],
        ),
    ];
    if timeline
        .points
        .iter()
        .any(|point| point.total().failed() > 1e-6)
    {
        plots.push(plot(
            "Failed",
            Dimension::Share,
            "",
            vec![line(0, "", |figures| Some(figures.failed()))],
        ));
    }
    plots
}
