//! Results in words, tables and plots. `topics` says what to show, `render` and the editor show it.

mod blocks;
pub mod charts;
pub mod figures;
pub mod plot;
pub mod render;
pub mod topics;
pub mod verdict;

#[cfg(test)]
mod tests;

pub use blocks::{Block, Cell, Note, Table, Tone, Topic, sentence};
