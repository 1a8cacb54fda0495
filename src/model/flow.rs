//! How a request moves: a Markov chain over stops, and the visits that follow from it.

use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::{
    Class, Itinerary, ModelError, Network, Path, SlotPool, Workload, list, plain, rounded,
};

/// A request starts at the first stop.
#[derive(Clone, Debug, PartialEq)]
pub struct Flow {
    pub stops: Vec<Stop>,
}

/// A step of a route as checked numbers, with how often a request makes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Stop {
    pub station: usize,
    /// Mean seconds per visit.
    pub service: f64,
    /// The chance of being served here on arrival; otherwise the request passes straight on.
    pub probability: f64,
    /// Stops and their probabilities. What they lack of 1 ends the request.
    pub next: Vec<(usize, f64)>,
    /// Mean visits per request.
    pub visits: f64,
}

/// Probabilities typed as 0.1, 0.2 and 0.7 add up to 1 only within rounding.
const SLACK: f64 = 1e-12;
/// The largest loop solved; the cost is cubic in its steps.
const LARGEST_LOOP: usize = 1_000;

/// For each stop, the stops that can follow it and their chances.
type Branches = Vec<Vec<(usize, f64)>>;

impl Flow {
    pub(super) fn branches(workload: &Workload) -> Branches {
        let index: FxHashMap<_, _> = workload.step_names().zip(0..).collect();
        let of = |step: &super::Step| {
            let taken = step.next.iter().filter(|branch| branch.value.value() > 0.0);
            taken
                .filter_map(|branch| Some((*index.get(&branch.key)?, branch.value.value())))
                .collect()
        };
        workload.route.iter().map(of).collect()
    }

    /// Mean visits per request to each step of a route, from v = e₁ + Pᵀv.
    pub fn step_visits(workload: &Workload, at: &Path) -> Result<Vec<f64>, ModelError> {
        let branches = Self::branches(workload);
        Self::check(workload, &branches, at)?;
        let mut visits = vec![0.0; branches.len()];
        for first in visits.iter_mut().take(1) {
            *first = 1.0;
        }
        // Steps depend only on earlier blocks, so a long route with short loops stays cheap.
        let mut start = 0;
        for end in block_ends(&branches) {
            let size = end - start;
            if size > LARGEST_LOOP {
                let message = format!(
                    "{}'s route loops over {size} steps; the limit is {LARGEST_LOOP}",
                    workload.name
                );
                return Err(at.clone().field("route").error(message));
            }
            let mut system = DMatrix::<f64>::identity(size, size);
            for (from, targets) in branches[start..end].iter().enumerate() {
                for (to, p) in targets.iter().filter(|(to, _)| *to < end) {
                    system[(to - start, from)] -= p;
                }
            }
            let solved = system
                .lu()
                .solve(&DVector::from_column_slice(&visits[start..end]));
            let Some(solved) = solved.filter(|v| v.iter().all(|v| (-1e-9..1e15).contains(v)))
            else {
                let message = format!(
                    "{}'s route almost never ends; raise the chance of leaving it",
                    workload.name
                );
                return Err(at.clone().field("route").error(message));
            };
            for (from, &count) in (start..end).zip(solved.iter()) {
                visits[from] = count.max(0.0);
                for &(to, p) in branches[from].iter().filter(|(to, _)| *to >= end) {
                    visits[to] += count * p;
                }
            }
            start = end;
        }
        Ok(visits)
    }

    fn check(workload: &Workload, branches: &Branches, at: &Path) -> Result<(), ModelError> {
        let owner = &workload.name;
        let name = |step: usize| workload.route[step].name();
        let fail = |step: usize, message: String| {
            Err(at.clone().field("route").index(step).error(message))
        };
        let sum = |step: usize| branches[step].iter().map(|(_, p)| p).sum::<f64>();
        let steps = || 0..branches.len();
        if let Some(step) = steps().find(|&step| sum(step) > 1.0 + SLACK) {
            let step_name = name(step);
            let total = plain(rounded(sum(step), 10));
            return fail(
                step,
                format!(
                    "in {owner}'s route, the chances after step `{step_name}` add up to {total}; \
                     lower them to at most 1"
                ),
            );
        }
        let forward: Vec<Vec<_>> = branches
            .iter()
            .map(|next| next.iter().map(|(to, _)| *to).collect())
            .collect();
        if let Some(step) = reach(&forward, steps().take(1))
            .iter()
            .position(|reached| !reached)
        {
            let step_name = name(step);
            return fail(
                step,
                format!(
                    "in {owner}'s route, nothing leads to step `{step_name}`; add it to another \
                     step's `next`, or remove it"
                ),
            );
        }
        let mut backward = vec![Vec::new(); branches.len()];
        for from in steps() {
            for &to in forward[from].iter() {
                backward[to].push(from);
            }
        }
        let ends = reach(&backward, steps().filter(|&step| sum(step) < 1.0 - SLACK));
        let trapped: Vec<_> = steps().filter(|&step| !ends[step]).collect();
        match trapped.first() {
            None => Ok(()),
            Some(&step) => {
                let names = list(trapped.iter().map(|&step| format!("`{}`", name(step))));
                fail(
                    step,
                    format!(
                        "{owner}'s route never ends once it reaches {names}; make one step's \
                         chances add up to less than 1"
                    ),
                )
            }
        }
    }

