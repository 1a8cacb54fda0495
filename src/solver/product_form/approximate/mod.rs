//! Approximate MVA: the equations at one population, with the queue that an arrival sees estimated.

pub mod linearizer;
mod newton;
pub mod occupancy;
pub mod schweitzer;
