//! What stops the traffic from growing, whatever the targets: a full resource, or a falling speedup.

mod course;
pub mod fitted;
mod flooding;

use course::Course;

use super::{Budget, Evaluator, Outcome, measured};
use crate::solver::numerics::root::Bracket;
use crate::{
    model::{Arrivals, CapacityRange, Discipline, Model, Network, Parameter},
    simulation::Events,
    solver::{
        self, Control, Resource, Solution, SolveError, TIE,
        bounds::{Asymptotes, Subject},
    },
};

/// Beyond this many pairs of a workload and a center, the limit is only extrapolated.
const MAX_PAIRS_SOLVED: usize = 2_000;
/// And with more operations than this, it is until the user pauses.
const MAX_OPERATIONS_AT_ONCE: usize = 40;

/// Resources that the traffic fills together.
#[derive(Clone, Debug, PartialEq)]
pub struct Tier {
    pub resources: Vec<Resource>,
    /// The share of each that the traffic uses.
    pub saturation: f64,
    /// The traffic's throughput at which they are full, at the present mix. `None` where that does
    /// not follow from the share.
    pub ceiling: Option<f64>,
}

/// How the growth of the traffic ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Requests that arrive at a rate pile up without end.
    Overload,
    /// Throughput levels off, and more users only wait longer.
    Saturation,
    /// Throughput falls beyond this.
    Peak,
    /// Throughput levels off, and the rest is turned away or leaves.
    Shedding,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End {
    pub ending: Ending,
    pub resource: Resource,
    /// On today's traffic. For a saturation, on its throughput.
    pub factor: f64,
    /// Of the workloads that grow, there.
    pub throughput: f64,
    /// The share by which the factor may be off, where a simulation found it.
    pub error: Option<f64>,
    /// Whether some of the traffic does not need the resource, and so grows on.
    pub spares_some: bool,
}

/// A solved model, as far as the headroom needs it.
#[derive(Clone, Copy)]
pub struct Present<'a> {
    pub solution: &'a Solution,
    pub end: Option<End>,
}

/// What limits the model's traffic, and where its knee is.
#[derive(Clone, Debug, PartialEq)]
pub struct Limits {
    /// The bottleneck and the one after it.
    pub tiers: Vec<Tier>,
    /// `None` if the traffic uses nothing that can fill.
    pub end: Option<End>,
    /// For a model of one workload: the users at its knee, or its highest rate.
    pub knee: Option<f64>,
    /// Whether the knee lies beyond the measured loads.
    pub knee_extrapolated: bool,
    /// Of a fitted model.
    pub capacity: Option<CapacityRange>,
    /// What a pool that is often full waits for.
    pub blame: Option<super::structure::Blame>,
}

/// The part of a solved model that grows.
struct Traffic<'a> {
    model: &'a Model,
    /// Without its limits and timeouts, and whether it has limits.
    network: Network,
    sheds: bool,
    /// By workload, and zero for those that do not grow.
    throughputs: Vec<f64>,
    pool_shares: Vec<f64>,
    evaluator: Evaluator,
    events: Events,
    control: Control,
}

impl Limits {
    /// `events` are for a simulation that checks where the model overloads.
    pub fn of(
        model: &Model,
        network: &Network,
        solution: &Solution,
        events: Events,
        control: &Control,
    ) -> Outcome<Self> {
        let traffic = Traffic::of(model, network, solution, events, control)?;
        let network = &traffic.network;
        let mut tiers = traffic.tiers(solution);
        let end = tiers.first().map(|first| traffic.end(first)).transpose()?;
        if let (Some(end), Some(first)) = (end, tiers.first_mut()) {
            first.ceiling = Some(end.throughput);
            if !first.resources.contains(&end.resource) {
                first.resources = vec![end.resource];
                tiers.truncate(1);
            }
        }
        let mut limits = Self {
            tiers,
            end,
            capacity: fitted::capacity(model, end),
            knee: None,
            knee_extrapolated: false,
            blame: super::structure::Blame::of(network, solution),
        };
        if network.classes.len() == 1 {
            let mut asymptotes = Asymptotes::of(network, Subject::Workload(0), control)?;
            // Retries on a channel lower the ceiling that the demands give.
            if let (Some(ceiling), Some(end)) = (asymptotes.ceilings.first_mut(), end)
                && !network.channels.is_empty()
                && end.ending == Ending::Saturation
            {
                ceiling.throughput = end.throughput;
            }
            limits.knee = asymptotes.knee();
            let measured = measured::measured_range(model, Parameter::intensity(model, 0));
            limits.knee_extrapolated = limits
                .knee
                .zip(measured)
                .is_some_and(|(knee, (_, most))| knee > most);
        }
        Ok(limits)
    }

    pub fn bottlenecks(&self) -> &[Resource] {
        self.tiers.first().map_or(&[], |first| &first.resources)
    }
}

