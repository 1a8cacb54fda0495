//! From the replications' tallies to a solution with confidence intervals.

use std::sync::Arc;

use super::{
    Histogram, KEPT_ROUNDS, Occupation, interval::half_width, layout::Layout,
    replication::Replication, samples::Samples, tally::Tally,
};
use crate::{
    model::{
        CenterResult, Dimension, Metric, Network, OperationResult, Percentile, PoolResult, Target,
        WorkloadResult,
    },
    solver::{self, Accuracy, Basis, Control, Losses, Means, Method, Reason, Solution, SolveError},
};
/// A queue shorter than this is held to the precision of one this long: a rare visit would
/// otherwise take forever.
const SHORT_QUEUE: f64 = 0.01;
/// Likewise for a share of failures.
pub(super) const RARE_FAILURE: f64 = 0.01;
/// With fewer requests per replication, the interval itself is unreliable.
pub(super) const MIN_COMPLETIONS: f64 = 200.0;

/// Where throughputs and utilizations come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Figures {
    /// They are counted, so that they check the operational laws.
    Measured,
    /// They follow from the times by those laws, which is more precise.
    ByLaws,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoppedBy {
    Precision,
    TimeLimit,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    pub solution: Solution,
    /// The half-width of the 95% interval of each workload's and center's main results.
    pub half_widths: Vec<(Metric, f64)>,
    /// Response times, by workload.
    pub histograms: Vec<Histogram>,
    /// For each copy of each center, and then each workload's thinking users. Empty unless asked
    /// for.
    pub occupations: Vec<Occupation>,
    /// The largest relative half-width.
    pub precision: f64,
    pub stop: StoppedBy,
    /// After warm-up, in all replications together.
    pub events: u64,
    pub simulated_seconds: f64,
    /// Whether the empty start no longer shows in the figures.
    pub warmed_up: bool,
    /// The seconds dropped from each replication.
    pub(super) warm_up: f64,
    /// Whether as many requests ended as began, no work piles up, and no run fell into a storm.
    pub is_in_one_state: bool,
    /// Of any class in any replication.
    pub(super) fewest_completions: f64,
    /// The results that lie beyond the limits of the targets it was run for, settled or not.
    pub exceeded: Vec<Metric>,
}

impl Simulation {
    /// Of the result that `target` is about: its interval, made wider since it is looked at after
    /// every round.
    fn wide_range(&self, target: &Target) -> Option<[f64; 2]> {
        const WIDER: f64 = 1.5;
        let estimate = self.solution.estimate(target.metric)?;
        let own = self
            .half_widths
            .iter()
            .find(|(metric, _)| *metric == target.metric);
        let ends = match own {
            Some((_, width)) if !target.metric.is_tail() => {
                [estimate.value - width, estimate.value + width]
            }
            _ => estimate.range(),
        };
        Some(ends.map(|end| estimate.value + WIDER * (end - estimate.value)))
    }

    /// Whether more events would not change the verdict on `target`.
    pub(super) fn is_clear_of(&self, target: &Target) -> bool {
        self.wide_range(target)
            .is_none_or(|[low, high]| target.is_met_by(low) == target.is_met_by(high))
    }

    /// Whether the result lies above the upper limit that `target` sets, beyond chance.
    pub(super) fn surely_exceeds(&self, target: &Target) -> bool {
        // Users all start by thinking, and at first send more than they will, so only what an empty
        // start understates can count.
        let is_understated =
            target.dimension == Dimension::Time || target.metric.is_about_failures();
        (self.warmed_up || is_understated)
            && target.is_a_ceiling()
            && self
                .wide_range(target)
                .is_some_and(|[low, _]| !target.is_met_by(low))
    }
    /// As it stands when its time or its events have run out.
    pub(super) fn cut_short(mut self) -> Self {
        self.stop = StoppedBy::TimeLimit;
        if !self.warmed_up {
            self.solution
                .set_accuracy(Accuracy::unverified(Reason::Unsettled));
        }
        self
    }
}

