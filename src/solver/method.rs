//! The names of the solution methods.

use std::str::FromStr;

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
}

impl Method {
    /// The name used in JSON and by `--method`.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// The name used in sentences.
    pub fn title(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Mva => ("mva", "MVA"),
            Self::Convolution => ("convolution", "convolution"),
            Self::Schweitzer => ("schweitzer", "Bard-Schweitzer"),
            Self::Linearizer => ("linearizer", "Linearizer"),
            Self::Markov => ("markov", "Markov chain"),
            Self::Marie => ("marie", "Marie's method"),
            Self::Epf => ("epf", "EPF"),
            Self::Corrected => ("corrected", "corrected MVA"),
            Self::OpenQueues => ("open", "M/G/m formulas"),
            Self::Fesc => ("fesc", "flow equivalence"),
            Self::Channel => ("channel", "channel iteration"),
            Self::Simulation => ("simulation", "simulation"),
        }
    }
}

/// What the user asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Choice {
    #[default]
    Auto,
    /// Whichever exact method fits, however long it takes.
    Exact,
    Use(Method),
}

impl Choice {
    pub const ALL: [Self; 13] = [
        Self::Auto,
        Self::Exact,
        Self::Use(Method::Mva),
        Self::Use(Method::Convolution),
        Self::Use(Method::Schweitzer),
        Self::Use(Method::Linearizer),
        Self::Use(Method::Markov),
        Self::Use(Method::Marie),
        Self::Use(Method::Epf),
        Self::Use(Method::Corrected),
        Self::Use(Method::OpenQueues),
        Self::Use(Method::Fesc),
        Self::Use(Method::Channel),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Use(method) => method.name(),
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Auto => "Exact when that is quick, else the best approximation",
            Self::Exact => "Exact, however long it takes",
            Self::Use(Method::Mva) => "Exact; single-server and delay centers",
            Self::Use(Method::Convolution) => "Exact; any center, with queue-length distributions",
            Self::Use(Method::Schweitzer) => "Approximate; fastest, within a few percent",
            Self::Use(Method::Linearizer) => "Approximate; any size, usually within 0.3%",
            Self::Use(Method::Markov) => "Exact; small closed models with pools, cv or priorities",
            Self::Use(Method::Marie) => "Approximate; closed models with a cv at Fcfs centers",
            Self::Use(Method::Epf) => "Approximate; like marie, for one workload",
            Self::Use(Method::Corrected) => "Approximate; priorities, unequal or variable service",
            Self::Use(Method::OpenQueues) => "Open models with priorities or variable service",
            Self::Use(Method::Fesc) => "Approximate; pools",
            Self::Use(Method::Channel) => "Approximate; disks that share a channel",
            Self::Use(Method::Simulation) => "Discrete events",
        }
    }
}

impl FromStr for Choice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|choice| choice.name().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| {
            format!("unknown method `{text}`; {}", crate::model::suggestion(text, Self::ALL.map(Self::name)))
        })
    }
}