/// The share of each resource that the traffic uses, the fullest first. The bottleneck is by these.
pub fn shares(
    model: &Model,
    network: &Network,
    solution: &Solution,
    control: &Control,
) -> Outcome<Vec<(Resource, f64)>> {
    let traffic = Traffic::of(model, network, solution, 0, control)?;
    Ok(traffic.shares(&solution.effective(&traffic.network)))
}

impl<'a> Traffic<'a> {
    fn of(
        model: &'a Model,
        network: &Network,
        solution: &Solution,
        events: Events,
        control: &Control,
    ) -> Outcome<Self> {
        let mut throughputs = vec![0.0; network.classes.len()];
        for w in model.growing_workloads() {
            // What users would send if they were served does not follow from what they send.
            let workload = &solution.workloads[w];
            throughputs[w] = if network.classes[w].is_open() {
                workload.offered
            } else {
                workload.throughput
            };
        }
        let sheds = network.sheds();
        let network = network.without_losses();
        Ok(Self {
            model,
            sheds,
            pool_shares: solver::pool_shares(&solution.effective(&network), &throughputs, control)?,
            network,
            throughputs,
            evaluator: Evaluator::default().within(Budget::LIMIT_PROBE),
            events,
            control: control.part(),
        })
    }

    fn total(&self) -> f64 {
        self.throughputs.iter().sum()
    }

    /// Seconds of demand per second that it brings to station `k`.
    fn load(&self, network: &Network, k: usize) -> f64 {
        network
            .classes
            .iter()
            .zip(&self.throughputs)
            .map(|(class, x)| x * class.demands[k])
            .sum()
    }

    /// In the `network` with a solution's effective demands.
    fn shares(&self, network: &Network) -> Vec<(Resource, f64)> {
        let open_loads = network.open_loads();
        let share = |k: usize| {
            let station = &network.stations[k];
            // Open requests must get through however long the queue is, and users need not.
            let of_open = if self.sheds {
                0.0
            } else {
                open_loads[k] / network.sustained_capacity(k)
            };
            (self.load(network, k) / station.capacity()).max(of_open)
        };
        let centers = (0..network.stations.len()).map(|k| (Resource::Center(k), share(k)));
        let pools = self
            .pool_shares
            .iter()
            .copied()
            .enumerate()
            .map(|(pool, share)| (Resource::Pool(pool), share));
        let mut shares: Vec<_> = centers
            .chain(pools)
            .filter(|(_, share)| *share > 0.0)
            .map(|(resource, share)| (resource, if self.sheds { share } else { share.min(1.0) }))
            .collect();
        // Single precision keeps tied rows in the model's order.
        shares.sort_by(|a, b| (b.1 as f32).total_cmp(&(a.1 as f32)));
        shares
    }

    fn tiers(&self, solution: &Solution) -> Vec<Tier> {
        let network = solution.effective(&self.network);
        let tier = |tied: &[(Resource, f64)]| {
            let (resource, saturation) = tied[0];
            let is_steady = match resource {
                Resource::Center(k) => {
                    network.stations[k].drive.is_none() && !network.stations[k].service.falls()
                }
                Resource::Pool(_) => true,
            };
            Tier {
                resources: tied.iter().map(|(resource, _)| *resource).collect(),
                saturation,
                ceiling: is_steady.then(|| self.total() / saturation),
            }
        };
        self.shares(&network)
            .chunk_by(|a, b| b.1 >= a.1 * (1.0 - TIE))
            .take(2)
            .map(tier)
            .collect()
    }

