//! Turns curves into plots: which lines belong on each, and how much of them to show.

mod distribution;
pub mod fit;
mod guides;
mod percentiles;
mod plan;
mod plotted;
mod scale;
mod timeline;

use super::{
    figures,
    plot::{Axis, Plot, Role, Trace},
};
use crate::{
    analysis::{
        Failure,
        curves::{Curve, Point, Reading, Request},
        headroom::Headroom,
        measured, subject_metric,
    },
    model::{
        CenterResult, Dimension, Metric, Model, Parameter, PoolResult, WorkloadField,
        WorkloadResult,
    },
    solver::{Accuracy, Basis, Method, Resource, bounds::Subject},
};
pub use distribution::{beyond_targets, distribution};
pub use plan::plan;
pub use plotted::Plotted;
pub use scale::Scale;
pub use timeline::timeline;

/// More lines than this cannot be told apart.
const MOST_LINES: usize = 6;

pub struct Chart<'a> {
    pub model: &'a Model,
    pub request: &'a Request,
    /// The first is the model's own, and the rest are other scenarios.
    pub curves: &'a [Curve],
    pub simulated: &'a [(f64, Reading)],
    /// The model's, to be marked where the x axis is its traffic.
    pub headroom: Option<&'a Headroom>,
    pub scale: Scale,
}

/// One number of a reading.
#[derive(Clone, Copy, PartialEq)]
enum Pick {
    Throughput,
    ResponseTime,
    Utilization(usize),
    /// By its place in the request.
    Percentile(usize),
    Metric,
}

impl Pick {
    fn of(self, reading: &Reading) -> Option<f64> {
        match self {
            Self::Throughput => Some(reading.throughput),
            Self::ResponseTime => reading.response_time,
            Self::Utilization(index) => *reading.utilizations.get(index)?,
            Self::Percentile(index) => Some(reading.percentiles.get(index)?.1.value),
            Self::Metric => reading.metric,
        }
    }
}

fn line(
    curve: &Curve,
    role: Role,
    label: impl Into<String>,
    y: impl Fn(&Point) -> Option<f64>,
) -> Trace {
    Trace::new(
        role,
        label,
        curve.points.iter().filter_map(|point| match y(point) {
            // The simulated points on either side are joined, where no solver covers those between.
            None if point.reading.as_ref().is_err_and(Failure::is_unknown) => None,
            y => Some(y.map(|y| [point.x, y])),
        }),
    )
}

