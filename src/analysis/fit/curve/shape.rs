//! The physical shapes that what is not measured may have.

use super::system::{Queue, Scaling};
use crate::model::{ModelError, SoftKnee, choose};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Bottleneck,
    Usl,
    /// No queue at all.
    Delay,
    Servers,
    Copies,
    ServersAndDelay,
    CopiesAndDelay,
    SoftKnee,
}

/// The places of a shape's values. Those that it does not use stay at zero.
pub mod value {
    /// Seconds per request at full load. For the scalability law, for a request that is alone.
    pub const PACE: usize = 0;
    pub const DELAY: usize = 1;
    /// Servers or copies beyond the first.
    pub const FURTHER: usize = 2;
    pub const CONTENTION: usize = 3;
    pub const COHERENCY: usize = 4;
    /// As a share of the most that the servers allow.
    pub const SOFTNESS: usize = 5;
    pub const THINK: usize = 6;
    pub const COUNT: usize = 7;
}
use value::{COHERENCY, CONTENTION, DELAY, FURTHER, PACE, SOFTNESS};

pub type Values = [f64; value::COUNT];

impl Shape {
    pub const ALL: [Self; 8] = [
        Self::Bottleneck,
        Self::Usl,
        Self::Delay,
        Self::Servers,
        Self::Copies,
        Self::ServersAndDelay,
        Self::CopiesAndDelay,
        Self::SoftKnee,
    ];
    pub const NAMES: [&str; 8] = [
        "bottleneck",
        "usl",
        "delay",
        "servers",
        "copies",
        "servers-delay",
        "copies-delay",
        "soft-knee",
    ];

    pub fn parse(text: &str) -> Result<Self, ModelError> {
        let name = text.trim().replace([' ', '_', '+'], "-");
        let is_knee = ["knee", "softknee", "soft"].contains(&name.to_lowercase().as_str());
        let name = if is_knee {
            Self::SoftKnee.name()
        } else {
            &name
        };
        Ok(Self::ALL[choose(name, &Self::NAMES)?])
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub(super) fn title(self, has_measured_centers: bool) -> &'static str {
        let titles = match self {
            Self::Bottleneck => [
                "a bottleneck plus a delay",
                "the measured centers, a further queue and a delay",
            ],
            Self::Usl => [
                "the Universal Scalability Law",
                "the measured centers and the Universal Scalability Law",
            ],
            Self::Delay => ["a delay", "the measured centers plus a delay"],
            Self::Servers => [
                "several servers",
                "the measured centers and further servers",
            ],
            Self::Copies => ["several copies", "the measured centers and further copies"],
            Self::ServersAndDelay => [
                "several servers plus a delay",
                "the measured centers, further servers and a delay",
            ],
            Self::CopiesAndDelay => [
                "several copies plus a delay",
                "the measured centers, further copies and a delay",
            ],
            Self::SoftKnee => ["a soft knee", "the measured centers and a soft knee"],
        };
        titles[usize::from(has_measured_centers)]
    }

    pub(super) fn values(self) -> &'static [usize] {
        match self {
            Self::Bottleneck => &[PACE, DELAY],
            Self::Usl => &[PACE, CONTENTION, COHERENCY],
            Self::Delay => &[DELAY],
            Self::Servers | Self::Copies => &[PACE, FURTHER],
            Self::ServersAndDelay | Self::CopiesAndDelay => &[PACE, FURTHER, DELAY],
            Self::SoftKnee => &[PACE, FURTHER, SOFTNESS],
        }
    }

    pub(super) fn has_whole_count(self) -> bool {
        self != Self::SoftKnee && self.values().contains(&FURTHER)
    }

    /// Its probability before any data. Real systems mostly bend more softly than a textbook queue.
    /// The scalability law has none: it would put a peak where no fall was seen.
    pub(super) fn prior(self) -> f64 {
        match self {
            Self::SoftKnee => 0.5,
            Self::Bottleneck | Self::Servers | Self::Copies => 0.12,
            Self::ServersAndDelay | Self::CopiesAndDelay => 0.07,
            Self::Usl | Self::Delay => 0.0,
        }
    }

    /// How much better it must fit than a simpler one to be the saved model, in variances of the
    /// noise. One more value gains four by chance once in twenty times, and the best of several
    /// rivals gains more.
    pub(super) fn complexity(self) -> f64 {
        match self {
            Self::Delay => 0.0,
            Self::Bottleneck => 5.0,
            Self::Servers => 8.0,
            Self::Copies => 8.5,
            Self::ServersAndDelay => 12.0,
            Self::SoftKnee => 14.0,
            Self::Usl => 14.5,
            Self::CopiesAndDelay => 15.0,
        }
    }

    pub(super) fn queue(self, values: &Values) -> Option<Queue> {
        let count = 1.0 + values[FURTHER];
        let scaling = match self {
            Self::Delay => return None,
            Self::Bottleneck | Self::Servers | Self::ServersAndDelay => Scaling::Servers(count),
            Self::Copies | Self::CopiesAndDelay => Scaling::Copies(count),
            Self::Usl => Scaling::Usl {
                contention: values[CONTENTION],
                coherency: values[COHERENCY],
            },
            Self::SoftKnee => Scaling::SoftKnee {
                servers: count,
                softness: values[SOFTNESS].min(1.0) * most_softness(count),
            },
        };
        Some(Queue {
            demand: values[PACE] * count,
            scaling,
            background: 0.0,
        })
    }
}

/// With more, the bend would slow a lone request by over 5%, and a larger size would speed it up.
fn most_softness(servers: f64) -> f64 {
    (0.3 + 1.6 * servers.ln()).min(SoftKnee::MAX_SOFTNESS)
}
