//! x
mod formats;
mod model;
mod solver;
