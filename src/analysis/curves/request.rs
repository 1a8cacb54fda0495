//! What a chart asks for, and at which values to solve it.

use super::Ruler;
use crate::analysis::{Outcome, tails_of, targeted_workload};
use crate::{
    model::{
        CenterField, Dimension, Metric, Model, Network, Parameter, Percentile, Sweep,
        WorkloadField, rounded,
    },
    solver::{
        Control,
        bounds::{Asymptotes, Subject, Tighter},
    },
};

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub parameter: Parameter,
    pub span: Span,
    pub subject: Subject,
    /// A further result to record at each point.
    pub metric: Option<Metric>,
    pub tighter: Option<Tighter>,
    /// Of the subject's response time, if that is one workload.
    pub percentiles: Vec<Percentile>,
}

/// An axis is not held once it is this many times as long as the curve needs.
pub const LOOSEST_FIT: f64 = 12.0;
/// More lines would bury the mean's.
const MAX_PERCENTILES: usize = 2;
/// With more, the percentiles of a whole curve would be felt between two keys.
const MAX_CENTERS_FOR_PERCENTILES: usize = 40;

impl Request {
    /// With the percentiles that the subject's targets are about, or else the 99th.
    pub fn with_percentiles(mut self, model: &Model) -> Self {
        let Subject::Workload(w) = self.subject else {
            return self;
        };
        let targets = model.parsed_targets().unwrap_or_default();
        let own = tails_of(&targets)
            .into_iter()
            .filter(|metric| matches!(metric, Metric::Workload(own, _) if *own == w));
        self.percentiles = own
            .filter_map(Metric::percentile)
            .take(MAX_PERCENTILES)
            .collect();
        if self.percentiles.is_empty() && model.centers.len() <= MAX_CENTERS_FOR_PERCENTILES {
            self.percentiles.push(Percentile::P99);
        }
        self
    }

    pub fn percentile_results(&self) -> impl Iterator<Item = Metric> {
        self.percentiles
            .iter()
            .filter_map(|&percentile| match self.subject {
                Subject::Workload(w) => Some(Metric::percentile_of(w, percentile)),
                Subject::System => None,
            })
    }

    /// The file's own sweep, or else one workload against the traffic, so that the chart shows the same
    /// headroom as the verdict. That is the first with a target, or else the first that grows.
    pub fn default_for(model: &Model) -> Option<Self> {
        let growing = model.growing_workloads();
        let first = *growing.first()?;
        if let Ok(Some(sweep)) = model.parsed_sweep() {
            return Some(Self {
                span: Span::Values(sweep.values),
                ..Self::against(model, sweep.parameter)
            });
        }
        let parameter = if growing.len() == 1 {
            Parameter::intensity(model, first)
        } else {
            Parameter::growing(model)
        };
        Some(Self {
            subject: Subject::Workload(targeted(model).unwrap_or(first)),
            ..Self::against(model, parameter)
        })
    }

    /// Reads a numeric parameter's name, with `=VALUES` or without.
    pub fn parse(model: &Model, text: &str) -> Result<Self, crate::model::ModelError> {
        match Parameter::resolve(model, text) {
            Err(_) if text.contains('=') => {
                let sweep = Sweep::parse(model, text)?;
                Ok(Self {
                    span: Span::Values(sweep.values),
                    ..Self::against(model, sweep.parameter)
                })
            }
            parameter => {
                Sweep::of(model, parameter?, "1").map(|sweep| Self::against(model, sweep.parameter))
            }
        }
    }

    /// Charts the workload that `parameter` belongs to, or one with a target, or else all of them.
    pub fn against(model: &Model, parameter: Parameter) -> Self {
        let subject = match parameter {
            _ if model.workloads.len() == 1 => Subject::Workload(0),
            Parameter::Workload(_, WorkloadField::Mix) => Subject::System,
            Parameter::Workload(w, _)
            | Parameter::Demand { workload: w, .. }
            | Parameter::Step { workload: w, .. } => Subject::Workload(w),
            _ => targeted(model).map_or(Subject::System, Subject::Workload),
        };
        Self {
            parameter,
            span: Span::Automatic,
            subject,
            metric: None,
            tighter: None,
            percentiles: Vec::new(),
        }
    }

