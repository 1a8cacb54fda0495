//! Reduces a product-form network to the closed problem that MVA, convolution and their
//! approximations solve, and turns their answer back into [`Means`].
//!
//! The reduction is exact. Delay stations join the think time. Open classes disappear into slower
//! rates at the stations they visit.

pub use super::folding::Queue;
use super::{Distributions, Means, wide::Wide};
use crate::{
    model::{Class, Network, Service},
    solver::{Control, SolveError},
};

/// The closed classes of a network, and the stations where they can queue.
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

/// The solution of a [`Closed`] problem at one population.
#[derive(Clone, Debug, Default)]
pub struct ClosedSolution {
    pub throughputs: Vec<f64>,
    /// Residence time over demand, by class and then queue.
    pub stretches: Vec<Vec<f64>>,
    pub queues: Vec<QueueSolution>,
}

#[derive(Clone, Debug, Default)]
pub struct QueueSolution {
    /// Residence time over demand for an open request.
    pub open_stretch: f64,
    /// The chance that one copy holds no closed request, where the rate varies.
    pub empty: Option<f64>,
    /// Of closed requests at one copy. Empty unless wanted.
    pub distribution: Vec<f64>,
}

impl Closed {
    /// The shape of the problem, enough to estimate its cost. [`Closed::fold_open_load`] completes
    /// it.
    pub fn outline(network: &Network, distributions: &Distributions) -> Self {
        let works =
            |class: &Class| class.users() > 0 && class.demands.iter().any(|&demand| demand > 0.0);
        let classes: Vec<_> = (0..network.classes.len())
            .filter(|&c| works(&network.classes[c]))
            .collect();
        let members = || classes.iter().map(|&c| &network.classes[c]);
        let mut most = vec![0; network.stations.len()];
        for class in members() {
            for (most, &d) in most.iter_mut().zip(class.demands.iter()) {
                *most += if d > 0.0 { class.users() } else { 0 };
            }
        }
        let mut queues = Vec::new();
        let mut open_only = Vec::new();
        let mut delays = Vec::new();
        for (k, (station, load)) in network
            .stations
            .iter()
            .zip(network.open_loads())
            .enumerate()
        {
            let most = most[k];
            let wants_distribution = distributions.includes(k);
            let ample = load == 0.0
                && matches!(station.service, Service::Servers(m) if most <= m.into() && m > 1);
            if (station.is_delay() || ample && network.classes.iter().all(|c| !c.is_open()))
                && !wants_distribution
            {
                delays.push(k);
                continue;
            }
            let copies = station.copies;
            let service = station.service.clone();
            let open_load = load / f64::from(station.copies);
            let queue = Queue {
                station: k,
                copies,
                service,
                most,
                wants_distribution,
                open_load,
                open_empty: Wide::ONE,
            };
            if most > 0 {
                queues.push(queue)
            } else {
                open_only.push(queue)
            }
        }
        Self {
            users: members().map(Class::users).collect(),
            delays: members()
                .map(|class| class.think() + delays.iter().map(|&k| class.demands[k]).sum::<f64>())
                .collect(),
            demands: members()
                .map(|class| {
                    queues
                        .iter()
                        .map(|queue| class.demands[queue.station])
                        .collect()
                })
                .collect(),
            classes,
            queues,
            open_only,
            exact: true,
        }
    }

    pub fn new(
        network: &Network,
        distributions: &Distributions,
        control: &Control,
    ) -> Result<Self, SolveError> {
        let mut closed = Self::outline(network, distributions);
        closed.fold_open_load(control)?;
        Ok(closed)
    }

    fn fold_open_load(&mut self, control: &Control) -> Result<(), SolveError> {
        for queue in self
            .queues
            .iter_mut()
            .chain(&mut self.open_only)
            .filter(|queue| queue.open_load > 0.0)
        {
            self.exact &= queue.fold_open_load(control)?;
        }
        Ok(())
    }

    /// The populations that `network`, which differs from this problem's only in them, asks for.
    pub fn populations(&self, network: &Network) -> Vec<u64> {
        self.classes
            .iter()
            .map(|&c| network.classes[c].users())
            .collect()
    }

    /// The solution at `population` when there is nowhere to queue.
    pub fn without_queueing(&self, population: &[u64]) -> ClosedSolution {
        let throughput = |(&users, delay): (&u64, &f64)| users as f64 / delay;
        ClosedSolution {
            throughputs: population
                .iter()
                .zip(&self.delays)
                .map(throughput)
                .collect(),
            stretches: vec![Vec::new(); population.len()],
            queues: Vec::new(),
        }
    }

    /// Points in the population lattice.
    pub fn lattice_size(&self) -> f64 {
        self.users.iter().map(|&users| users as f64 + 1.0).product()
    }

    pub fn means(
        &self,
        network: &Network,
        answer: ClosedSolution,
        control: &Control,
    ) -> Result<Means, SolveError> {
        let mut means = Means::unhindered(network);
        for (c, class) in network
            .classes
            .iter()
            .enumerate()
            .filter(|(_, class)| class.users() > 0)
        {
            means.throughputs[c] = class.users() as f64 / class.think();
        }
        for ((&c, throughput), stretches) in self
            .classes
            .iter()
            .zip(answer.throughputs)
            .zip(answer.stretches)
        {
            means.throughputs[c] = throughput;
            for (queue, stretch) in self.queues.iter().zip(stretches) {
                means.residences[c][queue.station] *= stretch;
            }
        }
        let alone = |queue: &Queue| QueueSolution {
            open_stretch: queue.service.rate(1).recip(),
            empty: Some(1.0),
            distribution: if queue.wants_distribution {
                vec![1.0]
            } else {
                Vec::new()
            },
        };
        let open: Vec<_> = (0..network.classes.len())
            .filter(|&c| network.classes[c].is_open())
            .collect();
        let answers = answer
            .queues
            .into_iter()
            .chain(self.open_only.iter().map(alone));
        for (queue, answer) in self.queues.iter().chain(&self.open_only).zip(answers) {
            let k = queue.station;
            for &c in open.iter() {
                means.residences[c][k] *= answer.open_stretch;
            }
            means.occupied[k] = answer
                .empty
                .map(|empty| 1.0 - empty * queue.open_empty.to_f64());
            means.distributions[k] = queue.with_open_requests(
                &network.stations[k].service,
                answer.distribution,
                control,
            )?;
        }
        Ok(means)
    }
}
