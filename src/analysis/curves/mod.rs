//! The data behind the charts: a sweep, with the bounds at each of its points.

mod asymptotes;
mod axis;
mod request;

use super::{
    Budget, Evaluator, Outcome, compare::Alternative, evaluator::Checks, subject_metric, sweep,
};
use crate::model::{Discipline, Model};
use crate::{
    model::{CenterResult, Metric, Percentile, Sweep, WorkloadResult},
    solver::{
        self, Accuracy, Basis, Control, Estimate, Method, Resource, Solution, bounds::Subject,
    },
};
use asymptotes::Tracer;
pub use asymptotes::{AsymptoteLines, CeilingLine, Level};
pub use axis::Ruler;
pub use request::{LOOSEST_FIT, Request, Span, round_step};

/// The points of all curves together that are simulated, where there is no product form.
const CHECKED_POINTS: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// The scenario's.
    pub name: String,
    /// The parameter's value in the model, and beyond all others for a limit that is left blank.
    pub current: f64,
    /// By rising value.
    pub points: Vec<Point>,
    pub ruler: Ruler,
    /// What it was drawn over, in the ruler's terms.
    pub range: (f64, f64),
    /// Only the first curve has them.
    pub asymptotes: AsymptoteLines,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub reading: Outcome<Reading>,
    /// The station nearest to overload by open workloads, and how near.
    pub open_share: Option<(usize, f64)>,
}

/// What the charts need of a solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub throughput: f64,
    pub offered: f64,
    /// `None` when there are no requests to time.
    pub response_time: Option<f64>,
    /// By center and then pool.
    pub utilizations: Vec<Option<f64>>,
    /// The response time at each center, and then waiting for each pool.
    pub times: Vec<f64>,
    pub metric: Option<f64>,
    /// Of that, if it is a percentile or a wait.
    pub of_tail: Option<Accuracy>,
    /// Of the response time, as requested.
    pub percentiles: Vec<(Percentile, Estimate)>,
    pub bottleneck: Option<Resource>,
    /// How full that is.
    pub saturation: f64,
    pub method: Method,
    pub accuracy: Accuracy,
}

impl Reading {
    pub fn of(solution: &Solution, request: &Request) -> Self {
        let bottleneck = solution.bottlenecks().first().copied();
        let of_subject = |result| {
            solution
                .value(subject_metric(request.subject, result))
                .unwrap_or(0.0)
        };
        let at_center = |center| match request.subject {
            Subject::Workload(workload) => Metric::Pair {
                workload,
                center,
                result: CenterResult::ResidenceTime,
            },
            Subject::System => Metric::Center(center, CenterResult::ResidenceTime),
        };
        let waits = solution.pools.iter().map(|pool| match request.subject {
            Subject::Workload(w) => pool.workload_waits[w],
            Subject::System => pool.waiting / solution.offered().max(f64::MIN_POSITIVE),
        });
        let throughput = of_subject(WorkloadResult::Throughput);
        // The time of the odd request that survives a storm would only mislead.
        let is_collapsed = of_subject(WorkloadResult::Failed) > 0.999;
        let response_time = if is_collapsed {
            0.0
        } else {
            of_subject(WorkloadResult::ResponseTime)
        };
        Self {
            throughput,
            offered: of_subject(WorkloadResult::Offered),
            response_time: (throughput > 0.0 && !is_collapsed || response_time > 0.0)
                .then_some(response_time),
            utilizations: solution
                .centers
                .iter()
                .map(|c| c.utilization)
                .chain(solution.pools.iter().map(|p| Some(p.utilization)))
                .collect(),
            times: (0..solution.centers.len())
                .map(|k| solution.value(at_center(k)).unwrap_or(0.0))
                .chain(waits)
                .collect(),
            metric: request.metric.and_then(|metric| solution.value(metric)),
            of_tail: request
                .metric
                .and_then(|metric| Some(solution.tail(metric)?.accuracy)),
            percentiles: (request.percentile_results())
                .filter(|_| response_time > 0.0)
                .filter_map(|metric| metric.percentile().zip(solution.tail(metric)))
                .collect(),
            bottleneck,
            saturation: bottleneck.map_or(0.0, |fullest| solution.saturation(fullest)),
            method: solution.method,
            accuracy: solution.accuracy(),
        }
    }
}

