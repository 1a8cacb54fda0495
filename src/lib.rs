//! x
mod analysis;
mod formats;
mod model;
mod simulation;
mod solver;
