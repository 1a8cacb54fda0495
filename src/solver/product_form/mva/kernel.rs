//! The arithmetic of one level of the lattice, in whatever vector instructions the CPU has.

use std::ops::Range;

use pulp::{
    Simd, WithSimd,
    bytemuck::{cast_slice, cast_slice_mut},
};

use super::{grid::Grid, recursion::Recursion};
use crate::solver::{Control, SolveError};

/// Which of two equivalent recursions runs.
pub(super) struct Form {
    /// With G the normalizing constant and Hₖ = G·(1 + Qₖ), Tₖ = Σ_c D_kc·Hₖ(n - e_c), then
    /// |n|·G(n) = Σ_c Z_c·G(n - e_c) + Σₖ Tₖ and Hₖ(n) = G(n) + Tₖ: no division and half the work,
    /// but G must fit in an `f64`. Otherwise the values are the queue lengths Qₖ, as in the textbook.
    unnormalized: bool,
    /// For each queue the demands per copy in axis order, and last the delays.
    weights: Vec<f64>,
    /// For each queue its copies, and last 1.
    copies: Vec<f64>,
}

/// G at the empty population. Scaling keeps every other G above it, so nothing underflows.
const ORIGIN: f64 = 1e-280;
/// The natural logarithm of how far G may rise above `ORIGIN`.
const HEADROOM: f64 = 1_290.0;

impl Form {
    pub fn best(problem: &Recursion, order: &[usize]) -> Self {
        let queues = 0..problem.copies.len();
        let users = |c: usize| problem.users[c] as f64;
        let weight = |c: usize, k: usize| {
            problem.demands[c]
                .get(k)
                .map_or(problem.delays[c], |d| d / problem.copies[k])
        };
        // G is at least Dⁿ and at least Zⁿ/n!, so in these units it never falls below 1.
        let unit = |c: usize| {
            queues
                .clone()
                .map(|k| weight(c, k))
                .fold(problem.delays[c] / users(c), f64::max)
        };
        let units: Vec<_> = (0..order.len()).map(unit).collect();
        // Any y bounds G from above: G(n)·yⁿ is one term of the generating function at y.
        let total: f64 = order.iter().map(|&c| users(c)).sum();
        let bound = |theta: f64| {
            let y = |c: usize| theta * users(c) / total;
            let load = |k: usize| {
                order
                    .iter()
                    .map(|&c| weight(c, k) / units[c] * y(c))
                    .sum::<f64>()
            };
            load(queues.end)
                - queues
                    .clone()
                    .map(|k| (problem.copies[k] + 1.0) * (-load(k)).ln_1p())
                    .sum::<f64>()
                - order.iter().map(|&c| users(c) * y(c).ln()).sum::<f64>()
        };
        let unnormalized = [0.9, 0.5, 0.1, 0.01]
            .into_iter()
            .any(|theta| bound(theta) < HEADROOM);
        let scaled = |c: usize, k: usize| weight(c, k) / if unnormalized { units[c] } else { 1.0 };
        Self {
            unnormalized,
            weights: (0..=queues.end)
                .flat_map(|k| order.iter().map(move |&c| scaled(c, k)))
                .collect(),
            copies: problem.copies.iter().copied().chain([1.0]).collect(),
        }
    }

    pub fn origin(&self) -> f64 {
        if self.unnormalized { ORIGIN } else { 0.0 }
    }

    /// The queue at one copy of each station, from the values stored at a point.
    pub fn queues(&self, mut values: Vec<f64>) -> Vec<f64> {
        if let Some(constant) = values.pop()
            && self.unnormalized
        {
            for value in values.iter_mut() {
                *value = *value / constant - 1.0;
            }
        }
        values
    }
}

/// Asks how many numbers a vector holds.
pub(super) struct Lanes;

impl WithSimd for Lanes {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        S::F64_LANES
    }
}

