//! Pools, as flow-equivalent service centers.
//!
//! Solves: open, closed and mixed networks whose pools are separate or nested.
//! Assumes: with n requests inside, a pool's centers complete them as a closed network of n would. Several classes
//! are averaged inside the pool at their present mix, and wait equally long for a slot.
//! Costs: one curve of the inner network and one outer solve; some twenty of each for several classes.

use std::sync::Arc;

use super::{
    Choice, Control, Distributions, Means, Method, Options, Solution, SolveError,
    approximate::occupancy::{Occupancy, Surroundings},
    assumptions::Breach,
    choose::{Problem, solve_ignoring_breaches, solve_inner},
    closed::Closed,
    convolution,
    means::tail,
    mva,
};
use crate::model::{Arrivals, Class, Limit, Network, Service, Station};

const MOST_ROUNDS: usize = 200;
/// Inner solves that iterate themselves can keep the mix from settling further. This is far below the method's error.
const SETTLED: f64 = 1e-3;
/// A pool counts as the limit, rather than the busiest center in it, once it costs this share of that center's capacity.
const NOTICEABLE: f64 = 0.02;

/// The inside of a pool, with one class that stands for an average entry.
struct Inside {
    network: Network,
    /// The outer network's index of each of its pools.
    pools: Vec<usize>,
    /// Entries per second at the throughputs it was built from.
    flow: f64,
}

fn entries(network: &Network, pool: &Limit) -> Vec<f64> {
    network
        .classes
        .iter()
        .map(|class| if pool.is_used_by(class) { network.flow(class).entries(pool) } else { 0.0 })
        .collect()
}

impl Inside {
    fn new(network: &Network, index: usize, throughputs: &[f64], entries: &[f64]) -> Self {
        let pool = &network.pools[index];
        let flow: f64 = throughputs.iter().zip(entries).map(|(throughput, entries)| throughput * entries).sum();
        let mean = |of: &dyn Fn(&Class) -> f64| {
            network.classes.iter().zip(throughputs).map(|(class, x)| x * of(class)).sum::<f64>() / flow
        };
        let demands: Arc<[_]> = pool.stations.iter().map(|&k| mean(&|class| class.demands[k])).collect();
        let visits: Arc<[_]> = pool.stations.iter().map(|&k| mean(&|class| class.visits[k])).collect();
        let station = |(i, &k): (usize, &usize)| {
            let mut station = Station { drive: None, ..network.stations[k].clone() };
            if station.discipline.serves_in_turn() && demands[i] > 0.0 {
                // Unequal service times become variability of the average one.
                let residual = mean(&|class| class.demands[k] * class.residual(k, station.cv)) / demands[i];
                let cv = (2.0 * residual * visits[i] / demands[i] - 1.0).max(0.0).sqrt();
                station.cv = if (cv - 1.0).abs() < 1e-6 { 1.0 } else { cv };
            }
            station
        };
        let stations = pool.stations.iter().enumerate().map(station).collect();
        let class = Class::new(
            pool.name.clone(),
            Arrivals::Closed { users: pool.slots.into(), think: 0.0 },
            demands.clone(),
            visits.clone(),
        );
        let later = network.pools_outermost_first().into_iter().skip_while(|&other| other != index).skip(1);
        let pools: Vec<_> = later.filter(|&other| pool.contains(&network.pools[other])).collect();
        let renumbered = |&other: &usize| {
            let stations = network.pools[other].stations.iter().filter_map(|k| pool.stations.binary_search(k).ok());
            Limit { stations: stations.collect(), ..network.pools[other].clone() }
        };
        let network = Network { pools: pools.iter().map(renumbered).collect(), ..Network::new(stations, vec![class]) };
        Self { network, pools, flow }
    }

    fn with_users(&self, users: u64) -> Network {
        let mut network = self.network.clone();
        network.classes[0].arrivals = Arrivals::Closed { users, think: 0.0 };
        network
    }

    /// The most entries per second that it can pass.
    fn capacity(&self, control: &Control) -> Result<f64, SolveError> {
        Ok(solve_inner(&self.network, &Options::new(Choice::Auto, 0.001), control)?.throughputs[0])
    }

