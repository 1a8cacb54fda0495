//! Reduces a product-form network to the closed problem that MVA, convolution and their approximations solve,
//! and turns their answer back into [`Means`].
//!
//! The reduction is exact. Delay stations join the think time. Open classes disappear into slower rates at the
//! stations they visit.

use super::{Control, Means, SolveError, wide::Wide};
use crate::model::{Class, Network, Service, list, plain, rounded};

/// Which stations' queue-length distributions are wanted.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Distributions {
    #[default]
    None,
    Of(Vec<usize>),
    All,
}

impl Distributions {
    pub fn includes(&self, station: usize) -> bool {
        match self {
            Self::None => false,
            Self::Of(stations) => stations.contains(&station),
            Self::All => true,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Closed {
    /// The network's index of each class that has users and work to do.
    pub classes: Vec<usize>,
    /// The largest population of each class that will be asked for.
    pub users: Vec<u64>,
    /// Think time and delay demands, by class.
    pub delays: Vec<f64>,
    /// The stations where these classes can queue.
    pub queues: Vec<Queue>,
    /// By class and then queue.
    pub demands: Vec<Vec<f64>>,
    /// The other stations that can have a queue.
    open_only: Vec<Queue>,
    pub exact: bool,
}

#[derive(Clone, Debug)]
pub struct Queue {
    pub station: usize,
    pub copies: u32,
    /// The rate of one copy as closed classes find it.
    pub service: Service,
    /// The most closed requests that can be here.
    pub most: u64,
    pub wants_distribution: bool,
    /// Per copy.
    open_load: f64,
    /// The chance of no open request when no closed one is present.
    open_empty: Wide,
}

/// The solution of a [`Closed`] problem at one population.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub throughputs: Vec<f64>,
    /// Residence time over demand, by class and then queue.
    pub stretches: Vec<Vec<f64>>,
    pub queues: Vec<QueueAnswer>,
}

#[derive(Clone, Debug, Default)]
pub struct QueueAnswer {
    /// Residence time over demand for an open request.
    pub open_stretch: f64,
    /// The chance that one copy holds no closed request, where the rate varies.
    pub empty: Option<f64>,
    /// Of closed requests at one copy. Empty unless wanted.
    pub distribution: Vec<f64>,
}

/// Above this many steps, open load at a station is folded in approximately.
const FOLDING_STEPS: u64 = 400_000_000;
const LONGEST_DISTRIBUTION: usize = 200_000;

impl Closed {
    /// The shape of the problem, enough to estimate its cost. [`Closed::fold_open_load`] completes it.
    pub fn outline(network: &Network, distributions: &Distributions) -> Self {
        let works = |class: &Class| class.users() > 0 && class.demands.iter().any(|&demand| demand > 0.0);
        let classes: Vec<_> = (0..network.classes.len()).filter(|&c| works(&network.classes[c])).collect();
        let members = || classes.iter().map(|&c| &network.classes[c]);
        let mut most = vec![0; network.stations.len()];
        for class in members() {
            most.iter_mut()
                .zip(class.demands.iter())
                .for_each(|(most, &d)| *most += if d > 0.0 { class.users() } else { 0 });
        }
        let (mut queues, mut open_only, mut delays) = (Vec::new(), Vec::new(), Vec::new());
        for (k, (station, load)) in network.stations.iter().zip(network.open_loads()).enumerate() {
            let (most, wants_distribution) = (most[k], distributions.includes(k));
            let ample = matches!(station.service, Service::Servers(m) if load == 0.0 && most <= m.into() && m > 1);
            if (station.is_delay() || ample && network.classes.iter().all(|c| !c.is_open())) && !wants_distribution {
                delays.push(k);
                continue;
            }
            let (copies, service, open_load) =
                (station.copies, station.service.clone(), load / f64::from(station.copies));
            let queue =
                Queue { station: k, copies, service, most, wants_distribution, open_load, open_empty: Wide::ONE };
            if most > 0 { queues.push(queue) } else { open_only.push(queue) }
        }
        Self {
            users: members().map(Class::users).collect(),
            delays: members()
                .map(|class| class.think() + delays.iter().map(|&k| class.demands[k]).sum::<f64>())
                .collect(),
            demands: members().map(|class| queues.iter().map(|queue| class.demands[queue.station]).collect()).collect(),
            classes,
            queues,
            open_only,
            exact: true,
        }
    }

    pub fn new(network: &Network, distributions: &Distributions, control: &Control) -> Result<Self, SolveError> {
        let mut closed = Self::outline(network, distributions);
        closed.fold_open_load(control)?;
        Ok(closed)
    }

    fn fold_open_load(&mut self, control: &Control) -> Result<(), SolveError> {
        for queue in self.queues.iter_mut().chain(&mut self.open_only).filter(|queue| queue.open_load > 0.0) {
            self.exact &= queue.fold_open_load(control)?;
        }
        Ok(())
    }

    /// The populations that `network`, which differs from this problem's only in them, asks for.
    pub fn populations(&self, network: &Network) -> Vec<u64> {
        self.classes.iter().map(|&c| network.classes[c].users()).collect()
    }

    /// Points in the population lattice.
    pub fn lattice_size(&self) -> f64 {
        self.users.iter().map(|&users| users as f64 + 1.0).product()
    }

    pub fn means(&self, network: &Network, answer: Answer, control: &Control) -> Result<Means, SolveError> {
        let mut means = Means::unhindered(network);
        for (c, class) in network.classes.iter().enumerate().filter(|(_, class)| class.users() > 0) {
            means.throughputs[c] = class.users() as f64 / class.think();
        }
        for ((&c, throughput), stretches) in self.classes.iter().zip(answer.throughputs).zip(answer.stretches) {
            means.throughputs[c] = throughput;
            self.queues
                .iter()
                .zip(stretches)
                .for_each(|(queue, stretch)| means.residences[c][queue.station] *= stretch);
        }
        let alone = |queue: &Queue| QueueAnswer {
            open_stretch: queue.service.rate(1).recip(),
            empty: Some(1.0),
            distribution: if queue.wants_distribution { vec![1.0] } else { Vec::new() },
        };
        let open: Vec<_> = (0..network.classes.len()).filter(|&c| network.classes[c].is_open()).collect();
        let answers = answer.queues.into_iter().chain(self.open_only.iter().map(alone));
        for (queue, answer) in self.queues.iter().chain(&self.open_only).zip(answers) {
            let k = queue.station;
            open.iter().for_each(|&c| means.residences[c][k] *= answer.open_stretch);
            means.occupied[k] = answer.empty.map(|empty| 1.0 - empty * queue.open_empty.to_f64());
            means.distributions[k] =
                queue.with_open_requests(&network.stations[k].service, answer.distribution, control)?;
        }
        Ok(means)
    }
}

impl Queue {
    /// The rate of a queue whose rate does not depend on its length.
    pub fn constant_rate(&self) -> Option<f64> {
        (self.service.settles_at() == Some(1)).then(|| self.service.rate(1))
    }

    /// With f(s) = Σ sʲ / (α(1)…α(j)) and open load L, closed classes see the Taylor coefficients E(n) of f at L,
    /// hence rates E(n-1) / E(n). Repeated synthetic division finds them with positive terms only.
    /// Returns whether that was done exactly.
    fn fold_open_load(&mut self, control: &Control) -> Result<bool, SolveError> {
        let Some(last) = self.service.settles_at() else {
            let (chunks, rest) = (self.open_load / 512.0, self.open_load % 512.0);
            let chunk = Wide::from((-512f64).exp());
            self.open_empty = (0..chunks.min(1e4) as u32).fold(Wide::from((-rest).exp()), |product, _| product * chunk);
            return Ok(true);
        };
        let (load, spare) = (Wide::from(self.open_load), self.service.rate(last) - self.open_load);
        let tail = Wide::from(self.service.rate(last) / spare);
        let mut terms = vec![Wide::ONE];
        for n in 1..=last {
            terms.push(terms[n as usize - 1] / Wide::from(self.service.rate(n)));
        }
        let needed = last.min(self.most + 1);
        let affordable = needed.min(FOLDING_STEPS / last) as usize;
        for n in 0..=affordable {
            control.check()?;
            terms[last as usize] = terms[last as usize] * tail;
            for j in (n..last as usize).rev() {
                terms[j] = terms[j] + load * terms[j + 1];
            }
        }
        let mut rates: Vec<_> = terms[..=affordable].windows(2).map(|pair| (pair[0] / pair[1]).to_f64()).collect();
        // With thousands of servers, open requests in effect set some aside.
        let fluid =
            |n: u64| n as f64 * self.service.rate(n + self.open_load as u64) / (n as f64 + self.open_load.floor());
        rates.extend((affordable as u64 + 1..=needed).map(|n| fluid(n).min(spare)));
        self.open_empty = Wide::ONE / terms[0];
        self.service = Service::Table(rates.into());
        Ok(affordable as u64 == needed)
    }

    /// The distribution of all requests, from that of the closed ones. `nominal` is the rate before folding.
    fn with_open_requests(
        &self,
        nominal: &Service,
        closed: Vec<f64>,
        control: &Control,
    ) -> Result<Vec<f64>, SolveError> {
        if self.open_load == 0.0 || closed.is_empty() {
            return Ok(closed);
        }
        let (mut total, mut no_open) = (Vec::new(), self.open_empty);
        let settled = nominal.settles_at().unwrap_or(0);
        for (n, &chance) in (0u64..).zip(&closed).take(LONGEST_DISTRIBUTION) {
            control.check()?;
            if n > 0 {
                no_open = no_open * Wide::from(self.service.rate(n) / nominal.rate(n));
            }
            let mut term = no_open * Wide::from(chance);
            for present in (n..LONGEST_DISTRIBUTION as u64).take_while(|_| chance > 1e-18) {
                total.resize(total.len().max(present as usize + 1), 0.0);
                total[present as usize] += term.to_f64();
                let ratio =
                    (present + 1) as f64 / (present + 1 - n) as f64 * self.open_load / nominal.rate(present + 1);
                if present >= settled && ratio < 1.0 && term.to_f64() < 1e-20 {
                    break;
                }
                term = term * Wide::from(ratio);
            }
        }
        Ok(total)
    }
}

/// A sum of typed decimals can land a rounding error below the capacity that it equals.
const FULL: f64 = 1.0 - 1e-13;

/// The station that open classes load most, and its load as a share of what it can sustain.
pub fn stable_share(network: &Network) -> Option<(usize, f64)> {
    let loaded = network.open_loads().into_iter().enumerate().filter(|(_, load)| *load > 0.0);
    let share = |k: usize, load: f64| {
        let station = &network.stations[k];
        load / (f64::from(station.copies) * station.service.final_rate())
    };
    loaded.map(|(k, load)| (k, share(k, load))).reduce(|worst, next| if next.1 > worst.1 { next } else { worst })
}

pub fn check_stable(network: &Network) -> Result<(), SolveError> {
    match stable_share(network) {
        Some((k, share)) if share >= FULL => Err(overloaded(&network.stations[k].name, share, network.visitors(k))),
        _ => Ok(()),
    }
}

/// `share` is the load that the open ones among `classes` bring to `resource`, over its capacity.
pub(super) fn overloaded<'a>(resource: &str, share: f64, classes: impl Iterator<Item = &'a Class>) -> SolveError {
    let open = classes.filter(|class| class.rate() > 0.0);
    let rates = list(open.map(|class| format!("{}/s for {}", plain(rounded(class.rate() / share, 4)), class.name)));
    SolveError::Overloaded(format!(
        "Overloaded: {resource} is asked for {}% of what it can do, so its queue grows without end. \
         The highest stable rate is just under {rates}. Lower the rate, or add capacity to {resource}.",
        plain(rounded(100.0 * share, 4))
    ))
}
