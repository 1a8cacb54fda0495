//! How far the answers of a fitted model may be off, since its capacity is an estimate.
//!
//! The model is solved again at both ends of its range, and its own misses on the measurements are
//! added to that.

use super::{
    Budget, Evaluator, Failure, FittedOverload, Outcome, TargetStatus,
    capacity::{Capacity, Search, Side},
    limits::{
        End,
        fitted::{capacity, most_users_unfailed},
    },
    measured,
};
use crate::{
    model::{
        CapacityRange, Dimension, Metric, Model, Name, Origin, Parameter, RangeEnd, Ratio, Target,
        WorkloadResult, rounded,
    },
    solver::{Control, ErrorBounds, Estimate, FitError, Solution},
};

/// Capacities that are this close differ by rounding alone.
const UNCHANGED: f64 = 0.005;
/// A percentile that was never measured rests on default distributions, which are often this far off.
const UNMEASURED_PERCENTILE: f64 = 0.5;
/// A center that is less full than this when the system is at its limit is not that limit.
const IDLE: f64 = 0.7;

/// The values of a parameter at which the targets stop holding, at the two ends of the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EdgeRange {
    /// `None` if no value meets them.
    pub pessimistic: Option<f64>,
    /// `None` if the measurements set no bound.
    pub optimistic: Option<f64>,
}

/// Whether `range` is still the one that the fit found.
pub fn is_as_fitted(model: &Model, range: CapacityRange) -> bool {
    let is_written_size = model
        .size
        .as_ref()
        .is_none_or(|size| size.count.value() == size.tested.value());
    let best = model.tested_capacity().unwrap_or(f64::INFINITY);
    is_written_size && (range.best == best || (range.best / best - 1.0).abs() < UNCHANGED)
}

/// The heaviest measured load of the first workload, unless the model has changed since.
fn measured_load(model: &Model, range: Option<CapacityRange>) -> Option<f64> {
    range.filter(|&range| is_as_fitted(model, range))?;
    let (_, most) = measured::measured_range(model, Parameter::intensity(model, 0))?;
    Some(most)
}

/// The load whose test would narrow a wide `range` most, of the first workload's kind.
pub fn next_load(model: &Model, range: CapacityRange) -> Option<f64> {
    /// No test is asked to go further than this many times what has been seen.
    const BOLDEST: f64 = 3.0;
    let load = Parameter::intensity(model, 0);
    let (_, heaviest) = measured::measured_range(model, load).filter(|_| range.is_wide())?;
    let likely = range.best.min(BOLDEST * range.low);
    if !load.is_whole() {
        return Some(rounded(likely.max(1.15 * range.low), 2));
    }
    let network = model.compile().ok()?;
    let class = network.classes.first()?;
    let knee = likely * (class.think() + class.demands.iter().sum::<f64>());
    let next = rounded((1.5 * knee).max(2.0 * heaviest), 2).ceil();
    match &model.fitted_capacity.as_ref()?.users {
        Some(tested) if next >= tested.failed.value() => {
            Some((heaviest * tested.failed.value()).sqrt().floor()).filter(|&next| next > heaviest)
        }
        Some(_) | None => Some(next),
    }
}

/// Whether the system was seen at such a load, so that the `range` of its capacity does not matter.
pub fn is_measured(model: &Model, range: Option<CapacityRange>) -> bool {
    let load = model.workloads.first().map(|first| first.load.intensity());
    load.zip(measured_load(model, range))
        .is_some_and(|(now, most)| now <= most)
}

/// Its users over the most that a test vouches for, if they are more and requests failed in that test.
pub fn excess_of_users(model: &Model) -> Option<f64> {
    let most = most_users_unfailed(model)?;
    Some(model.workloads[0].load.intensity() / most).filter(|&excess| excess > 1.0)
}

pub fn may_fail(model: &Model) -> bool {
    excess_of_users(model).is_some()
}

/// The measured center that would limit the capacity, if a queue that was not measured does so first.
pub fn idle_measured_center(model: &Model) -> Option<&Name> {
    let network = model.compile().ok()?;
    let demands = &network.classes.first()?.demands;
    let fullest = |origin: Origin| {
        let own = (0..model.centers.len()).filter(|&k| model.centers[k].origin == Some(origin));
        let loads = own.map(|k| (k, demands[k] / network.stations[k].capacity()));
        loads.max_by(|a, b| a.1.total_cmp(&b.1))
    };
    let ((k, measured), (_, fitted)) = fullest(Origin::Measured).zip(fullest(Origin::Fitted))?;
    (measured < IDLE * fitted).then(|| &model.centers[k].name)
}

