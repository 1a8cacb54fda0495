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
    verdict::name_of,
};
use crate::{
    analysis::{
        Failure,
        curves::{Curve, Point, Reading, Request, Ruler},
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
    /// The model's curve before the latest edit.
    pub ghost: Option<&'a Curve>,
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
            y => Some(y.map(|y| [curve.along(point.x), y])),
        }),
    )
}

impl Chart<'_> {
    /// Readings list centers and then pools.
    pub fn row_name(&self, index: usize) -> &str {
        name_of(
            self.model,
            index
                .checked_sub(self.model.centers.len())
                .map_or(Resource::Center(index), Resource::Pool),
        )
    }

    pub fn x_axis(&self) -> Axis {
        let ranges = || self.curves.iter().map(|curve| curve.range);
        let low = ranges().map(|(low, _)| low).fold(f64::INFINITY, f64::min);
        let high = ranges().map(|(_, high)| high).fold(0.0, f64::max);
        load_axis(self.model, self.request.parameter, low, high)
    }

    /// `None` without a curve. The y axis is the `held` one, while that shows the present point.
    pub fn plot(&self, quantity: Plotted, held: Option<&Axis>) -> Option<Plot> {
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
        let ghost = self.ghost(main, quantity);
        // A percentile that nobody asked for runs where the mean used to, and would hide the change.
        traces.extend(
            others
                .into_iter()
                .filter(|_| ghost.is_none())
                .flat_map(|lines| lines.traces),
        );
        if self.curves.len() == 1 && matches!(quantity, Plotted::Throughput | Plotted::ResponseTime)
        {
            let asymptotes = self.asymptotes(main, quantity);
            if quantity == Plotted::Throughput {
                high = scale::with_room_for_ceilings(main, &asymptotes, high);
            }
            traces.extend(asymptotes);
        }
        let mut y = Axis::new(name, dimension, 0.0, high);
        // The chart above says whose it is.
        y.short_name = (quantity == Plotted::ResponseTime).then(|| "Response".into());
        let y = self.scale.y_axis(y, &traces, held);
        traces.extend(self.band(main, quantity, &y));
        traces.extend(self.landmarks(main, quantity, y.high));
        let overloaded = main
            .points
            .iter()
            .filter(|point| point.reading.as_ref().is_err_and(Failure::is_overload));
        traces.push(Trace::new(
            Role::Overloaded,
            "overloaded",
            overloaded.map(|point| Some([main.along(point.x), 0.0])),
        ));
        traces.retain(|trace| trace.points.iter().any(Option::is_some));
        traces.extend(ghost);
        traces.sort_by_key(|trace| trace.role);
        let (method, is_exact) = self.method(quantity);
        Some(self.scale.apply(Plot {
            x,
            y,
            traces,
            method,
            is_exact,
        }))
    }

    /// How the least exact point was found, and whether that is exact.
    fn method(&self, quantity: Plotted) -> (String, bool) {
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
        match (of_tail, least_exact) {
            (Some(of_tail), _) => (figures::basis(of_tail).into(), of_tail.is_exact()),
            (None, Some(each)) => (
                method_along_a_curve(each.method, each.accuracy, is_moved),
                each.accuracy.is_exact(),
            ),
            (None, None) => (String::new(), false),
        }
    }

    /// Only where the edit has moved the curve, and not just the point along it.
    fn ghost(&self, main: &Curve, quantity: Plotted) -> Option<Trace> {
        /// A smaller difference is less than a dot on a screen.
        const VISIBLE: f64 = 2e-3;
        let before = self.ghost.filter(|_| self.curves.len() == 1)?;
        let pick = match quantity {
            Plotted::Throughput => Pick::Throughput,
            Plotted::ResponseTime => Pick::ResponseTime,
            Plotted::Metric(_) => Pick::Metric,
            Plotted::Utilization | Plotted::Breakdown => return None,
        };
        let y = |point: &Point| pick.of(point.reading.as_ref().ok()?);
        let has_moved = |old: &Point| {
            let x = before.along(old.x);
            let new = main.nearest(x / main.ruler.unit).map(|at| &main.points[at]);
            let new = new.filter(|new| (main.along(new.x) - x).abs() <= 1e-9 * x)?;
            Some(y(old).zip(y(new)).map_or(y(old) != y(new), |(old, new)| {
                (old - new).abs() > VISIBLE * old
            }))
        };
        let mut compared = before
            .points
            .iter()
            .filter(|old| old.x > 0.0)
            .filter_map(has_moved)
            .peekable();
        (compared.peek().is_none() || compared.any(|moved| moved))
            .then(|| line(before, Role::Ghost, "before", y))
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
                if self.curves.len() > 1 { label } else { "" },
                current.map(|point| Some([curve.along(point.x), y(point)?])),
            ),
        ]
    }

    /// The targets on `metric`, and its measured and simulated points.
    fn evidence(&self, pick: Pick, metric: Metric) -> Vec<Trace> {
        let x = self.x_axis();
        let unit = self.curves.first().map_or(1.0, |main| main.ruler.unit);
        let targets = self.model.parsed_targets().unwrap_or_default();
        let measured = measured::measured_points(self.model, self.request.parameter, metric)
            .into_iter()
            .map(|(x, y)| Some([unit * x, y]));
        let simulated = self
            .simulated
            .iter()
            .map(|(x, reading)| Some([unit * x, pick.of(reading)?]));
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

/// An x axis for `parameter`, from `low` to `high` in the terms of its [`Ruler`].
pub fn load_axis(model: &Model, parameter: Parameter, low: f64, high: f64) -> Axis {
    let Ruler { like, is_sum, .. } = Ruler::of(model, parameter);
    let kind = |w: usize| model.workloads[w].load.name();
    let is_all = is_sum
        || matches!(like, Parameter::Workload(own, _)
        if (0..model.workloads.len()).all(|w| w == own || kind(w) != kind(own)));
    let (name, dimension) = match like {
        Parameter::Load | Parameter::Traffic => (
            format!("× today's {}", like.field().name),
            like.shown_in(model),
        ),
        Parameter::Workload(_, WorkloadField::Users) if is_all => {
            (figures::noun(model, like, 2.0).into(), Dimension::Count)
        }
        Parameter::Workload(_, WorkloadField::Rate) if is_all => (
            "arrival rate".into(),
            if is_sum {
                model.traffic_unit()
            } else {
                like.shown_in(model)
            },
        ),
        _ => (like.name(model), like.shown_in(model)),
    };
    let mut axis = Axis::new(name, dimension, low, high);
    axis.short_name = (is_all && dimension.is_rate()).then(|| "rate".into());
    axis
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
