//! What an answer about percentiles would be without two defaults that the means hide: that a center
//! shares its servers, and that its service times are exponential.

use super::{
    Budget, Evaluator,
    capacity::{Beyond, Edge, Search},
    tails_of,
};
use crate::{
    model::{CenterField, Discipline, Kind, Literal, Metric, Model, Parameter, Percentile, Target},
    solver::{Basis, Control, Estimate, Solution},
};

/// A smaller change is not worth a sentence.
const NOTICEABLE: f64 = 0.1;
/// A center with less of the time than this is left as it is.
const MIN_SHARE: f64 = 0.15;
const MAX_CENTERS: usize = 3;
/// Constant times, and ones with a long tail.
pub const OTHER_CVS: [f64; 2] = [0.0, 2.0];

/// What is asked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Asked {
    Result(Metric),
    /// The edge of this parameter within the targets.
    Edge(Parameter),
}

/// The answers if `centers` were changed.
#[derive(Clone, Debug, PartialEq)]
pub struct If<T> {
    pub centers: Vec<usize>,
    pub then: T,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Otherwise {
    pub asked: Asked,
    /// Whether a target rests on it.
    pub is_targeted: bool,
    pub in_turn: Option<If<Estimate>>,
    /// For each of [`OTHER_CVS`]. `None` where there is then no answer.
    pub other_cv: Option<If<[Option<Estimate>; 2]>>,
}

impl Otherwise {
    /// For the first target on a percentile or a wait, or else the p99 of the first workload that grows.
    pub fn of_result(model: &Model, solution: &Solution, control: &Control) -> Option<Self> {
        let targeted = tails_of(&model.parsed_targets().ok()?).first().copied();
        let metric = targeted.or_else(|| {
            let w = *model.growing_workloads().first()?;
            solution.workloads[w]
                .percentiles
                .map(|_| Metric::percentile_of(w, Percentile::P99))
        })?;
        let evaluator = Evaluator::default().within(Budget::ASIDE);
        let answer = |changed: &Model| evaluator.solve(changed, &control.part()).ok()?.tail(metric);
        let now = solution.value(metric)?;
        if solution.basis(metric) == Some(Basis::Simulated) && is_overruled(answer(model), now) {
            return None;
        }
        let differs = |other: f64| (other - now).abs() > NOTICEABLE * now;
        let found = Self::find(model, solution, metric, &answer, &differs)?;
        Some(Self {
            is_targeted: targeted.is_some(),
            ..found
        })
    }

    /// For the `edge` of `parameter` that a target on `metric` sets.
    pub fn of_edge(
        model: &Model,
        targets: &[Target],
        (parameter, edge): (Parameter, &Edge),
        metric: Metric,
        control: &Control,
    ) -> Option<Self> {
        let Edge {
            value,
            ref solution,
            ..
        } = *edge;
        let evaluator = Evaluator::default().within(Budget::ASIDE);
        let answer = |changed: &Model| {
            let changed = changed.with(parameter, value).ok()?;
            let search =
                Search::new(&changed, parameter, targets, &evaluator, &control.part()).ok()?;
            let found = search.coarsely().run().ok()?;
            let edge = found.edge().filter(|edge| edge.beyond != Beyond::Unknown)?;
            Some(edge.accuracy().of(edge.value))
        };
        let least = if parameter.is_whole() && parameter.field().is_resource {
            0.0
        } else {
            NOTICEABLE / 2.0
        };
        let found = Self::find(model, solution, metric, &answer, &|other| {
            (other - value).abs() > least * value
        })?;
        if edge.accuracy().basis != Basis::Approximate
            && !edge.accuracy().is_exact()
            && is_overruled(answer(model), value)
        {
            return None;
        }
        Some(Self {
            asked: Asked::Edge(parameter),
            ..found
        })
    }

