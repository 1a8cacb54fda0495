//! The physical shapes that what is not measured may have.

use super::system::{Queue, Scaling};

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
    pub const THINK: usize = 5;
    /// And from here on, the demand at each measured center.
    pub const MEASURED: usize = 6;
}
use value::{COHERENCY, CONTENTION, DELAY, FURTHER, PACE};

impl Shape {
    pub const ALL: [Self; 7] = [
        Self::Bottleneck,
        Self::Usl,
        Self::Delay,
        Self::Servers,
        Self::Copies,
        Self::ServersAndDelay,
        Self::CopiesAndDelay,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::Bottleneck => "a bottleneck plus a delay",
            Self::Usl => "the Universal Scalability Law",
            Self::Delay => "a delay",
            Self::Servers => "several servers",
            Self::Copies => "several copies",
            Self::ServersAndDelay => "several servers plus a delay",
            Self::CopiesAndDelay => "several copies plus a delay",
        }
    }

    pub fn title_with_measured_centers(self) -> &'static str {
        match self {
            Self::Bottleneck => "the measured centers, a further queue and a delay",
            Self::Usl => "the measured centers and the Universal Scalability Law",
            Self::Delay => "the measured centers plus a delay",
            Self::Servers => "the measured centers and further servers",
            Self::Copies => "the measured centers and further copies",
            Self::ServersAndDelay => "the measured centers, further servers and a delay",
            Self::CopiesAndDelay => "the measured centers, further copies and a delay",
        }
    }

    pub fn values(self) -> &'static [usize] {
        match self {
            Self::Bottleneck => &[PACE, DELAY],
            Self::Usl => &[PACE, CONTENTION, COHERENCY],
            Self::Delay => &[DELAY],
            Self::Servers | Self::Copies => &[PACE, FURTHER],
            Self::ServersAndDelay | Self::CopiesAndDelay => &[PACE, FURTHER, DELAY],
        }
    }

    /// How much better it must fit than a simpler one, in variances of the noise. One more value
    /// gains four by chance once in twenty times, and the best of several rivals gains more.
    pub fn complexity(self) -> f64 {
        match self {
            Self::Delay => 0.0,
            Self::Bottleneck => 5.0,
            Self::Servers => 8.0,
            Self::Copies => 8.5,
            Self::ServersAndDelay => 14.0,
            Self::Usl => 14.5,
            Self::CopiesAndDelay => 15.0,
        }
    }

    /// The shapes that include it as a special case.
    pub fn families(self) -> &'static [Self] {
        match self {
            Self::Bottleneck => &[Self::ServersAndDelay, Self::CopiesAndDelay],
            Self::Usl => &[Self::Usl],
            Self::Delay => &[],
            Self::Servers | Self::ServersAndDelay => &[Self::ServersAndDelay],
            Self::Copies | Self::CopiesAndDelay => &[Self::CopiesAndDelay],
        }
    }

    pub fn queue(self, values: &[f64]) -> Option<Queue> {
        let count = 1.0 + values[FURTHER];
        let scaling = match self {
            Self::Delay => return None,
            Self::Bottleneck | Self::Servers | Self::ServersAndDelay => Scaling::Servers(count),
            Self::Copies | Self::CopiesAndDelay => Scaling::Copies(count),
            Self::Usl => Scaling::Usl {
                contention: values[CONTENTION],
                coherency: values[COHERENCY],
            },
        };
        Some(Queue {
            demand: values[PACE] * count,
            scaling,
            background: 0.0,
        })
    }
}
