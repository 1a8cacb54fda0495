//! A measured series of traffic as a profile.

use crate::{
    analysis::{Failure, Outcome},
    model::{Model, Profile, ProfileStep, Ratio, Time, rounded},
};

const MAX_STEPS: f64 = 1_440.0;
/// With fewer in a step, its rate is mostly chance, which the simulation would add again.
const MIN_REQUESTS: f64 = 100.0;

/// Some seconds, and the requests per second in them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub length: f64,
    pub rate: f64,
}

pub struct Imported {
    pub profile: Profile,
    /// The rate that a factor of 1 stands for.
    pub today: f64,
    /// The highest rate that was measured, and the highest that is left after averaging.
    pub peak: f64,
    pub kept_peak: f64,
}

impl Imported {
    pub fn of(model: &Model, spans: &[Span]) -> Outcome<Self> {
        let network = model.compile()?;
        let unhindered = |&w: &usize| {
            let class = &network.classes[w];
            class.rate()
                + class.users() as f64
                    / (class.think() + class.demands.iter().sum::<f64>()).max(1e-30)
        };
        let today: f64 = model.growing_workloads().iter().map(unhindered).sum();
        if today <= 0.0 {
            return Err(Failure::because(
                "the model has no traffic for the series to scale; give it a rate or users",
            ));
        }
        let joined = joined(spans);
        let mut steps = Vec::<ProfileStep>::new();
        for span in &joined {
            let factor = Ratio::new(rounded(span.rate / today, 3))?;
            let same = steps.pop_if(|last| last.factor == factor);
            let length = span.length + same.map_or(0.0, |last| last.duration.value());
            steps.push(ProfileStep {
                duration: Time::readable(length, 6)?,
                factor,
            });
        }
        let peak = |spans: &[Span]| spans.iter().map(|span| span.rate).fold(0.0, f64::max);
        Ok(Self {
            profile: Profile::new(steps)?,
            today,
            peak: peak(spans),
            kept_peak: peak(&joined),
        })
    }
}

/// Neighbours become one until that is long enough, and has enough requests or is far longer.
fn joined(spans: &[Span]) -> Vec<Span> {
    let shortest = spans.iter().map(|span| span.length).sum::<f64>() / MAX_STEPS * (1.0 - 1e-9);
    let is_enough = |span: &Span| {
        span.length >= shortest
            && (span.length * span.rate >= MIN_REQUESTS || span.length >= 20.0 * shortest)
    };
    let mut joined = Vec::<Span>::new();
    for &span in spans {
        let Some(last) = joined.last_mut().filter(|last| !is_enough(last)) else {
            joined.push(span);
            continue;
        };
        let length = last.length + span.length;
        *last = Span {
            length,
            rate: (last.rate * last.length + span.rate * span.length) / length,
        };
    }
    joined
}
