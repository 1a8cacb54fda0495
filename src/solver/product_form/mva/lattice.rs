//! The walk over the population lattice of several classes.
//!
//! Points with the same total population, a *level*, do not depend on each other. So one level is
//! kept, and updated in place from the last row to the first.

use pulp::Arch;

use super::{
    grid::Grid,
    kernel::{Form, Lanes, Pass},
    recursion::Recursion,
};
use crate::solver::{Control, SolveError, problem::Cost};

pub(super) fn cost(users: &[u64], queues: usize) -> Cost {
    let mut sides: Vec<_> = users.iter().map(|&users| users as f64 + 1.0).collect();
    sides.sort_by(|a, b| b.total_cmp(a));
    let rows = sides[2..].iter().product::<f64>();
    let depth = queues as f64 + 1.0;
    let blocks = rows * (sides[0] * sides[1] / 8.0 + sides[0] + sides[1]);
    // With this many users the normalizing constant overflows, and the slower recursion runs.
    let form = if sides.iter().sum::<f64>() > 1_500.0 {
        2.4
    } else {
        1.0
    };
    let per_block = 8e-9 + form * depth * (sides.len() as f64 + 1.0) * 0.9e-9;
    let bytes = rows * (sides[1] + 8.0) * depth * 8.0;
    Cost {
        seconds: blocks * per_block + rows * sides.iter().sum::<f64>() * 4e-9 + bytes * 0.2e-9,
        bytes,
    }
}

/// The mean queue at one copy of each station, at each of `points`.
pub(super) fn queues_at(
    problem: &Recursion,
    points: &[Vec<u64>],
    control: &Control,
) -> Result<Vec<Vec<f64>>, SolveError> {
    queues_with(Arch::new(), problem, points, control)
}

fn queues_with(
    arch: Arch,
    problem: &Recursion,
    points: &[Vec<u64>],
    control: &Control,
) -> Result<Vec<Vec<f64>>, SolveError> {
    let level_of = |index: &usize| points[*index].iter().sum::<u64>() as usize;
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by_key(level_of);
    let Some(top) = order.last().map(level_of) else {
        return Ok(Vec::new());
    };
    let grid = Grid::new(problem.users, problem.copies.len(), arch.dispatch(Lanes));
    let form = Form::best(problem, &grid.order);
    let row_size = grid.row_size();
    let slice = grid.strides.last().copied().unwrap_or(0);
    let mut memory = vec![0.0; (grid.row_totals.len() + slice + 1) * row_size + 8];
    let aligned = memory.as_ptr().align_offset(64).min(8);
    let (zeros, rest) = memory[aligned..].split_at_mut(row_size);
    let (halo, values) = rest.split_at_mut(slice * row_size);
    let values = &mut values[..grid.row_totals.len() * row_size];
    for value in values.iter_mut().step_by(grid.lanes).take(grid.depth) {
        *value = form.origin();
    }

    let mut found = vec![Vec::new(); points.len()];
    let mut level = 0;
    let threads = !grid.strides.is_empty()
        && std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    let mut walk = || {
        for index in &order {
            while level < level_of(index) {
                level += 1;
                control.report(level as f64 / top as f64);
                let pass = |rows: &mut [f64], first_row, below: &[f64]| {
                    arch.dispatch(Pass {
                        grid: &grid,
                        form: &form,
                        level,
                        rows,
                        first_row,
                        below,
                        zeros,
                        control,
                    })
                };
                let Some(middle) = threads.then(|| grid.middle(level)).flatten() else {
                    pass(values, 0, &[])?;
                    continue;
                };
                // The upper half reads the old values of the slice below it, which the lower half
                // overwrites.
                let (lower, upper) = values.split_at_mut(middle * row_size);
                for (offset, copy) in halo.chunks_exact_mut(row_size).enumerate() {
                    let blocks = grid.active(middle + offset, level);
                    let size = grid.depth * grid.lanes;
                    let span = blocks.start * size..blocks.end * size;
                    copy[span.clone()]
                        .copy_from_slice(&lower[(middle - slice + offset) * row_size..][span]);
                }
                let (low, high) = rayon::join(|| pass(lower, 0, &[]), || pass(upper, middle, halo));
                low.and(high)?;
            }
            found[*index] = form.queues(grid.read(values, &points[*index]));
        }
        Ok(())
    };
    // Inside the pool, a split costs no more than a look at the other thread's queue.
    if threads && grid.middle(top / 2).is_some() {
        rayon::scope(|_| walk())
    } else {
        walk()
    }?;
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{tests::assert_close, textbook};

    /// The second population is large enough for the normalized recursion, and the last for two
    /// threads.
    #[test]
    fn every_vector_width_matches_the_textbook() {
        let mut widths = vec![Arch::Scalar, Arch::new()];
        #[cfg(target_arch = "x86_64")]
        widths.extend(pulp::x86::V3::try_new().map(Arch::V3));
        for users in [
            &[9, 14, 3][..],
            &[4_000, 11],
            &[2, 1, 3, 2, 1, 2, 2, 1],
            &[24, 22, 20, 18],
        ] {
            let demands: Vec<Vec<_>> = (0..users.len())
                .map(|c| {
                    (0..6)
                        .map(|k| 0.01 * (1 + (7 * c + 3 * k) % 10) as f64)
                        .collect()
                })
                .collect();
            let delays = vec![200.0; users.len()];
            let counts = users.iter().map(|&users| users as usize).collect();
            let expected = textbook::Network {
                users: counts,
                think: delays.clone(),
                demands: demands.clone(),
            }
            .mva();
            let problem = Recursion {
                users,
                delays: &delays,
                demands,
                copies: vec![1.0; 6],
            };
            for &arch in &widths {
                let found =
                    queues_with(arch, &problem, &[users.to_vec()], &Control::default()).unwrap();
                for (k, &queue) in found[0].iter().enumerate() {
                    assert_close(
                        queue,
                        expected
                            .throughputs
                            .iter()
                            .zip(&expected.residences)
                            .map(|(x, r)| x * r[k])
                            .sum(),
                        1e-9,
                    );
                }
            }
        }
    }
}
