//! The models in `sample-models`, built into the program.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! samples {
    ($($name:literal),* $(,)?) => {
        [$(Sample { name: $name, text: include_str!(concat!("../../sample-models/", $name, ".ron")) }),*]
    };
}

/// Before a sample's name, wherever a file may be named.
pub const PREFIX: &str = "sample:";

pub const ALL: &[Sample] = &samples![
    "airline",
    "web-shop",
    "central-server",
    "two-classes",
    "many-cores",
    "lock-contention",
    "routed-search",
    "connection-pool",
    "priorities",
    "call-center",
    "replicas",
    "retry-storm",
    "microservices",
    "fan-out",
    "knadler-batch-interactive",
    "knadler-memory",
    "knadler-channel",
    "knadler-variability",
    "balbo-denning",
];

impl Sample {
    /// With or without `.ron`.
    pub fn named(name: &str) -> Option<Self> {
        ALL.iter()
            .copied()
            .find(|sample| sample.name == name.strip_suffix(".ron").unwrap_or(name))
    }

    /// Its first comment line.
    pub fn summary(self) -> &'static str {
        self.text
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches('/')
            .trim()
    }
}