/// Advances a run of rows to `level`.
pub(super) struct Pass<'a> {
    pub grid: &'a Grid,
    pub form: &'a Form,
    pub level: usize,
    pub run: Range<usize>,
    /// The rows from `first_row` on, among which are the run and its neighbours.
    pub rows: &'a mut [f64],
    pub first_row: usize,
    /// One row, for neighbours outside the lattice.
    pub zeros: &'a [f64],
    pub control: &'a Control,
}

impl WithSimd for Pass<'_> {
    type Output = Result<(), SolveError>;

    /// A fixed number of axes lets the compiler unroll the innermost loop.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        match self.grid.strides.len() {
            0 => self.run::<S, 0>(simd),
            1 => self.run::<S, 1>(simd),
            2 => self.run::<S, 2>(simd),
            3 => self.run::<S, 3>(simd),
            4 => self.run::<S, 4>(simd),
            _ => self.run::<S, MAX_AXES>(simd),
        }
    }
}

/// More row axes than fit in memory, since each at least doubles the rows.
const MAX_AXES: usize = 32;
const LANE_NUMBERS: [f64; 16] = [
    0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.,
];

impl Pass<'_> {
    #[inline(always)]
    fn run<S: Simd, const AXES: usize>(self, simd: S) -> Result<(), SolveError> {
        let Self {
            grid,
            form,
            level,
            first_row,
            ..
        } = self;
        let axes = if AXES == MAX_AXES {
            grid.strides.len()
        } else {
            AXES
        };
        let rows = S::as_mut_simd_f64s(self.rows).0;

        let zeros = S::as_simd_f64s(self.zeros).0;
        let depth = grid.depth;
        let row_size = grid.blocks * grid.depth;
        let lane = S::as_simd_f64s(&LANE_NUMBERS).0[0];

        let mut scratch = vec![simd.splat_f64s(0.0); if form.unnormalized { 0 } else { 2 * depth }];

        let mut place = [0; AXES];
        for (axis, place) in place[..axes].iter_mut().enumerate() {
            *place = (self.run.end - 1) / grid.strides[axis] % (grid.users[axis + 2] + 1);
        }
        for row in (self.run.start - first_row..self.run.end - first_row).rev() {
            let blocks = grid.active(first_row + row, level);
            if !blocks.is_empty() {
                self.control.check()?;
                let (earlier, own) = rows[..(row + 1) * row_size].split_at_mut(row * row_size);
                let mut neighbours = [zeros; AXES];
                for axis in (0..axes).filter(|&axis| place[axis] > 0) {
                    neighbours[axis] = &earlier[(row - grid.strides[axis]) * row_size..];
                }
                for block in blocks.rev() {
                    let (before, own) = own.split_at_mut(block * depth);
                    let left = if block > 0 {
                        &before[(block - 1) * depth..]
                    } else {
                        zeros
                    };
                    let mut sides = neighbours;
                    for side in &mut sides[..axes] {
                        *side = &side[block * depth..][..depth];
                    }
                    let update = Block {
                        simd,
                        form,

                        own: &mut own[..depth],
                        left: &left[..depth],
                        sides: &sides[..axes],
                    };
                    if form.unnormalized {
                        update.unnormalized(level);
                    } else {
                        let along =
                            simd.add_f64s(lane, simd.splat_f64s((block * S::F64_LANES) as f64));
                        let rest = (level - grid.row_totals[first_row + row] as usize) as f64;
                        let implied = simd.max_f64s(
                            simd.sub_f64s(simd.splat_f64s(rest), along),
                            simd.splat_f64s(0.0),
                        );
                        update.normalized([implied, along], &place[..axes], &mut scratch);
                    }
                }
            }
            for (place, &most) in place[..axes].iter_mut().zip(&grid.users[2..]) {
                let wraps = *place == 0;
                *place = if wraps { most } else { *place - 1 };
                if !wraps {
                    break;
                }
            }
        }
        Ok(())
    }
}

