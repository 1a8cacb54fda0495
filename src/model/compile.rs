//! From a valid [`Model`] to a [`Network`], or to a message saying what the model still lacks.
//!
//! Rows are taken apart without `..`, so that a new field does not compile until it has a meaning
//! here.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Arrivals, Center, Class, Discipline, Disk, Drive, Flow, Itinerary, Kind, Load, Metric, Model,
    ModelError, Name, Network, Parameter, Path, Pool, Service, SlotPool, Speedup, Station, Step,
    Stop, Target, Usl, Workload, WorkloadField, lookup::unknown,
};

impl Model {
    pub fn compile(&self) -> Result<Network, ModelError> {
        let Self {
            centers,
            workloads,
            pools,
            // These say how the model is used, not how the system behaves.
            version: _,
            name: _,
            notes: _,
            scenarios: _,
            targets: _,
            growth: _,
            sweep: _,
            measurements: _,
            fitted_capacity: _,
        } = self;
        let missing = |list, message| Err(Path::default().field(list).error(message));
        if centers.is_empty() {
            return missing(
                "centers",
                "there are no centers yet; add one for each thing that serves requests, such as a \
                 CPU",
            );
        }
        if workloads.is_empty() {
            return missing(
                "workloads",
                "there are no workloads yet; add one for the users or requests that load the \
                 system",
            );
        }
        let mut channels = Vec::new();
        let stations: Arc<[_]> = centers
            .iter()
            .map(|center| station(center, &mut channels))
            .collect();
        let compiler = Compiler {
            model: self,
            stations: &stations,
            index: self.center_names().zip(0..).collect(),
        };
        let classes = (0..workloads.len())
            .map(|w| compiler.class(w))
            .collect::<Result<_, _>>()?;
        let pools = pools
            .iter()
            .map(|pool| compiler.pool(pool))
            .collect::<Result<_, _>>()?;
        let network = Network {
            stations: stations.clone(),
            classes,
            pools,
            channels,
            warnings: self.idle_inputs(),
        };
        self.check_loads(&network)?;
        Ok(network)
    }

    /// `self.with(parameter, number)` compiled. `compiled` is this model's network, which a change
    /// of load shares.
    pub fn compile_with(
        &self,
        compiled: &Network,
        parameter: Parameter,
        number: f64,
    ) -> Result<Network, ModelError> {
        use WorkloadField::{Mix, Rate, Think, Users};
        if !matches!(
            parameter,
            Parameter::Load
                | Parameter::Traffic
                | Parameter::Workload(_, Users | Think | Rate | Mix)
        ) {
            return self.with(parameter, number)?.compile();
        }
        let bare = |w: &Arc<Workload>| Workload::new(w.name.clone(), w.load.clone()).into();
        let loads = Self {
            workloads: self.workloads.iter().map(bare).collect(),
            ..Self::default()
        };
        let mut network = compiled.clone();
        for (class, workload) in network
            .classes
            .iter_mut()
            .zip(&loads.with(parameter, number)?.workloads)
        {
            class.arrivals = arrivals(&workload.load);
        }
        self.check_loads(&network)?;
        Ok(network)
    }

    fn check_loads(&self, network: &Network) -> Result<(), ModelError> {
        for (w, class) in network.classes.iter().enumerate() {
            if class.users() > 0
                && class.think() == 0.0
                && class.demands.iter().all(|&demand| demand == 0.0)
            {
                let message = "has no demand and no think time, so its throughput has no limit; \
                               give it a demand";
                return Err(Path::row("workloads", w).error(format!("{} {message}", class.name)));
            }
        }
        for (k, station) in network.stations.iter().enumerate() {
            if matches!(station.service, Service::Usl { .. })
                && let Some(open) = network.visitors(k).find(|class| class.is_open())
            {
                return Err(Path::row("centers", k).field("speedup").error(format!(
                    "{} is open, so the queue at {} has no bound and its speedup needs an end; \
                     add `up_to`, the most requests it lets in at once",
                    open.name, station.name
                )));
            }
        }
        Ok(())
    }

