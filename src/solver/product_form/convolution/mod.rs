//! Buzen's convolution, with positive terms only.
//!
//! Solves: closed problems with any load-dependent rates, and gives queue-length distributions.
//! Assumes: product form.
//! Costs: classes × servers per lattice point for each center applied; about K·log₂K applications
//! for K load-dependent centers, because each one's queue needs all the others convolved. Nothing
//! is ever deconvolved.
//!
//! Each class is scaled so that the arrays hold probabilities centred on the wanted population.
//! What underflows is then negligible. A falling speedup defeats that scaling, and is solved in
//! [`Wide`] numbers.

mod factor;
mod lattice;
mod scaling;

use factor::Factor;
use lattice::{Lattice, Real};

use super::reduction;
use crate::solver::Failed;
use crate::{
    model::Network,
    solver::{
        Control, Distributions, SolveError,
        problem::{
            Cost, Description, Fitness, Traits,
            closed::{Closed, ClosedSolution, Queue, QueueSolution},
            wide::Wide,
        },
    },
};

pub const METHOD: Description = Description {
    name: "convolution",
    title: "convolution",
    summary: "Exact; any center, with queue-length distributions",
    fitness: |problem| Fitness::Exact.only_if(problem.has_product_form()),
    cost: |problem| Ok(cost(&problem.outline, problem.populations)),
    run: |problem, control| reduction::run_exactly(problem, solve, control),
    traits: Traits {
        ignores_violations: true,
        run_all: Some(|problem, networks, control| {
            reduction::run_all(problem, networks, solve, control)
        }),
        ..Traits::USUAL
    },
};

/// Whether a queue's figures come from its distribution, rather than from the arrival theorem.
fn needs_marginal(queue: &Queue) -> bool {
    queue.wants_distribution || queue.constant_rate().is_none()
}

fn needs_wide(closed: &Closed) -> bool {
    closed.queues.iter().any(|queue| queue.service.falls())
}

/// For solving at `populations` different populations.
pub fn cost(closed: &Closed, populations: usize) -> Cost {
    let points = closed.lattice_size();
    let classes = closed.users.len() as f64;
    let wide = needs_wide(closed);
    let row = closed
        .users
        .iter()
        .max()
        .map_or(1.0, |&users| users as f64 + 1.0);
    let marginals = closed
        .queues
        .iter()
        .filter(|queue| needs_marginal(queue))
        .count() as f64;
    let constants = closed.queues.len() as f64 - marginals;
    let step = if wide {
        1.6e-9 * (classes + 1.0)
    } else {
        (0.15e-9 + 8e-9 / row) * (classes + 1.0)
    };
    let serial = step + if wide { 6e-9 } else { 3e-9 };
    let depth = marginals.max(1.0).log2().ceil();
    let of_queue = |queue: &Queue| {
        let head = queue
            .service
            .settles_at()
            .unwrap_or(u64::MAX)
            .min(queue.most + 1) as f64
            - 1.0;
        let copies = f64::from(queue.copies);
        if !needs_marginal(queue) {
            return (copies + 1.0) * serial;
        }
        let applications = copies - 1.0 + depth + constants.min(1.0) / marginals;
        applications * (head * step + serial)
            + serial * (2.0 + 0.4 * populations as f64)
            + head * 2e-8 / points
    };
    let seconds =
        points * (closed.queues.iter().map(of_queue).sum::<f64>() + 1e-8 * row / points) + 2e-5;
    let passes = if populations > 1 && !wide { 2.0 } else { 1.0 };
    Cost {
        seconds: seconds * passes,
        bytes: points * (depth + 6.0) * if wide { 16.0 } else { 8.0 },
    }
}

pub fn solve(
    closed: &Closed,
    populations: &[Vec<u64>],
    control: &Control,
) -> Result<Vec<ClosedSolution>, SolveError> {
    let mut answers = vec![None; populations.len()];
    let mut wide = needs_wide(closed);
    // One scaling serves a broad band of populations. Those outside it wait for the next pass.
    loop {
        let open: Vec<_> = (0..populations.len())
            .filter(|&index| answers[index].is_none())
            .collect();
        let Some(&top) = open
            .iter()
            .max_by_key(|&&index| populations[index].iter().sum::<u64>())
        else {
            return Ok(answers.into_iter().flatten().collect());
        };
        let wanted: Vec<_> = open.iter().map(|&index| &populations[index][..]).collect();
        let scales = scaling::scales(closed, &populations[top]);
        let found = if wide {
            pass::<Wide>(closed, &wanted, &scales, control)
        } else {
            pass::<f64>(closed, &wanted, &scales, control)
        };
        for (&index, answer) in open.iter().zip(found?) {
            answers[index] = answer;
        }
        if answers[top].is_none() {
            if wide {
                return Err(Failed::NotFinite {
                    title: METHOD.title,
                    workload: None,
                }
                .into());
            }
            wide = true;
        }
    }
}

