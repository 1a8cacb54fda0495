//! Approximate MVA with terms for what product form leaves out.
//!
//! Solves: closed and mixed networks with priorities, or with unequal or variable service at FCFS
//! stations.
//! Assumes: an arrival waits for the work that it finds ahead of it, counting the residual life of
//! what is in service, and for more urgent work that arrives meanwhile. The estimate of what it
//! finds is Schweitzer's, scaled so that it would reproduce the product-form solution.
//! Costs: classes² × stations per iteration, and up to thousands of iterations.

use std::collections::{BTreeMap, BTreeSet};

use crate::solver::Overload;
use crate::{
    model::{Arrivals, Discipline, Network},
    solver::{
        Control, Means, SolveError,
        problem::{Cost, Description, Fitness, Found, Problem, ProductFormViolation, Traits},
        product_form::approximate::occupancy::{Occupancy, Surroundings},
    },
};

pub const METHOD: Description = Description {
    name: "corrected",
    title: "corrected MVA",
    summary: "Approximate; priorities, unequal or variable service",
    fitness: |problem| {
        let has_users = problem.network.users() > 0;
        Fitness::LastResort.only_if(
            !problem.has_product_form() && problem.violations_only_at_stations() && has_users,
        )
    },
    cost: |problem| {
        if !problem.violations_only_at_stations() {
            return Err("cannot handle pools or channels; use auto");
        }
        Ok(Cost::default())
    },
    run: |problem, control| solve(problem, control).map(Found::approximate),
    traits: Traits::USUAL,
};

const MAX_ITERATIONS: usize = 50_000;
/// Multiply-adds after which it gives up.
const MAX_WORK: usize = 20_000_000_000;

/// One class at one station.
struct Visitor {
    class: usize,
    /// 1 over the population; zero for an open class.
    own_share: f64,
    rank: u64,
    demand: f64,
    visits: f64,
    residual: f64,
    /// Scales the estimated wait.
    calibration: f64,
}

/// One station that can have a queue, with its visitors.
struct Place<'a> {
    network: &'a Network,
    k: usize,
    ordered: bool,
    surroundings: Surroundings,
    visitors: Vec<Visitor>,
}

fn solve(problem: &Problem, control: &Control) -> Result<Means, SolveError> {
    let network = problem.network;
    let mut means = problem.inner.solve_ignoring_violations(
        network,
        problem.options.budget.min(0.05),
        control,
    )?;
    let queues = (0..network.stations.len()).filter(|&k| !network.stations[k].is_delay());
    let ordered = |k: usize| {
        problem
            .violations
            .iter()
            .any(|violation| violation.station() == Some(k))
    };
    let references = references(problem, control)?;
    let reference = |class: usize| {
        references
            .get(&network.classes[class].priority)
            .unwrap_or(&means)
    };
    let places: Vec<_> = queues
        .map(|k| Place::new(network, k, ordered(k), reference))
        .collect();
    let work: usize = places
        .iter()
        .map(|place| 20 * place.visitors.len().pow(2))
        .sum();
    let (mut relaxation, mut last) = (0.7, f64::INFINITY);
    for _ in 0..MAX_ITERATIONS.min(MAX_WORK / work.max(1)) {
        let cycles: Vec<_> = (0..network.classes.len())
            .map(|c| network.classes[c].think() + means.response_time(c))
            .collect();
        let mut next = means.residences.clone();
        let mut change = 0.0f64;
        for place in &places {
            control.check()?;
            for (visitor, new) in place.visitors.iter().zip(place.residences(&means, &cycles)) {
                let old = &mut next[visitor.class][place.k];
                change = change.max((new - *old).abs() / cycles[visitor.class]);
                *old += relaxation * (new.min(4.0 * *old) - *old);
            }
        }
        means.residences = next;
        means.close_cycles(network);
        if change < 1e-8 {
            means.respect_capacities(network);
            return places
                .iter()
                .try_for_each(|place| place.check_served(&means))
                .map(|()| means);
        }
        relaxation = if change > last {
            (0.7 * relaxation).max(0.05)
        } else {
            (1.05 * relaxation).min(1.0)
        };
        last = change;
    }
    places
        .iter()
        .try_for_each(|place| place.check_served(&means))?;
    Err(SolveError::not_converged(METHOD.title))
}

