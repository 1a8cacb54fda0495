//! Exact Mean Value Analysis.
//!
//! Solves: closed problems whose queues have a constant rate, at any number of populations in one
//! pass.
//! Assumes: product form.
//! Costs: classes × queues per point of the population lattice, in memory for the lattice less its
//! longest side.

mod grid;
mod kernel;
mod lattice;
mod recursion;
mod single;
mod tiles;

use recursion::Recursion;

use super::reduction;
use crate::solver::{
    Control, Distributions, SolveError,
    problem::{
        Cost, Description, Fitness, Problem, Traits,
        closed::{Closed, ClosedSolution},
    },
};

pub const METHOD: Description = Description {
    name: "mva",
    title: "MVA",
    summary: "Exact; single-server and delay centers",
    fitness: |problem| {
        let wants_only_means = problem.options.distributions == Distributions::None;
        Fitness::Exact
            .only_if(problem.has_product_form() && applies(&problem.outline) && wants_only_means)
    },
    cost,
    run: |problem, control| reduction::run_exactly(problem, solve, control),
    traits: Traits {
        ignores_violations: true,
        run_all: Some(|problem, networks, control| {
            reduction::run_all(problem, networks, solve, control)
        }),
        ..Traits::USUAL
    },
};

pub fn applies(closed: &Closed) -> bool {
    closed
        .queues
        .iter()
        .all(|queue| queue.constant_rate().is_some())
}

fn cost(problem: &Problem) -> Result<Cost, &'static str> {
    let closed = &problem.outline;
    if !applies(closed) {
        return Err("cannot solve multi-server or speedup centers; use exact or convolution");
    }
    let queues = closed.queues.len();
    Ok(match closed.users[..] {
        _ if queues == 0 => Cost::default(),
        [] | [_] => Cost {
            seconds: closed.lattice_size() * (7e-9 + 0.15e-9 * queues as f64),
            bytes: 0.0,
        },
        _ => lattice::cost(&closed.users, queues),
    })
}

pub fn solve(
    closed: &Closed,
    populations: &[Vec<u64>],
    control: &Control,
) -> Result<Vec<ClosedSolution>, SolveError> {
    let rates: Vec<_> = closed
        .queues
        .iter()
        .map(|queue| queue.service.rate(1))
        .collect();
    let problem = Recursion {
        users: &closed.users,
        delays: &closed.delays,
        demands: closed
            .demands
            .iter()
            .map(|row| row.iter().zip(&rates).map(|(d, rate)| d / rate).collect())
            .collect(),
        copies: closed
            .queues
            .iter()
            .map(|queue| queue.copies.into())
            .collect(),
    };
    // By the arrival theorem, a request sees the network with one fewer of its own class.
    let one_fewer = |population: &Vec<u64>, c: usize| {
        let mut point = population.clone();
        point[c] = point[c].saturating_sub(1);
        point
    };
    let points: Vec<_> = populations
        .iter()
        .flat_map(|p| (0..p.len()).map(move |c| one_fewer(p, c)))
        .collect();
    let mut seen = match closed.users.len() {
        _ if rates.is_empty() => vec![Vec::new(); points.len()],
        1 => single::queues_at(&problem, &points, control)?,
        _ => lattice::queues_at(&problem, &points, control)?,
    }
    .into_iter();
    Ok(populations
        .iter()
        .map(|population| problem.answer(population, &mut seen, &rates))
        .collect())
}
