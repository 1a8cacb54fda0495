//! The methods for stations that serve in turn, where variability, unequal service and priorities
//! matter.

pub mod corrected;
pub mod epf;
pub mod marie;
pub mod open;