/// For the higher priorities, the product-form solution without the classes below, which they
/// hardly notice.
fn references(problem: &Problem, control: &Control) -> Result<BTreeMap<u64, Means>, SolveError> {
    let ranked = problem
        .violations
        .iter()
        .any(|violation| matches!(violation, ProductFormViolation::Priorities(_)));
    if !ranked {
        return Ok(BTreeMap::new());
    }
    let ranks: BTreeSet<_> = problem
        .network
        .classes
        .iter()
        .map(|class| class.priority)
        .collect();
    let without_lower = |rank: u64| {
        let mut network = problem.network.clone();
        for class in network
            .classes
            .iter_mut()
            .filter(|class| class.priority < rank)
        {
            class.arrivals = Arrivals::Open { rate: 0.0 };
        }
        Ok((
            rank,
            problem.inner.solve_ignoring_violations(
                &network,
                problem.options.budget.min(0.01),
                control,
            )?,
        ))
    };
    ranks
        .into_iter()
        .skip(1)
        .rev()
        .take(8)
        .map(without_lower)
        .collect()
}

impl<'a> Place<'a> {
    fn new<'m>(
        network: &'a Network,
        k: usize,
        ordered: bool,
        reference: impl Fn(usize) -> &'m Means,
    ) -> Self {
        let station = &network.stations[k];
        let present = network
            .classes
            .iter()
            .enumerate()
            .filter(|(_, c)| c.demands[k] > 0.0 && (c.is_open() || c.is_active()));
        let visitors = present.map(|(index, class)| Visitor {
            class: index,
            own_share: if class.is_open() {
                0.0
            } else {
                (class.users() as f64).recip()
            },
            rank: if ordered && station.discipline.ranks() {
                class.priority
            } else {
                0
            },
            demand: class.demands[k],
            visits: class.visits[k],
            residual: class.residual(k, station.cv),
            calibration: 1.0,
        });
        let surroundings = match Network::most_requests(network.visitors(k)) {
            Some(most) => Surroundings::new(most as f64, 1.0, 0.0).less_one(),
            None => Surroundings::OPEN,
        };
        let mut place = Self {
            network,
            k,
            ordered,
            surroundings,
            visitors: visitors.collect(),
        };
        for index in 0..place.visitors.len() {
            let own = &place.visitors[index];
            let plain = reference(own.class);
            let estimate = place.waiting(
                place
                    .visitors
                    .iter()
                    .map(|other| place.seen(own, other, plain))
                    .sum(),
            );
            let actual =
                plain.residences[own.class][k] / own.demand - station.service.rate(1).recip();
            place.visitors[index].calibration = if estimate.abs() > 1e-9 {
                (actual / estimate).clamp(0.0, 4.0)
            } else {
                1.0
            };
        }
        place
    }

    /// How much of `other`'s presence at one copy an arrival of `own` can find.
    fn share(&self, own: &Visitor, other: &Visitor) -> f64 {
        (1.0 - if own.class == other.class {
            own.own_share
        } else {
            0.0
        }) / f64::from(self.network.stations[self.k].copies)
    }

    fn seen(&self, own: &Visitor, other: &Visitor, means: &Means) -> f64 {
        self.share(own, other)
            * means.throughputs[other.class]
            * means.residences[other.class][self.k]
    }

    /// The wait behind a mean queue of `seen`, in service times.
    fn waiting(&self, seen: f64) -> f64 {
        let service = &self.network.stations[self.k].service;
        match service.settles_at() {
            Some(1) => seen / service.rate(1),
            _ => Occupancy::fit(service, seen, self.surroundings).stretch - service.rate(1).recip(),
        }
    }

    /// The share of the capacity that classes above `rank` use.
    fn above(&self, rank: u64, means: &Means, weight: impl Fn(&Visitor) -> f64) -> f64 {
        let urgent = self.visitors.iter().filter(|other| other.rank > rank);
        let load: f64 = urgent
            .map(|other| weight(other) * means.throughputs[other.class] * other.demand)
            .sum();
        (load / self.network.stations[self.k].capacity()).min(1.0 - 1e-9)
    }

    fn residences(&self, means: &Means, cycles: &[f64]) -> Vec<f64> {
        let station = &self.network.stations[self.k];
        let alone = station.service.rate(1).recip();
        let rate = station.service.peak_rate();
        let preempts = station.discipline == Discipline::Priority;
        let aboves: Vec<_> = self
            .visitors
            .iter()
            .map(|v| {
                if self.ordered {
                    self.above(v.rank, means, |_| 1.0)
                } else {
                    0.0
                }
            })
            .collect();
        // The chance that all servers are busy, over their utilization; 1 for a single server
        // (after Sakasegawa).
        let pooling = |busy: f64| {
            busy.min(1.0)
                .powf(((2.0 * (rate * alone + 1.0)).sqrt() - 2.0).max(0.0))
        };
        let residence = |(own, above): (&Visitor, &f64)| {
            if !self.ordered {
                let seen = self
                    .visitors
                    .iter()
                    .map(|other| self.seen(own, other, means))
                    .sum();
                return own.demand * (alone + own.calibration * self.waiting(seen));
            }
            let mut seen = 0.0;
            let mut equal_work = 0.0;
            let mut urgent_work = 0.0;
            let mut leftover = 0.0;
            let mut busy = 0.0;
            for (other, other_above) in self.visitors.iter().zip(&aboves) {
                let count = self.seen(own, other, means);
                let service = other.demand / other.visits;
                let serving =
                    self.share(own, other) * means.throughputs[other.class] * other.demand / rate;
                let residual = other
                    .residual_met(own, cycles[own.class] - means.residences[own.class][self.k]);
                if other.rank >= own.rank {
                    seen += count;
                    if other.rank > own.rank {
                        urgent_work += count * service;
                    } else {
                        equal_work += count * service;
                    }
                    let begun = if preempts {
                        (serving / (1.0 - other_above)).min(count)
                    } else {
                        serving
                    };
                    leftover += begun * (residual - service);
                    busy += serving;
                } else if !preempts {
                    leftover += serving * residual;
                    busy += serving;
                }
            }
            let per_request = if seen > 0.0 {
                own.calibration * self.waiting(seen) / seen
            } else {
                0.0
            };
            // An urgent request that is already here cannot also arrive during the wait.
            let returning = self.above(own.rank, means, |other| 1.0 - other.own_share);
            let equal =
                (per_request * equal_work + pooling(busy) * leftover / rate) / (1.0 - above);
            let wait = (equal + per_request * urgent_work / (1.0 - returning)).max(0.0);
            let interrupted = if preempts {
                pooling(*above) * above / (1.0 - above) / rate
            } else {
                0.0
            };
            own.demand * (alone + interrupted) + own.visits * wait
        };
        self.visitors.iter().zip(&aboves).map(residence).collect()
    }

    /// An open class has no steady state if more urgent closed ones leave it too little.
    fn check_served(&self, means: &Means) -> Result<(), SolveError> {
        let starved = |own: &&Visitor| {
            own.own_share == 0.0
                && means.residences[own.class][self.k] > 1e7 * own.demand
                && self.above(own.rank, means, |_| 1.0) > 0.0
        };
        self.visitors.iter().find(starved).map_or(Ok(()), |own| {
            let class = &self.network.classes[own.class].name;
            let station = &self.network.stations[self.k].name;
            Err(Overload::Starved {
                station: Some(station.clone()),
                class: class.clone(),
            }
            .into())
        })
    }
}

impl Visitor {
    /// The residual service that `arrival` meets. A closed request that is `away` only briefly
    /// comes back too soon to sample long services fairly, so the residual lies between the mean
    /// service and the renewal value.
    fn residual_met(&self, arrival: &Self, away: f64) -> f64 {
        let service = self.demand / self.visits;
        let away = away.max(0.0) / arrival.visits;
        if arrival.own_share == 0.0 || self.residual < service {
            return self.residual;
        }
        service + (self.residual - service) * away / (away + self.residual)
    }
}
