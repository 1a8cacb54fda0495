//! The models in `sample-models`, built into the program.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    pub name: &'static str,
    /// What it is of use for. Those of one group follow each other.
    pub group: &'static str,
    pub text: &'static str,
}

macro_rules! samples {
    ($($group:literal: [$($name:literal),* $(,)?]),* $(,)?) => {
        [$($(Sample {
            name: $name,
            group: $group,
            text: include_str!(concat!("../../sample-models/", $name, ".ron")),
        }),*),*]
    };
}

/// Before a sample's name, wherever a file may be named.
pub const PREFIX: &str = "sample:";

pub const ALL: &[Sample] = &samples![
    "Finding the bottleneck": ["airline", "web-shop", "two-classes", "routed-search"],
    "Sizing servers and pools": ["many-cores", "lock-contention", "connection-pool", "replicas", "instance-types"],
    "Services that call others": ["microservices", "fan-out"],
    "Queues and overload": ["call-center", "priorities", "retry-storm"],
    "Published studies": [
        "central-server",
        "knadler-batch-interactive",
        "knadler-memory",
        "knadler-channel",
        "knadler-variability",
        "balbo-denning",
    ],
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