/// The share by which the model misses measurements of this kind of result.
pub fn fit_error(model: &Model, metric: Metric) -> f64 {
    let Some(error) = &model.fit_error else {
        return 0.0;
    };
    match metric.dimension() {
        _ if metric == Metric::Cost => 0.0,
        Dimension::Time if model.has_made_up_times() => 0.0,
        _ if metric.is_tail() => {
            (error.percentiles.as_ref()).map_or(UNMEASURED_PERCENTILE, Ratio::value)
        }
        Dimension::Rate | Dimension::Share => error.throughput.value(),
        _ => error.response_time.as_ref().map_or(0.0, Ratio::value),
    }
}

/// Which way the model's own misses on its measurements are taken to go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bias {
    TooQuick,
    TooSlow,
}

/// The limits on times that the model must meet for the system to meet `targets`.
pub fn with_margin(model: &Model, targets: &[Target], bias: Bias) -> Vec<Target> {
    let mut targets = targets.to_vec();
    for target in &mut targets {
        if target.metric.dimension() == Dimension::Time && target.is_a_ceiling() {
            let ratio = 1.0 + fit_error(model, target.metric);
            target.limit *= if bias == Bias::TooQuick {
                ratio.recip()
            } else {
                ratio
            };
        }
    }
    targets
}

/// A fitted model's solutions at the two ends of its range.
pub struct Ends<'a> {
    model: &'a Model,
    /// `None` where it overloads. Empty if the load was measured.
    solutions: Vec<Option<Solution>>,
    least_capacity: f64,
    is_measured: bool,
}

impl<'a> Ends<'a> {
    pub fn of(model: &'a Model, end: Option<End>, control: &Control) -> Outcome<Self> {
        let mut solutions = Vec::new();
        let range = capacity(model, end);
        let is_measured = is_measured(model, range);
        let is_open = model.is_from_a_fit() && !is_measured;
        let ends = [RangeEnd::Low, RangeEnd::High]
            .into_iter()
            .filter(|_| is_open);
        for at in ends {
            match Evaluator::default()
                .within(Budget::RANGE_END)
                .solve(&model.assuming(at), &control.part())
            {
                Ok(solution) => solutions.push(Some(solution)),
                Err(failure) if failure.is_overload() => solutions.push(None),
                Err(_) => control.check()?,
            }
        }
        let least_capacity = range.map_or(0.0, |range| range.low);
        // A model without a limit is no slower at the low end, though the system would be.
        let has_no_limit = end.is_none() && model.tested_capacity().is_none();
        let is_beyond = |solution: &Solution| solution.throughput() > 1.001 * least_capacity;
        let is_unbounded =
            has_no_limit && least_capacity > 0.0 && solutions.iter().flatten().any(is_beyond);
        if is_unbounded || may_fail(model) {
            solutions.push(None);
        }
        Ok(Self {
            model,
            solutions,
            least_capacity,
            is_measured,
        })
    }

    /// `own` is that of `value` as a result of the model.
    pub fn bounds(&self, metric: Metric, value: f64, own: ErrorBounds) -> ErrorBounds {
        use WorkloadResult::{Offered, Throughput};
        let ratio = |solution: &Option<Solution>| match (solution, metric) {
            (Some(solution), _) => solution.value(metric).map(|there| there / value),
            (None, Metric::Cost | Metric::System(Offered) | Metric::Workload(_, Offered)) => None,
            (None, Metric::System(Throughput) | Metric::Workload(_, Throughput)) => {
                Some((self.least_capacity / value).min(1.0))
            }
            (None, _) => Some(f64::INFINITY),
        };
        let ratios = self
            .solutions
            .iter()
            .filter(|_| value > 0.0)
            .filter_map(ratio);
        let widest = ratios.fold(own, |bounds, ratio| ErrorBounds {
            low: bounds.low.min(ratio),
            high: bounds.high.max(ratio),
        });
        let mut bounds = widest.widened(fit_error(self.model, metric));
        if metric.dimension() == Dimension::Time && self.model.has_made_up_times() {
            (bounds.low, bounds.high) = (0.0, f64::INFINITY);
        }
        for measured in self.measured_here(metric).filter(|_| value > 0.0) {
            bounds.low = bounds.low.min(measured / value);
            bounds.high = bounds.high.max(measured / value);
        }
        if metric.dimension() == Dimension::Share && value > 0.0 {
            bounds.high = bounds.high.min(value.recip().max(1.0));
        }
        bounds
    }

