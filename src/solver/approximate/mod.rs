//! Bard-Schweitzer and Linearizer: MVA at one population, with the queue that an arrival sees estimated.
//!
//! Solves: closed problems of any population, with any load-dependent rates.
//! Assumes: product form. Schweitzer also assumes that a class's share of each queue stays the same with one request
//! fewer; Linearizer, that the change in that share does.
//! Costs: a few Newton steps of classes² × queues each; Linearizer takes 3 × (classes + 1) such solves.

mod newton;
pub mod occupancy;

use newton::{Estimate, Newton};

use super::{
    Control, Method, SolveError,
    choose::Cost,
    closed::{Answer, Closed},
};

/// As Chandy and Neuse recommend.
const LINEARIZER_ROUNDS: usize = 3;
/// Linearizer multiplies differences of shares by the population, and beyond this they are rounding noise.
pub const LINEARIZER_USERS: u64 = 20_000_000;

pub fn cost(closed: &Closed, method: Method) -> Cost {
    let (classes, queues) = (closed.users.len() as f64, closed.queues.len() as f64);
    let varying = closed.queues.iter().filter(|queue| queue.constant_rate().is_none()).count() as f64;
    let step = 2e-7 + classes * queues * (4e-9 + 0.07e-9 * classes) + 0.1e-9 * classes.powi(3) + 1e-6 * varying;
    match method {
        Method::Linearizer => Cost { seconds: step * (9.0 * classes + 20.0), bytes: 16.0 * queues * classes * classes },
        _ => Cost { seconds: step * 12.0, bytes: 0.0 },
    }
}

pub fn solve(closed: &Closed, method: Method, control: &Control) -> Result<Answer, SolveError> {
    let users: Vec<_> = closed.users.iter().map(|&users| users as f64).collect();
    let mut newton = Newton::new(closed, method, control);
    // What to add to Schweitzer's estimate of the queue that each class sees at each station.
    let mut corrections = vec![0.0; users.len() * newton.width];
    let mut whole = newton.first_guess(&users);
    newton.solve(&users, &corrections, &mut whole)?;
    if method == Method::Linearizer && !closed.queues.is_empty() {
        linearize(&mut newton, &users, &mut corrections, &mut whole)?;
    }
    Ok(newton.answer(&users, &corrections, &whole))
}

fn linearize(
    newton: &mut Newton,
    users: &[f64],
    corrections: &mut [f64],
    whole: &mut Estimate,
) -> Result<(), SolveError> {
    let (classes, width, size) = (users.len(), newton.width, corrections.len());
    // Entry (i, j, k): the change in class i's share at k when one request of class j leaves.
    let (mut changes, mut next_changes) = (vec![0.0; classes * size], vec![0.0; classes * size]);
    let mut reduced = vec![whole.clone(); classes];
    let (mut own_corrections, mut next_corrections) = (vec![0.0; size], vec![0.0; size]);
    for round in 0..LINEARIZER_ROUNDS {
        let rows = newton.pair_queues().chunks_exact(width).zip(users);
        let shares: Vec<_> = rows.flat_map(|(row, users)| row.iter().map(move |queue| queue / users)).collect();
        next_corrections.fill(0.0);
        for (j, estimate) in reduced.iter_mut().enumerate() {
            newton.control.report((round * classes + j) as f64 / (LINEARIZER_ROUNDS * classes) as f64);
            let mut fewer = users.to_vec();
            fewer[j] -= 1.0;
            for ((own, all), change) in own_corrections.iter_mut().zip(&*corrections).zip(&changes[j * size..]) {
                *own = all - change;
            }
            estimate.rescale(&fewer);
            newton.solve(&fewer, &own_corrections, estimate)?;
            for (i, (queues, shares)) in
                newton.pair_queues().chunks_exact(width).zip(shares.chunks_exact(width)).enumerate()
            {
                let per_user = if fewer[i] > 0.0 { fewer[i].recip() } else { 0.0 };
                let outputs = next_changes[i * size + j * width..].iter_mut().zip(&mut next_corrections[j * width..]);
                for ((change, correction), (queue, share)) in outputs.zip(queues.iter().zip(shares)) {
                    *change = queue * per_user - share;
                    *correction += fewer[i] * *change;
                }
            }
        }
        std::mem::swap(&mut changes, &mut next_changes);
        corrections.copy_from_slice(&next_corrections);
        let before = whole.clone();
        newton.solve(users, corrections, whole)?;
        reduced.iter_mut().for_each(|estimate| estimate.follow(&before, whole));
    }
    Ok(())
}
