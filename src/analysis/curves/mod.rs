//! The data behind the charts: a sweep, with the bounds at each of its points.

mod request;

use super::{
    Budget, Evaluator, Outcome, compare::Alternative, evaluator::Checks, subject_metric, sweep,
};
use crate::model::{Discipline, Model};
use crate::{
    model::{CenterResult, Metric, Network, Percentile, Sweep, WorkloadResult},
    solver::{
        self, Accuracy, Basis, Control, Estimate, Method, Resource, Solution,
        bounds::{Asymptotes, Band, Subject},
    },
};
pub use request::{Request, Span, round_step};

/// The lowest ceilings kept at each point.
const CEILINGS: usize = 24;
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
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub reading: Outcome<Reading>,
    pub asymptotes: Option<Asymptotes>,
    pub band: Option<Band>,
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
    let mut range = (f64::INFINITY, 0.0f64);
    for (_, model, network) in &compiled {
        let (start, end) = if let Span::Range(start, end) = request.span {
            (start, end)
        } else {
            request.automatic_range(model, network, control)?
        };
        range = (
            range.0.min(start),
            range.1.max(end).min(*request.parameter.range().end()),
        );
    }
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
        let mut values = match &request.span {
            Span::Values(values) => values
                .iter()
                .copied()
                .step_by(values.len().div_ceil(400).max(1))
                .chain(values.last().copied())
                .collect(),
            _ => request.values(model, &network, range, control)?,
        };
        values.sort_by(f64::total_cmp);
        values.dedup();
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
            |_, s| Reading::of(&s, request),
        )?;
        let mut points = Vec::new();
        for sweep::Point { value, outcome, .. } in solved {
            control.check()?;
            let mut point = Point {
                x: value,
                reading: outcome,
                asymptotes: None,
                band: None,
                open_share: None,
            };
            if curves.is_empty()
                && let Ok(there) = model.compile_with(&network, request.parameter, value)
            {
                point.add_bounds(&there, request, control)?;
            }
            points.push(point);
        }
        curves.push(Curve {
            name: name.clone(),
            current: request.parameter.number(model).unwrap_or(f64::MAX),
            points,
        });
    }
    Ok(curves)
}

impl Point {
    fn add_bounds(
        &mut self,
        network: &Network,
        request: &Request,
        control: &Control,
    ) -> Outcome<()> {
        let mut asymptotes = Asymptotes::of(network, request.subject, control)?;
        asymptotes.ceilings.truncate(CEILINGS);
        self.asymptotes = Some(asymptotes);
        self.open_share = solver::stable_share(network);
        if let (Some(tighter), Subject::Workload(w)) = (request.tighter, request.subject) {
            self.band = tighter.band(network, w);
        }
        Ok(())
    }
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

    /// Where `excess` passes through zero, by interpolation.
    fn crossing(&self, excess: impl Fn(&Point) -> Option<f64>) -> Option<f64> {
        self.points.windows(2).find_map(|pair| {
            let before = excess(&pair[0])?;
            let after = excess(&pair[1])?;
            ((before < 0.0) != (after < 0.0))
                .then(|| pair[0].x + (pair[1].x - pair[0].x) * before / (before - after))
        })
    }

    /// Where the light-load line meets the lowest ceiling.
    pub fn knee(&self) -> Option<f64> {
        self.crossing(|point| {
            point
                .asymptotes
                .as_ref()
                .and_then(|bounds| Some(bounds.light_load - bounds.ceilings.first()?.throughput))
        })
    }

    /// Where open workloads overload a station, and which.
    pub fn overload(&self) -> Option<(f64, usize)> {
        let x = self.crossing(|point| Some(point.open_share?.1 - 1.0))?;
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
