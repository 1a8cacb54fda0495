//! How the traffic changes over time.

use std::{fmt, sync::Arc};

use serde::{Deserialize, Deserializer};

use super::{
    Dimension, Field, FieldValue, Literal, ModelError, Path, Ratio, Time, error::refuse, limits,
    quantity::excerpt, split_list, too_many,
};

/// Steps of a duration and a factor on the traffic. Empty if the model has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile(Arc<[ProfileStep]>);

#[derive(Clone, Debug, PartialEq)]
pub struct ProfileStep {
    pub duration: Time,
    pub factor: Ratio,
}

impl ProfileStep {
    /// `3x for 1min`.
    fn parse(text: &str) -> Result<Self, ModelError> {
        let Some((factor, duration)) = text.split_once("for") else {
            refuse!("`{}` is not {}", excerpt(text), Profile::EXPECTED);
        };
        Ok(Self {
            duration: Time::parse(duration)?,
            factor: Ratio::parse(factor.trim().trim_end_matches(['x', 'X', '×']))?,
        })
    }
}

impl Profile {
    pub const EXPECTED: &str = "a list of steps such as 1x for 1min, 3x for 10s, 1x for 5min";

    pub const FIELD: Field = Field::text("profile")
        .expecting(Self::EXPECTED)
        .optional()
        .column("Profile")
        .help("Traffic over time, for the timeline: 1x for 1min, 3x for 10s, 1x for 5min.");

    pub fn new(steps: Vec<ProfileStep>) -> Result<Self, ModelError> {
        let profile = Self(steps.into());
        profile.validate()?;
        Ok(profile)
    }

    pub fn parse(text: &str) -> Result<Self, ModelError> {
        // Trying commas as part of a number takes too long on a measured series.
        let parts = if text.contains(", ") {
            text.split(", ").map(String::from).collect()
        } else {
            split_list(text, |part| ProfileStep::parse(part).is_ok())
        };
        let parts = parts.iter().filter(|part| !part.trim().is_empty());
        Self::new(
            parts
                .map(|part| ProfileStep::parse(part))
                .collect::<Result<_, _>>()?,
        )
    }

    /// One burst, after as long at today's traffic, and with time to recover.
    pub fn spike(text: &str) -> Result<Self, ModelError> {
        const AFTERMATH: f64 = 8.0;
        let Ok(burst) = ProfileStep::parse(text) else {
            refuse!("`{}` is not a spike such as 3x for 1min", excerpt(text));
        };
        let usual = |duration| ProfileStep {
            duration,
            factor: Ratio::one(),
        };
        let after = burst
            .duration
            .with_value(AFTERMATH * burst.duration.value())?;
        Self::new(vec![usual(burst.duration.clone()), burst, usual(after)])
    }

    pub fn steps(&self) -> &[ProfileStep] {
        &self.0
    }

    /// The factors of its steps, each once and rising.
    pub fn levels(&self) -> Vec<f64> {
        let mut factors: Vec<_> = self
            .steps()
            .iter()
            .map(|step| step.factor.value())
            .collect();
        factors.sort_by(f64::total_cmp);
        factors.dedup();
        factors
    }

    /// Its highest factor, or 0 if it has no steps.
    pub fn peak(&self) -> f64 {
        let factors = self.steps().iter().map(|step| step.factor.value());
        factors.fold(0.0, f64::max)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// In seconds.
    pub fn length(&self) -> f64 {
        self.0.iter().map(|step| step.duration.value()).sum()
    }

    pub(super) fn validate(&self) -> Result<(), ModelError> {
        if self.0.len() > limits::ROWS {
            let error = too_many("steps in the profile", self.0.len(), limits::ROWS);
            return Err(error.at(Path::row("profile", limits::ROWS)));
        }
        match self.0.iter().position(|step| step.duration.value() == 0.0) {
            Some(at) => Err(Path::row("profile", at).error(format!(
                "step {} of the profile takes no time; give it a duration first, and then a factor",
                at + 1
            ))),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, ProfileStep { duration, factor }) in self.0.iter().enumerate() {
            let separator = if at > 0 { ", " } else { "" };
            match duration.literal() {
                Literal::Number(seconds) => {
                    let duration = super::figures::exact(*seconds, Dimension::Time);
                    write!(f, "{separator}{factor}x for {duration}")?
                }
                Literal::Text(_) => write!(f, "{separator}{factor}x for {duration}")?,
            }
        }
        Ok(())
    }
}

impl FieldValue for Profile {
    fn written(&self) -> Option<Literal> {
        (!self.is_empty()).then(|| Literal::text(&self.to_string()))
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = if value.is_blank() {
            Self::default()
        } else {
            Self::parse(&value.to_string())?
        };
        Ok(())
    }
}

impl<'de> Deserialize<'de> for Profile {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let steps = Vec::<(Time, Ratio)>::deserialize(deserializer)?.into_iter();
        Ok(Self(
            steps
                .map(|(duration, factor)| ProfileStep { duration, factor })
                .collect(),
        ))
    }
}
