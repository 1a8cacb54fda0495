//! What an answer would be without two defaults that are easy to overlook: that a center
//! shares its servers, and that its service times are exponential.

use super::{
    Budget, Evaluator,
    capacity::{Beyond, Edge, Search},
    tails_of, targeted_workload,
};
use crate::{
    model::{
        CenterField, Dimension, Discipline, Kind, Literal, Metric, Model, Parameter, Percentile,
        Target, WorkloadResult,
    },
    solver::{Basis, Control, Estimate, Solution},
};

/// A smaller change is not worth a sentence.
const NOTICEABLE: f64 = 0.1;
/// A target that turns on a smaller change may do so by the error of the formulas alone.
const DECISIVE: f64 = 0.03;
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

/// What might be true of a center, in place of a default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Supposition {
    InTurn,
    /// One of [`OTHER_CVS`].
    Cv(f64),
}

impl Supposition {
    pub fn setting(self) -> (CenterField, Literal) {
        match self {
            Self::InTurn => (
                CenterField::Discipline,
                Literal::text(Discipline::Fcfs.name()),
            ),
            Self::Cv(cv) => (CenterField::Cv, Literal::Number(cv)),
        }
    }
}

/// A target that is met and would be missed, or the reverse.
#[derive(Clone, Debug, PartialEq)]
pub struct Reversal {
    pub target: Target,
    pub would_be_met: bool,
    pub asked: Asked,
    pub then: Estimate,
}

/// A supposition on which a target turns.
#[derive(Clone, Debug, PartialEq)]
pub struct Crux {
    pub supposition: Supposition,
    pub centers: Vec<usize>,
    pub reversal: Reversal,
}

/// The answer for a changed model.
struct Supposed {
    estimate: Estimate,
    reversal: Option<Reversal>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Otherwise {
    pub asked: Asked,
    pub in_turn: Option<If<Estimate>>,
    /// For each of [`OTHER_CVS`]. `None` where there is then no answer.
    pub other_cv: Option<If<[Option<Estimate>; 2]>>,
    /// Only these are worth a reader's time.
    pub cruxes: Vec<Crux>,
}

impl Otherwise {
    /// For the first target on a percentile or a wait, or else the p99 of the first workload
    /// that has a target, or that grows. Without percentiles it is for the mean.
    pub fn of_result(model: &Model, solution: &Solution, control: &Control) -> Option<Self> {
        let targets = model.parsed_targets().ok()?;
        let targeted = tails_of(&targets).first().copied();
        let metric = targeted.or_else(|| {
            let watched = targeted_workload(&targets);
            let w = watched.or(model.growing_workloads().first().copied())?;
            match solution.workloads[w].percentiles {
                Some(_) => Some(Metric::percentile_of(w, Percentile::P99)),
                None => watched.map(|w| Metric::Workload(w, WorkloadResult::ResponseTime)),
            }
        })?;
        let evaluator = Evaluator::default().within(Budget::ASIDE);
        // By the same quick formulas, so that their error is not taken for an effect.
        let is_rough = !solution.exact || solution.basis(metric) == Some(Basis::Simulated);
        let unchanged = match is_rough {
            true => &evaluator.solve(model, &control.part()).ok()?,
            false => solution,
        };
        // The quick formulas are too rough to tell whether rare failures cross a limit.
        let mut on_times = targets.clone();
        on_times.retain(|target| target.metric.is_tail() || target.dimension == Dimension::Time);
        let answer = |changed: &Model| {
            let other = evaluator.solve(changed, &control.part()).ok()?;
            let reversal = |target| Reversal::of(target, solution, unchanged, &other);
            Some(Supposed {
                estimate: carried_over(
                    other.estimate(metric)?,
                    unchanged.value(metric),
                    solution.value(metric),
                ),
                reversal: on_times.iter().find_map(reversal),
            })
        };
        let now = solution.value(metric)?;
        if solution.basis(metric) == Some(Basis::Simulated)
            && is_overruled(unchanged.value(metric), now)
        {
            return None;
        }
        let differs = |other: f64| (other - now).abs() > NOTICEABLE * now;
        Self::find(model, solution, metric, &answer, &differs)
    }

