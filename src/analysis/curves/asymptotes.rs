//! The lines that a curve approaches at light load and at heavy load, along the charted direction.

use super::Request;
use crate::{
    analysis::{Budget, Evaluator, Outcome},
    model::{Arrivals, Class, Model, Network},
    solver::{
        Control, Resource, TIE,
        bounds::{Asymptotes, Band, Ceiling, Subject, Tighter, least_response},
        fluid::FluidLimit,
        pool_shares,
    },
};

/// The lowest ceilings kept at each point.
const KEPT_CEILINGS: usize = 24;
/// The bottleneck's line, and those of the next two.
const MAX_TIERS: usize = 3;
/// A joint ceiling starts this share of the axis before the knee, so that the lines are seen to cross.
const OVERLAP: f64 = 0.2;

/// A point of an asymptote, on both charts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub throughput: f64,
    /// `None` where it has no line on that chart.
    pub response_time: Option<f64>,
}

/// The throughput that some full resources allow.
#[derive(Clone, Debug, PartialEq)]
pub struct CeilingLine {
    pub resources: Vec<Resource>,
    /// Whether no other is lower at the present point.
    pub is_bottleneck: bool,
    /// By point of the curve.
    pub levels: Vec<Option<Level>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AsymptoteLines {
    /// By point of the curve.
    pub light: Vec<Option<Level>>,
    /// Whether requests wait for other workloads even at the lightest load.
    pub has_background: bool,
    /// The lowest first.
    pub ceilings: Vec<CeilingLine>,
    /// The tighter bounds on throughput, by point of the curve, where they are asked for and hold.
    pub upper: Vec<Option<Level>>,
    pub lower: Vec<Option<Level>>,
}

/// How the ceilings follow from the subject and the other workloads.
#[derive(Clone, Copy, PartialEq)]
enum Sharing {
    /// What the others take does not depend on the subject, so each resource has its own ceiling.
    Fixed,
    /// Arrivals that grow in proportion.
    Proportional,
    /// Users compete, so there is one ceiling, of all the resources that are full.
    Joint,
}

/// Finds the asymptotes point by point.
pub struct Tracer {
    subject: Subject,
    tighter: Option<Tighter>,
    sharing: Sharing,
    /// The workloads that count for nothing at heavy load.
    crowded_out: Vec<usize>,
    is_load: bool,
    /// The subject's, where a solution knows it better than the demands do.
    lightest_response: Option<f64>,
    has_background: bool,
    points: Vec<Option<AtPoint>>,
}

struct AtPoint {
    light: Level,
    ceilings: Vec<Ceiling>,
    band: Option<Band>,
    /// The users and their mean think time, if the subject has no arrivals.
    closed: Option<(f64, f64)>,
}

impl AtPoint {
    fn level(&self, throughput: f64) -> Level {
        let closed = self.closed.filter(|_| throughput > 0.0);
        Level {
            throughput,
            response_time: closed.map(|(users, think)| users / throughput - think),
        }
    }

    fn ceiling(&self, resource: Resource) -> Option<f64> {
        let own = self.ceilings.iter().find(|each| each.resource == resource);
        own.map(|ceiling| ceiling.throughput)
    }
}

impl Tracer {
    pub fn new(model: &Model, network: &Network, request: &Request, control: &Control) -> Self {
        let (classes, parameter) = (&network.classes, request.parameter);
        let scaled = model.scaled_by(parameter);
        let is_factor = parameter.is_factor() && classes.len() > 1;
        let crowded_out = crowded_out(network, request.subject, &scaled);
        let has_users = |w: usize| {
            !classes[w].is_open()
                && !crowded_out.contains(&w)
                && (classes[w].is_active() || scaled.contains(&w))
        };
        let mut closed = (0..classes.len()).filter(|&w| has_users(w));
        let sharing = match request.subject {
            Subject::Workload(w) if classes[w].is_open() && is_factor => Sharing::Proportional,
            Subject::Workload(w) if classes[w].is_open() => Sharing::Fixed,
            Subject::Workload(w) if !is_factor && closed.all(|other| other == w) => Sharing::Fixed,
            Subject::System if closed.next().is_none() => Sharing::Proportional,
            Subject::Workload(_) | Subject::System => Sharing::Joint,
        };
        let is_other = |w: usize| request.subject != Subject::Workload(w) && !scaled.contains(&w);
        let has_others = (0..classes.len()).any(|w| is_other(w) && classes[w].is_active());
        let lightest_response = match request.subject {
            // With one closed workload, the verdict's knee is that of the demands.
            Subject::Workload(w)
                if parameter.is_load() && (classes.len() > 1 || classes[w].is_open()) =>
            {
                lightest_response(network, w, &scaled, control)
            }
            Subject::Workload(_) | Subject::System => None,
        };
        Self {
            subject: request.subject,
            tighter: request.tighter,
            sharing,
            crowded_out,
            is_load: parameter.is_load(),
            lightest_response,
            has_background: has_others && lightest_response.is_some(),
            points: Vec::new(),
        }
    }

