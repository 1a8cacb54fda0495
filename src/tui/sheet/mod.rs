//! The input panes, as grids of [`InputCell`]s.

mod cell;
mod filling;
mod grid;
mod meaning;
mod measured;
mod overrides;
mod plain;
mod rows;

pub use cell::{InputCell, fresh};
pub use filling::Filling;
pub use grid::{Cursor, Grid, Sheet};
pub use rows::RowEdit;