    /// Whether a target or a measurement is about one, which a `cv` moves under any discipline.
    fn is_about_percentiles(&self) -> bool {
        let is_one = |name: &str| {
            Metric::resolve(self, name).is_ok_and(|metric| metric.percentile().is_some())
        };
        let mut targeted = self
            .targets
            .iter()
            .filter_map(|row| Target::split(&row.text));
        let mut measured = self
            .measurements
            .iter()
            .take(1)
            .chain(self.measurements.last())
            .flat_map(|row| row.observed.iter());
        targeted.any(|(name, _)| is_one(name)) || measured.any(|entry| is_one(&entry.key))
    }

    fn idle_inputs(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let is_about_percentiles = std::cell::LazyCell::new(|| self.is_about_percentiles());
        let ranks = |center: &Center| center.kind == Kind::Queue && center.discipline.ranks();
        for center in &self.centers {
            let name = &center.name;
            let shaped =
                center.servers.get() > 1 || center.copies.get() > 1 || center.speedup.is_some();
            let shares = !center.discipline.serves_in_turn() && center.disk.is_none();
            if center.kind == Kind::Delay && (shaped || center.discipline != Discipline::Ps) {
                warnings.push(format!(
                    "Nobody waits at {name}, a delay center, so its servers, copies, speedup and \
                     discipline have no effect."
                ));
            } else if center.kind == Kind::Queue
                && center.cv.value() != 1.0
                && shares
                && !*is_about_percentiles
            {
                let discipline = center.discipline.name();
                warnings.push(format!(
                    "The cv of {name} barely moves averages under {discipline}; set its \
                     discipline to Fcfs if requests wait their turn."
                ));
            }
        }
        let differ = self
            .workloads
            .windows(2)
            .any(|pair| pair[0].priority.get() != pair[1].priority.get());
        if differ && !self.centers.iter().any(|center| ranks(center)) {
            warnings.push(
                "Workload priorities have no effect until a center's discipline is Priority or \
                 Hol."
                    .into(),
            );
        }
        let empty = self.pools.iter().filter(|pool| pool.centers.is_empty());
        warnings.extend(empty.map(|pool| format!("The pool {} covers no centers yet.", pool.name)));
        warnings
    }
}

fn arrivals(load: &Load) -> Arrivals {
    match load {
        Load::Terminal { users, think } => Arrivals::Closed {
            users: users.get(),
            think: think.value(),
        },
        Load::Batch { jobs } => Arrivals::Closed {
            users: jobs.get(),
            think: 0.0,
        },
        Load::Open { rate } => Arrivals::Open { rate: rate.value() },
    }
}

fn station(center: &Center, channels: &mut Vec<Name>) -> Station {
    let Center {
        id: _,
        name,
        kind,
        servers,
        copies,
        speed,
        speedup,
        discipline,
        cv,
        disk,
    } = center;
    match kind {
        Kind::Delay => {
            return Station {
                cv: cv.value(),
                ..Station::new(name.clone(), Service::Delay)
            };
        }
        Kind::Queue => {}
    }
    let drive = disk
        .as_ref()
        .map(|disk| drive(disk, speed.value(), channels));
    // One arm cannot be shared, so a disk's default is to serve in turn.
    let is_shared_disk = drive.is_some() && *discipline == Discipline::Ps;
    Station {
        name: name.clone(),
        service: speedup
            .as_ref()
            .map_or(Service::Servers(servers.get() as u32), service_of),
        copies: copies.get() as u32,
        discipline: if is_shared_disk {
            Discipline::Fcfs
        } else {
            *discipline
        },
        cv: cv.value(),
        drive,
    }
}

fn service_of(speedup: &Speedup) -> Service {
    match speedup {
        Speedup::Table(rates) => Service::Table(rates[..].into()),
        Speedup::Usl(Usl {
            contention,
            coherency,
            up_to,
        }) => {
            let law = Service::Usl {
                contention: contention.value(),
                coherency: coherency.value(),
            };
            match up_to {
                Some(last) => Service::Table((1..=last.get()).map(|n| law.rate(n)).collect()),
                None => law,
            }
        }
    }
}