    /// For the `edge` of `parameter` that `target` sets.
    pub fn of_edge(
        model: &Model,
        targets: &[Target],
        (parameter, edge): (Parameter, &Edge),
        target: &Target,
        control: &Control,
    ) -> Option<Self> {
        let now = parameter.number(model);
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
            let other = found
                .edge()
                .filter(|other| other.beyond != Beyond::Unknown)?;
            let estimate = other.accuracy().of(other.value);
            let turns = now.filter(|&now| other.includes(now) != edge.includes(now));
            let reversal = turns.map(|now| Reversal {
                target: other
                    .limit()
                    .filter(|_| !other.includes(now))
                    .unwrap_or(target)
                    .clone(),
                would_be_met: other.includes(now),
                asked: Asked::Edge(parameter),
                then: estimate,
            });
            Some(Supposed { estimate, reversal })
        };
        let least = if parameter.is_whole() && parameter.field().is_resource {
            0.0
        } else {
            NOTICEABLE / 2.0
        };
        let found = Self::find(model, solution, target.metric, &answer, &|other| {
            (other - value).abs() > least * value
        })?;
        if edge.accuracy().basis != Basis::Approximate
            && !edge.accuracy().is_exact()
            && is_overruled(answer(model).map(|own| own.estimate.value), value)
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
        answer: &(dyn Fn(&Model) -> Option<Supposed> + Sync),
        differs: &(dyn Fn(f64) -> bool + Sync),
    ) -> Option<Self> {
        // The formulas for the quickest requests are too rough to show a difference.
        if metric
            .percentile()
            .is_some_and(|percentile| percentile < Percentile::P50)
        {
            return None;
        }
        let with = |centers: &[usize], supposition: Supposition| {
            let (field, value) = supposition.setting();
            let mut changed = model.clone();
            for &k in centers {
                changed.set(Parameter::Center(k, field), &value).ok()?;
            }
            answer(&changed)
        };
        let (in_turn, other_cv) = rayon::join(
            || {
                shared_centers(model, solution, metric)
                    .map(|centers| (with(&centers, Supposition::InTurn), centers))
            },
            || {
                let centers = exponential_centers(model, solution, metric)?;
                Some((
                    OTHER_CVS.map(|cv| with(&centers, Supposition::Cv(cv))),
                    centers,
                ))
            },
        );
        let mut cruxes = Vec::new();
        let mut take = |supposition, centers: &[usize], supposed: Option<Supposed>| {
            let Supposed { estimate, reversal } = supposed?;
            cruxes.extend(reversal.map(|reversal| Crux {
                supposition,
                centers: centers.into(),
                reversal,
            }));
            Some(estimate)
        };
        let in_turn = in_turn.and_then(|(supposed, centers)| {
            let then = take(Supposition::InTurn, &centers, supposed)?;
            differs(then.value).then_some(If { centers, then })
        });
        let other_cv = other_cv.and_then(|([constant, uneven], centers)| {
            let then = [(OTHER_CVS[0], constant), (OTHER_CVS[1], uneven)]
                .map(|(cv, supposed)| take(Supposition::Cv(cv), &centers, supposed));
            then.iter()
                .flatten()
                .any(|other| differs(other.value))
                .then_some(If { centers, then })
        });
        (in_turn.is_some() || other_cv.is_some() || !cruxes.is_empty()).then_some(Self {
            asked: Asked::Result(metric),
            in_turn,
            other_cv,
            cruxes,
        })
    }
}

impl Reversal {
    /// From the `present` solution to the `other`, whose method gives the present model as `unchanged`.
    fn of(
        target: &Target,
        present: &Solution,
        unchanged: &Solution,
        other: &Solution,
    ) -> Option<Self> {
        let (quick, now) = (
            other.estimate(target.metric)?,
            present.value(target.metric)?,
        );
        let then = carried_over(quick, unchanged.value(target.metric), Some(now));
        let would_be_met = target.is_met_by(then.value);
        (would_be_met != target.is_met_by(now) && (then.value - now).abs() > DECISIVE * now).then(
            || Self {
                target: target.clone(),
                would_be_met,
                asked: Asked::Result(target.metric),
                then,
            },
        )
    }
}

/// The formulas' figure for a changed model, moved as their `own` for the present one is from the
/// `verified`. Otherwise their error could turn a gain into a loss.
fn carried_over(changed: Estimate, own: Option<f64>, verified: Option<f64>) -> Estimate {
    let ratio = verified.zip(own).map(|(verified, own)| verified / own);
    changed
        .accuracy
        .of(changed.value * ratio.filter(|ratio| ratio.is_normal()).unwrap_or(1.0))
}

/// Formulas whose `own` answer is far from the `verified` one are no better on another model.
fn is_overruled(own: Option<f64>, verified: f64) -> bool {
    own.is_none_or(|own| (own / verified - 1.0).abs() > 2.0 * NOTICEABLE)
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

/// Whether what happens at center `k` is part of `metric`, which is a wait or an operation's time.
fn is_waited_for(model: &Model, metric: Metric, k: usize) -> bool {
    match metric {
        Metric::Center(own, _) => own == k,
        Metric::Pool(pool, _) => model.pools[pool]
            .centers
            .iter()
            .any(|member| member.center == model.centers[k].name),
        Metric::Operation(o, _) => model.operations[o]
            .demands
            .find(&model.centers[k].name)
            .is_some(),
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