    /// Solutions at every small population, at populations 3% apart above that, and at `slots`.
    fn curve(&self, slots: u64, budget: f64, control: &Control) -> Result<Vec<(u64, Means)>, SolveError> {
        let next = |&n: &u64| (n < slots).then(|| (n + (n / 32).max(1)).min(slots));
        let sizes: Vec<_> = std::iter::successors(Some(1), next).collect();
        let options = Options::new(Choice::Auto, budget / sizes.len() as f64);
        let closed = Closed::new(&self.network, &Distributions::None, control)?;
        let one_pass = super::assumptions::breaches(&self.network).is_empty()
            && (mva::applies(&closed) || convolution::cost(&closed, sizes.len()).seconds < budget.max(0.02));
        if !one_pass {
            return sizes.into_iter().map(|n| Ok((n, solve_inner(&self.with_users(n), &options, control)?))).collect();
        }
        let populations: Vec<_> = sizes.iter().map(|&n| vec![n]).collect();
        let solve = if mva::applies(&closed) { mva::solve } else { convolution::solve };
        let answers = sizes.into_iter().zip(solve(&closed, &populations, &control.part())?);
        answers.map(|(n, answer)| Ok((n, closed.means(&self.with_users(n), answer, control)?))).collect()
    }
}

/// Calls `visit(n, index, weight)` to spread each population from 1 to the last over the curve's two nearest points.
fn interpolate(curve: &[(u64, Means)], mut visit: impl FnMut(usize, usize, f64)) {
    let mut below = 0;
    for (index, &(size, _)) in curve.iter().enumerate() {
        for n in below + 1..=size {
            let weight = (n - below) as f64 / (size - below) as f64;
            visit(n as usize, index, weight);
            if weight < 1.0 {
                visit(n as usize, index - 1, 1.0 - weight);
            }
        }
        below = size;
    }
}

/// An outermost pool, on its way to becoming a station.
struct Equivalent {
    index: usize,
    /// Per request, by class.
    entries: Vec<f64>,
    /// Each class's time per entry, relative to the others'.
    weights: Vec<f64>,
}

pub(super) fn solve(problem: &Problem, control: &Control) -> Result<Means, SolveError> {
    let (network, budget) = (problem.network, problem.options.budget.min(1.0) / 10.0);
    let mut equivalents: Vec<_> = (outermost(problem)?.into_iter())
        .map(|index| Equivalent {
            index,
            entries: entries(network, &network.pools[index]),
            weights: vec![1.0; network.classes.len()],
        })
        .collect();
    let mixed = equivalents
        .iter()
        .any(|e| network.classes.iter().zip(&e.entries).filter(|(c, n)| c.is_active() && **n > 0.0).count() > 1);
    let mut throughputs = match mixed {
        true => solve_ignoring_breaches(network, 0.0, control)?.throughputs,
        false => network.classes.iter().map(|class| f64::from(class.is_active())).collect(),
    };
    let (mut pace, mut stalled, mut best) = (0.7, 0, None::<(f64, Means)>);
    for _ in 0..MOST_ROUNDS {
        let means = solve_at_mix(network, &equivalents, &throughputs, budget, control)?;
        let mut change = 0.0f64;
        for equivalent in &mut equivalents {
            change = change.max(equivalent.reweigh(network, &means, pace));
        }
        for (assumed, found) in throughputs.iter_mut().zip(&means.throughputs).filter(|(_, found)| **found > 0.0) {
            change = change.max((*assumed / found - 1.0).abs());
            *assumed += pace * (found - *assumed);
        }
        if !mixed || change < 1e-6 {
            return Ok(close_cycles(network, means));
        }
        // Near saturation the mix overshoots and swings, which shorter steps cure.
        stalled = if best.as_ref().is_some_and(|(least, _)| change > 0.95 * least) { stalled + 1 } else { 0 };
        pace = if stalled % 4 == 3 { (0.5 * pace).max(0.04) } else { pace };
        best = best.filter(|(least, _)| *least < change).or(Some((change, means)));
        if stalled >= 8 && best.as_ref().is_some_and(|(least, _)| *least < SETTLED) {
            break;
        }
    }
    let settled = best.filter(|(least, _)| *least < SETTLED);
    settled.map(|(_, means)| close_cycles(network, means)).ok_or_else(|| SolveError::not_converged(Method::Fesc))
}

/// Removes what the iteration left of the gap in each closed class's response-time law.
fn close_cycles(network: &Network, mut means: Means) -> Means {
    for (c, class) in network.classes.iter().enumerate().filter(|(_, class)| class.users() > 0) {
        means.throughputs[c] = class.users() as f64 / (class.think() + means.response_time(c));
    }
    means.respect_capacities(network);
    means
}

/// The pools that can fill and lie in no other such pool, or why the method does not apply.
fn outermost(problem: &Problem) -> Result<Vec<usize>, SolveError> {
    let (network, mut outer) = (problem.network, Vec::<usize>::new());
    let refuse = |reason: String| {
        Err(SolveError::Unsupported(format!("no analytic method covers this model: {reason}; simulate it instead")))
    };
    if let Some((first, second)) = crossing(network) {
        return refuse(format!(
            "the pools {} and {} overlap without one containing the other",
            first.name, second.name
        ));
    }
    for index in
        network.pools_outermost_first().into_iter().filter(|&index| problem.breaches.contains(&Breach::Pool(index)))
    {
        let pool = &network.pools[index];
        if let Some(&k) = pool.stations.iter().find(|&&k| problem.breaches.contains(&Breach::Priorities(k))) {
            return refuse(format!("{} serves by priority inside the pool {}", network.stations[k].name, pool.name));
        }
        if !outer.iter().any(|&other| network.pools[other].contains(pool)) {
            outer.push(index);
        }
    }
    Ok(outer)
}

