//! From a valid [`Model`] to a [`Network`], or to a message saying what the model still lacks.
//!
//! Rows are taken apart without `..`, so that a new field does not compile until it has a meaning
//! here.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Admission, Arrivals, Balance, Body, Callee, Caller, Calls, Center, Class, Count, Discipline,
    Disk, Drive, Entry, Flow, Graph, Group, Itinerary, Kind, Load, Model, ModelError, Name,
    Network, Operation, Parameter, Path, PerCopy, Pool, Rate, Ratio, Service, SlotPool, Speedup,
    Station, Step, Stop, Time, Usl, Workload, WorkloadField, limits,
    lookup::{index_of, unknown},
};

impl Model {
    pub fn compile(&self) -> Result<Network, ModelError> {
        let Self {
            workloads,
            pools,
            operations,
            // These make the resized centers.
            centers: _,
            fitted_capacity: _,
            size: _,
            assumed_end: _,
            billed_by: _,
            // These say how the model is used, not how the system behaves.
            version: _,
            name: _,
            notes: _,
            scenarios: _,
            targets: _,
            requirements: _,
            growth: _,
            profile: _,
            sweep: _,
            measurements: _,
            fit_error: _,
        } = self;
        let centers = &self.resized_centers()?;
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
            .map(|center| station(center, self.has_pools_per_copy(center), &mut channels))
            .collect();
        let compiler = Compiler {
            model: self,
            centers,
            stations: &stations,
            index: self.center_names().zip(0..).collect(),
        };
        let bodies = (0..operations.len()).map(|o| compiler.operation(o));
        let graph = Graph::new(bodies.collect::<Result<_, _>>()?)?.into();
        let pools = pools
            .iter()
            .map(|pool| compiler.pool(pool))
            .collect::<Result<_, _>>()?;
        let mut network = Network {
            stations: stations.clone(),
            classes: Vec::new(),
            pools,
            channels,
            graph,
            cost: self.cost(),
            warnings: self.idle_inputs(),
            is_fitted: self.is_from_a_fit(),
        };
        network.warnings.extend(self.held_peak());
        network.warnings.extend(self.remarks_on_prices());
        for w in 0..workloads.len() {
            let class = compiler.class(w, &network)?;
            network.classes.push(class);
        }
        if !operations.is_empty() {
            let warnings = [network.deadlock(), uncalled(&network)];
            network.warnings.extend(warnings.into_iter().flatten());
        }
        self.check_currencies()?;
        self.check_deadlines()?;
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

    pub(super) fn has_pools_per_copy(&self, center: &Center) -> bool {
        self.pools
            .iter()
            .any(|pool| pool.per.as_ref() == Some(&center.name))
    }
}

fn uncalled(network: &Network) -> Option<String> {
    let used: Vec<_> = network.used_operations().map(|(o, _)| o).collect();
    let unused = network
        .graph
        .operations
        .iter()
        .enumerate()
        .filter(|(o, _)| !used.contains(o));
    let names = super::list(unused.map(|(_, body)| &body.own.name));
    (!names.is_empty()).then(|| format!("No workload leads to {names}; name it under Calls."))
}

fn caller(timeout: &Option<Time>, retries: &Count, backoff: &Time) -> Caller {
    Caller {
        timeout: timeout.as_ref().map(Time::value),
        retries: retries.get() as u32,
        backoff: backoff.value(),
    }
}

fn admission(
    queue_limit: &Option<Count>,
    max_wait: &Option<Time>,
    patience: &Option<Time>,
) -> Admission {
    Admission {
        queue_limit: queue_limit.as_ref().map(Count::get),
        max_wait: max_wait.as_ref().map(Time::value),
        patience: patience.as_ref().map(Time::value),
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

fn station(center: &Center, has_pools: bool, channels: &mut Vec<Name>) -> Station {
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
        balance,
        queue_limit,
        max_wait,
        patience,
        cost: _,
        instance_type: _,
        types: _,
        fixed: _,
        disk,
        origin,
    } = center;
    let has_choice = copies.get() > 1 && (*kind == Kind::Queue || has_pools);
    let balance = if has_choice {
        *balance
    } else {
        Balance::Random
    };
    match kind {
        Kind::Delay => {
            return Station {
                cv: cv.value(),
                balance,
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
        balance,
        admission: admission(queue_limit, max_wait, patience),
        is_fitted: origin.is_some(),
    }
}

pub(super) fn service_of(speedup: &Speedup) -> Service {
    match speedup {
        Speedup::Table(rates) => Service::Table(rates[..].into()),
        Speedup::SoftKnee(knee) => Service::Table(knee.rates().collect()),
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
    /// The model's, at its size.
    centers: &'a [Arc<Center>],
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
        nominal / self.centers[center].speed.value()
            + self.stations[center].drive.map_or(0.0, |d| d.uncontended())
    }

    fn groups(&self, calls: &Calls) -> Result<Vec<Group>, ModelError> {
        let callee = |entry: &Entry<Ratio>| {
            Ok(Callee {
                operation: self.model.operation_index(&entry.key)?,
                count: entry.value.value(),
            })
        };
        let mut groups = Vec::new();
        for group in &calls.0 {
            let made = group
                .callees
                .iter()
                .filter(|entry| entry.value.value() > 0.0);
            groups.push(Group {
                manner: group.manner,
                callees: made.map(callee).collect::<Result<_, ModelError>>()?,
            });
        }
        groups.retain(|group| !group.callees.is_empty());
        Ok(groups)
    }

    fn operation(&self, index: usize) -> Result<Body, ModelError> {
        let Operation {
            id: _,
            name,
            pool,
            demands,
            calls,
            timeout,
            retries,
            backoff,
        } = &*self.model.operations[index];
        let work = Workload {
            demands: demands.clone(),
            ..Workload::new(
                name.clone(),
                Load::Open {
                    rate: Rate::whole(0),
                },
            )
        };
        Ok(Body {
            own: Class {
                caller: caller(timeout, retries, backoff),
                ..self.own_work(&work, Path::row("operations", index))?
            },
            pool: pool
                .as_ref()
                .map(|name| index_of("pool", name, self.model.pool_names()))
                .transpose()?,
            groups: self.groups(calls)?,
        })
    }

    /// `network` has all but its classes.
    fn class(&self, index: usize, network: &Network) -> Result<Class, ModelError> {
        let (workload, at) = (&*self.model.workloads[index], Path::row("workloads", index));
        let (own, groups) = (
            self.own_work(workload, at.clone())?,
            self.groups(&workload.calls)?,
        );
        if groups.is_empty() {
            return Ok(own);
        }
        let root = Body {
            own,
            pool: None,
            groups,
        };
        if network.graph.runs(&root, |_| true).iter().sum::<f64>() > limits::CALLS_PER_REQUEST {
            return Err(at.field("calls").error(format!(
                "a request of {} sets off more than {} calls; lower the counts, which multiply",
                workload.name,
                limits::CALLS_PER_REQUEST
            )));
        }
        Ok(network.class_of(root))
    }

    /// Without its calls.
    fn own_work(&self, workload: &Workload, at: Path) -> Result<Class, ModelError> {
        let Workload {
            id: _,
            name,
            load,
            priority,
            timeout,
            retries,
            backoff,
            demands: written,
            route,
            calls: _,
        } = workload;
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
                    probability: 1.0,
                    next,
                    visits,
                });
            }
            Itinerary::Routed(Flow { stops }.into())
        };
        Ok(Class {
            name: name.clone(),
            arrivals: arrivals(load),
            rate_unit: load.rate_unit(),
            priority: priority.get(),
            caller: caller(timeout, retries, backoff),
            tree: None,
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
            per,
            queue_limit,
            max_wait,
            patience,
        } = pool;
        let per = per
            .as_ref()
            .map(|name| self.center(name))
            .transpose()?
            .map(|station| PerCopy {
                station,
                copies: self.centers[station].copies.get() as u32,
            });
        let mut stations = centers
            .iter()
            .map(|member| self.center(&member.center))
            .collect::<Result<Vec<_>, _>>()?;
        stations.sort_unstable();
        Ok(SlotPool {
            per: per.filter(|per| per.copies > 1),
            admission: admission(queue_limit, max_wait, patience),
            ..SlotPool::new(name.clone(), slots.get() as u32, stations)
        })
    }
}
