//! The ways in which a network can lack a steady state.

use std::fmt;

use crate::model::{Class, Dimension, Name, figures::with_unit, list, plain, rounded};

#[derive(Clone, Debug, PartialEq)]
pub enum Overload {
    /// Open workloads ask a center, pool or channel for this `share` of its capacity.
    Saturated {
        resource: Name,
        share: f64,
        limits: Vec<StableRate>,
        /// Open workloads that are urgent enough to be served all the same.
        spared: Vec<Name>,
    },
    /// The same where requests can time out or be shed, so that no rate follows from the share.
    Flooded {
        resource: Name,
        share: f64,
        is_by_retries: bool,
    },
    /// More urgent work leaves too little for `class`.
    Starved { station: Option<Name>, class: Name },
    /// A simulated queue kept growing.
    Growing { resource: Name, has_open_load: bool },
    /// Each slot is held by an operation that waits for another.
    Deadlock { pools: Vec<Name> },
    /// A plan for the loss of a copy has lost the only one.
    NoCopyLeft,
}

/// The rate of one workload below which there is no overload.
#[derive(Clone, Debug, PartialEq)]
pub struct StableRate {
    pub workload: Name,
    pub rate: f64,
    unit: Dimension,
}

impl StableRate {
    /// Of each of `classes` that is open, if they must shrink by `factor`.
    pub fn all<'a>(classes: impl Iterator<Item = &'a Class>, factor: f64) -> Vec<Self> {
        let of = |class: &Class| Self {
            workload: class.name.clone(),
            rate: class.rate() / factor,
            unit: class.rate_unit,
        };
        classes.filter(|class| class.rate() > 0.0).map(of).collect()
    }
}

impl Overload {
    /// `share` is the load that the open ones among `classes` bring to `resource`, over its capacity.
    pub fn saturated<'a>(
        resource: &Name,
        share: f64,
        classes: impl Iterator<Item = &'a Class>,
    ) -> Self {
        Self::Saturated {
            resource: resource.clone(),
            share,
            limits: StableRate::all(classes, share),
            spared: Vec::new(),
        }
    }

    /// A word or two for what is wrong.
    pub fn title(&self) -> &'static str {
        match self {
            Self::Flooded {
                is_by_retries: true,
                ..
            } => "Overloaded by a retry storm",
            Self::Deadlock { .. } => "Deadlock",
            _ => "Overloaded",
        }
    }

    /// As a clause.
    pub fn cause(&self) -> String {
        let asked = |resource: &Name, share: f64, digits| {
            let percent = plain(rounded(100.0 * share, digits));
            format!("{resource} is asked for {percent}% of what it can do")
        };
        match self {
            Self::Saturated {
                resource, share, ..
            } => asked(resource, *share, 4),
            Self::Flooded {
                resource, share, ..
            } => asked(resource, *share, 3),
            Self::Starved {
                station: Some(station),
                class,
            } => {
                format!("more urgent work leaves too little of {station} for {class}")
            }
            Self::Starved {
                station: None,
                class,
            } => {
                format!("{class} is never served, because more urgent work never lets up")
            }
            Self::Growing { resource, .. } => {
                format!("in the simulation, the queue at {resource} grows without end")
            }
            Self::Deadlock { pools } => format!(
                "every slot of {} is held by an operation that waits for another slot",
                list(pools)
            ),
            Self::NoCopyLeft => "no copy is left".into(),
        }
    }

    /// The cause and its effect, as a clause.
    pub fn account(&self) -> String {
        let cause = self.cause();
        match self {
            Self::Saturated { limits, spared, .. } if !spared.is_empty() => format!(
                "{cause}, so the queue of {} grows without end",
                list(limits.iter().map(|limit| &limit.workload))
            ),
            Self::Saturated { .. } | Self::Flooded { .. } => {
                format!("{cause}, so its queue grows without end")
            }
            _ => cause,
        }
    }

    /// In sentences.
    pub fn remedy(&self) -> String {
        let or_add =
            |step: &str, resource: &Name| format!("{step}, or add capacity to {resource}.");
        match self {
            Self::Saturated {
                resource,
                limits,
                spared,
                ..
            } => {
                let rates = list(limits.iter().map(|limit| {
                    let rate = with_unit(limit.rate, limit.unit, |rate| plain(rounded(rate, 4)));
                    format!("{rate} for {}", limit.workload)
                }));
                let spared = match spared.len() {
                    0 => String::new(),
                    1 => format!("{} is more urgent, and is still served. ", spared[0]),
                    _ => format!("{} are more urgent, and are still served. ", list(spared)),
                };
                let step = or_add("Lower the rate", resource);
                format!("{spared}The highest stable rate is just under {rates}. {step}")
            }
            Self::Flooded {
                resource,
                is_by_retries: true,
                ..
            } => or_add("Give it a queue_limit, retry less", resource),
            Self::Flooded { resource, .. } => {
                or_add("Give it a queue_limit, lower the load", resource)
            }
            Self::Starved {
                station: Some(station),
                ..
            } => or_add("Raise its priority", station),
            Self::Starved { station: None, .. } => "Raise its priority, or add capacity.".into(),
            Self::Growing {
                resource,
                has_open_load: true,
            } => or_add("Lower the rate", resource),
            Self::Growing { resource, .. } => or_add(
                "Users do not wait for work that is async or has timed out. Give it a queue_limit",
                resource,
            ),
            Self::Deadlock { .. } => {
                "Give the inner operation a pool of its own, or the pool a max_wait.".into()
            }
            Self::NoCopyLeft => "Add a copy.".into(),
        }
    }
}

impl fmt::Display for Overload {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(
            formatter,
            "{}: {}. {}",
            self.title(),
            self.account(),
            self.remedy()
        )
    }
}

impl std::error::Error for Overload {}
