//! The ways in which a request can fail, and what its caller does about it.

use super::{Class, Network, Service, SlotPool, Station};
use crate::model::Balance;

/// Whom a center or a pool lets wait, and for how long. The default is everyone, for ever.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Admission {
    /// Of each copy.
    pub queue_limit: Option<u64>,
    pub max_wait: Option<f64>,
    /// The mean of an exponential time.
    pub patience: Option<f64>,
}

/// How a workload's requests are sent. The default is once, with endless patience.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Caller {
    pub timeout: Option<f64>,
    pub retries: u32,
    pub backoff: f64,
}

/// The station of which each copy has a pool to itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PerCopy {
    pub station: usize,
    /// More than one. A delay has them here only, since they make no difference to it.
    pub copies: u32,
}

impl Admission {
    pub fn sheds(&self) -> bool {
        *self != Self::default()
    }

    /// Whether those who wait may leave.
    pub fn has_deadline(&self) -> bool {
        self.max_wait.is_some() || self.patience.is_some()
    }
}

impl Caller {
    /// The pause after this many failed attempts.
    pub fn pause_after(&self, failures: u32) -> f64 {
        self.backoff * 2f64.powi(failures as i32 - 1)
    }

    /// Whether slowness can bring it more load, and so more slowness.
    pub fn can_storm(&self) -> bool {
        self.timeout.is_some() && self.retries > 0
    }
}

impl Station {
    /// The requests that one copy holds before any counts as waiting.
    pub fn servers(&self) -> u32 {
        if let Service::Servers(servers) = self.service {
            servers
        } else {
            1
        }
    }

    /// Whether its copies are chosen with any care.
    pub fn is_balanced(&self) -> bool {
        self.balance != Balance::Random
    }
}

impl SlotPool {
    pub fn copies(&self) -> u32 {
        self.per.map_or(1, |per| per.copies)
    }

    pub fn all_slots(&self) -> u32 {
        self.slots.saturating_mul(self.copies())
    }
}

impl Network {
    /// Whether a request of `class` can fail before it has brought all its work.
    pub fn can_shed(&self, class: &Class) -> bool {
        if class.tree.as_ref().is_some_and(|tree| tree.is_guarded) && self.can_fail() {
            return true;
        }
        let mut stations = self.stations.iter().zip(class.demands.iter());
        stations.any(|(station, &demand)| demand > 0.0 && station.admission.sheds())
            || self
                .pools
                .iter()
                .any(|pool| pool.admission.sheds() && pool.is_used_by(class))
    }

    pub fn sheds(&self) -> bool {
        self.stations
            .iter()
            .any(|station| station.admission.sheds())
            || self.pools.iter().any(|pool| pool.admission.sheds())
    }

    pub fn can_fail(&self) -> bool {
        self.sheds() || self.callers().any(|caller| caller.timeout.is_some())
    }

    /// Those of the classes, and of the operations in use.
    fn callers(&self) -> impl Iterator<Item = Caller> {
        let of_operations = self.used_operations().map(|(_, body)| body.own.caller);
        self.classes
            .iter()
            .map(|class| class.caller)
            .chain(of_operations)
    }

    pub fn can_storm(&self) -> bool {
        self.classes.iter().any(Class::is_active) && self.callers().any(|caller| caller.can_storm())
    }

    /// Whether a request's copy is more than a matter of chance at each visit.
    pub fn ties_copies(&self) -> bool {
        self.stations.iter().any(Station::is_balanced)
            || self.pools.iter().any(|pool| pool.per.is_some())
    }

    /// Whether every request succeeds and makes no calls, at copies that are chosen by chance.
    pub fn is_plain(&self) -> bool {
        !self.has_calls() && !self.can_fail() && !self.ties_copies()
    }

    /// Without limits, timeouts and balancers. The copies of a pool become one.
    pub fn without_losses(&self) -> Self {
        let mut plain = self.clone();
        if self.is_plain() {
            return plain;
        }
        let station = |station: &Station| Station {
            balance: Balance::Random,
            admission: Admission::default(),
            ..station.clone()
        };
        plain.stations = self.stations.iter().map(station).collect();
        for pool in &mut plain.pools {
            pool.slots = pool.all_slots();
            pool.per = None;
            pool.admission = Admission::default();
        }
        for class in &mut plain.classes {
            class.caller = Caller::default();
        }
        if self
            .graph
            .operations
            .iter()
            .any(|body| body.own.caller != Caller::default())
        {
            for body in &mut std::sync::Arc::make_mut(&mut plain.graph).operations {
                body.own.caller = Caller::default();
            }
        }
        plain
    }
}