/// One curve for each of `models`, which are scenarios of one model, over a common range. The first
/// gets bounds, and passes through its `present` solution.
pub fn curves(
    models: &[Alternative],
    present: Option<&Solution>,
    request: &Request,
    evaluator: &Evaluator,
    control: &Control,
) -> Outcome<Vec<Curve>> {
    let mut compiled = Vec::new();
    for (index, Alternative { name, model }) in models.iter().enumerate() {
        match model.compile() {
            Ok(network) => compiled.push((name, model, network)),
            Err(error) if index == 0 => return Err(error.into()),
            Err(_) => {}
        }
    }
    let range = request.shared_range(
        compiled.iter().map(|(_, model, network)| (*model, network)),
        control,
    )?;
    let is_shared = |(_, model, _): &(_, &Model, _)| {
        model.pools.is_empty()
            && model
                .centers
                .iter()
                .all(|center| center.discipline == Discipline::Ps)
    };
    let budget = if compiled.first().is_some_and(is_shared) {
        Budget::CURVES
    } else {
        Budget::HARD_CURVES
    };
    let evaluator = evaluator.within(budget).shared_by(compiled.len());
    let most = (CHECKED_POINTS / compiled.len()).max(3);
    let named = request.metric.filter(|metric| metric.is_tail());
    let tails: Vec<_> = request.percentile_results().chain(named).collect();
    let mut curves = Vec::new();
    for (name, model, network) in compiled {
        let ruler = Ruler::of(model, request.parameter);
        let own_range = (range.0 / ruler.unit, range.1 / ruler.unit);
        let mut values = match &request.span {
            Span::Values(values) => values
                .iter()
                .copied()
                .step_by(values.len().div_ceil(400).max(1))
                .chain(values.last().copied())
                .collect(),
            _ => request.values(model, &network, own_range, control)?,
        };
        values.sort_by(f64::total_cmp);
        values.dedup();
        let range = match (&request.span, &values[..]) {
            (Span::Values(_), [first, ..]) => {
                (first * ruler.unit, values[values.len() - 1] * ruler.unit)
            }
            _ => range,
        };
        let solved = sweep::sweep(
            model,
            &Sweep {
                parameter: request.parameter,
                values,
            },
            &evaluator,
            Checks {
                most,
                present: if curves.is_empty() { present } else { None },
                tails: &tails,
            },
            control,
            |network, solution| {
                // Retries on a channel add to the demands, and so lower the ceilings.
                let effective = (!network.channels.is_empty()).then(|| solution.effective(network));
                (Reading::of(&solution, request), effective)
            },
        )?;
        let mut curve = Curve {
            name: name.clone(),
            current: request.parameter.number(model).unwrap_or(f64::MAX),
            points: Vec::new(),
            ruler,
            range,
            asymptotes: AsymptoteLines::default(),
        };
        let mut tracer = curves
            .is_empty()
            .then(|| Tracer::new(model, &network, request, control));
        for sweep::Point { value, outcome, .. } in solved {
            control.check()?;
            let (reading, effective) = match outcome {
                Ok((reading, effective)) => (Ok(reading), effective),
                Err(failure) => (Err(failure), None),
            };
            let mut there = None;
            if let Some(tracer) = &mut tracer {
                there = effective
                    .or_else(|| model.compile_with(&network, request.parameter, value).ok());
                tracer.add(there.as_ref(), control)?;
            }
            curve.points.push(Point {
                x: value,
                reading,
                open_share: there.as_ref().and_then(solver::stable_share),
            });
        }
        if let Some(tracer) = tracer {
            curve.asymptotes = tracer.lines(curve.nearest(curve.current));
        }
        curves.push(curve);
    }
    Ok(curves)
}

impl Curve {
    pub fn readings(&self) -> impl Iterator<Item = (f64, &Reading)> + Clone {
        self.points
            .iter()
            .filter_map(|point| Some((point.x, point.reading.as_ref().ok()?)))
    }

    pub fn is_exact(&self) -> bool {
        self.readings()
            .all(|(_, reading)| reading.accuracy.basis == Basis::Exact)
    }

    pub fn has_unverified_tails(&self) -> bool {
        self.readings().any(|(_, reading)| {
            let all = reading.percentiles.iter().map(|(_, tail)| tail.accuracy);
            all.chain(reading.of_tail)
                .any(|accuracy| accuracy.basis.is_unverified())
        })
    }

    /// The index of the point nearest to `x`.
    pub fn nearest(&self, x: f64) -> Option<usize> {
        (0..self.points.len()).min_by(|&a, &b| {
            (self.points[a].x - x)
                .abs()
                .total_cmp(&(self.points[b].x - x).abs())
        })
    }

    /// The place on the x axis of the parameter's value `x`.
    pub fn along(&self, x: f64) -> f64 {
        x * self.ruler.unit
    }

    /// Where `excess`, by index of a point, passes through zero, and what `y` is there.
    fn crossing(
        &self,
        excess: impl Fn(usize) -> Option<f64>,
        y: impl Fn(usize) -> Option<f64>,
    ) -> Option<(f64, Option<f64>)> {
        (1..self.points.len()).find_map(|at| {
            let (before, after) = (excess(at - 1)?, excess(at)?);
            let between = |from: f64, to: f64| from + (to - from) * before / (before - after);
            ((before < 0.0) != (after < 0.0)).then(|| {
                let y = y(at - 1).zip(y(at)).map(|(from, to)| between(from, to));
                (between(self.points[at - 1].x, self.points[at].x), y)
            })
        })
    }

    /// Where the light-load line meets the lowest ceiling, and the part of its level that `pick` takes.
    pub fn knee(&self, pick: impl Fn(Level) -> Option<f64>) -> Option<(f64, Option<f64>)> {
        let light = |at: usize| *self.asymptotes.light.get(at)?;
        let ceiling = self.asymptotes.ceilings.first()?;
        let excess = |at: usize| Some(light(at)?.throughput - ceiling.levels[at]?.throughput);
        self.crossing(excess, |at| pick(light(at)?))
    }

    /// Where open workloads overload a station, and which.
    pub fn overload(&self) -> Option<(f64, usize)> {
        let (x, _) = self.crossing(|at| Some(self.points[at].open_share?.1 - 1.0), |_| None)?;
        Some((x, self.points[self.nearest(x)?].open_share?.0))
    }

    /// Each resource that becomes the bottleneck, and from which value. The first has been all
    /// along.
    pub fn bottlenecks(&self) -> Vec<(f64, Resource)> {
        let mut found: Vec<_> = self
            .readings()
            .filter_map(|(x, reading)| Some((x, reading.bottleneck?)))
            .collect();
        found.dedup_by_key(|(_, resource)| *resource);
        found
    }
}