    /// Adds the next point, which has no `network` if the model is not valid there.
    pub fn add(&mut self, network: Option<&Network>, control: &Control) -> Outcome<()> {
        let point = network.map(|network| self.at(network, control));
        self.points.push(point.transpose()?);
        Ok(())
    }

    fn at(&self, network: &Network, control: &Control) -> Outcome<AtPoint> {
        let own = || match self.subject {
            Subject::Workload(w) => w..w + 1,
            Subject::System => 0..network.classes.len(),
        };
        let classes = &network.classes[own()];
        let light = self.light_load(network, classes);
        let mut mix = None;
        let mut ceilings = match self.sharing {
            Sharing::Fixed => Asymptotes::of(network, self.subject, control)?.ceilings,
            Sharing::Proportional => proportional(network, light.throughput, control)?,
            Sharing::Joint => self
                .fluid_limit(network, control)?
                .map_or_else(Vec::new, |limit| {
                    let throughput = mix.insert(limit.throughputs[own()].to_vec()).iter().sum();
                    let mut ceilings = Vec::new();
                    for resource in own().flat_map(|c| limit.limiting(c)) {
                        let ceiling = Ceiling {
                            resource,
                            throughput,
                        };
                        if !ceilings.contains(&ceiling) {
                            ceilings.push(ceiling);
                        }
                    }
                    ceilings
                }),
        };
        ceilings.truncate(KEPT_CEILINGS);
        let think = match (classes, mix) {
            ([only], _) => Some(only.think()),
            (_, mix) => mix.map(|mix| mean(classes.iter().map(Class::think).zip(mix))),
        };
        let users = classes.iter().map(Class::users).sum::<u64>() as f64;
        let is_closed = !classes.iter().any(Class::is_open);
        let closed = think.filter(|_| is_closed).map(|think| (users, think));
        let band = match self.subject {
            Subject::Workload(w) => self.tighter.and_then(|tighter| tighter.band(network, w)),
            Subject::System => None,
        };
        Ok(AtPoint {
            light,
            ceilings,
            band,
            closed,
        })
    }

    fn fluid_limit(&self, network: &Network, control: &Control) -> Outcome<Option<FluidLimit>> {
        let mut heavy = network.clone();
        for &w in &self.crowded_out {
            heavy.classes[w].arrivals = Arrivals::Open { rate: 0.0 };
        }
        Ok(FluidLimit::of(&heavy, control)?)
    }

    fn light_load(&self, network: &Network, classes: &[Class]) -> Level {
        let stretches = network.least_stretches();
        let unhindered = |class: &Class| {
            let time =
                (self.lightest_response).unwrap_or_else(|| least_response(class, &stretches));
            match class.users() {
                0 => (time, class.rate()),
                users => (time, users as f64 / (class.think() + time)),
            }
        };
        let each: Vec<_> = classes.iter().map(unhindered).collect();
        Level {
            throughput: each.iter().map(|(_, throughput)| throughput).sum(),
            response_time: Some(match each[..] {
                [(time, _)] => time,
                _ => mean(each.iter().copied()),
            }),
        }
    }

    /// `here` is the index of the present point.
    pub fn lines(self, here: Option<usize>) -> AsymptoteLines {
        AsymptoteLines {
            light: self.levels(|point| Some(point.light)),
            upper: self.levels(|point| Some(point.level(point.band?.high))),
            lower: self.levels(|point| Some(point.level(point.band?.low))),
            has_background: self.has_background,
            ceilings: match self.sharing {
                Sharing::Joint => self.joint_line(here).into_iter().collect(),
                Sharing::Fixed | Sharing::Proportional => self.separate_lines(here),
            },
        }
    }

    fn levels(&self, level: impl Fn(&AtPoint) -> Option<Level>) -> Vec<Option<Level>> {
        self.points
            .iter()
            .map(|point| level(point.as_ref()?))
            .collect()
    }

    /// It is named for the resources that are full at the heaviest load, or else at present.
    fn joint_line(&self, here: Option<usize>) -> Option<CeilingLine> {
        let lowest = |at: usize| Some(self.points[at].as_ref()?.ceilings.first()?.throughput);
        let mut limited = (0..self.points.len()).filter(|&at| lowest(at).is_some());
        let first = limited.clone().next()?;
        let named = here
            .filter(|&at| !self.is_load && lowest(at).is_some())
            .or(limited.next_back())?;
        let overlap = (OVERLAP * self.points.len() as f64).ceil() as usize;
        let level = |at: usize| {
            let is_lead_in = self.is_load && at < first && at + overlap >= first;
            let throughput = lowest(if is_lead_in { first } else { at })?;
            Some(self.points[at].as_ref()?.level(throughput))
        };
        let ceilings = self.points[named].iter().flat_map(|point| &point.ceilings);
        Some(CeilingLine {
            resources: ceilings.map(|ceiling| ceiling.resource).collect(),
            is_bottleneck: true,
            levels: (0..self.points.len()).map(level).collect(),
        })
    }

