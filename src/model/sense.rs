//! Inputs that are valid one by one, and make no sense together or have no effect.

use super::{
    Admission, Balance, Center, Class, Discipline, Kind, Metric, Model, ModelError, Network, Path,
    Service, Target,
};

impl Model {
    pub(super) fn check_deadlines(&self) -> Result<(), ModelError> {
        for (k, center) in self.centers.iter().enumerate() {
            let field = match (&center.max_wait, &center.patience) {
                (Some(_), _) => "max_wait",
                (None, Some(_)) => "patience",
                (None, None) => continue,
            };
            let (reason, remedy) = match (center.kind, center.discipline) {
                (Kind::Delay, _) => ("is a delay", "put a pool around it and give that"),
                (Kind::Queue, Discipline::Ps) if center.disk.is_none() => (
                    "serves all at once (Ps)",
                    "set its discipline to Fcfs to give it",
                ),
                (Kind::Queue, _) => continue,
            };
            return Err(Path::row("centers", k).field(field).error(format!(
                "{} {reason}, so nobody waits there; {remedy} a {field}",
                center.name
            )));
        }
        let timeouts = (self.workloads.iter().map(|row| &row.timeout))
            .chain(self.operations.iter().map(|row| &row.timeout));
        for (caller, timeout) in self.callers().zip(timeouts) {
            if timeout
                .as_ref()
                .is_some_and(|timeout| timeout.value() == 0.0)
            {
                return Err(caller.path().field("timeout").error(format!(
                    "with a timeout of 0 every request of {} fails; clear it to have none",
                    self.name_of_caller(caller)
                )));
            }
        }
        Ok(())
    }

    pub(super) fn check_loads(&self, network: &Network) -> Result<(), ModelError> {
        for (w, class) in network.classes.iter().enumerate() {
            if let Some(place) = spinning_at(network, class) {
                return Err(Path::row("workloads", w).error(format!(
                    "{} never pauses, so once {place} turns it away it asks again without end; \
                     give it a think time, or retries with a backoff",
                    class.name
                )));
            }
            if class.users() > 0 && class.think() == 0.0 && class.shortest() == 0.0 {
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

    pub(super) fn idle_inputs(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let is_about_percentiles = std::cell::LazyCell::new(|| self.is_about_percentiles());
        let ranks = |center: &Center| center.kind == Kind::Queue && center.discipline.ranks();
        for center in &self.centers {
            let name = &center.name;
            let has_copies = center.copies.get() > 1;
            let is_balanced = center.balance != Balance::Random;
            let shaped = center.servers.get() > 1
                || (has_copies || is_balanced) && !self.has_pools_per_copy(center)
                || center.speedup.is_some();
            if center.kind == Kind::Delay && center.queue_limit.is_some() {
                warnings.push(format!(
                    "Nobody waits at {name}, a delay center, so its queue_limit has no effect. A \
                     pool around it can have one."
                ));
            }
            if center.kind == Kind::Queue && is_balanced && !has_copies {
                warnings.push(format!(
                    "{name} has one copy, so its balance has no effect."
                ));
            }
            let is_plain = !is_balanced
                && self.operations.is_empty()
                && self.workloads.iter().all(|each| each.timeout.is_none());
            let shares = !center.discipline.serves_in_turn() && center.disk.is_none();
            if center.kind == Kind::Delay && (shaped || center.discipline != Discipline::Ps) {
                warnings.push(format!(
                    "Nobody waits at {name}, a delay center, so its servers, copies, speedup and \
                     discipline have no effect."
                ));
            } else if center.kind == Kind::Queue
                && center.cv.value() != 1.0
                && shares
                && is_plain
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
        let sheds = self.centers.iter().any(|each| {
            each.queue_limit.is_some() || each.max_wait.is_some() || each.patience.is_some()
        }) || self.pools.iter().any(|each| {
            each.queue_limit.is_some() || each.max_wait.is_some() || each.patience.is_some()
        });
        for workload in self.workloads.iter().filter(|each| each.retries.get() > 0) {
            if !sheds
                && workload.timeout.is_none()
                && self.operations.iter().all(|each| each.timeout.is_none())
            {
                warnings.push(format!(
                    "Nothing can fail, so the retries of {} have no effect until it has a timeout.",
                    workload.name
                ));
            }
        }
        let is_held = |pool: &super::Pool| {
            self.operations
                .iter()
                .any(|each| each.pool.as_ref() == Some(&pool.name))
        };
        let empty = self
            .pools
            .iter()
            .filter(|pool| pool.centers.is_empty() && !is_held(pool));
        warnings.extend(empty.map(|pool| format!("The pool {} covers no centers yet.", pool.name)));
        warnings
    }
}

/// The place that can refuse a user of `class` again and again while no time passes.
fn spinning_at<'a>(network: &'a Network, class: &Class) -> Option<&'a str> {
    let pauses = class.think() > 0.0 || class.caller.retries > 0 && class.caller.backoff > 0.0;
    if class.users() == 0 || pauses || !network.sheds() {
        return None;
    }
    // With calls, the first place is that of the first operation that has any.
    let (mut own, mut groups, mut held) = (class.own(), class.groups(), Vec::new());
    while own.demands.iter().all(|&demand| demand == 0.0) {
        let group = groups.iter().find(|group| group.manner.waits())?;
        let body = &network.graph.operations[group.callees.first()?.operation];
        held.extend(body.pool);
        (own, groups) = (&body.own, &body.groups);
    }
    let flow = network.flow(own);
    let k = flow.stops.iter().find(|stop| stop.service > 0.0)?.station;
    let most = Network::most_requests(network.visitors(k));
    let refuses = |admission: &Admission, servers: u32| {
        let is_instant = [admission.max_wait, admission.patience].contains(&Some(0.0));
        let room = if is_instant {
            Some(0)
        } else {
            admission.queue_limit
        };
        room.is_some_and(|room| most.is_none_or(|most| most > room + u64::from(servers)))
    };
    let covering = network.pools.iter().filter(|pool| pool.covers(k));
    let mut pools = held
        .iter()
        .map(|&pool| &network.pools[pool])
        .chain(covering);
    let station = &network.stations[k];
    match pools.find(|pool| refuses(&pool.admission, pool.slots)) {
        Some(pool) => Some(&pool.name),
        None => refuses(&station.admission, station.servers()).then_some(&station.name),
    }
}
