//! How far one demand can move before another resource is the bottleneck.

use super::{Budget, Evaluator, Outcome, Solved, limits};
use crate::{
    model::{DemandField, Parameter},
    solver::{
        Control, Resource,
        numerics::root::{Root, root},
    },
};

/// The demand is moved by at most this factor, which is as good as to zero.
const REACH: f64 = 1e4;
/// On the logarithm of the ratio of two shares. The figure is shown to three digits.
const TOLERANCE: f64 = 1e-4;
/// A smooth share takes a handful, and one that jumps a few dozen.
const MAX_PROBES: usize = 60;
/// Shares or demands that are this close are as good as equal.
const NEAR: f64 = 1e-3;

#[derive(Clone, Debug, PartialEq)]
pub struct Takeover {
    /// The demand at present.
    pub now: f64,
    /// The resource that the demand loads: its center, or the pool around it that is the bottleneck.
    pub own: Resource,
    /// Whether that is the bottleneck, so that the demand is lowered and not raised.
    pub is_bottleneck: bool,
    /// The demand at which the bottleneck moves. `None` if it never does.
    pub at: Option<f64>,
    /// The fullest of the other resources there.
    pub rivals: Vec<Resource>,
    pub is_exact: bool,
}

impl Takeover {
    /// `None` unless `demand` is one that the traffic has at a queue, and there is another resource.
    pub fn of(solved: &Solved, demand: Parameter, control: &Control) -> Option<Self> {
        let model = &solved.model;
        let center = match demand {
            Parameter::Demand {
                workload,
                center,
                field: DemandField::Demand,
            } if model.growing_workloads().contains(&workload) => center,
            Parameter::Work {
                center,
                field: DemandField::Demand,
                ..
            } => center,
            _ => return None,
        };
        let now = demand.number(model).filter(|&now| now > 0.0)?;
        let network = model.compile().ok()?;
        let bottlenecks = solved.limits.bottlenecks();
        let own = match *bottlenecks.first()? {
            Resource::Pool(pool) if network.pools[pool].covers(center) => Resource::Pool(pool),
            Resource::Pool(_) | Resource::Center(_) => Resource::Center(center),
        };
        let present = limits::shares(model, &network, &solved.solution, control).ok()?;
        let is_busy = present.iter().any(|&(resource, _)| resource == own);
        // A center that slows down under load can be the bottleneck without being the fullest.
        if present.len() < 2 || !is_busy || !bottlenecks.contains(&present[0].0) {
            return None;
        }
        let evaluator = Evaluator::default().within(Budget::LIMIT_PROBE);
        let mut is_exact = solved.solution.exact;
        let mut shares_at = |log_factor: f64| -> Outcome<_> {
            let there = model.compile_with(&network, demand, now * log_factor.exp())?;
            let solution = evaluator.solve_network(&there, &control.part())?;
            is_exact &= solution.exact;
            limits::shares(model, &there, &solution, control)
        };
        let (mut latest, mut probes) = (present.clone(), 0);
        // The nearest values on each side. A pool's share jumps to zero where it stops mattering.
        let (mut behind, mut ahead) = (f64::NEG_INFINITY, f64::INFINITY);
        let excess = |log_factor: f64| {
            probes += 1;
            let excess = match (log_factor != 0.0).then(|| shares_at(log_factor)) {
                _ if probes > MAX_PROBES => f64::NAN,
                None => lead(own, &present),
                Some(Ok(shares)) => {
                    latest = shares;
                    lead(own, &latest)
                }
                Some(Err(failure)) if failure.is_overload() && log_factor > 0.0 => 1.0,
                Some(Err(_)) => f64::NAN,
            };
            if excess < 0.0 {
                behind = behind.max(log_factor);
            } else if excess > 0.0 {
                ahead = ahead.min(log_factor);
            }
            if ahead - behind < NEAR { 0.0 } else { excess }
        };
        // With one workload, the shares are in proportion to the demands, and the first stride is it.
        let stride = lead(own, &present).abs();
        let at = match root(excess, 0.0, stride, -REACH.ln()..=REACH.ln(), TOLERANCE) {
            Root::Found(log_factor) => Some(now * log_factor.exp()),
            Root::Beyond(_) => None,
            Root::NotConverged => return None,
        };
        latest.retain(|&(resource, _)| resource != own);
        let rivals = latest
            .iter()
            .take_while(|(_, share)| *share >= (1.0 - NEAR) * latest[0].1);
        Some(Self {
            now,
            own,
            is_bottleneck: bottlenecks.contains(&own),
            at,
            rivals: rivals.map(|&(resource, _)| resource).collect(),
            is_exact,
        })
    }
}

/// The logarithm of how much fuller `own` is than any other resource.
fn lead(own: Resource, shares: &[(Resource, f64)]) -> f64 {
    let first = |is_own: bool| {
        shares
            .iter()
            .find(|(resource, _)| (*resource == own) == is_own)
    };
    match (first(true), first(false)) {
        (Some((_, own)), Some((_, other))) => (own / other).ln(),
        (Some(_), None) => 1.0,
        (None, _) => -1.0,
    }
}