    /// One range for all the `models`, in the terms of their rulers.
    pub(super) fn shared_range<'a>(
        &self,
        models: impl Iterator<Item = (&'a Model, &'a Network)>,
        control: &Control,
    ) -> Outcome<(f64, f64)> {
        let (mut start, mut end) = (f64::INFINITY, 0.0f64);
        let mut presents = Vec::new();
        for (model, network) in models {
            let unit = Ruler::of(model, self.parameter).unit;
            let (own_start, own_end) = match self.span {
                Span::Range(start, end) => (start / unit, end / unit),
                _ => self.automatic_range(model, network, control)?,
            };
            start = start.min(unit * own_start);
            end = end.max(unit * own_end.min(*self.parameter.range().end()));
            presents.extend(self.parameter.number(model).map(|now| unit * now));
        }
        Ok(match self.span {
            Span::Held(from, to)
                if to <= LOOSEST_FIT * end
                    && presents.iter().all(|now| (from..=to).contains(now)) =>
            {
                (from, to)
            }
            _ => (start, end),
        })
    }

    /// A range that shows the present value and what happens beyond it.
    fn automatic_range(
        &self,
        model: &Model,
        network: &Network,
        control: &Control,
    ) -> Outcome<(f64, f64)> {
        use CenterField as C;
        use WorkloadField as W;
        let now = self.parameter.number_or_typical(model).unwrap_or(1.0);
        let knee = |w| {
            Asymptotes::of(network, Subject::Workload(w), control)
                .map(|bounds| bounds.knee().unwrap_or(now))
        };
        let measured = crate::analysis::measured::measured_range(model, self.parameter)
            .map_or(0.0, |range| 1.25 * range.1);
        let (start, end) = match self.parameter {
            Parameter::Workload(w, W::Users) => {
                (0.0, (1.9 * knee(w)?).max(1.25 * now).max(now + 4.0))
            }
            Parameter::Workload(w, W::Rate) if network.sheds() => {
                (0.0, (1.6 * knee(w)?).max(1.2 * now))
            }
            Parameter::Workload(_, W::Retries) => (0.0, (2.0 * now).max(5.0)),
            Parameter::Workload(w, W::Rate) => (0.0, (1.04 * knee(w)?).max(1.1 * now)),
            Parameter::Workload(_, W::Mix) => return Ok((0.0, 1.0)),
            Parameter::Load | Parameter::Traffic => {
                (0.0, (1.5 * load_at_knee(network)).clamp(2.0, 1e6))
            }
            _ if self.parameter.is_whole() && self.parameter.field().least == 1.0 => {
                (1.0, (2.0 * now).max(now + 7.0))
            }
            Parameter::Center(_, C::Speed) => (0.25 * now, 3.0 * now),
            Parameter::Center(_, C::Cv) | Parameter::Workload(_, W::Priority) => {
                (0.0, (2.0 * now).max(4.0))
            }
            _ => (0.0, 2.0 * now),
        };
        let end = if end > 0.0 { end.max(measured) } else { 1.0 };
        let step = round_step(end / 10.0);
        Ok((start, rounded((end / step - 1e-9).ceil() * step, 12)))
    }

    /// Round values across the range, the present one, and a few more where an open workload's
    /// curve turns steep.
    pub(super) fn values(
        &self,
        model: &Model,
        network: &Network,
        (start, end): (f64, f64),
        control: &Control,
    ) -> Outcome<Vec<f64>> {
        let simple = network.is_plain()
            && network.pools.is_empty()
            && network
                .stations
                .iter()
                .all(|s| s.discipline == crate::model::Discipline::Ps);
        let count = match network.stations.len() * network.classes.len() {
            ..=200 if simple => 100.0,
            ..=2_000 => 40.0,
            2_001..=20_000 => 25.0,
            _ => 16.0,
        };
        let whole = self.parameter.dimension() == Some(Dimension::Count);
        let step = round_step((end - start) / count).max(if whole { 1.0 } else { 0.0 });
        let step = step_of_whole_users(model, self.parameter, step, end - start).unwrap_or(step);
        let steps =
            (0..=count as u32).map(|i| rounded(((start / step).ceil() + f64::from(i)) * step, 12));
        let mut values: Vec<_> = steps
            .chain([start, end])
            .chain(self.parameter.number(model))
            .collect();
        if let Parameter::Workload(w, WorkloadField::Rate) = self.parameter {
            let limit = Asymptotes::of(network, Subject::Workload(w), control)?.knee();
            values.extend(limit.into_iter().flat_map(|limit| {
                [0.93, 0.96, 0.98, 0.995].map(|share| rounded(share * limit, 3))
            }));
        } else if matches!(self.parameter, Parameter::Workload(_, WorkloadField::Users)) {
            values.push(1.0);
        }
        if whole {
            for value in &mut values {
                *value = value.round();
            }
        }
        values.retain(|value| {
            (start..=end).contains(value) && self.parameter.range().contains(value)
        });
        Ok(values)
    }
}

