//! How one level of the population lattice lies in memory.
//!
//! The largest class has no axis: its population is what the others leave of the level. The second
//! largest runs along the vector lanes, and the rest number the rows.

use std::ops::Range;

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

    pub fn row_of(&self, point: &[u64]) -> usize {
        let along = |(stride, &class): (&usize, &usize)| point[class] as usize * stride;
        self.strides.iter().zip(&self.order[2..]).map(along).sum()
    }

    /// The `depth` values at `point`, while its row is at its level. `values` start at `first_row`.
    pub fn read(&self, values: &[f64], first_row: usize, point: &[u64]) -> Vec<f64> {
        let along = |axis: usize| point[self.order[axis]] as usize;
        let first = (self.row_of(point) - first_row) * self.row_size()
            + along(1) / self.lanes * self.depth * self.lanes
            + along(1) % self.lanes;
        values[first..]
            .iter()
            .step_by(self.lanes)
            .take(self.depth)
            .copied()
            .collect()
    }
}