impl Chart<'_> {
    fn resource_name(&self, resource: Resource) -> &str {
        match resource {
            Resource::Center(k) => &self.model.centers[k].name,
            Resource::Pool(pool) => &self.model.pools[pool].name,
        }
    }

    /// Readings list centers and then pools.
    pub fn row_name(&self, index: usize) -> &str {
        self.resource_name(
            index
                .checked_sub(self.model.centers.len())
                .map_or(Resource::Center(index), Resource::Pool),
        )
    }

    pub fn x_axis(&self) -> Axis {
        let parameter = self.request.parameter;
        let several = self.model.workloads.len() > 1;
        let name = match parameter {
            Parameter::Load | Parameter::Traffic => format!("× today's {}", parameter.field().name),
            Parameter::Workload(_, WorkloadField::Users) if !several => {
                figures::noun(self.model, parameter, 2.0).into()
            }
            Parameter::Workload(_, WorkloadField::Rate) if !several => "arrival rate".into(),
            _ => parameter.name(self.model),
        };
        let ends = |end: fn(&[Point]) -> Option<&Point>| {
            self.curves
                .iter()
                .filter_map(move |curve| Some(end(&curve.points)?.x))
        };
        let low = ends(<[Point]>::first).fold(f64::INFINITY, f64::min);
        let high = ends(<[Point]>::last).fold(0.0, f64::max);
        Axis::new(name, parameter.shown_in(self.model), low, high)
    }

    /// `None` without a curve.
    pub fn plot(&self, quantity: Plotted) -> Option<Plot> {
        let main = self.curves.first()?;
        let subject = self.request.subject;
        let of = |what: &str| match subject {
            _ if self.model.workloads.len() == 1 => what.to_owned(),
            Subject::Workload(w) => format!("{what} of {}", self.model.workloads[w].name),
            Subject::System => format!("{what} of all"),
        };
        let result = |result| subject_metric(subject, result);
        let (name, dimension, mut traces) = match quantity {
            Plotted::Throughput => (
                of("Throughput"),
                result(WorkloadResult::Throughput).shown_in(self.model),
                self.one_result(Pick::Throughput, result(WorkloadResult::Throughput)),
            ),
            Plotted::ResponseTime => (
                of("Response time"),
                Dimension::Time,
                self.one_result(Pick::ResponseTime, result(WorkloadResult::ResponseTime)),
            ),
            Plotted::Utilization => (
                "Utilization per server".into(),
                Dimension::Share,
                self.utilizations(main),
            ),
            Plotted::Breakdown => (of("Time by center"), Dimension::Time, self.breakdown(main)),
            Plotted::Metric(metric) => (
                metric.name(self.model),
                metric.shown_in(self.model),
                self.one_result(Pick::Metric, metric),
            ),
        };
        let x = self.x_axis();
        let percentiles = if quantity == Plotted::ResponseTime && self.curves.len() == 1 {
            self.percentiles(main)
        } else {
            Vec::new()
        };
        if let Some(mean) = traces.first_mut().filter(|_| !percentiles.is_empty()) {
            mean.label = "mean".into();
        }
        // Only a percentile with a target may make the axis tall enough for its whole line.
        let (targeted, others): (Vec<_>, Vec<_>) =
            percentiles.into_iter().partition(|lines| lines.has_target);
        let now = targeted
            .iter()
            .chain(&others)
            .map(|lines| lines.now)
            .fold(0.0, f64::max);
        traces.extend(targeted.into_iter().flat_map(|lines| lines.traces));
        let mut high = self.height(main, &traces, dimension).max(1.1 * now);
        traces.extend(others.into_iter().flat_map(|lines| lines.traces));
        if self.curves.len() == 1 && matches!(quantity, Plotted::Throughput | Plotted::ResponseTime)
        {
            let bounds = self.bounds(main, quantity);
            // Room for the ceilings that are near enough to matter.
            let lowest = |trace: &Trace| {
                trace
                    .points
                    .iter()
                    .flatten()
                    .map(|point| point[1])
                    .fold(f64::INFINITY, f64::min)
            };
            if quantity == Plotted::Throughput {
                let near = bounds
                    .iter()
                    .map(lowest)
                    .filter(|&ceiling| ceiling < 1.45 * high);
                high = near.map(|ceiling| 1.04 * ceiling).fold(high, f64::max);
                let offered = main.readings().map(|(_, reading)| reading.offered);
                high = offered.fold(high, f64::max).min(1.5 * high);
            }
            traces.extend(bounds);
        }
        traces.extend(self.band(main, quantity, high));
        traces.extend(self.landmarks(main, quantity).map(|(role, label, at)| {
            Trace::new(role, label, [Some([at, 0.0]), Some([at, 100.0 * high])])
        }));
        let overloaded = main.points.iter().filter(|point| {
            point
                .reading
                .as_ref()
                .is_err_and(|failure| failure.is_overload())
        });
        traces.push(Trace::new(
            Role::Overloaded,
            "overloaded",
            overloaded.map(|point| Some([point.x, 0.0])),
        ));
        traces.retain(|trace| trace.points.iter().any(Option::is_some));
        traces.sort_by_key(|trace| trace.role);
        let readings = || {
            self.curves
                .iter()
                .flat_map(Curve::readings)
                .map(|(_, reading)| reading)
        };
        let is_moved = readings()
            .any(|each| matches!(each.accuracy.basis, Basis::Corrected | Basis::Simulated));
        let is_solved = |each: &&Reading| {
            each.accuracy.basis != Basis::Exact && each.method != Method::Simulation
        };
        let least_exact = readings().filter(is_solved).last().or(readings().last());
        let of_tail = Accuracy::worst(readings().filter_map(|reading| reading.of_tail))
            .filter(|of_tail| quantity.metric().is_some() && of_tail.fit.is_none());
        let (method, is_exact) = match (of_tail, least_exact) {
            (Some(of_tail), _) => (figures::basis(of_tail).into(), of_tail.is_exact()),
            (None, Some(each)) => (
                method_along_a_curve(each.method, each.accuracy, is_moved),
                each.accuracy.is_exact(),
            ),
            (None, None) => (String::new(), false),
        };
        Some(self.scale.apply(Plot {
            x,
            y: Axis::new(name, dimension, 0.0, high),
            traces,
            method,
            is_exact,
        }))
    }

    fn one_result(&self, pick: Pick, metric: Metric) -> Vec<Trace> {
        let mut traces = Vec::new();
        for (index, curve) in self.curves.iter().enumerate() {
            traces.extend(self.curve(
                curve,
                index,
                if self.curves.len() > 1 {
                    &curve.name
                } else {
                    ""
                },
                pick,
            ));
        }
        traces.extend(self.evidence(pick, metric));
        traces
    }

    /// A curve and its operating point. The first curve is set apart where it goes beyond the
    /// measurements.
    fn curve(&self, curve: &Curve, index: usize, label: &str, pick: Pick) -> [Trace; 3] {
        let y = |point: &Point| pick.of(point.reading.as_ref().ok()?);
        let measured = if label.is_empty() {
            measured::measured_range(self.model, self.request.parameter)
        } else {
            None
        };
        let edge = measured
            .and_then(|(_, most)| {
                curve
                    .points
                    .iter()
                    .map(|point| point.x)
                    .rfind(|&x| x <= most)
            })
            .unwrap_or(f64::INFINITY);
        let xs = || curve.points.iter().map(|point| point.x);
        let start = measured
            .and_then(|(least, _)| xs().rfind(|&x| x <= least))
            .unwrap_or(0.0);
        let goes_beyond = xs().any(|x| x > edge);
        let goes_below = xs().any(|x| x < start);
        let current = curve
            .points
            .iter()
            .filter(|point| (point.x - curve.current).abs() <= 1e-11 * curve.current.abs());
        [
            line(curve, Role::curve(index), label, |point| {
                if (start..=edge).contains(&point.x) {
                    y(point)
                } else {
                    None
                }
            }),
            line(curve, Role::Extrapolated, "extrapolated", |point| {
                if goes_beyond && point.x >= edge || goes_below && point.x <= start {
                    y(point)
                } else {
                    None
                }
            }),
            Trace::new(
                Role::Current,
                self.present_loads(pick),
                current.map(|point| Some([point.x, y(point)?])),
            ),
        ]
    }

    /// What a factor of 1 stands for, where the x axis is a factor on the loads.
    fn present_loads(&self, pick: Pick) -> String {
        let parameter = self.request.parameter;
        if !parameter.is_factor() || pick != Pick::Throughput || self.curves.len() > 1 {
            return String::new();
        }
        super::verdict::listed_loads(self.model, parameter, 1.0).unwrap_or_default()
    }

    /// The targets on `metric`, and its measured and simulated points.
    fn evidence(&self, pick: Pick, metric: Metric) -> Vec<Trace> {
        let x = self.x_axis();
        let targets = self.model.parsed_targets().unwrap_or_default();
        let measured = measured::measured_points(self.model, self.request.parameter, metric)
            .into_iter()
            .map(|(x, y)| Some([x, y]));
        let simulated = self
            .simulated
            .iter()
            .map(|(x, reading)| Some([*x, pick.of(reading)?]));
        let targets = targets
            .into_iter()
            .filter(|target| target.metric == metric)
            .map(|target| {
                let whose = match (pick, metric.percentile()) {
                    (Pick::Utilization(index), _) => format!("{} ", self.row_name(index)),
                    (Pick::Percentile(_), Some(percentile)) => format!("{percentile} "),
                    _ => String::new(),
                };
                let label = format!(
                    "{whose}target {}",
                    figures::exact(target.limit, target.dimension)
                );
                Trace::new(
                    Role::Target,
                    label,
                    [x.low, x.high].map(|x| Some([x, target.limit])),
                )
            });
        targets
            .chain([
                Trace::new(Role::Measured, "measured", measured),
                Trace::new(Role::Simulated, "simulated", simulated),
            ])
            .collect()
    }

    /// The centers and pools for which `size` is largest anywhere on the curve.
    fn largest(&self, curve: &Curve, size: impl Fn(&Reading, usize) -> f64) -> Vec<usize> {
        let count = self.model.centers.len() + self.model.pools.len();
        let mut rows: Vec<_> = (0..count).map(|index| (0f32, index)).collect();
        for (_, reading) in curve.readings() {
            for (peak, index) in &mut rows {
                *peak = peak.max(size(reading, *index) as f32);
            }
        }
        let largest_first =
            |a: &(f32, usize), b: &(f32, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        if count > MOST_LINES {
            rows.select_nth_unstable_by(MOST_LINES, largest_first);
            rows.truncate(MOST_LINES);
        }
        rows.sort_by(largest_first);
        rows.into_iter()
            .take_while(|(peak, _)| *peak > 0.0)
            .take(MOST_LINES)
            .map(|(_, index)| index)
            .collect()
    }

    fn utilizations(&self, main: &Curve) -> Vec<Trace> {
        let mut traces = Vec::new();
        for (rank, index) in self
            .largest(main, |reading, index| {
                reading.utilizations[index].unwrap_or(0.0)
            })
            .into_iter()
            .enumerate()
        {
            let metric = match index.checked_sub(self.model.centers.len()) {
                None => Metric::Center(index, CenterResult::Utilization),
                Some(pool) => Metric::Pool(pool, PoolResult::Utilization),
            };
            traces.extend(self.curve(main, rank, self.row_name(index), Pick::Utilization(index)));
            traces.extend(self.evidence(Pick::Utilization(index), metric));
        }
        traces
    }

    /// Each line adds one center's time to the line below it, so the top one is the response time.
    fn breakdown(&self, main: &Curve) -> Vec<Trace> {
        let rows = self.largest(main, |reading, index| reading.times[index]);
        let layer = |(rank, &index): (usize, &usize)| {
            let label = format!(
                "{}{}",
                if rank + 1 < rows.len() { "+ " } else { "" },
                self.row_name(index)
            );
            line(main, Role::curve(rank), label, |point| {
                let reading = point.reading.as_ref().ok()?;
                Some(
                    reading.response_time?
                        - rows[..rank]
                            .iter()
                            .map(|&above| reading.times[above])
                            .sum::<f64>(),
                )
            })
        };
        rows.iter().enumerate().map(layer).collect()
    }
}

/// One error would not hold along a whole curve. It `is_moved` if simulations have corrected it.
pub fn method_along_a_curve(method: Method, accuracy: Accuracy, is_moved: bool) -> String {
    let basis = match accuracy.basis {
        Basis::Exact | Basis::Simulated => accuracy.basis,
        _ if is_moved => Basis::Corrected,
        _ => Basis::Approximate,
    };
    figures::method(
        method,
        Accuracy {
            basis,
            bounds: None,
            ..accuracy
        },
    )
}