/// The least step of a factor, from `step` on, that keeps the mix of users exact. Rounded users
/// would make the curve jagged. `None` if that leaves too few points for a range of this `length`.
fn step_of_whole_users(model: &Model, parameter: Parameter, step: f64, length: f64) -> Option<f64> {
    /// With fewer, the curve is visibly made of straight pieces.
    const LEAST_POINTS: f64 = 12.0;
    fn gcd(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let scaled = model
        .scaled_by(parameter)
        .into_iter()
        .filter(|_| parameter.is_factor());
    let users = scaled.filter_map(|w| Some(model.workloads[w].load.population()?.value() as u64));
    let parts = users.reduce(gcd).filter(|&parts| parts > 0)? as f64;
    Some((step * parts - 1e-9).ceil().max(1.0) / parts).filter(|step| length / step >= LEAST_POINTS)
}

fn targeted(model: &Model) -> Option<usize> {
    targeted_workload(&model.parsed_targets().ok()?)
}

/// Where along the axis to solve.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Span {
    #[default]
    Automatic,
    /// In the terms of the [`Ruler`].
    Range(f64, f64),
    /// Likewise, but only while the present point is well inside it.
    Held(f64, f64),
    Values(Vec<f64>),
}

/// The least of 1, 2 or 5 times a power of ten that is at least `step`.
pub fn round_step(step: f64) -> f64 {
    let decade = 10f64.powf(step.max(1e-300).log10().floor());
    rounded(
        decade
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|&round| round * decade >= step * (1.0 - 1e-9))
                .unwrap_or(10.0),
        3,
    )
}

/// The factor on every workload at which the busiest station would be full if nobody waited.
fn load_at_knee(network: &Network) -> f64 {
    let unhindered = |class: &crate::model::Class| {
        if class.think() > 0.0 {
            class.users() as f64 / (class.think() + class.demands.iter().sum::<f64>())
        } else {
            class.rate()
        }
    };
    let rates: Vec<_> = network.classes.iter().map(unhindered).collect();
    let load = |k: usize| {
        network
            .classes
            .iter()
            .zip(&rates)
            .map(|(class, rate)| rate * class.demands[k])
            .sum::<f64>()
    };
    let factor = (0..network.stations.len())
        .map(|k| network.stations[k].capacity() / load(k))
        .fold(f64::INFINITY, f64::min);
    if factor.is_finite() { factor } else { 1.0 }
}