    fn end(&self, first: &Tier) -> Outcome<End> {
        let resource = first.resources[0];
        let classes = || {
            self.network
                .classes
                .iter()
                .zip(&self.throughputs)
                .filter(|(_, x)| **x > 0.0)
        };
        let uses = |class: &crate::model::Class| match resource {
            Resource::Center(k) => class.demands[k] > 0.0,
            Resource::Pool(pool) => self.network.pools[pool].is_used_by(class),
        };
        let waits =
            |class| !matches!(resource, Resource::Center(k) if !self.network.waits_at(class, k));
        let has_users = classes().any(|(class, _)| !class.is_open() && uses(class) && waits(class));
        let extrapolated = first.saturation.recip();
        if self.sheds {
            return Ok(End {
                ending: Ending::Shedding,
                resource,
                factor: extrapolated,
                throughput: extrapolated * self.total(),
                error: None,
                spares_some: classes().any(|(class, _)| !uses(class)),
            });
        }
        let is_small = self.network.stations.len() * self.network.classes.len() <= MAX_PAIRS_SOLVED;
        let falling = (0..self.network.stations.len())
            .filter(|&k| {
                self.network.stations[k].service.falls()
                    && classes().any(|(class, _)| !class.is_open() && class.demands[k] > 0.0)
            })
            .max_by(|&a, &b| {
                let share =
                    |k: usize| self.load(&self.network, k) / self.network.stations[k].capacity();
                share(a).total_cmp(&share(b))
            });
        if let Some(k) = falling
            && is_small
        {
            let users = classes().map(|(class, _)| class.users()).max().unwrap_or(1);
            let end = |ending, factor, throughput| End {
                ending,
                resource: Resource::Center(k),
                factor,
                throughput,
                error: None,
                spares_some: classes().any(|(class, _)| class.demands[k] == 0.0),
            };
            match course::follow(users as f64, |factor| self.throughput_at(factor))? {
                Course::Peak { factor, throughput } => {
                    return Ok(end(Ending::Peak, factor, throughput));
                }
                // The center's best rate is out of reach if a long queue forms before it.
                Course::Level(most) if most < (1.0 - TIE) * extrapolated * self.total() => {
                    return Ok(end(Ending::Saturation, most / self.total(), most));
                }
                Course::Level(_) | Course::Rising => {}
            }
        }
        let has_time =
            self.events > 0 || self.network.graph.operations.len() <= MAX_OPERATIONS_AT_ONCE;
        let factor = if is_small && has_time && falling.is_none() && self.has_hidden_limits() {
            self.most_stable(extrapolated, has_users)?
        } else {
            extrapolated
        };
        let simulated = if has_users {
            None
        } else {
            self.simulated_overload(factor)?
        };
        let factor = simulated.unwrap_or(factor);
        Ok(End {
            ending: if has_users {
                Ending::Saturation
            } else {
                Ending::Overload
            },
            resource,
            factor,
            throughput: factor * self.total(),
            error: simulated.map(|_| flooding::ERROR),
            spares_some: classes().any(|(class, _)| !uses(class)),
        })
    }

    /// The factor at which a simulation overloads, if that is sooner than `estimate`.
    fn simulated_overload(&self, estimate: f64) -> Outcome<Option<f64>> {
        if !flooding::is_needed(&self.network, self.events) {
            return Ok(None);
        }
        let at = |factor| {
            Ok(self
                .model
                .compile_with(&self.network, Parameter::Traffic, factor)?)
        };
        match flooding::lower_limit(estimate, at, self.events, &self.control) {
            // The model is solved at today's traffic, so that is stable.
            Ok(limit) => Ok(limit.map(|limit| limit.max(1.0))),
            Err(_) => Ok(self.control.check().map(|()| None)?),
        }
    }

    /// Whether a pool that operations hold could be what ends the growth. One with many slots for
    /// each server cannot.
    fn may_fill(&self, pool: usize) -> bool {
        self.pool_shares[pool] > 0.0
    }

    /// Whether it may stop short of what the demands allow.
    fn has_hidden_limits(&self) -> bool {
        let network = &self.network;
        (0..network.pools.len()).any(|pool| !network.is_held(pool) || self.may_fill(pool))
            || !network.channels.is_empty()
            || network
                .stations
                .iter()
                .any(|station| Discipline::ranks(station.discipline))
    }

    /// The largest factor, up to `most`, on today's throughputs that does not overload the model if
    /// they arrive regardless. Where `users_insist`, that goes for the users' too.
    fn most_stable(&self, most: f64, users_insist: bool) -> Outcome<f64> {
        /// The solvers that find these overloads are no nearer to the truth, and get ever slower toward them.
        const TOLERANCE: f64 = 2e-3;
        let is_stable = |factor: f64| {
            let mut network = self.network.clone();
            for (class, throughput) in network.classes.iter_mut().zip(&self.throughputs) {
                class.arrivals = match class.arrivals {
                    kept if *throughput == 0.0 => kept,
                    Arrivals::Closed { users, think } if !users_insist => Arrivals::Closed {
                        users: (factor * users as f64).round() as u64,
                        think,
                    },
                    Arrivals::Closed { .. } | Arrivals::Open { .. } => Arrivals::Open {
                        rate: factor * throughput,
                    },
                };
            }
            match self.evaluator.solve_network(&network, &self.control) {
                Err(SolveError::Cancelled) => Err(SolveError::Cancelled),
                solved => Ok(!matches!(solved, Err(SolveError::Overloaded(_)))),
            }
        };
        if is_stable(most * (1.0 - 2.0 * TOLERANCE))? {
            return Ok(most);
        }
        Ok(Bracket {
            holds: 1.0,
            fails: most,
        }
        .try_narrowed(TOLERANCE, is_stable)?
        .holds)
    }

    /// Its throughput at `factor` times today's traffic, and zero where there is no solution.
    fn throughput_at(&self, factor: f64) -> Outcome<f64> {
        let Ok(network) = self
            .model
            .compile_with(&self.network, Parameter::Traffic, factor)
        else {
            return Ok(0.0);
        };
        let solution = self.evaluator.solve_network(&network, &self.control);
        self.control.check()?;
        let growing = self.model.growing_workloads();
        Ok(solution.map_or(0.0, |solution| {
            growing
                .iter()
                .map(|&w| solution.workloads[w].throughput)
                .sum()
        }))
    }
}