/// Two pools that share a center although neither contains the other.
pub(super) fn crossing(network: &Network) -> Option<(&Limit, &Limit)> {
    let mut innermost = vec![None; network.stations.len()];
    for pool in network.pools_outermost_first().into_iter().map(|index| &network.pools[index]) {
        for &k in &pool.stations {
            if let Some(outer) = innermost[k].replace(pool).filter(|outer| !outer.contains(pool)) {
                return Some((outer, pool));
            }
        }
    }
    None
}

fn solve_at_mix(
    network: &Network,
    equivalents: &[Equivalent],
    throughputs: &[f64],
    budget: f64,
    control: &Control,
) -> Result<Means, SolveError> {
    // A pool takes the place of its first station, and its other stations are left unvisited.
    let mut stations = network.stations.to_vec();
    let mut demands: Vec<_> = network.classes.iter().map(|class| class.demands.to_vec()).collect();
    let mut insides = Vec::new();
    for equivalent in equivalents {
        let pool = &network.pools[equivalent.index];
        let inside = Inside::new(network, equivalent.index, throughputs, &equivalent.entries);
        let curve = inside.curve(pool.slots.into(), budget, control)?;
        let (alone, mut rates) = (curve[0].1.throughputs[0].recip(), vec![0.0; pool.slots as usize]);
        interpolate(&curve, |n, index, weight| rates[n - 1] += weight * curve[index].1.throughputs[0] * alone);
        let load = |c: usize| equivalent.entries[c] * equivalent.weights[c];
        let scale = alone * inside.flow / (0..demands.len()).map(|c| throughputs[c] * load(c)).sum::<f64>();
        for (c, row) in demands.iter_mut().enumerate() {
            pool.stations.iter().for_each(|&k| row[k] = 0.0);
            row[pool.stations[0]] = scale * load(c);
        }
        stations[pool.stations[0]] = Station::new(pool.name.clone(), Service::Table(rates.into()));
        insides.push((inside, curve));
    }
    let classes =
        network.classes.iter().zip(demands).map(|(class, demands)| Class { demands: demands.into(), ..class.clone() });
    let outer = Network::new(stations.into(), classes.collect());
    let places: Vec<_> = equivalents.iter().map(|equivalent| network.pools[equivalent.index].stations[0]).collect();
    let options = Options { distributions: Distributions::Of(places.clone()), ..Options::new(Choice::Auto, budget) };
    let mut means = solve_inner(&outer, &options, control)?;
    means.pools = Means::unhindered(network).pools;
    for ((equivalent, (inside, curve)), k) in equivalents.iter().zip(insides).zip(places) {
        let (present, service) = (means.queue_length(k), &outer.stations[k].service);
        let mut chances = std::mem::take(&mut means.distributions[k]);
        if chances.is_empty() {
            let most = Network::most_requests(outer.visitors(k));
            let surroundings = most.map_or(Surroundings::OPEN, |most| Surroundings::new(most as f64, 1.0, 0.0));
            chances = Occupancy::distribution(service, present, surroundings);
        }
        equivalent.unpack(network, &inside, &curve, &chances, present, &mut means);
    }
    Ok(means)
}

