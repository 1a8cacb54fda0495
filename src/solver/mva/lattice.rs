//! The walk over the population lattice of several classes.
//!
//! Points with the same total population, a *level*, do not depend on each other. So one level is kept, and
//! updated in place from the last row to the first. The largest class has no axis: its population is what the
//! others leave of the level. The second largest runs along the vector lanes, and the rest number the rows.

use std::ops::Range;

use pulp::Arch;

use super::{
    Control, Problem, SolveError,
    kernel::{Form, Lanes, Pass},
};
use crate::solver::choose::Cost;

/// A level smaller than this many multiply-adds is done sooner than a second thread starts on it.
const WORTH_SPLITTING: usize = 150_000;

pub(super) struct Grid {
    /// The problem's classes in axis order: implied, lanes, then rows from the fastest varying.
    pub order: Vec<usize>,
    /// In axis order.
    pub users: Vec<usize>,
    /// Rows between neighbours along each row axis.
    pub strides: Vec<usize>,
    /// Per row, the population of the row classes together.
    pub row_totals: Vec<u32>,
    pub lanes: usize,
    /// Vectors along the lane axis.
    pub blocks: usize,
    /// Vectors per block: one for each queue, and one for the normalizing constant.
    pub depth: usize,
}

impl Grid {
    fn new(users: &[u64], queues: usize, lanes: usize) -> Self {
        let mut order: Vec<_> = (0..users.len()).collect();
        order.sort_by_key(|&c| std::cmp::Reverse(users[c]));
        order[2..].reverse();
        let users: Vec<_> = order.iter().map(|&c| users[c] as usize).collect();
        let (mut strides, mut row_totals) = (Vec::new(), vec![0]);
        for &most in &users[2..] {
            strides.push(row_totals.len());
            row_totals = (0..=most as u32).flat_map(|n| row_totals.iter().map(move |total| total + n)).collect();
        }
        Self { order, blocks: (users[1] + 1).div_ceil(lanes), users, strides, row_totals, lanes, depth: queues + 1 }
    }

    /// Numbers per row.
    pub fn row_size(&self) -> usize {
        self.blocks * self.depth * self.lanes
    }

    /// The blocks of `row` that hold points of `level`.
    #[inline(always)]
    pub fn active(&self, row: usize, level: usize) -> Range<usize> {
        let Some(rest) = level.checked_sub(self.row_totals[row] as usize) else { return 0..0 };
        let (first, last) = (rest.saturating_sub(self.users[0]), rest.min(self.users[1]));
        let shift = self.lanes.trailing_zeros();
        if first > last { 0..0 } else { first >> shift..(last >> shift) + 1 }
    }

    /// The `depth` values at `point`, once its level is the present one.
    fn read(&self, values: &[f64], point: &[u64]) -> Vec<f64> {
        let along = |axis: usize| point[self.order[axis]] as usize;
        let row: usize = self.strides.iter().enumerate().map(|(axis, stride)| along(axis + 2) * stride).sum();
        let first = row * self.row_size() + along(1) / self.lanes * self.depth * self.lanes + along(1) % self.lanes;
        values[first..].iter().step_by(self.lanes).take(self.depth).copied().collect()
    }

    /// The row that halves the work of `level`, at the start of a slice along the slowest axis.
    fn middle(&self, level: usize) -> Option<usize> {
        let slice = *self.strides.last()?;
        // Sampling is enough, and keeps the serial part of a level short.
        let gap = (slice / 16) | 1;
        let work = |start: usize| (start..start + slice).step_by(gap).map(|row| self.active(row, level).len()).sum();
        let works: Vec<usize> = (0..self.row_totals.len()).step_by(slice).map(work).collect();
        let total: usize = works.iter().sum();
        if total * gap * self.depth * self.lanes * self.users.len() < WORTH_SPLITTING {
            return None;
        }
        let mut done = 0;
        let lower = works.iter().take_while(|&&work| {
            done += work;
            2 * done - work < total
        });
        Some(lower.count().clamp(1, works.len() - 1) * slice)
    }
}

pub(super) fn cost(users: &[u64], queues: usize) -> Cost {
    let mut sides: Vec<_> = users.iter().map(|&users| users as f64 + 1.0).collect();
    sides.sort_by(|a, b| b.total_cmp(a));
    let (rows, depth) = (sides[2..].iter().product::<f64>(), queues as f64 + 1.0);
    let blocks = rows * (sides[0] * sides[1] / 8.0 + sides[0] + sides[1]);
    // With this many users the normalizing constant overflows, and the slower recursion runs.
    let form = if sides.iter().sum::<f64>() > 1_500.0 { 2.4 } else { 1.0 };
    let per_block = 8e-9 + form * depth * (sides.len() as f64 + 1.0) * 0.9e-9;
    let bytes = rows * (sides[1] + 8.0) * depth * 8.0;
    Cost { seconds: blocks * per_block + rows * sides.iter().sum::<f64>() * 4e-9 + bytes * 0.2e-9, bytes }
}

