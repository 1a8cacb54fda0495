//! The methods for networks whose means depend only on the mean demands.

pub mod approximate;
pub mod convolution;
pub mod mva;
mod reduction;