/// Adds the disk's channel to `channels` if it is new.
fn drive(disk: &Disk, speed: f64, channels: &mut Vec<Name>) -> Drive {
    let Disk {
        channel,
        seek,
        latency,
        transfer,
        rotation,
    } = disk;
    if !channels.contains(channel) {
        channels.push(channel.clone());
    }
    Drive {
        channel: channels
            .iter()
            .position(|name| name == channel)
            .unwrap_or_default(),
        seek: seek.value() / speed,
        latency: latency.value() / speed,
        transfer: transfer.value() / speed,
        rotation: rotation.value() / speed,
    }
}

/// Compiles what refers to centers by name, once the stations are known.
struct Compiler<'a> {
    model: &'a Model,
    stations: &'a [Station],
    index: FxHashMap<&'a Name, usize>,
}

impl Compiler<'_> {
    fn center(&self, name: &Name) -> Result<usize, ModelError> {
        self.index
            .get(name)
            .copied()
            .ok_or_else(|| unknown("center", name, self.model.center_names()))
    }

    /// One visit's time, after the center's speed and a disk's mechanics.
    fn service(&self, center: usize, nominal: f64) -> f64 {
        nominal / self.model.centers[center].speed.value()
            + self.stations[center].drive.map_or(0.0, |d| d.uncontended())
    }

    fn class(&self, index: usize) -> Result<Class, ModelError> {
        let workload = &*self.model.workloads[index];
        let Workload {
            id: _,
            name,
            load,
            priority,
            demands: written,
            route,
        } = workload;
        let at = Path::row("workloads", index);
        let mut demands = vec![0.0; self.stations.len()];
        let mut visits = vec![0.0; self.stations.len()];
        let mut add = |center: usize, count: f64, service: f64| {
            demands[center] += count * service;
            visits[center] += count;
        };
        let mut counted = Vec::new();
        let itinerary = if route.is_empty() {
            let mut listed = Vec::with_capacity(written.len());
            for (position, entry) in written.iter().enumerate() {
                let center = self.center(&entry.key)?;
                let demand = &entry.value;
                let service = self.service(center, demand.service());
                if service == 0.0 && demand.is_visits_only() {
                    let message = format!(
                        "{name}'s visits to {} need a time, as in 6 x 2ms",
                        entry.key
                    );
                    return Err(at.field("demands").index(position).error(message));
                }
                // A bare 0 means that the center is not used, where `6 x 0` still counts visits.
                let unused =
                    demand.total() == 0.0 && demand.visits() == 1.0 && !demand.is_visits_only();
                if !unused {
                    add(center, demand.visits(), service);
                    listed.push(center);
                    if demand.is_exact() && demand.visits() > 1.0 {
                        counted.push(center);
                    }
                }
            }
            Itinerary::Listed(listed.into())
        } else {
            let mut stops = Vec::new();
            let steps = route
                .iter()
                .zip(Flow::step_visits(workload, &at)?)
                .zip(Flow::branches(workload));
            for ((step, visits), next) in steps {
                let Step {
                    id: _,
                    step: _,
                    center,
                    service,
                    next: _,
                } = step;
                let station = self.center(center)?;
                let service = self.service(station, service.value());
                add(station, visits, service);
                stops.push(Stop {
                    station,
                    service,
                    chance: 1.0,
                    next,
                    visits,
                });
            }
            Itinerary::Routed(Flow { stops }.into())
        };
        Ok(Class {
            name: name.clone(),
            arrivals: arrivals(load),
            priority: priority.get(),
            demands: demands.into(),
            visits: visits.into(),
            itinerary,
            counted: counted.into(),
        })
    }

    fn pool(&self, pool: &Pool) -> Result<SlotPool, ModelError> {
        let Pool {
            id: _,
            name,
            slots,
            centers,
        } = pool;
        let mut stations = centers
            .iter()
            .map(|member| self.center(&member.center))
            .collect::<Result<Vec<_>, _>>()?;
        stations.sort_unstable();
        Ok(SlotPool {
            name: name.clone(),
            slots: slots.get() as u32,
            stations,
        })
    }
}