/// An answer for each of `wanted` that the number type can hold accurately under `scales`.
fn pass<T: Real>(
    closed: &Closed,
    wanted: &[&[u64]],
    scales: &[f64],
    control: &Control,
) -> Result<Vec<Option<ClosedSolution>>, SolveError> {
    let sides: Vec<_> = (0..scales.len())
        .map(|c| wanted.iter().map(|n| n[c]).max().unwrap_or(0))
        .collect();
    let lattice = Lattice::new(&sides, control);
    let factors: Vec<_> = (0..closed.queues.len())
        .map(|k| Factor::<T>::new(closed, k, scales, &sides))
        .collect();
    let (marginal, constant): (Vec<_>, Vec<_>) =
        (0..factors.len()).partition(|&k| needs_marginal(&closed.queues[k]));
    let mut rest = lattice.poisson(
        closed
            .delays
            .iter()
            .zip(scales)
            .map(|(delay, scale)| delay * scale),
    )?;
    for (factor, queue) in factors.iter().zip(&closed.queues) {
        for _ in u32::from(needs_marginal(queue))..queue.copies {
            rest = factor.apply(&lattice, rest)?;
        }
    }

    let blank = ClosedSolution {
        throughputs: vec![0.0; scales.len()],
        stretches: vec![vec![1.0; factors.len()]; scales.len()],
        queues: vec![QueueSolution::default(); factors.len()],
    };
    let mut answers = vec![Some(blank); wanted.len()];
    let mut done = 0;
    let last = leave_each_out(&lattice, &factors, &marginal, rest, &mut |k, others| {
        let shares = factors[k].compositions(&lattice)?;
        for (population, slot) in wanted.iter().zip(&mut answers) {
            let Some(answer) = slot else { continue };
            match factors[k]
                .marginal(&lattice, &shares, others, population)?
                .normalized()
            {
                Some(found) => found.record(&closed.queues[k], k, answer),
                None => *slot = None,
            }
        }
        done += 1;
        control.report(f64::from(done) / marginal.len() as f64);
        Ok(())
    })?;

    // The last center is applied only if constant-rate queues need the whole array of constants.
    let unapplied = marginal.last().map(|&k| &factors[k]);
    let (constants, unapplied) = match unapplied {
        Some(factor) if constant.is_empty() => {
            (last, Some((factor, factor.compositions(&lattice)?)))
        }
        Some(factor) => (factor.apply(&lattice, last)?, None),
        None => (last, None),
    };
    let constant_at = |population: &[u64]| match &unapplied {
        Some((factor, shares)) => Ok(factor
            .marginal(&lattice, shares, &constants, population)?
            .total()),
        None => Ok::<_, SolveError>(constants[lattice.index(population)]),
    };
    for (population, slot) in wanted.iter().zip(&mut answers) {
        let here = constant_at(population)?;
        if !here.is_accurate() {
            *slot = None;
        }
        let Some(answer) = slot else { continue };
        for c in (0..scales.len()).filter(|&c| population[c] > 0) {
            let mut fewer = population.to_vec();
            fewer[c] -= 1;
            answer.throughputs[c] = scales[c] * constant_at(&fewer)?.over(here);
            // So far these hold the class's queue lengths.
            for &k in marginal.iter().filter(|&&k| closed.demands[c][k] > 0.0) {
                answer.stretches[c][k] /= answer.throughputs[c] * closed.demands[c][k];
            }
        }
    }
    for k in constant {
        let doubled = factors[k].doubled(&lattice, &constants)?;
        let rate = closed.queues[k].service.rate(1);
        for (population, answer) in wanted
            .iter()
            .zip(&mut answers)
            .filter_map(|(n, slot)| Some((n, slot.as_mut()?)))
        {
            let index = lattice.index(population);
            let stretch = |at: usize| doubled[at].over(constants[at]) / rate;
            answer.queues[k].open_stretch = stretch(index);
            for c in (0..scales.len()).filter(|&c| population[c] > 0) {
                answer.stretches[c][k] = stretch(index - lattice.stride(c));
            }
        }
    }
    Ok(answers)
}

/// Calls `visit` for each of `members` with `rest` convolved with all the other members.
/// Returns the array that the last call saw.
fn leave_each_out<T: Real>(
    lattice: &Lattice,
    factors: &[Factor<T>],
    members: &[usize],
    rest: Vec<T>,
    visit: &mut impl FnMut(usize, &[T]) -> Result<(), SolveError>,
) -> Result<Vec<T>, SolveError> {
    if members.len() < 2 {
        members.iter().try_for_each(|&k| visit(k, &rest))?;
        return Ok(rest);
    }
    let with = |group: &[usize], values| {
        group
            .iter()
            .try_fold(values, |values, &k| factors[k].apply(lattice, values))
    };
    let (first, second) = members.split_at(members.len() / 2);
    leave_each_out(lattice, factors, first, with(second, rest.clone())?, visit)?;
    leave_each_out(lattice, factors, second, with(first, rest)?, visit)
}

/// For a network of one closed class, the throughput with 1, 2... N requests in all stations but
/// `station`.
pub fn complement(
    network: &Network,
    station: usize,
    control: &Control,
) -> Result<Vec<f64>, SolveError> {
    let mut closed = Closed::new(network, &Distributions::Of(vec![station]), control)?;
    if let Some(k) = closed
        .queues
        .iter()
        .position(|queue| queue.station == station)
    {
        closed.queues.remove(k);
        for row in closed.demands.iter_mut() {
            _ = row.remove(k);
        }
    }
    let populations: Vec<_> = (1..=network.users()).map(|users| vec![users]).collect();
    Ok(solve(&closed, &populations, control)?
        .into_iter()
        .flat_map(|answer| answer.throughputs)
        .collect())
}
