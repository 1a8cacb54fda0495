//! The walk over the population lattice of several classes.
//!
//! Points with the same total population, a *level*, do not depend on each other. So each row is
//! kept at one level only, and updated in place.

use pulp::Arch;
use rayon::prelude::*;

use super::{
    grid::Grid,
    kernel::{Form, Lanes, Pass},
    recursion::Recursion,
    tiles::{Tile, Tiling},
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
    let grid = Grid::new(problem.users, problem.copies.len(), arch.dispatch(Lanes));
    let form = Form::best(problem, &grid.order);
    let mut wanted: Vec<_> = (points.iter().enumerate())
        .map(|(index, point)| Wanted {
            level: point.iter().sum::<u64>() as usize,
            row: grid.row_of(point),
            index,
        })
        .collect();
    wanted.sort();
    let tiling = Tiling::new(&grid, wanted.last().map_or(0, |last| last.level));
    let row_size = grid.row_size();
    let mut memory = vec![0.0; (grid.row_totals.len() + 1) * row_size + 8];
    let aligned = memory.as_ptr().align_offset(64).min(8);
    let (zeros, values) = memory[aligned..].split_at_mut(row_size);
    let threads = tiling.is_worth_threads(&grid)
        && std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    if threads {
        // A fresh page that is read before it is written faults twice, and interrupts the other cores.
        values
            .par_chunks_mut(1 << 16)
            .try_for_each(|pages| control.check().map(|()| pages.fill(0.0)))?;
    }
    for value in values.iter_mut().step_by(grid.lanes).take(grid.depth) {
        *value = form.origin();
    }
    let mut found = vec![Vec::new(); points.len()];
    for origin in wanted.iter().take_while(|point| point.level == 0) {
        found[origin.index] = form.queues(grid.read(values, 0, &points[origin.index]));
    }
    let advance = |(tile, rows): (Tile, &mut [f64])| {
        let first_row = tiling.rows(tile).start;
        let mut reached = Vec::new();
        tiling.each_run(tile, |run, level| {
            if run.clone().all(|row| grid.active(row, level).is_empty()) {
                return Ok(());
            }
            let at = |row| wanted.partition_point(|point| (point.level, point.row) < (level, row));
            let here = wanted[at(run.start)..]
                .iter()
                .take_while(|point| point.level == level && point.row < run.end);
            arch.dispatch(Pass {
                grid: &grid,
                form: &form,
                level,
                run: run.clone(),
                rows,
                first_row,
                zeros,
                control,
            })?;
            reached.extend(here.map(|point| {
                (
                    point.index,
                    grid.read(rows, first_row, &points[point.index]),
                )
            }));
            Ok::<_, SolveError>(())
        })?;
        Ok::<_, SolveError>(reached)
    };

    let mut walk = || {
        let count = tiling.steps().len();
        for (step, tiles) in tiling.steps().enumerate() {
            control.report(step as f64 / count as f64);
            let (mut rest, mut taken) = (&mut *values, 0);
            let parts = tiles.filter_map(|tile| {
                let rows = tiling.rows(tile);
                rest.split_off_mut(..(rows.start - taken) * row_size)?;
                taken = rows.end;
                Some((tile, rest.split_off_mut(..rows.len() * row_size)?))
            });
            let reached: Result<Vec<_>, _> = if threads {
                parts
                    .collect::<Vec<_>>()
                    .into_par_iter()
                    .with_max_len(1)
                    .map(advance)
                    .collect()
            } else {
                parts.map(advance).collect()
            };
            for (index, values) in reached?.into_iter().flatten() {
                found[index] = form.queues(values);
            }
        }
        Ok::<_, SolveError>(())
    };
    // Inside the pool, a split costs no more than a look at the other thread's queue.
    if threads {
        rayon::scope(|_| walk())
    } else {
        walk()
    }?;
    Ok(found)
}

/// A point whose values must be read as its row passes its level.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Wanted {
    level: usize,
    row: usize,
    /// Among the points.
    index: usize,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{tests::assert_close, textbook};

    /// The second population is large enough for the normalized recursion, and the last three for tiles
    /// of several levels, and for two threads.
    #[test]
    fn every_vector_width_matches_the_textbook() {
        let mut widths = vec![Arch::Scalar, Arch::new()];
        #[cfg(target_arch = "x86_64")]
        widths.extend(pulp::x86::V3::try_new().map(Arch::V3));
        for users in [
            &[9, 14, 3][..],
            &[4_000, 11],
            &[2, 1, 3, 2, 1, 2, 2, 1],
            &[60, 57, 53],
            &[13, 12, 12, 3, 2],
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