/// The requests of the rarest class in the replication that has kept fewest.
pub(super) fn fewest_ended(network: &Network, replications: &[Replication]) -> f64 {
    let active = (0..network.classes.len()).filter(|&c| network.classes[c].is_active());
    let ended = |c: usize| {
        replications
            .iter()
            .map(move |one| one.rounds.iter().map(|round| round.ended(c)).sum())
    };
    active.flat_map(ended).fold(f64::INFINITY, f64::min)
}

/// `None` while there is too little to go on.
pub(super) fn estimate(
    layout: &Layout,
    replications: &[Replication],
    figures: Figures,
    control: &Control,
) -> Result<Option<Simulation>, SolveError> {
    let network = layout.network;
    let merged = |parts: &mut dyn Iterator<Item = &Tally>| {
        let mut sum = Tally::new(layout);
        for part in parts {
            sum.merge(part);
        }
        sum
    };
    let runs: Vec<_> = replications
        .iter()
        .map(|replication| merged(&mut replication.rounds.iter()))
        .collect();
    let active = || (0..network.classes.len()).filter(|&c| network.classes[c].is_active());
    let fewest = fewest_ended(network, replications);
    if fewest == 0.0
        || replications
            .iter()
            .any(|replication| replication.rounds.len() < KEPT_ROUNDS)
    {
        return Ok(None);
    }
    let all = merged(&mut runs.iter());
    let mut solution = solution_of(layout, &all, figures)?;
    solution.set_accuracy(Accuracy::unbounded(Basis::Simulated));
    solver::rate_pools(network, &mut solution, control)?;
    solver::attach_tails(network, &mut solution);
    solution.tails.simulated = Some(Arc::new(Samples::of(&runs, &layout.is_timed)));
    solution.list_percentiles();

    let of_workloads = (0..network.classes.len()).flat_map(|w| {
        let percentiles = Percentile::USUAL.map(WorkloadResult::Percentile);
        let results = WorkloadResult::FIXED.iter().copied().chain(percentiles);
        results.map(move |result| Metric::Workload(w, result))
    });
    let of_centers = (0..network.stations.len()).flat_map(|k| {
        [
            CenterResult::Utilization,
            CenterResult::QueueLength,
            CenterResult::TurnedAway,
            CenterResult::Abandoned,
        ]
        .map(|result| Metric::Center(k, result))
    });
    let of_pools = (0..network.pools.len()).flat_map(|p| {
        PoolResult::FIXED
            .iter()
            .map(move |&result| Metric::Pool(p, result))
    });
    let of_operations =
        (0..network.graph.operations.len()).map(|o| Metric::Operation(o, OperationResult::Failed));
    let metrics: Vec<_> = of_workloads
        .chain(of_centers)
        .chain(of_pools)
        .chain(of_operations)
        .filter(|&metric| layout.can_fail || !metric.is_about_failures())
        .filter(|&metric| solution.value(metric).is_some())
        .collect();
    let mut samples = vec![Vec::new(); metrics.len()];
    for run in &runs {
        control.check()?;
        let own = solution_of(layout, run, figures)?;
        for (values, &metric) in samples.iter_mut().zip(&metrics) {
            // A run without a success has no response time.
            let is_lacking = matches!(metric, Metric::Workload(w, WorkloadResult::ResponseTime) if run.completions[w] == 0.0 && run.failures[w] > 0.0);
            values.extend(own.value(metric).filter(|_| !is_lacking));
        }
    }
    // By the rule of three, runs without a failure still leave room for some.
    let unseen = |metric: Metric| match metric {
        Metric::Workload(c, WorkloadResult::Failed) if all.ended(c) > 0.0 => 3.0 / all.ended(c),
        _ => 0.0,
    };
    let width = |(metric, values): (Metric, Vec<f64>)| match solution.tail(metric) {
        Some(tail) => (metric, (tail.range()[1] - tail.range()[0]) / 2.0),
        None if values.len() < 2 => (metric, solution.value(metric).unwrap_or(0.0)),
        None => (metric, half_width(&values).max(unseen(metric))),
    };
    let half_widths: Vec<_> = metrics.into_iter().zip(samples).map(width).collect();
    solution.judge_by(Basis::Simulated, &half_widths, &solution.clone());
    let relative = |&(metric, width): &(Metric, f64)| match metric {
        Metric::Workload(_, WorkloadResult::Failed) => {
            Some(width / solution.value(metric)?.max(RARE_FAILURE))
        }
        Metric::Workload(w, _) if solution.workloads[w].hardly_succeeds() => None,
        Metric::Workload(_, WorkloadResult::Throughput | WorkloadResult::ResponseTime)
            if width > 0.0 =>
        {
            Some(width / solution.value(metric)?)
        }
        Metric::Center(_, CenterResult::QueueLength) => {
            Some(width / solution.value(metric)?.max(SHORT_QUEUE))
        }
        _ => None,
    };
    // The dropped eighth must have been long enough for every workload to forget the empty start.
    let warm_up = runs[0].duration / 7.0;
    let forgot = |c: usize| {
        let settling = if layout.can_fail {
            filling_time(network, &solution, c)
        } else {
            0.0
        };
        warm_up
            >= 3.0 * (network.classes[c].think() + solution.workloads[c].response_time) + settling
    };
    // Requests in a long backoff have not ended yet, and those are the ones that will fail.
    let keeps_up = active()
        .filter(|&c| network.classes[c].caller.retries > 0)
        .all(|c| {
            let by_chance = 30.0 * (solution.workloads[c].in_system() + 1.0).sqrt();
            all.arrivals[c] - all.ended(c)
                <= by_chance + 0.02 * all.failures[c] + 1e-4 * all.arrivals[c]
        });
    // Work that users leave behind can pile up without showing in any response time.
    let is_piling_up =
        active().any(|c| !network.classes[c].is_open() && network.classes[c].branches_out()) && {
            let now = replications
                .iter()
                .map(|run| run.unbounded_jobs() as f64)
                .sum::<f64>()
                / replications.len() as f64;
            now > 20.0
                + 1.4 * all.presence.iter().chain(&all.pool_waiting).sum::<f64>() / all.duration
        };
    let is_in_one_state =
        keeps_up && !is_piling_up && !replications.iter().any(Replication::has_just_fallen);
    Ok(Some(Simulation {
        precision: half_widths.iter().filter_map(relative).fold(0.0, f64::max),
        is_in_one_state,
        warmed_up: is_in_one_state && fewest >= MIN_COMPLETIONS && active().all(forgot),
        warm_up,
        fewest_completions: fewest,
        exceeded: Vec::new(),
        half_widths,
        solution,
        histograms: all.responses,
        occupations: all.occupations,
        stop: StoppedBy::Precision,
        events: all.events,
        simulated_seconds: all.duration,
    }))
}

