//! Chandy and Neuse's Linearizer.
//!
//! Solves: closed problems of any population, with any load-dependent rates.
//! Assumes: product form, and that the change in a class's share of each queue, when one request
//! leaves, stays the same with one request fewer.
//! Costs: 3 × (classes + 1) solves like Schweitzer's.

use super::newton::{Estimate, Newton, step_seconds};
use crate::solver::problem::Size;
use crate::solver::{
    Control, SolveError,
    problem::{
        Cost, Description, Fitness, Problem, Traits,
        closed::{Closed, ClosedSolution},
    },
    product_form::reduction,
};

pub const METHOD: Description = Description {
    name: "linearizer",
    title: "Linearizer",
    summary: "Approximate; any size, usually within 0.3%",
    fitness: |problem| {
        Fitness::Close.only_if(problem.has_product_form() && problem.network.users() <= MAX_USERS)
    },
    cost: |problem| Ok(cost(problem)),
    run: |problem, control| reduction::run_roughly(problem, solve, control),
    traits: Traits {
        ignores_violations: true,
        // It is what there is when nothing better fits, so it gets more time.
        allowance: |budget| budget.max((4.0 * budget).clamp(0.006, 0.03)),
        size: |problem| Size {
            count: problem.outline.users.len() as f64,
            counted: "workloads",
        },
        ..Traits::USUAL
    },
};

/// As Chandy and Neuse recommend.
const ROUNDS: usize = 3;
/// It multiplies differences of shares by the population, and beyond this they are rounding noise.
const MAX_USERS: u64 = 20_000_000;

fn cost(problem: &Problem) -> Cost {
    let classes = problem.outline.users.len() as f64;
    let queues = problem.outline.queues.len() as f64;
    Cost {
        seconds: step_seconds(&problem.outline) * (9.0 * classes + 20.0),
        bytes: 16.0 * queues * classes * classes,
    }
}

fn solve(closed: &Closed, control: &Control) -> Result<ClosedSolution, SolveError> {
    let users: Vec<_> = closed.users.iter().map(|&users| users as f64).collect();
    let mut newton = Newton::new(closed, METHOD.title, control);
    // What to add to Schweitzer's estimate of the queue that each class sees at each station.
    let mut corrections = vec![0.0; users.len() * newton.width];
    let mut whole = newton.first_guess(&users);
    newton.solve(&users, &corrections, &mut whole)?;
    linearize(&mut newton, &users, &mut corrections, &mut whole)?;
    Ok(newton.answer(&users, &corrections, &whole))
}

fn linearize(
    newton: &mut Newton,
    users: &[f64],
    corrections: &mut [f64],
    whole: &mut Estimate,
) -> Result<(), SolveError> {
    let classes = users.len();
    let width = newton.width;
    let size = corrections.len();
    // Entry (i, j, k): the change in class i's share at k when one request of class j leaves.
    let mut changes = vec![0.0; classes * size];
    let mut next_changes = vec![0.0; classes * size];
    let mut reduced = vec![whole.clone(); classes];
    let mut own_corrections = vec![0.0; size];
    let mut next_corrections = vec![0.0; size];
    for round in 0..ROUNDS {
        let rows = newton.pair_queues().chunks_exact(width).zip(users);
        let shares: Vec<_> = rows
            .flat_map(|(row, users)| row.iter().map(move |queue| queue / users))
            .collect();
        next_corrections.fill(0.0);
        for (j, estimate) in reduced.iter_mut().enumerate() {
            newton
                .control
                .report((round * classes + j) as f64 / (ROUNDS * classes) as f64);
            let mut fewer = users.to_vec();
            fewer[j] -= 1.0;
            for ((own, all), change) in own_corrections
                .iter_mut()
                .zip(&*corrections)
                .zip(&changes[j * size..])
            {
                *own = all - change;
            }
            estimate.rescale(&fewer);
            newton.solve(&fewer, &own_corrections, estimate)?;
            for (i, (queues, shares)) in newton
                .pair_queues()
                .chunks_exact(width)
                .zip(shares.chunks_exact(width))
                .enumerate()
            {
                let per_user = if fewer[i] > 0.0 {
                    fewer[i].recip()
                } else {
                    0.0
                };
                let outputs = next_changes[i * size + j * width..]
                    .iter_mut()
                    .zip(&mut next_corrections[j * width..]);
                for ((change, correction), (queue, share)) in outputs.zip(queues.iter().zip(shares))
                {
                    *change = queue * per_user - share;
                    *correction += fewer[i] * *change;
                }
            }
        }
        std::mem::swap(&mut changes, &mut next_changes);
        corrections.copy_from_slice(&next_corrections);
        let before = whole.clone();
        newton.solve(users, corrections, whole)?;
        for estimate in reduced.iter_mut() {
            estimate.follow(&before, whole);
        }
    }
    Ok(())
}