/// One vector of lattice points, with the values of their predecessors.
struct Block<'a, S: Simd> {
    simd: S,
    form: &'a Form,

    /// Holds the predecessors along the implied axis, and receives the result.
    own: &'a mut [S::f64s],
    /// The block before, whose last lane precedes this block's first.
    left: &'a [S::f64s],
    /// The predecessors along each row axis.
    sides: &'a [&'a [S::f64s]],
}

impl<S: Simd> Block<'_, S> {
    #[inline(always)]
    fn shifted(&self, k: usize) -> S::f64s {
        // Lane by lane, which compiles to two shuffles. `pulp`'s rotation takes nine on AVX2.
        let (left, own) = (self.left[k], self.own[k]);
        let mut shifted = own;
        let [left, own] =
            [&left, &own].map(|vector| cast_slice::<_, f64>(std::slice::from_ref(vector)));
        for (lane, value) in cast_slice_mut::<_, f64>(std::slice::from_mut(&mut shifted))
            .iter_mut()
            .enumerate()
        {
            *value = if lane == 0 {
                left[S::F64_LANES - 1]
            } else {
                own[lane - 1]
            };
        }
        shifted
    }

    #[inline(always)]
    fn unnormalized(self, level: usize) {
        let simd = self.simd;
        let depth = self.own.len();
        let classes = self.sides.len() + 2;
        let weights = &self.form.weights[..depth * classes];
        let copies = &self.form.copies[..depth];
        let mut total = simd.splat_f64s(0.0);
        // Downwards, like the blocks and the rows, so that the CPU sees one stream to prefetch.
        for (k, weights) in (0..depth).zip(weights.chunks_exact(classes)).rev() {
            let mut term = simd.mul_f64s(simd.splat_f64s(weights[0]), self.own[k]);
            for (side, &weight) in self.sides.iter().zip(&weights[2..]) {
                term = simd.mul_add_e_f64s(simd.splat_f64s(weight), side[k], term);
            }
            term = simd.mul_add_e_f64s(simd.splat_f64s(weights[1]), self.shifted(k), term);
            total = simd.mul_add_e_f64s(simd.splat_f64s(copies[k]), term, total);
            self.own[k] = term;
        }
        let constant = simd.mul_f64s(total, simd.splat_f64s(1.0 / level as f64));
        for value in self.own.iter_mut() {
            *value = simd.add_f64s(*value, constant);
        }
        self.own[depth - 1] = constant;
    }

    /// `first_two` and `others` are the populations along the axes.
    #[inline(always)]
    fn normalized(self, first_two: [S::f64s; 2], others: &[usize], scratch: &mut [S::f64s]) {
        let simd = self.simd;
        let queues = self.own.len() - 1;
        let classes = self.sides.len() + 2;
        let weights = &self.form.weights;
        let copies = &self.form.copies[..queues];
        let (residences, sums) = scratch.split_at_mut(queues);
        let sums = &mut sums[..queues];
        sums.fill(simd.splat_f64s(0.0));
        for c in 0..classes {
            let users = if c < 2 {
                first_two[c]
            } else {
                simd.splat_f64s(others[c - 2] as f64)
            };
            let mut cycle = simd.splat_f64s(weights[queues * classes + c]);
            for (k, weights) in (0..queues).zip(weights.chunks_exact(classes)) {
                let seen = match c {
                    0 => self.own[k],
                    1 => self.shifted(k),
                    _ => self.sides[c - 2][k],
                };
                let demand = simd.splat_f64s(weights[c]);
                residences[k] = simd.mul_add_e_f64s(demand, seen, demand);
                cycle = simd.mul_add_e_f64s(simd.splat_f64s(copies[k]), residences[k], cycle);
            }
            let throughput = simd.div_f64s(users, cycle);
            for (sum, &residence) in sums.iter_mut().zip(residences.iter()) {
                *sum = simd.mul_add_e_f64s(throughput, residence, *sum);
            }
        }
        self.own[..queues].copy_from_slice(sums);
    }
}