/// Where requests can fail: roughly how long the queues of class `c` take to fill and even out.
pub(super) fn filling_time(network: &Network, solution: &Solution, c: usize) -> f64 {
    let workload = &solution.workloads[c];
    let class = &network.classes[c];
    let stay = workload.in_system() / (workload.offered * workload.attempts).max(f64::MIN_POSITIVE);
    let waiting = (stay - class.demands.iter().sum::<f64>()).max(0.0);
    // An overfull queue grows by the share that is shed later, and one with room drains by that room.
    let shed = (solution
        .centers
        .iter()
        .map(|each| each.turned_away + each.abandoned))
    .chain(
        solution
            .pools
            .iter()
            .map(|each| each.turned_away + each.abandoned),
    );
    let fullest = solution
        .ranking()
        .first()
        .map_or(0.0, |&first| solution.saturation(first));
    let drift = shed
        .fold(1.0 - fullest, f64::max)
        .max(solution.in_system().max(1.0).recip());
    let pauses = class.caller.pause_after(workload.attempts.floor() as u32);
    3.0 * stay
        + pauses * f64::from(workload.attempts > 1.0)
        + f64::from(class.is_open()) * waiting / drift
}

/// What became of the requests that `tally` has seen end.
fn losses(layout: &Layout, tally: &Tally) -> Losses {
    let network = layout.network;
    let mut losses = Losses::none(network);
    for (c, fate) in losses.fates.iter_mut().enumerate() {
        let ended = tally.ended(c).max(1.0);
        fate.failed = tally.failures[c] / ended;
        fate.attempts = 1.0 + tally.retries[c] / ended;
        fate.response_time = tally.responses[c].mean();
    }
    for (stop, served) in layout.stops.iter().zip(&tally.served) {
        let visits = served / tally.ended(stop.class).max(1.0);
        losses.serve(stop.class, stop.station, visits, stop.service);
    }
    for (o, means) in losses.operations.iter_mut().enumerate() {
        let calls = tally.answers[o].total() + tally.refusals[o];
        *means = solver::OperationMeans {
            calls: calls / tally.duration,
            failed: tally.refusals[o] / calls.max(1.0),
            response_time: tally.answers[o].mean(),
        };
    }
    losses.held = tally
        .held
        .iter()
        .map(|held| held / tally.duration)
        .collect();
    losses.stations = tally.visits.iter().map(|each| each.shed()).collect();
    losses.pools = tally.entries.iter().map(|each| each.shed()).collect();
    losses
}