    fn find(
        model: &Model,
        solution: &Solution,
        metric: Metric,
        answer: &(dyn Fn(&Model) -> Option<Estimate> + Sync),
        differs: &(dyn Fn(f64) -> bool + Sync),
    ) -> Option<Self> {
        // The formulas for the quickest requests are too rough to show a difference.
        if metric
            .percentile()
            .is_some_and(|percentile| percentile < Percentile::P50)
        {
            return None;
        }
        let with = |centers: &[usize], field, value: Literal| {
            let mut changed = model.clone();
            for &k in centers {
                changed.set(Parameter::Center(k, field), &value).ok()?;
            }
            answer(&changed)
        };
        let in_turn = || {
            let centers = shared_centers(model, solution, metric)?;
            let then = with(
                &centers,
                CenterField::Discipline,
                Literal::text(Discipline::Fcfs.name()),
            )?;
            differs(then.value).then_some(If { centers, then })
        };
        let other_cv = || {
            let centers = exponential_centers(model, solution, metric)?;
            let then = OTHER_CVS.map(|cv| with(&centers, CenterField::Cv, Literal::Number(cv)));
            then.iter()
                .flatten()
                .any(|other| differs(other.value))
                .then_some(If { centers, then })
        };
        let (in_turn, other_cv) = rayon::join(in_turn, other_cv);
        (in_turn.is_some() || other_cv.is_some()).then_some(Self {
            asked: Asked::Result(metric),
            is_targeted: true,
            in_turn,
            other_cv,
        })
    }
}

/// Formulas whose `own` answer is far from the `verified` one are no better on another model.
fn is_overruled(own: Option<Estimate>, verified: f64) -> bool {
    own.is_none_or(|own| (own.value / verified - 1.0).abs() > 2.0 * NOTICEABLE)
}

/// Those that `is_default`, of the centers that add most of `time`, in the model's order.
fn weightiest(
    model: &Model,
    time: impl Fn(usize) -> f64,
    is_default: impl Fn(usize) -> bool,
) -> Option<Vec<usize>> {
    let total: f64 = (0..model.centers.len()).map(&time).sum();
    let mut centers: Vec<_> = (0..model.centers.len())
        .filter(|&k| time(k) > MIN_SHARE * total && is_default(k))
        .collect();
    centers.sort_by(|&a, &b| time(b).total_cmp(&time(a)));
    centers.truncate(MAX_CENTERS);
    centers.sort_unstable();
    (!centers.is_empty()).then_some(centers)
}

/// Whether what happens at center `k` is part of `metric`, which is a wait.
fn is_waited_for(model: &Model, metric: Metric, k: usize) -> bool {
    match metric {
        Metric::Center(own, _) => own == k,
        Metric::Pool(pool, _) => model.pools[pool]
            .centers
            .iter()
            .any(|member| member.center == model.centers[k].name),
        Metric::System(_) | Metric::Workload(..) | Metric::Pair { .. } | Metric::Cost => false,
    }
}

fn shared_centers(model: &Model, solution: &Solution, metric: Metric) -> Option<Vec<usize>> {
    let center = |k: usize| &solution.centers[k];
    let waiting = |k: usize| match metric {
        Metric::Workload(w, _) => {
            (center(k).workloads[w].residence_time - center(k).workloads[w].demand).max(0.0)
        }
        _ => center(k).queue_length * f64::from(is_waited_for(model, metric, k)),
    };
    weightiest(model, waiting, |k| {
        let center = &model.centers[k];
        center.kind == Kind::Queue
            && center.discipline == Discipline::Ps
            && center.disk.is_none()
            && center.speedup.is_none()
    })
}

fn exponential_centers(model: &Model, solution: &Solution, metric: Metric) -> Option<Vec<usize>> {
    let time = |k: usize| match metric {
        Metric::Workload(w, _) => solution.centers[k].workloads[w].residence_time,
        _ => solution.centers[k].queue_length * f64::from(is_waited_for(model, metric, k)),
    };
    weightiest(model, time, |k| model.centers[k].cv.value() == 1.0)
}
