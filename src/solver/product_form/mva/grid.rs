//! How one level of the population lattice lies in memory.
//!
//! The largest class has no axis: its population is what the others leave of the level. The second
//! largest runs along the vector lanes, and the rest number the rows.

use std::ops::Range;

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
    pub fn new(users: &[u64], queues: usize, lanes: usize) -> Self {
        let mut order: Vec<_> = (0..users.len()).collect();
        order.sort_by_key(|&c| std::cmp::Reverse(users[c]));
        order[2..].reverse();
        let users: Vec<_> = order.iter().map(|&c| users[c] as usize).collect();
        let mut strides = Vec::new();
        let mut row_totals = vec![0];
        for &most in &users[2..] {
            strides.push(row_totals.len());
            row_totals = (0..=most as u32)
                .flat_map(|n| row_totals.iter().map(move |total| total + n))
                .collect();
        }
        Self {
            order,
            blocks: (users[1] + 1).div_ceil(lanes),
            users,
            strides,
            row_totals,
            lanes,
            depth: queues + 1,
        }
    }

    /// Numbers per row.
    pub fn row_size(&self) -> usize {
        self.blocks * self.depth * self.lanes
    }

    /// The blocks of `row` that hold points of `level`.
    #[inline(always)]
    pub fn active(&self, row: usize, level: usize) -> Range<usize> {
        let Some(rest) = level.checked_sub(self.row_totals[row] as usize) else {
            return 0..0;
        };
        let first = rest.saturating_sub(self.users[0]);
        let last = rest.min(self.users[1]);
        let shift = self.lanes.trailing_zeros();
        if first > last {
            0..0
        } else {
            first >> shift..(last >> shift) + 1
        }
    }

    /// The `depth` values at `point`, once its level is the present one.
    pub fn read(&self, values: &[f64], point: &[u64]) -> Vec<f64> {
        let along = |axis: usize| point[self.order[axis]] as usize;
        let row: usize = self
            .strides
            .iter()
            .enumerate()
            .map(|(axis, stride)| along(axis + 2) * stride)
            .sum();
        let first = row * self.row_size()
            + along(1) / self.lanes * self.depth * self.lanes
            + along(1) % self.lanes;
        values[first..]
            .iter()
            .step_by(self.lanes)
            .take(self.depth)
            .copied()
            .collect()
    }

    /// The row that halves the work of `level`, at the start of a slice along the slowest axis.
    pub fn middle(&self, level: usize) -> Option<usize> {
        let slice = *self.strides.last()?;
        // Sampling is enough, and keeps the serial part of a level short.
        let gap = (slice / 16) | 1;
        let work = |start: usize| {
            (start..start + slice)
                .step_by(gap)
                .map(|row| self.active(row, level).len())
                .sum()
        };
        let works: Vec<usize> = (0..self.row_totals.len())
            .step_by(slice)
            .map(work)
            .collect();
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
