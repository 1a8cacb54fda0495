//! What a load test kept of its single response times, for the percentiles of each step.

use super::median;
use crate::model::Percentile;

/// Beyond this many, every other one is dropped by chance.
const MAX_SAMPLED: usize = 500_000;
/// A percentile with fewer requests beyond it is mostly chance.
const MIN_BEYOND: f64 = 10.0;

/// The usual percentiles in seconds, each NaN unless it was measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Percentiles(pub [f64; 4]);

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Times {
    #[default]
    Unknown,
    Sampled(Sample),
    /// The tool's own figures, each over the seconds before its time.
    Reported {
        window: f64,
        rows: Vec<(f64, Percentiles)>,
    },
}

/// Requests picked by chance, all with the same one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sample {
    picked: Vec<Picked>,
    seen: u64,
    /// How often the chance has been halved.
    halvings: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Picked {
    end: f64,
    seconds: f32,
    /// The halvings that it outlasts.
    luck: u8,
}

impl Percentiles {
    pub const UNKNOWN: Self = Self([f64::NAN; 4]);

    /// `find` is given each as a number, such as `95`.
    pub fn by_percent(find: impl Fn(&str) -> Option<f64>) -> Self {
        Self(Percentile::USUAL.map(|each| {
            find(&each.to_string()[1..])
                .filter(|&time| time > 0.0)
                .unwrap_or(f64::NAN)
        }))
    }

    pub fn of(mut times: Vec<f64>) -> Self {
        times.sort_by(f64::total_cmp);
        let count = times.len() as f64;
        Self(Percentile::USUAL.map(|each| {
            if (1.0 - each.share()) * count < MIN_BEYOND - 1e-9 {
                return f64::NAN;
            }
            times[(each.share() * count).ceil() as usize - 1]
        }))
    }

    /// Without those that too few of `requests` lie beyond.
    pub fn among(self, requests: f64) -> Self {
        Self(std::array::from_fn(|at| {
            let beyond = (1.0 - Percentile::USUAL[at].share()) * requests;
            if beyond < MIN_BEYOND - 1e-9 {
                f64::NAN
            } else {
                self.0[at]
            }
        }))
    }
}

impl Sample {
    pub fn add(&mut self, end: f64, seconds: f64) {
        // Every nth would follow the order in which a script sends its requests.
        self.seen += 1;
        let mixed = self.seen.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let luck = (mixed ^ mixed >> 29)
            .wrapping_mul(0xbf58_476d_1ce4_e5b9)
            .leading_zeros() as u8;
        if luck >= self.halvings && seconds.is_finite() {
            self.picked.push(Picked {
                end,
                seconds: seconds as f32,
                luck,
            });
        }
        if self.picked.len() > MAX_SAMPLED {
            self.thin(self.halvings + 1);
        }
    }

    fn thin(&mut self, halvings: u8) {
        self.halvings = halvings;
        self.picked.retain(|picked| picked.luck >= halvings);
    }

    pub fn finish(mut self) -> Times {
        self.picked.sort_by(|a, b| a.end.total_cmp(&b.end));
        Times::Sampled(self)
    }
}

impl Times {
    /// Of the requests that ended from `start` to `end`.
    pub fn between(&self, start: f64, end: f64) -> Percentiles {
        match self {
            Self::Unknown => Percentiles::UNKNOWN,
            Self::Sampled(Sample { picked, .. }) => {
                let [first, last] =
                    [start, end].map(|time| picked.partition_point(|each| each.end < time));
                Percentiles::of(
                    picked[first..last]
                        .iter()
                        .map(|each| each.seconds.into())
                        .collect(),
                )
            }
            Self::Reported { window, rows } => {
                let inside = rows
                    .iter()
                    .filter(|(time, _)| (start + window..=end).contains(time));
                Percentiles(std::array::from_fn(|at| {
                    median(inside.clone().map(|(_, each)| each.0[at])).unwrap_or(f64::NAN)
                }))
            }
        }
    }

    /// Of two load generators at once. Percentiles that they report do not add up.
    pub fn alongside(&self, other: &Self) -> Self {
        let (Self::Sampled(own), Self::Sampled(other)) = (self, other) else {
            return Self::Unknown;
        };
        let mut both = own.clone();
        both.picked.extend(&other.picked);
        both.thin(own.halvings.max(other.halvings));
        both.finish()
    }
}
