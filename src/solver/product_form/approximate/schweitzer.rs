//! The Bard-Schweitzer approximation.
//!
//! Solves: closed problems of any population, with any load-dependent rates.
//! Assumes: product form, and that a class's share of each queue stays the same with one request
//! fewer.
//! Costs: a few Newton steps of classes² × queues each.

use super::newton::{Newton, step_seconds};
use crate::solver::{
    Control, SolveError,
    problem::{
        Cost, Description, Fitness, Traits,
        closed::{Closed, ClosedSolution},
    },
    product_form::reduction,
};

pub const METHOD: Description = Description {
    name: "schweitzer",
    title: "Bard-Schweitzer",
    summary: "Approximate; fastest, within a few percent",
    fitness: |problem| Fitness::LastResort.only_if(problem.has_product_form()),
    cost: |problem| {
        Ok(Cost {
            seconds: step_seconds(&problem.outline) * 12.0,
            bytes: 0.0,
        })
    },
    run: |problem, control| reduction::run_roughly(problem, solve, control),
    traits: Traits {
        ignores_violations: true,
        ..Traits::USUAL
    },
};

fn solve(closed: &Closed, control: &Control) -> Result<ClosedSolution, SolveError> {
    let users: Vec<_> = closed.users.iter().map(|&users| users as f64).collect();
    let mut newton = Newton::new(closed, METHOD.title, control);
    let no_corrections = vec![0.0; users.len() * newton.width];
    let mut estimate = newton.first_guess(&users);
    newton.solve(&users, &no_corrections, &mut estimate)?;
    Ok(newton.answer(&users, &no_corrections, &estimate))
}