    fn separate_lines(&self, here: Option<usize>) -> Vec<CeilingLine> {
        let Some(here) = here.and_then(|at| self.points[at].as_ref()) else {
            return Vec::new();
        };
        // Resources that are tied at this point share a line only if they are tied all along it.
        let is_same = |a: &Ceiling, b: &Ceiling| {
            self.points.iter().flatten().all(|point| {
                let pair = point.ceiling(a.resource).zip(point.ceiling(b.resource));
                pair.is_none_or(|(a, b)| (a - b).abs() <= TIE * a)
            })
        };
        let line = |rank: usize, group: &[Ceiling]| {
            let level = |point: &AtPoint| Some(point.level(point.ceiling(group[0].resource)?));
            CeilingLine {
                resources: group.iter().map(|ceiling| ceiling.resource).collect(),
                is_bottleneck: rank == 0,
                levels: self.levels(level),
            }
        };
        let tiers = (here.ceilings).chunk_by(|a, b| b.throughput <= a.throughput * (1.0 + TIE));
        let groups = tiers
            .enumerate()
            .flat_map(|(rank, tier)| tier.chunk_by(is_same).map(move |group| (rank, group)));
        groups
            .take(MAX_TIERS)
            .map(|(rank, group)| line(rank, group))
            .collect()
    }
}

/// A fixed number of users gets ever less beside a subject that grows, unless they have priority.
fn crowded_out(network: &Network, subject: Subject, scaled: &[usize]) -> Vec<usize> {
    let own = match subject {
        Subject::Workload(w) if scaled.contains(&w) => &network.classes[w],
        Subject::Workload(_) | Subject::System => return Vec::new(),
    };
    let has_ranks = network
        .stations
        .iter()
        .any(|station| station.discipline.ranks());
    let gives_way =
        |class: &Class| !(class.is_open() || has_ranks && class.priority > own.priority);
    let fixed = (0..network.classes.len()).filter(|w| !scaled.contains(w));
    fixed.filter(|&w| gives_way(&network.classes[w])).collect()
}

/// Of values, each with its weight.
fn mean(weighted: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, weights) = weighted.fold((0.0, 0.0), |(sum, weights), (value, weight)| {
        (sum + value * weight, weights + weight)
    });
    sum / weights
}

/// The response time of workload `w` when the `scaled` workloads have all but no load.
fn lightest_response(
    network: &Network,
    w: usize,
    scaled: &[usize],
    control: &Control,
) -> Option<f64> {
    /// Of one request's work in a second, so that it meets no other.
    const TRICKLE: f64 = 1e-6;
    let mut light = network.clone();
    for &other in scaled {
        let class = &mut light.classes[other];
        let work: f64 = class.demands.iter().sum();
        class.arrivals = match class.arrivals {
            Arrivals::Closed { think, .. } => Arrivals::Closed {
                users: u64::from(other == w),
                think,
            },
            Arrivals::Open { .. } if other == w && work > 0.0 => Arrivals::Open {
                rate: TRICKLE / work,
            },
            Arrivals::Open { .. } => Arrivals::Open { rate: 0.0 },
        };
    }
    let evaluator = Evaluator::default().within(Budget::LIMIT_PROBE);
    let solution = evaluator.solve_network(&light, &control.part()).ok()?;
    Some(solution.workloads[w].response_time).filter(|&time| time > 0.0)
}

/// The subject's throughput, which is now `offered`, when all the arrivals have grown to fill each
/// resource. The lowest is first.
fn proportional(network: &Network, offered: f64, control: &Control) -> Outcome<Vec<Ceiling>> {
    let rates: Vec<_> = network.classes.iter().map(Class::rate).collect();
    let centers = network
        .open_loads()
        .into_iter()
        .zip(network.stations.iter());
    let centers = centers.map(|(load, station)| load / station.capacity());
    let pools = pool_shares(network, &rates, control)?.into_iter();
    let shares = (centers
        .enumerate()
        .map(|(k, share)| (Resource::Center(k), share)))
    .chain(
        pools
            .enumerate()
            .map(|(pool, share)| (Resource::Pool(pool), share)),
    );
    let mut ceilings: Vec<_> = shares
        .filter(|&(_, share)| share > 0.0)
        .map(|(resource, share)| Ceiling {
            resource,
            throughput: offered / share,
        })
        .collect();
    ceilings.sort_by(|a, b| a.throughput.total_cmp(&b.throughput));
    Ok(ceilings)
}