/// The mean queue at one copy of each station, at each of `points`.
pub(super) fn queues_at(
    problem: &Problem,
    points: &[Vec<u64>],
    control: &Control,
) -> Result<Vec<Vec<f64>>, SolveError> {
    queues_with(Arch::new(), problem, points, control)
}

fn queues_with(
    arch: Arch,
    problem: &Problem,
    points: &[Vec<u64>],
    control: &Control,
) -> Result<Vec<Vec<f64>>, SolveError> {
    let level_of = |index: &usize| points[*index].iter().sum::<u64>() as usize;
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by_key(level_of);
    let Some(top) = order.last().map(level_of) else { return Ok(Vec::new()) };
    let grid = Grid::new(problem.users, problem.copies.len(), arch.dispatch(Lanes));
    let form = Form::best(problem, &grid.order);
    let (row_size, slice) = (grid.row_size(), grid.strides.last().copied().unwrap_or(0));
    let mut memory = vec![0.0; (grid.row_totals.len() + slice + 1) * row_size + 8];
    let aligned = memory.as_ptr().align_offset(64).min(8);
    let (zeros, rest) = memory[aligned..].split_at_mut(row_size);
    let (halo, values) = rest.split_at_mut(slice * row_size);
    let values = &mut values[..grid.row_totals.len() * row_size];
    values.iter_mut().step_by(grid.lanes).take(grid.depth).for_each(|value| *value = form.origin());

    let (mut found, mut level) = (vec![Vec::new(); points.len()], 0);
    let threads = !grid.strides.is_empty() && std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    let mut walk = || {
        for index in &order {
            while level < level_of(index) {
                level += 1;
                control.report(level as f64 / top as f64);
                let pass = |rows: &mut [f64], first_row, below: &[f64]| {
                    arch.dispatch(Pass { grid: &grid, form: &form, level, rows, first_row, below, zeros, control })
                };
                let Some(middle) = threads.then(|| grid.middle(level)).flatten() else {
                    pass(values, 0, &[])?;
                    continue;
                };
                // The upper half reads the old values of the slice below it, which the lower half overwrites.
                let (lower, upper) = values.split_at_mut(middle * row_size);
                for (offset, copy) in halo.chunks_exact_mut(row_size).enumerate() {
                    let (blocks, size) = (grid.active(middle + offset, level), grid.depth * grid.lanes);
                    let span = blocks.start * size..blocks.end * size;
                    copy[span.clone()].copy_from_slice(&lower[(middle - slice + offset) * row_size..][span]);
                }
                let (low, high) = rayon::join(|| pass(lower, 0, &[]), || pass(upper, middle, halo));
                low.and(high)?;
            }
            found[*index] = form.queues(grid.read(values, &points[*index]));
        }
        Ok(())
    };
    // Inside the pool, a split costs no more than a look at the other thread's queue.
    if threads && grid.middle(top / 2).is_some() { rayon::scope(|_| walk()) } else { walk() }?;
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{tests::assert_close, textbook};

    /// The second population is large enough for the normalized recursion, and the last for two threads.
    #[test]
    fn every_vector_width_matches_the_textbook() {
        let mut widths = vec![Arch::Scalar, Arch::new()];
        #[cfg(target_arch = "x86_64")]
        widths.extend(pulp::x86::V3::try_new().map(Arch::V3));
        for users in [&[9, 14, 3][..], &[4_000, 11], &[2, 1, 3, 2, 1, 2, 2, 1], &[24, 22, 20, 18]] {
            let demands: Vec<Vec<_>> =
                (0..users.len()).map(|c| (0..6).map(|k| 0.01 * (1 + (7 * c + 3 * k) % 10) as f64).collect()).collect();
            let delays = vec![200.0; users.len()];
            let counts = users.iter().map(|&users| users as usize).collect();
            let expected = textbook::Problem { users: counts, think: delays.clone(), demands: demands.clone() }.mva();
            let problem = Problem { users, delays: &delays, demands, copies: vec![1.0; 6] };
            for &arch in &widths {
                let found = queues_with(arch, &problem, &[users.to_vec()], &Control::default()).unwrap();
                for (k, &queue) in found[0].iter().enumerate() {
                    assert_close(
                        queue,
                        expected.throughputs.iter().zip(&expected.residences).map(|(x, r)| x * r[k]).sum(),
                        1e-9,
                    );
                }
            }
        }
    }
}