    /// Each way to be served next from `options`, passing over skipped stops. `None` ends the
    /// request.
    pub fn destinations(&self, options: &[(usize, f64)]) -> Vec<(Option<usize>, f64)> {
        let mut found = Vec::new();
        let mut pending = options.to_vec();
        while let Some((index, probability)) = pending.pop() {
            let stop = &self.stops[index];
            found.push((Some(index), probability * stop.probability));
            if stop.probability < 1.0 {
                pending.extend(
                    stop.next
                        .iter()
                        .map(|&(to, p)| (to, p * probability * (1.0 - stop.probability))),
                );
            }
        }
        let ending = 1.0 - found.iter().map(|(_, p)| p).sum::<f64>();
        if ending > SLACK {
            found.push((None, ending));
        }
        found
    }

    /// How often a request takes a slot of `pool`, on average.
    pub fn entries(&self, pool: &SlotPool) -> f64 {
        let inside = |stop: usize| pool.covers(self.stops[stop].station);
        let entering = |options: &[(usize, f64)]| -> f64 {
            self.destinations(options)
                .iter()
                .filter(|(to, _)| to.is_some_and(inside))
                .map(|(_, p)| p)
                .sum()
        };
        if self.stops.is_empty() {
            return 0.0;
        }
        let outside = self.stops.iter().filter(|stop| !pool.covers(stop.station));
        entering(&[(0, 1.0)])
            + outside
                .map(|stop| stop.visits * entering(&stop.next))
                .sum::<f64>()
    }
}

/// Cuts the steps into runs such that no branch goes back to an earlier run.
fn block_ends(branches: &Branches) -> Vec<usize> {
    let mut ends = Vec::new();
    let mut earliest = branches.len();
    for (step, next) in branches.iter().enumerate().rev() {
        if earliest > step {
            ends.push(step + 1);
        }
        earliest = next.iter().map(|(to, _)| *to).fold(earliest, usize::min);
    }
    ends.reverse();
    ends
}

fn reach(edges: &[Vec<usize>], from: impl Iterator<Item = usize>) -> Vec<bool> {
    let mut reached = vec![false; edges.len()];
    let mut pending = from.collect::<Vec<_>>();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node], true) {
            pending.extend(&edges[node]);
        }
    }
    reached
}

impl Network {
    /// The route of `class`. Given only demands, a request takes its centers in the order listed,
    /// with those of a pool together. It returns to each a geometric number of times, or skips it
    /// by chance, to average its visits. An exact number of visits is that many stops.
    pub fn flow(&self, class: &Class) -> Flow {
        let flow = self.flow_on_average(class);
        if class.counted.is_empty() {
            return flow;
        }
        let mut stops = Vec::new();
        for stop in flow.stops {
            let at = stops.len();
            if !class.is_counted(stop.station) {
                let onward = stop.visits.recip().min(1.0);
                let next = [(at, 1.0 - onward), (at + 1, onward)].into();
                stops.push(Stop { next, ..stop });
                continue;
            }
            stops.extend((0..stop.visits.ceil() as usize).map(|nth| {
                let probability = (stop.visits - nth as f64).min(1.0);
                Stop {
                    probability,
                    visits: probability,
                    next: vec![(at + nth + 1, 1.0)],
                    ..stop
                }
            }));
        }
        let count = stops.len();
        for stop in &mut stops {
            stop.next
                .retain(|&(to, probability)| probability > 0.0 && to < count);
        }
        Flow { stops }
    }

    /// Likewise, with every number of visits taken as geometric.
    pub fn flow_on_average(&self, class: &Class) -> Flow {
        let listed = match &class.itinerary {
            Itinerary::Routed(flow) => return Flow::clone(flow),
            Itinerary::Listed(listed) => listed,
        };
        let mut order: Vec<_> = listed
            .iter()
            .copied()
            .filter(|&k| class.demands[k] > 0.0)
            .collect();
        for pool in self.pools_outermost_first() {
            let inside = |k: &usize| self.pools[pool].covers(*k);
            if let Some(first) = order.iter().position(inside) {
                order[first..].sort_by_key(|k| !inside(k));
            }
        }
        let stop = |(index, &station): (usize, &usize)| {
            let visits = class.visits[station];
            let onward = visits.recip().min(1.0);
            let next = [(index, 1.0 - onward), (index + 1, onward)];
            let next = next
                .into_iter()
                .filter(|&(to, p)| p > 0.0 && to < order.len())
                .collect();
            Stop {
                station,
                service: class.service_time(station),
                probability: visits.min(1.0),
                next,
                visits,
            }
        };
        Flow {
            stops: order.iter().enumerate().map(stop).collect(),
        }
    }

    /// The order in which a request takes the slots it needs.
    pub fn pools_outermost_first(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.pools.len()).collect();
        order.sort_by_key(|&pool| std::cmp::Reverse(self.pools[pool].stations.len()));
        order
    }
}
