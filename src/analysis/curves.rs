//! The data behind the charts: a sweep, with the bounds at each of its points.

use super::{Engine, Outcome, compare::Alternative, subject_metric, sweep};
use crate::{
    model::{
        CenterField, CenterResult, Dimension, Metric, Model, Network, Parameter, Sweep,
        WorkloadField, WorkloadResult, rounded,
    },
    solver::{
        self, Control, Method, Resource, Solution,
        bounds::{Asymptotes, Band, Subject, Tighter},
    },
};

/// The lowest ceilings kept at each point.
const CEILINGS: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub parameter: Parameter,
    pub span: Span,
    pub subject: Subject,
    /// A further result to record at each point.
    pub metric: Option<Metric>,
    pub tighter: Option<Tighter>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Span {
    #[default]
    Automatic,
    Range(f64, f64),
    Values(Vec<f64>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// The scenario's.
    pub name: String,
    /// The parameter's value in the model.
    pub current: f64,
    /// By rising value.
    pub points: Vec<Point>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub reading: Outcome<Reading>,
    pub asymptotes: Option<Asymptotes>,
    pub band: Option<Band>,
    /// The station nearest to overload by open workloads, and how near.
    pub open_share: Option<(usize, f64)>,
}

/// What the charts need of a solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub throughput: f64,
    /// `None` when there are no requests to time.
    pub response_time: Option<f64>,
    /// By center and then pool.
    pub utilizations: Vec<Option<f64>>,
    /// The response time at each center, and then waiting for each pool.
    pub times: Vec<f64>,
    pub metric: Option<f64>,
    pub bottleneck: Option<Resource>,
    pub method: Method,
    pub exact: bool,
}

impl Reading {
    pub fn of(solution: &Solution, request: &Request) -> Self {
        let of_subject = |result| {
            solution
                .value(subject_metric(request.subject, result))
                .unwrap_or(0.0)
        };
        let at_center = |center| match request.subject {
            Subject::Workload(workload) => Metric::Pair {
                workload,
                center,
                result: CenterResult::ResidenceTime,
            },
            Subject::System => Metric::Center(center, CenterResult::ResidenceTime),
        };
        let waits = solution.pools.iter().map(|pool| match request.subject {
            Subject::Workload(w) => pool.workload_waits[w],
            Subject::System => pool.waiting / solution.throughput().max(f64::MIN_POSITIVE),
        });
        let throughput = of_subject(WorkloadResult::Throughput);
        let response_time = of_subject(WorkloadResult::ResponseTime);
        Self {
            throughput,
            response_time: (throughput > 0.0 || response_time > 0.0).then_some(response_time),
            utilizations: solution
                .centers
                .iter()
                .map(|c| c.utilization)
                .chain(solution.pools.iter().map(|p| Some(p.utilization)))
                .collect(),
            times: (0..solution.centers.len())
                .map(|k| solution.value(at_center(k)).unwrap_or(0.0))
                .chain(waits)
                .collect(),
            metric: request.metric.and_then(|metric| solution.value(metric)),
            bottleneck: solution.bottlenecks().first().copied(),
            method: solution.method,
            exact: solution.exact,
        }
    }
}