    /// What the test measured at the model's present load.
    fn measured_here(&self, metric: Metric) -> impl Iterator<Item = f64> {
        let load = Parameter::intensity(self.model, 0);
        let now = load.number(self.model).filter(|_| self.is_measured);
        let points = now.map(|_| measured::measured_points(self.model, load, metric));
        let points = points.into_iter().flatten();
        points.filter_map(move |(at, measured)| (Some(at) == now).then_some(measured))
    }

    pub fn widen(&self, status: &mut TargetStatus) {
        if let Some(Estimate { value, accuracy }) = &mut status.estimate {
            accuracy.bounds = Some(self.bounds(status.target.metric, *value, accuracy.range()));
            let is_made_up =
                status.target.dimension == Dimension::Time && self.model.has_made_up_times();
            let extent = if is_made_up {
                FitError::MadeUp
            } else {
                FitError::Included
            };
            accuracy.fit = accuracy.fit.map(|_| extent);
        }
    }
}

/// Each target's status, with the error of the fit if the model has one.
pub fn statuses(
    model: &Model,
    targets: &[Target],
    solution: &Solution,
    end: Option<End>,
    control: &Control,
) -> Outcome<Vec<TargetStatus>> {
    let mut statuses = TargetStatus::all(targets, solution);
    if model.is_from_a_fit() && !targets.is_empty() {
        let ends = Ends::of(model, end, control)?;
        statuses.iter_mut().for_each(|status| ends.widen(status));
    }
    Ok(statuses)
}

impl EdgeRange {
    /// `found` is for the model itself. `None` unless that has an edge, and was fitted with a limit.
    pub fn of(
        model: &Model,
        found: &Capacity,
        targets: &[Target],
        end: Option<End>,
        control: &Control,
    ) -> Outcome<Option<Self>> {
        let is_estimate = model.tested_capacity().is_some() && model.assumed_end == RangeEnd::Best;
        let Some(edge) = found.edge().filter(|_| is_estimate) else {
            return Ok(None);
        };
        let parameter = found.parameter;
        let evaluator = Evaluator::default().within(Budget::RANGE_END);
        let at = |end: RangeEnd, bias: Bias| {
            let targets = with_margin(model, targets, bias);
            let (model, control) = (model.assuming(end), control.part());
            let search = Search::new(&model, parameter, &targets, &evaluator, &control).ok()?;
            let found = search.roughly().run().ok()?;
            let there = found.edge().filter(|there| there.side == edge.side)?;
            Some(there.value)
        };
        let is_load = parameter == Parameter::intensity(model, 0) && edge.side == Side::Most;
        let seen = measured_load(model, capacity(model, end)).filter(|_| is_load);
        // Up to the heaviest measured load the model stands on data, wherever the capacity lies.
        let on_data = seen.and_then(|most| Some(at(RangeEnd::Best, Bias::TooQuick)?.min(most)));
        let low = at(RangeEnd::Low, Bias::TooQuick).into_iter().chain(on_data);
        let pessimistic = low.reduce(f64::max);
        let optimistic = seen
            .and_then(|most| at(RangeEnd::Best, Bias::TooSlow).filter(|&value| value <= most))
            .or_else(|| at(RangeEnd::High, Bias::TooSlow));
        control.check()?;
        // The quick searches here may land a little on the wrong side of the model's own.
        let sign = edge.side.sign();
        Ok(Some(Self {
            pessimistic: pessimistic.map(|value| sign * (sign * value).min(sign * edge.value)),
            optimistic: optimistic.map(|value| sign * (sign * value).max(sign * edge.value)),
        }))
    }
}

/// An overload of a fitted model is an estimate too.
pub fn explained(model: &Model, failure: Failure) -> Failure {
    let range = capacity(model, None).filter(|range| range.best.is_finite());
    match failure.overload().zip(range) {
        Some((overload, capacity)) => Failure::Fitted(FittedOverload {
            overload: overload.clone(),
            capacity,
            unit: model.traffic_unit(),
            is_bought_by_size: model.is_bought_by_size(),
        }),
        None => failure,
    }
}
