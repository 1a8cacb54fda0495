//! Which solution methods there are. `table.rs` leads from each to its description.

/// How a solution was computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Exact Mean Value Analysis.
    Mva,
    /// Buzen's convolution: exact, also for multi-server and load-dependent centers.
    Convolution,
    /// The Bard-Schweitzer approximation.
    Schweitzer,
    /// The Linearizer approximation.
    Linearizer,
    /// The exact Markov chain of a small closed model.
    Markov,
    /// Marie's approximation for variable service times.
    Marie,
    /// The extended product form, an approximation for variable service times.
    Epf,
    /// Approximate MVA with terms for priorities and unequal or variable service.
    Corrected,
    /// Pollaczek-Khinchine and related formulas for open models.
    OpenQueues,
    /// Pools replaced by flow-equivalent service centers.
    Fesc,
    /// Iteration on the retries of disks that share a channel.
    Channel,
    /// Discrete-event simulation.
    Simulation,
    /// A small Markov chain for each pool and each first-come center of several servers.
    Decomposition,
    /// A birth-death chain for each queue, for limits, timeouts, retries and balancers.
    Shedding,
    /// The same with calls: holding times go up the call graph, and parallel calls are joined.
    Layers,
}

impl Method {}

/// What the user asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Choice {
    #[default]
    Auto,
    /// Whichever exact method fits, however long it takes.
    Exact,
    Use(Method),
}
