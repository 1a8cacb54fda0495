//! The order in which rows are advanced, so that the work stays in a core's cache.
//!
//! A row at one level needs itself and the rows just below it at the level before. So a *tile* can take
//! a few slices through several levels, if it moves up by a slice with each. Within it, a few rows of
//! each slice go through all those levels in the same way before the next are touched.

use std::ops::Range;

use super::grid::Grid;

/// Memory is read once for about half as many levels. More would not fit in a second-level cache.
const MAX_LEVELS: usize = 8;
/// The numbers in a run of rows that are advanced together.
const RUN: usize = 4_800;
/// A tile of fewer multiply-adds is done sooner than a second thread starts on it.
const WORTH_A_THREAD: usize = 75_000;

pub(super) struct Tiling {
    /// The levels of a tile, and the slices that it advances at each.
    side: usize,
    /// The last level.
    top: usize,
    slices: usize,
    /// Rows between neighbours along the slowest axis, and along the next.
    slice: usize,
    cell: usize,
    /// Cells in a run.
    run: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Tile {
    /// The level that it starts from.
    base: usize,
    /// The slice below those that it advances first. It may lie outside the lattice.
    floor: isize,
}

/// The part of `range` that lies within `0..end`.
fn within(range: Range<isize>, end: usize) -> Range<usize> {
    let cut = |at: isize| at.clamp(0, end as isize) as usize;
    cut(range.start)..cut(range.end)
}

impl Tiling {
    pub fn new(grid: &Grid, top: usize) -> Self {
        let mut strides = grid.strides.iter().rev().copied();
        let slice = strides.next().unwrap_or(1);
        let cell = strides.next().unwrap_or(1);
        let slices = grid.row_totals.len() / slice;
        // With larger tiles, too few would lie side by side for two cores.
        let side = (slices / 6).clamp(1, MAX_LEVELS);
        let run = if slice == cell {
            side
        } else {
            (RUN / (cell * grid.row_size())).max(1)
        };
        Self {
            side,
            top,
            slices,
            slice,
            cell,
            run,
        }
    }

    pub fn is_worth_threads(&self, grid: &Grid) -> bool {
        let work = self.side * self.side * self.slice * grid.row_size() * grid.users.len();
        self.slices > 2 && work >= 2 * WORTH_A_THREAD
    }

    /// Each step's tiles, from the first rows to the last. They touch different rows, and need only
    /// those of earlier steps.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = impl Iterator<Item = Tile>> {
        let side = self.side;
        let bands = self.top.div_ceil(side);
        let strips = (self.slices + side - 2) / side + 1;
        let count = if bands == 0 {
            0
        } else {
            strips + 2 * (bands - 1)
        };
        (0..count).map(move |step| {
            let begun = (step + 1).saturating_sub(strips).div_ceil(2)..bands.min(step / 2 + 1);
            begun.map(move |band| Tile {
                base: band * side,
                floor: ((strips + 2 * band - step) as isize - 2) * side as isize,
            })
        })
    }

    /// All that a tile reads or writes.
    pub fn rows(&self, tile: Tile) -> Range<usize> {
        let slices = within(tile.floor..tile.floor + 2 * self.side as isize, self.slices);
        slices.start * self.slice..slices.end * self.slice
    }

    /// Calls `advance` with each run of a tile's rows and the level that it is to reach.
    pub fn each_run<E>(
        &self,
        tile: Tile,
        mut advance: impl FnMut(Range<usize>, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let cells = self.slice / self.cell;
        let (side, run) = (self.side as isize, self.run as isize);
        for end in (2 - side..=cells as isize).rev().step_by(self.run) {
            for (shift, level) in (0..side).zip(tile.base + 1..=self.top) {
                let own = within(end - run + shift..end + shift, cells);
                if own.is_empty() {
                    continue;
                }
                let first = tile.floor + 1 + shift;
                for slice in within(first..first + side, self.slices).rev() {
                    let row = |cell: usize| slice * self.slice + cell * self.cell;
                    advance(row(own.start)..row(own.end), level)?;
                }
            }
        }
        Ok(())
    }
}
