//! The methods for requests that hold one resource while they use another: pools, and disks on a
//! channel.

pub mod channel;
pub mod fesc;