impl Equivalent {
    /// Replaces the figures of the equivalent station by those of the pool's centers and its queue.
    fn unpack(
        &self,
        network: &Network,
        inside: &Inside,
        curve: &[(u64, Means)],
        chances: &[f64],
        present: f64,
        means: &mut Means,
    ) {
        let (pool, slots) = (&network.pools[self.index], network.pools[self.index].slots as usize);
        let chance = |n: usize| if n == slots { tail(chances, n) } else { chances.get(n).copied().unwrap_or(0.0) };
        let mut weights = vec![0.0; curve.len()];
        interpolate(curve, |n, index, weight| weights[index] += weight * chance(n));
        let mean = |of: &dyn Fn(&Means) -> f64| {
            curve.iter().zip(&weights).map(|((_, at), weight)| weight * of(at)).sum::<f64>()
        };
        let flow = mean(&|at| at.throughputs[0]).max(f64::MIN_POSITIVE);
        let average = &inside.network.classes[0];
        for (i, &k) in pool.stations.iter().enumerate() {
            let (station, residence) = (&network.stations[k], mean(&|at| at.queue_length(i)) / flow);
            let alone = station.service.rate(1).recip();
            for (class, residences) in network.classes.iter().zip(&mut means.residences) {
                residences[k] = match class.demands[k] {
                    demand if demand == 0.0 || average.demands[i] == 0.0 => demand * alone,
                    demand if station.discipline.serves_in_turn() => {
                        demand * alone + class.visits[k] * (residence - average.demands[i] * alone) / average.visits[i]
                    }
                    demand => demand * residence / average.demands[i],
                };
            }
            means.occupied[k] = curve[0].1.occupied[i].map(|_| mean(&|at| at.occupied[i].unwrap_or(0.0)));
        }
        let waiting = (present - (1..=slots).map(|n| n as f64 * chance(n)).sum::<f64>()).max(0.0);
        let top_rate = curve[curve.len() - 1].1.throughputs[0];
        // A request that waits is later admitted by a departure from a pool with a queue.
        let wait_probability = (top_rate * tail(chances, slots + 1) / flow).min(1.0);
        let mut record = |index: usize, entries: &[f64], waiting: f64, wait_probability: f64| {
            let flow: f64 =
                entries.iter().zip(&means.throughputs).map(|(entries, throughput)| entries * throughput).sum();
            let waits = entries.iter().map(|entries| if flow > 0.0 { entries * waiting / flow } else { 0.0 }).collect();
            means.pools[index] = super::PoolMeans { waits, wait_probability };
        };
        record(self.index, &self.entries, if wait_probability > 0.0 { waiting } else { 0.0 }, wait_probability);
        for (i, &index) in inside.pools.iter().enumerate() {
            let delayed = mean(&|at| at.throughputs[0] * at.pools[i].wait_probability) / flow;
            record(index, &entries(network, &network.pools[index]), mean(&|at| at.waiting(i)), delayed);
        }
    }

    /// Moves the weights toward each class's time per entry in `means`. Returns the largest relative gap.
    fn reweigh(&mut self, network: &Network, means: &Means, pace: f64) -> f64 {
        let pool = &network.pools[self.index];
        let time = |c: usize| {
            let waits =
                (0..network.pools.len()).filter(|&p| pool.contains(&network.pools[p])).map(|p| means.pools[p].waits[c]);
            pool.stations.iter().map(|&k| means.residences[c][k]).chain(waits).sum::<f64>()
        };
        let users: Vec<_> =
            (0..self.entries.len()).filter(|&c| self.entries[c] > 0.0 && network.classes[c].is_active()).collect();
        let total = |of: &dyn Fn(usize) -> f64| users.iter().map(|&c| means.throughputs[c] * of(c)).sum::<f64>();
        let average = total(&time) / total(&|c| self.entries[c]);
        let mut change = 0.0f64;
        for &c in &users {
            let wanted = time(c) / self.entries[c] / average;
            change = change.max((wanted / self.weights[c] - 1.0).abs());
            self.weights[c] += pace * (wanted - self.weights[c]);
        }
        change
    }
}

/// The flow through the pool `index` as a share of the most it can pass at this mix.
/// Zero if it cannot fill, or hardly holds back its busiest center.
pub(super) fn saturation(
    network: &Network,
    index: usize,
    throughputs: &[f64],
    control: &Control,
) -> Result<f64, SolveError> {
    let pool = &network.pools[index];
    let inside = Inside::new(network, index, throughputs, &entries(network, pool));
    if inside.flow <= 0.0 {
        return Ok(0.0);
    }
    let (average, stations) = (&inside.network.classes[0], &inside.network.stations);
    let mut unlimited =
        stations.iter().zip(average.demands.iter()).map(|(s, demand)| s.capacity() / demand).fold(f64::MAX, f64::min);
    let capacity = match inside.capacity(control) {
        Err(SolveError::Cancelled) => return Err(SolveError::Cancelled),
        capacity => capacity.unwrap_or(f64::MAX),
    };
    for inner in 0..inside.network.pools.len() {
        unlimited = unlimited.min(saturation(&inside.network, inner, &[1.0], control)?.recip());
    }
    Ok(if capacity < (1.0 - NOTICEABLE) * unlimited { inside.flow / capacity } else { 0.0 })
}

/// Fills in each pool's saturation, which no method finds by itself.
pub fn rate_pools(network: &Network, solution: &mut Solution, control: &Control) -> Result<(), SolveError> {
    let throughputs: Vec<_> = solution.workloads.iter().map(|workload| workload.throughput).collect();
    for (index, pool) in solution.pools.iter_mut().enumerate() {
        pool.saturation = saturation(network, index, &throughputs, control)?.min(1.0);
    }
    Ok(())
}
