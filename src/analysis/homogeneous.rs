//! Product-form models of an observed closed system (Balbo and Denning, 1978).

use super::{Evaluator, Failure, Outcome};
use crate::{
    model::{
        Center, Count, Demand, Kind, Load, Model, Name, Service, Speedup, Workload, limits,
        rounded, unused_name,
    },
    simulation::{self, Occupation, Settings},
    solver::{self, Choice, Control, Method, Solution},
};

const MAX_ROUNDS: usize = 3_000;
const MAX_JOBS: usize = 500;
/// Stands for a queue length that was never seen.
const UNSEEN: f64 = 1e-10;

/// Which homogeneous model to build from an observation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// Each device has its overall mean service time.
    LoadIndependent,
    /// Each device has the service time seen at each queue length.
    LoadDependent,
    /// Each device has whatever service times reproduce the observed queue lengths.
    Equivalent,
}

impl Variant {
    pub const NAMES: [&str; 3] = ["hli", "hld", "hem"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Device {
    pub name: Name,
    /// One server unless more is known.
    pub service: Service,
    /// Of its service time, if known.
    pub cv: Option<f64>,
    pub seen: Occupation,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Observation {
    pub devices: Vec<Device>,
    pub jobs: usize,
    pub duration: f64,
    /// Requests completed.
    pub requests: f64,
}

/// The three models and EPF, each with its solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Homogeneity {
    pub observation: Observation,
    /// In the order of [`Variant::ALL`].
    pub models: Vec<(Model, Solution)>,
    pub epf: Outcome,
}

impl Device {
    fn completions(&self) -> f64 {
        self.seen.completions.iter().sum()
    }

    pub fn probability(&self, present: usize) -> f64 {
        self.seen
            .times
            .get(present)
            .map_or(0.0, |time| time / self.seen.times.iter().sum::<f64>())
    }

    pub fn queue_length(&self) -> f64 {
        (0..self.seen.times.len())
            .map(|present| present as f64 * self.probability(present))
            .sum()
    }

    fn mean_service(&self) -> f64 {
        (0..)
            .zip(&self.seen.times)
            .map(|(present, time)| time * self.service.rate(present))
            .sum::<f64>()
            / self.completions()
    }

    /// The time between completions at 1..=`jobs` present. Lengths with no completion take the
    /// overall mean.
    fn service_function(&self, jobs: usize) -> Vec<f64> {
        let at = |present: usize| match (
            self.seen.times.get(present),
            self.seen.completions.get(present),
        ) {
            (Some(&time), Some(&count)) if time > 0.0 && count > 0.0 => time / count,
            _ => self.mean_service() / self.service.rate(present as u64),
        };
        (1..=jobs).map(at).collect()
    }
}

impl Observation {
    /// Requests are counted at the first device. Time that a device's rows leave out is time that
    /// it was empty.
    pub fn measured(mut devices: Vec<Device>) -> Outcome<Self> {
        let duration = devices
            .iter()
            .map(|device| device.seen.times.iter().sum())
            .fold(0.0, f64::max);
        for device in &mut devices {
            device
                .seen
                .add(0, duration - device.seen.times.iter().sum::<f64>(), 0.0);
        }
        let present: f64 = devices.iter().map(Device::queue_length).sum();
        if devices.len() < 2
            || !(1.0..).contains(&present.round())
            || (present - present.round()).abs() > 0.02 * present
        {
            let present = if present.is_finite() {
                rounded(present, 4)
            } else {
                0.0
            };
            return Err(Failure::because(format!(
                "the mean queue lengths add up to {present}, not to a whole number of jobs; \
                 include every center of the closed system, at least two, with its time at length \
                 0"
            )));
        }
        Ok(Self {
            requests: devices[0].completions(),
            devices,
            jobs: present.round() as usize,
            duration,
        })
    }

    /// Each copy of a center is a device, and so are the thinking users.
    pub fn simulated(model: &Model, settings: &Settings, control: &Control) -> Outcome<Self> {
        let network = model.compile()?;
        let has_room = network.pools.iter().all(|pool| !network.can_fill(pool));
        let class = match &network.classes[..] {
            [class] if network.users() > 0 && has_room => class,
            _ => {
                return Err(Failure::because(
                    "homogeneous models need exactly one closed workload, and no pool that can fill",
                ));
            }
        };
        let run = simulation::simulate(
            &network,
            &Settings {
                observe: true,
                ..settings.clone()
            },
            control,
        )?;
        let mut stations: Vec<_> = network
            .stations
            .iter()
            .flat_map(|station| std::iter::repeat_n(station.clone(), station.copies as usize))
            .collect();
        if class.think() > 0.0 {
            stations.push(crate::model::Station::new(
                Name::lossy("Think time"),
                Service::Delay,
            ));
        }
        let mut devices = Vec::<Device>::new();
        for (station, seen) in stations.into_iter().zip(run.occupations) {
            let name = unused_name(&station.name, devices.iter().map(|device| &device.name));
            let in_turn = station.discipline == crate::model::Discipline::Fcfs;
            devices.push(Device {
                name,
                service: station.service,
                cv: Some(if in_turn { station.cv } else { 1.0 }),
                seen,
            });
        }
        devices.retain(|device| device.completions() > 0.0);
        let requests = run.solution.throughput() * run.simulated_seconds;
        Ok(Self {
            devices,
            jobs: network.users() as usize,
            duration: run.simulated_seconds,
            requests,
        })
    }

    pub fn throughput(&self) -> f64 {
        self.requests / self.duration
    }

    /// A model whose devices have these times between completions. A single time stands for a
    /// load-independent one.
    fn model(&self, variant: Variant, functions: &[Vec<f64>]) -> Outcome<Model> {
        let mut workload = Workload::new(
            Name::lossy("Jobs"),
            Load::Batch {
                jobs: Count::new(self.jobs as f64)?,
            },
        );
        let mut model = Model {
            name: format!(
                "{} model of an observed system",
                variant.name().to_uppercase()
            )
            .into(),
            ..Model::default()
        };
        for (device, times) in self.devices.iter().zip(functions) {
            let mut center = Center::new(device.name.clone());
            let table = |rates: Vec<f64>| {
                Speedup::table(
                    rates
                        .into_iter()
                        .map(|rate| rounded(rate.clamp(1e-20, 1e20), 9))
                        .collect(),
                )
            };
            match (variant, &device.service) {
                (Variant::LoadIndependent, Service::Delay) => center.kind = Kind::Delay,
                (Variant::LoadIndependent, Service::Servers(servers)) => {
                    center.servers = Count::whole(*servers)
                }
                (Variant::LoadIndependent, other) => {
                    center.speedup = Some(table(
                        (1..=self.jobs as u64).map(|n| other.rate(n)).collect(),
                    )?)
                }
                _ => {
                    center.speedup =
                        Some(table(times.iter().map(|time| times[0] / time).collect())?)
                }
            }
            let service = times[0].clamp(*limits::MAGNITUDES.start(), *limits::MAGNITUDES.end());
            workload.demands.put(
                device.name.clone(),
                Demand::of(
                    rounded(device.completions() / self.requests, 9),
                    rounded(service, 9),
                )?,
            );
            model.centers.push(center.into());
        }
        model.workloads.push(workload.into());
        Ok(model)
    }

    /// Figure 4 of the paper. Its last step divides by the throughput ratio, where it must
    /// multiply.
    fn equivalent(&self, control: &Control) -> Outcome<Model> {
        let mut functions: Vec<_> = self
            .devices
            .iter()
            .map(|device| device.service_function(self.jobs))
            .collect();
        for _ in 0..MAX_ROUNDS {
            let mut change = 0.0;
            for (k, device) in self.devices.iter().enumerate() {
                let others = solver::complement(
                    &self.model(Variant::Equivalent, &functions)?.compile()?,
                    k,
                    control,
                )?;
                let visits = device.completions() / self.requests;
                let probability = |n| device.probability(n).max(UNSEEN);
                for (present, time) in (1..).zip(&mut functions[k]) {
                    let balanced = probability(present)
                        / probability(present - 1)
                        / (visits * others[self.jobs - present]);
                    change += probability(present).min(probability(present - 1))
                        * (balanced / *time - 1.0).abs();
                    *time = balanced;
                }
            }
            if change < 1e-6 {
                break;
            }
        }
        let unscaled =
            Evaluator::default().solve(&self.model(Variant::Equivalent, &functions)?, control)?;
        for time in functions.iter_mut().flatten() {
            *time *= unscaled.throughput() / self.throughput();
        }
        self.model(Variant::Equivalent, &functions)
    }

    pub fn study(self, control: &Control) -> Outcome<Homogeneity> {
        if let Some(idle) = self
            .devices
            .iter()
            .find(|device| !device.mean_service().is_normal())
        {
            return Err(Failure::because(format!(
                "{} has no busy time or no completions; leave it out, or complete its rows",
                idle.name
            )));
        }
        if self.jobs > MAX_JOBS || self.devices.len() < 2 {
            return Err(Failure::because(format!(
                "homogeneous models need at least two devices and at most {MAX_JOBS} jobs"
            )));
        }
        let functions =
            |of: &dyn Fn(&Device) -> Vec<f64>| self.devices.iter().map(of).collect::<Vec<_>>();
        let independent = self.model(
            Variant::LoadIndependent,
            &functions(&|device| vec![device.mean_service()]),
        )?;
        let dependent = self.model(
            Variant::LoadDependent,
            &functions(&|device| device.service_function(self.jobs)),
        )?;
        let by =
            |method, model: &Model| Evaluator::analytic(Choice::Use(method)).solve(model, control);
        let mut variable = independent.clone();
        let epf = self.devices.iter().enumerate().try_for_each(|(k, device)| {
            let cv = device
                .cv
                .ok_or_else(|| Failure::because("EPF needs each center's cv; add a `cv` column"))?;
            let center = variable.center_mut(k);
            center.cv = crate::model::Ratio::new(cv)?;
            center.discipline = crate::model::Discipline::Fcfs;
            Ok(())
        });
        let epf = epf.and_then(|()| by(Method::Epf, &variable));
        let solved = [independent, dependent, self.equivalent(control)?]
            .map(|model| by(Method::Convolution, &model).map(|solution| (model, solution)));
        Ok(Homogeneity {
            models: solved.into_iter().collect::<Outcome<_>>()?,
            observation: self,
            epf,
        })
    }
}
