//! Kneepoint is a capacity planner built on queueing-network analysis.
//!
//! This library reads a model, changes its inputs, and solves or simulates it. The `kneepoint`
//! program adds a live editor and a command line.
//!
//! ```
//! use kneepoint::Model;
//!
//! let mut model: Model = r#"(
//!     version: 1,
//!     centers: [(name: "CPU"), (name: "Directory"), (name: "Data")],
//!     workloads: [(
//!         name: "Agents",
//!         load: Terminal(users: 1000, think: "60s"),
//!         demands: {"CPU": "50ms", "Directory": "10 x 5ms", "Data": "60.7ms"},
//!     )],
//! )"#.parse()?;
//!
//! let solution = model.solve()?;
//! assert!(solution.exact);
//! assert_eq!(solution.bottleneck(), Some("Data"));
//! assert!((solution.response_time() - 2.128).abs() < 0.001);
//!
//! // How many agents can work before a request takes two seconds?
//! assert_eq!(model.capacity("users", &["response_time <= 2s"])?, Some(994.0));
//!
//! model.set("Data.speed", "2")?;
//! assert!(model.solve()?.response_time() < 0.7);
//! # Ok::<(), kneepoint::Error>(())
//! ```

mod analysis;
mod api;
mod cli;
mod formats;
mod model;
mod report;
mod simulation;
mod solver;
mod tui;

#[cfg(any(test, feature = "harness"))]
#[doc(hidden)]
pub mod harness;

pub use api::{Error, Model};
pub use cli::run;
pub use solver::{
    CenterSolution, ChannelSolution, Distribution, Method, OperationSolution, PairSolution,
    PoolSolution, Solution, Wait, WorkloadSolution,
};