fn solution_of(layout: &Layout, tally: &Tally, figures: Figures) -> Result<Solution, SolveError> {
    let network = layout.network;
    let mut means = Means::unhindered(network);
    let classes = network.classes.len();
    let per_request = |total: f64, class: usize| total / tally.ended(class).max(1.0);
    means.throughputs = (0..classes)
        .map(|c| tally.ended(c) / tally.duration)
        .collect();
    means.losses = layout.is_detailed.then(|| losses(layout, tally));
    for row in means.residences.iter_mut() {
        row.fill(0.0);
    }
    let mut disk_demands = if tally.disk_time.is_empty() {
        Vec::new()
    } else {
        means.residences.clone()
    };
    for (index, stop) in layout.stops.iter().enumerate() {
        means.residences[stop.class][stop.station] +=
            per_request(tally.presence[index], stop.class);
        if let Some(&time) = tally.disk_time.get(index) {
            disk_demands[stop.class][stop.station] += per_request(time, stop.class);
        }
    }
    for (index, pool) in means.pools.iter_mut().enumerate() {
        pool.waits = (0..classes)
            .map(|c| per_request(tally.pool_waiting[index * classes + c], c))
            .collect();
        pool.wait_probability = tally.pool_delays[index]
            / (tally.entries[index].arrived - tally.entries[index].turned_away).max(1.0);
    }
    let mut measured = Network::clone(network);
    for (class, disks) in measured.classes.iter_mut().zip(disk_demands) {
        class.demands = (0..disks.len())
            .map(|k| {
                if network.stations[k].drive.is_some() {
                    disks[k]
                } else {
                    class.demands[k]
                }
            })
            .collect();
    }
    let busy_share = |k: usize| {
        let station = &network.stations[k];
        let servers = f64::from(station.servers());
        let busy: f64 = tally.busy[layout.first_lines[k]..layout.first_lines[k + 1]]
            .iter()
            .sum();
        (busy / tally.duration / servers / f64::from(station.copies)).min(1.0)
    };
    if figures == Figures::ByLaws && layout.is_detailed {
        for (offered, class) in means.throughputs.iter_mut().zip(&network.classes) {
            *offered = if class.is_open() {
                class.rate()
            } else {
                *offered
            };
        }
        // Without failures, the laws give the throughput of users more precisely too.
        for (c, class) in network
            .classes
            .iter()
            .enumerate()
            .filter(|(_, class)| !layout.can_fail && class.users() > 0)
        {
            means.throughputs[c] =
                class.users() as f64 / (class.think() + tally.responses[c].mean());
        }
    } else if figures == Figures::ByLaws {
        means.throughputs = network.classes.iter().map(|class| class.rate()).collect();
        means.occupied = (0..network.stations.len())
            .map(|k| Some(busy_share(k)))
            .collect();
        means.close_cycles(&measured);
        means.respect_capacities(&measured);
        return means.into_solution(&measured, Method::Simulation, false);
    }
    let mut solution = means.into_solution(&measured, Method::Simulation, false)?;
    for (k, center) in solution.centers.iter_mut().enumerate() {
        let Some(by_law) = center.utilization else {
            continue;
        };
        let utilization = busy_share(k);
        center.utilization = Some(utilization);
        if by_law > 0.0 {
            for pair in &mut center.workloads {
                pair.utilization *= utilization / by_law;
            }
        }
    }
    Ok(solution)
}