impl Request {
    /// The file's own sweep, or else the first workload against its load.
    pub fn default_for(model: &Model) -> Option<Self> {
        model.workloads.first()?;
        let saved = model.parsed_sweep().ok().flatten();
        let parameter = saved
            .as_ref()
            .map_or(Parameter::intensity(model, 0), |sweep| sweep.parameter);
        let span = saved.map_or(Span::Automatic, |sweep| Span::Values(sweep.values));
        Some(Self {
            span,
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

    /// Charts the workload that `parameter` belongs to, or else all of them.
    pub fn against(model: &Model, parameter: Parameter) -> Self {
        let subject = match parameter {
            _ if model.workloads.len() == 1 => Subject::Workload(0),
            Parameter::Workload(_, WorkloadField::Mix) => Subject::System,
            Parameter::Workload(w, _)
            | Parameter::Demand { workload: w, .. }
            | Parameter::Step { workload: w, .. } => Subject::Workload(w),
            _ => Subject::System,
        };
        Self {
            parameter,
            span: Span::Automatic,
            subject,
            metric: None,
            tighter: None,
        }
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
        let now = self.parameter.number(model).unwrap_or(1.0);
        let knee = |w| {
            Asymptotes::of(network, Subject::Workload(w), control)
                .map(|bounds| bounds.knee().unwrap_or(now))
        };
        let measured = super::validation::measured_range(model, self.parameter)
            .map_or(0.0, |range| 1.25 * range.1);
        let (start, end) = match self.parameter {
            Parameter::Workload(w, W::Users) => {
                (0.0, (1.9 * knee(w)?).max(1.25 * now).max(now + 4.0))
            }
            Parameter::Workload(w, W::Rate) => (0.0, (1.04 * knee(w)?).max(1.1 * now)),
            Parameter::Workload(_, W::Mix) => return Ok((0.0, 1.0)),
            Parameter::Load => (0.0, (1.5 * load_at_knee(network)).clamp(2.0, 1e6)),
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
    fn values(
        &self,
        model: &Model,
        network: &Network,
        (start, end): (f64, f64),
        control: &Control,
    ) -> Outcome<Vec<f64>> {
        let simple = network.pools.is_empty()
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

/// One curve for each of `models`, which are scenarios of one model, over a common range. The first
/// gets bounds.
pub fn curves(
    models: &[Alternative],
    request: &Request,
    engine: &Engine,
    control: &Control,
) -> Outcome<Vec<Curve>> {
    let mut compiled = Vec::new();
    for (index, Alternative { name, model }) in models.iter().enumerate() {
        match model.compile() {
            Ok(network) => compiled.push((name, model, network)),
            Err(error) if index == 0 => return Err(error.into()),
            Err(_) => {}
        }
    }
    let mut range = (f64::INFINITY, 0.0f64);
    for (_, model, network) in &compiled {
        let (start, end) = if let Span::Range(start, end) = request.span {
            (start, end)
        } else {
            request.automatic_range(model, network, control)?
        };
        range = (
            range.0.min(start),
            range.1.max(end).min(*request.parameter.range().end()),
        );
    }
    let engine = engine.shared_by(compiled.len());
    let mut curves = Vec::new();
    for (name, model, network) in compiled {
        let mut values = match &request.span {
            Span::Values(values) => values
                .iter()
                .copied()
                .step_by(values.len().div_ceil(400).max(1))
                .chain(values.last().copied())
                .collect(),
            _ => request.values(model, &network, range, control)?,
        };
        values.sort_by(f64::total_cmp);
        values.dedup();
        let solved = sweep::sweep(
            model,
            &Sweep {
                parameter: request.parameter,
                values,
            },
            &engine,
            control,
            |_, s| Reading::of(&s, request),
        )?;
        let mut points = Vec::new();
        for sweep::Point { value, outcome, .. } in solved {
            control.check()?;
            let mut point = Point {
                x: value,
                reading: outcome,
                asymptotes: None,
                band: None,
                open_share: None,
            };
            if curves.is_empty()
                && let Ok(there) = model.compile_with(&network, request.parameter, value)
            {
                point.add_bounds(&there, request, control)?;
            }
            points.push(point);
        }
        curves.push(Curve {
            name: name.clone(),
            current: request.parameter.number(model).unwrap_or(1.0),
            points,
        });
    }
    Ok(curves)
}

impl Point {
    fn add_bounds(
        &mut self,
        network: &Network,
        request: &Request,
        control: &Control,
    ) -> Outcome<()> {
        let mut asymptotes = Asymptotes::of(network, request.subject, control)?;
        asymptotes.ceilings.truncate(CEILINGS);
        self.asymptotes = Some(asymptotes);
        self.open_share = solver::stable_share(network);
        if let (Some(tighter), Subject::Workload(w)) = (request.tighter, request.subject) {
            self.band = tighter.band(network, w);
        }
        Ok(())
    }
}

impl Curve {
    pub fn readings(&self) -> impl Iterator<Item = (f64, &Reading)> + Clone {
        self.points
            .iter()
            .filter_map(|point| Some((point.x, point.reading.as_ref().ok()?)))
    }

    pub fn is_exact(&self) -> bool {
        self.readings().all(|(_, reading)| reading.exact)
    }

    /// The index of the point nearest to `x`.
    pub fn nearest(&self, x: f64) -> Option<usize> {
        (0..self.points.len()).min_by(|&a, &b| {
            (self.points[a].x - x)
                .abs()
                .total_cmp(&(self.points[b].x - x).abs())
        })
    }

    /// Where `excess` passes through zero, by interpolation.
    fn crossing(&self, excess: impl Fn(&Point) -> Option<f64>) -> Option<f64> {
        self.points.windows(2).find_map(|pair| {
            let before = excess(&pair[0])?;
            let after = excess(&pair[1])?;
            ((before < 0.0) != (after < 0.0))
                .then(|| pair[0].x + (pair[1].x - pair[0].x) * before / (before - after))
        })
    }

    /// Where the light-load line meets the lowest ceiling.
    pub fn knee(&self) -> Option<f64> {
        self.crossing(|point| {
            point
                .asymptotes
                .as_ref()
                .and_then(|bounds| Some(bounds.light_load - bounds.ceilings.first()?.throughput))
        })
    }

    /// Where open workloads overload a station, and which.
    pub fn overload(&self) -> Option<(f64, usize)> {
        let x = self.crossing(|point| Some(point.open_share?.1 - 1.0))?;
        Some((x, self.points[self.nearest(x)?].open_share?.0))
    }

    /// Each resource that becomes the bottleneck, and from which value. The first has been all
    /// along.
    pub fn bottlenecks(&self) -> Vec<(f64, Resource)> {
        let mut found: Vec<_> = self
            .readings()
            .filter_map(|(x, reading)| Some((x, reading.bottleneck?)))
            .collect();
        found.dedup_by_key(|(_, resource)| *resource);
        found
    }
}
