//! What an export to JMVA leaves out or changes.
//!
//! Rows are taken apart without `..`, so that a new field does not compile until it is exported or
//! named as lost.

use std::collections::BTreeMap;

use crate::model::{
    Center, Discipline, Disk, Model, Network, Pool, Service, Speedup, Station, Step, Usl, Workload,
    list,
};

/// In the order in which they are told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Loss {
    Pool,
    Calls,
    Shedding,
    Timeouts,
    Balance,
    Retries,
    Variability,
    Discipline,
    Route,
    ExactVisits,
    ScalabilityLaw,
    Speedup,
    Servers,
    /// A part of the model that no result depends on.
    Extra,
    Sweep,
}

impl Loss {
    /// The start of a sentence that ends with the names concerned.
    fn words(self) -> &'static str {
        match self {
            Self::Pool => "Not carried over, so results will change: the pools",
            Self::Calls => "Carried over as demands in turn, so results may change: the calls of",
            Self::Shedding => "Not carried over, so results will change: the limits on waiting at",
            Self::Timeouts => {
                "Not carried over, so results will change: the timeout and retries of"
            }
            Self::Balance => "Not carried over, so results will change: the balance of",
            Self::Retries => "Not carried over, so results will change: the channel retries of",
            Self::Variability => "Not carried over, so results may change: the cv of",
            Self::Discipline => "Not carried over, so results may change: the discipline of",
            Self::Route => "Carried over as visits only: the route of",
            Self::ExactVisits => "Carried over as means only: the exact visits of",
            Self::ScalabilityLaw => {
                "Carried over only up to the present population: the scalability law of"
            }
            Self::Speedup => "Carried over only up to the present population: the speedup of",
            Self::Servers => "JMT will approximate the several servers of",
            Self::Extra | Self::Sweep => "Not carried over: the",
        }
    }
}

/// The names that each loss concerns.
#[derive(Default)]
struct Losses<'a>(BTreeMap<Loss, Vec<&'a str>>);

impl<'a> Losses<'a> {
    fn add_if(&mut self, applies: bool, loss: Loss, name: &'a str) {
        if applies {
            self.0.entry(loss).or_default().push(name);
        }
    }

    /// `station` tells what is left of the center's servers, speedup and discipline once its kind
    /// is known.
    fn add_center(&mut self, center: &'a Center, station: &Station, network: &Network) {
        let Center {
            id: _,
            name,
            kind: _,
            servers: _,
            copies: _,
            speed: _,
            speedup,
            discipline: _,
            cv,
            balance: _,
            queue_limit: _,
            max_wait: _,
            patience: _,
            // Told once, for the whole model.
            cost: _,
            instance_type: _,
            types: _,
            fixed: _,
            disk,
            origin: _,
        } = center;
        self.add_if(station.admission.sheds(), Loss::Shedding, name);
        self.add_if(station.is_balanced(), Loss::Balance, name);
        let loses_discipline = match station.discipline {
            Discipline::Ps => false,
            Discipline::Fcfs | Discipline::Lcfs => true,
            Discipline::Priority | Discipline::Hol => station.service.is_speedup(),
        };
        if let Some(Disk {
            channel: _,
            seek: _,
            latency: _,
            transfer: _,
            rotation: _,
        }) = disk
        {
            self.add_if(true, Loss::Retries, name);
        }
        if let Some(Speedup::Usl(Usl {
            contention: _,
            coherency: _,
            up_to: _,
        })) = speedup
        {
            // One that ends has become a table.
            self.add_if(
                matches!(station.service, Service::Usl { .. }),
                Loss::ScalabilityLaw,
                name,
            );
        }
        let is_reached = |rates: &[f64]| rates.len() as u64 <= network.users();
        self.add_if(
            matches!(&station.service, Service::Table(rates) if !is_reached(rates)),
            Loss::Speedup,
            name,
        );
        self.add_if(cv.value() != 1.0, Loss::Variability, name);
        self.add_if(loses_discipline, Loss::Discipline, name);
        self.add_if(
            matches!(station.service, Service::Servers(2..)) && network.users() > 0,
            Loss::Servers,
            name,
        );
    }

    fn add_workload(&mut self, workload: &'a Workload) {
        let Workload {
            id: _,
            name,
            load: _,
            priority: _,
            timeout,
            retries,
            backoff: _,
            demands,
            route,
            calls,
        } = workload;
        self.add_if(!calls.is_empty(), Loss::Calls, name);
        self.add_if(timeout.is_some() || retries.get() > 0, Loss::Timeouts, name);
        self.add_if(
            demands.iter().any(|entry| entry.value.is_exact()),
            Loss::ExactVisits,
            name,
        );
        if let Some(Step {
            id: _,
            step: _,
            center: _,
            service: _,
            next: _,
        }) = route.first()
        {
            self.add_if(true, Loss::Route, name);
        }
    }

    fn add_pool(&mut self, pool: &'a Pool) {
        let Pool {
            id: _,
            name,
            slots: _,
            centers: _,
            per: _,
            queue_limit: _,
            max_wait: _,
            patience: _,
        } = pool;
        self.add_if(true, Loss::Pool, name);
    }
}

/// One sentence for each kind of loss. `has_what_if` tells whether the model's sweep was exported.
pub(super) fn describe(model: &Model, network: &Network, has_what_if: bool) -> Vec<String> {
    let Model {
        version: _,
        name: _,
        notes: _,
        centers,
        workloads,
        pools,
        operations: _,
        scenarios,
        targets,
        requirements,
        growth,
        profile,
        sweep,
        measurements,
        fitted_capacity,
        fit_error: _,
        size,
        assumed_end: _,
        billed_by: _,
    } = model;
    let mut losses = Losses::default();
    for (center, station) in centers.iter().zip(network.stations.iter()) {
        losses.add_center(center, station, network);
    }
    for workload in workloads.iter() {
        losses.add_workload(workload);
    }
    for pool in pools.iter() {
        losses.add_pool(pool);
    }
    losses.add_if(!scenarios.is_empty(), Loss::Extra, "scenarios");
    losses.add_if(!targets.is_empty(), Loss::Extra, "targets");
    losses.add_if(!measurements.is_empty(), Loss::Extra, "measurements");
    losses.add_if(fitted_capacity.is_some(), Loss::Extra, "fitted capacity");
    losses.add_if(size.is_some(), Loss::Extra, "size as a parameter");
    losses.add_if(model.cost().is_some(), Loss::Extra, "costs");
    losses.add_if(
        centers.iter().any(|center| !center.types.is_empty()),
        Loss::Extra,
        "instance types",
    );
    losses.add_if(
        centers.iter().any(|center| center.fixed),
        Loss::Extra,
        "fixed sizes",
    );
    losses.add_if(requirements.are_stated(), Loss::Extra, "requirements");
    losses.add_if(growth.is_some(), Loss::Extra, "growth");
    losses.add_if(!profile.is_empty(), Loss::Extra, "profile");
    losses.add_if(sweep.is_some() && !has_what_if, Loss::Sweep, "sweep");
    losses
        .0
        .into_iter()
        .map(|(loss, names)| format!("{} {}.", loss.words(), list(names)))
        .collect()
}
