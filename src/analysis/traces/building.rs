//! The endpoints' patterns as a model, with what else is known of the system.

use std::sync::Arc;

use super::{
    Known,
    patterns::{Endpoint, GroupKey, Patterns},
    tree::Forest,
    weights::Sampled,
};
use crate::{
    analysis::{Failure, Outcome},
    model::{
        CallGroup, Calls, Center, Count, Demand, Dimension, Kind, Load, Manner, Model, Name,
        Network, Operation, Parameter, Rate, Ratio, Time, Workload,
        figures::{brief, percent},
        list, rounded, suggestion, unused_name,
    },
    solver::{self, Choice, Control, Method, Options, Solution},
};

/// Of one operation. Rarer groups of parallel calls are joined to the last of these.
const MAX_PARALLEL_GROUPS: usize = 4;
/// With fewer runs, the variation of a service's times is not known.
const RUNS_FOR_A_CV: f64 = 8.0;
const CORRECTIONS: usize = 6;
/// A correction leaves at least this share of an operation's own time.
const MIN_OWN: f64 = 0.1;
const NOTICEABLE: f64 = 0.05;
/// The delay for the part of a service's own time that its utilization does not account for.
const OFF_CPU: &str = "Off CPU";
/// The delay for what staggered calls take longer than calls that start together.
const GAPS: &str = "Gaps between calls";

pub struct Built {
    pub model: Model,
    pub light_load: f64,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

struct Builder<'a> {
    endpoints: &'a [Endpoint],
    /// By endpoint.
    centers: Vec<usize>,
    built: Built,
}

fn demand(seconds: f64) -> Outcome<Demand> {
    Ok(Demand::read(
        Time::readable(seconds.max(1e-9), 4)?.literal(),
    )?)
}

fn is_same(name: &str, other: &str) -> bool {
    let plain = |text: &str| {
        text.to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "")
    };
    // A monitor names a container's cores `shop CPU`.
    plain(name) == plain(other) || plain(name).strip_suffix("cpu") == Some(&plain(other))
}

fn calls(endpoint: &Endpoint, names: &[Name]) -> Outcome<Calls> {
    let size = |calls: &super::patterns::Calls| calls.counts.values().sum::<f64>();
    let mut groups: Vec<_> = endpoint.groups.iter().collect();
    groups.sort_by(|a, b| size(b.1).total_cmp(&size(a.1)));
    let mut entries = Vec::<(f64, Manner, std::collections::BTreeMap<usize, f64>)>::new();
    for (key, calls) in groups {
        // A group that lacks some calls of a more frequent one is that one, on a quick day.
        let is_part = |known: &std::collections::BTreeMap<usize, f64>| matches!(key, GroupKey::Parallel(callees, 0) if callees.iter().all(|callee| known.contains_key(callee)));
        let mut parallel = entries
            .iter_mut()
            .filter(|entry| entry.1 == Manner::Parallel)
            .enumerate();
        let parallel = parallel
            .find(|(nth, entry)| is_part(&entry.2) || nth + 1 == MAX_PARALLEL_GROUPS)
            .map(|(_, entry)| entry);
        match (key, parallel) {
            (GroupKey::Parallel(..), Some(last)) => calls
                .counts
                .iter()
                .for_each(|(&callee, count)| *last.2.entry(callee).or_default() += count),
            _ => entries.push((
                calls.places / size(calls),
                key.manner(),
                calls.counts.clone(),
            )),
        }
    }
    entries.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut made = Vec::<CallGroup>::new();
    for (_, manner, counts) in entries {
        if manner == Manner::Parallel || made.last().is_none_or(|last| last.manner != manner) {
            made.push(CallGroup {
                manner,
                callees: Default::default(),
            });
        }
        for (callee, count) in counts {
            let count =
                Ratio::new(rounded(count / endpoint.runs, 4).min(crate::model::limits::CALLS))?;
            made.last_mut()
                .into_iter()
                .for_each(|group| group.callees.put(names[callee].clone(), count.clone()));
        }
    }
    Ok(Calls(made))
}

impl Builder<'_> {
    fn of_center(&self, k: usize) -> impl Iterator<Item = (usize, &Endpoint)> + Clone {
        self.endpoints
            .iter()
            .enumerate()
            .filter(move |(o, _)| self.centers[*o] == k)
    }

    /// Delays, since nothing says yet how many requests a service can take at once.
    fn add_centers(&mut self) -> Outcome<()> {
        let mut services = Vec::<&Arc<str>>::new();
        for endpoint in self.endpoints {
            let known = services
                .iter()
                .position(|service| **service == endpoint.service);
            self.centers.push(known.unwrap_or(services.len()));
            services.extend(known.is_none().then_some(&endpoint.service));
        }
        for (k, service) in services.into_iter().enumerate() {
            let sum = |of: fn(&Endpoint) -> f64| {
                self.of_center(k)
                    .map(|(_, endpoint)| of(endpoint))
                    .sum::<f64>()
            };
            // Each endpoint has its own mean, so only the variation around those counts.
            let squared =
                sum(|each| each.own_square) / sum(|each| each.own * each.own / each.runs) - 1.0;
            let is_known = sum(|each| each.traced - 1.0) >= RUNS_FOR_A_CV && squared.is_finite();
            let cv = if is_known {
                rounded(squared.max(0.0).sqrt().clamp(0.05, 10.0), 2)
            } else {
                1.0
            };
            let name = unused_name(&Name::lossy(service), self.built.model.center_names());
            self.built.model.centers.push(
                Center {
                    kind: Kind::Delay,
                    cv: Ratio::new(cv)?,
                    ..Center::new(name)
                }
                .into(),
            );
        }
        Ok(())
    }

    fn add_operations(&mut self) -> Outcome<()> {
        let mut names = Vec::new();
        for (o, endpoint) in self.endpoints.iter().enumerate() {
            let is_shared = self
                .endpoints
                .iter()
                .any(|other| other.name == endpoint.name && other.service != endpoint.service);
            let name = match is_shared || endpoint.name.len() < 6 {
                true => format!(
                    "{} {}",
                    self.built.model.centers[self.centers[o]].name, endpoint.name
                ),
                false => endpoint.name.to_string(),
            };
            // A semicolon parts the entries where calls are typed.
            names.push(unused_name(&Name::lossy(&name.replace(';', ",")), &names));
        }
        for (o, endpoint) in self.endpoints.iter().enumerate() {
            let center = self.built.model.centers[self.centers[o]].name.clone();
            let demands = [(center, demand(endpoint.own / endpoint.runs)?)]
                .into_iter()
                .collect();
            self.built.model.operations.push(
                Operation {
                    demands,
                    calls: calls(endpoint, &names)?,
                    ..Operation::new(names[o].clone())
                }
                .into(),
            );
        }
        Ok(())
    }

    fn add_workloads(&mut self, rate: f64) -> Outcome<()> {
        let traces: f64 = self.endpoints.iter().map(|endpoint| endpoint.entries).sum();
        let mut entries: Vec<_> = self
            .endpoints
            .iter()
            .enumerate()
            .filter(|(_, endpoint)| endpoint.entries > 0.0)
            .collect();
        entries.sort_by(|a, b| b.1.entries.total_cmp(&a.1.entries));
        for (o, endpoint) in entries {
            let name = self.built.model.operations[o].name.clone();
            let load = Load::Open {
                rate: Rate::new(rounded(rate * endpoint.entries / traces, 4))?,
            };
            let call = CallGroup {
                manner: Manner::Serial,
                callees: [(name.clone(), Ratio::one())].into_iter().collect(),
            };
            // Another name than its operation's, so that `NAME.timeout` means one thing.
            let name = Name::lossy(&format!("{name} requests"));
            self.built.model.workloads.push(
                Workload {
                    calls: Calls(vec![call]),
                    ..Workload::new(name, load)
                }
                .into(),
            );
        }
        Ok(())
    }

    /// Gives operation `o` a time at the delay called `name`, which is added if need be.
    fn delay(&mut self, o: usize, name: &str, seconds: f64) -> Outcome<()> {
        let (model, name) = (&mut self.built.model, Name::lossy(name));
        if !model.center_names().any(|known| *known == name) {
            model.centers.push(
                Center {
                    kind: Kind::Delay,
                    ..Center::new(name.clone())
                }
                .into(),
            );
        }
        model.operation_mut(o).demands.put(name, demand(seconds)?);
        Ok(())
    }

    /// With next to no traffic.
    fn solve(&self, control: &Control) -> Outcome<(Network, Solution)> {
        let network = self.built.model.with(Parameter::Load, 1e-6)?.compile()?;
        let solution = solver::solve(
            &network,
            &Options::new(Choice::Use(Method::Layers), Options::INSTANT),
            control,
        )?;
        Ok((network, solution))
    }

    /// Parallel calls are staggered and alike in ways that the model has no words for. An operation
    /// that makes any is brought toward its measured length: by a delay if it is too quick, and by
    /// less own time if it is too slow and no capacity rests on that.
    fn match_lengths(&mut self, known: &Known, control: &Control) -> Outcome<()> {
        let mut own: Vec<_> = self
            .endpoints
            .iter()
            .map(|each| each.own / each.runs)
            .collect();
        let mut first = None;
        for round in 0..=CORRECTIONS {
            let (network, solution) = self.solve(control)?;
            self.built.light_load = solution.response_time();
            first.get_or_insert(solution.response_time());
            let endpoints = self.endpoints;
            let miss = |o: usize| {
                endpoints[o].length / endpoints[o].runs - solution.operations[o].response_time
            };
            // What its callees will be corrected by is taken off, so that no miss is mended twice.
            let mut mended = vec![0.0; own.len()];
            for &o in network
                .graph
                .callees_first
                .iter()
                .filter(|_| round < CORRECTIONS)
            {
                let body = &network.graph.operations[o];
                let of_group = |group: &crate::model::Group| {
                    let sum: f64 = group
                        .callees
                        .iter()
                        .map(|callee| callee.count * mended[callee.operation])
                        .sum();
                    match group.manner {
                        Manner::Serial => sum,
                        Manner::Parallel => {
                            sum / group
                                .callees
                                .iter()
                                .map(|callee| callee.count)
                                .sum::<f64>()
                                .max(1.0)
                        }
                        Manner::Async => 0.0,
                    }
                };
                mended[o] = body.groups.iter().map(of_group).sum();
                if body
                    .groups
                    .iter()
                    .any(|group| group.manner == Manner::Parallel)
                {
                    let (measured, service) =
                        (endpoints[o].own / endpoints[o].runs, &endpoints[o].service);
                    let names = known
                        .servers
                        .iter()
                        .map(|(name, _)| name)
                        .chain(known.utilizations.iter().map(|busy| &busy.name));
                    let is_queue = names.into_iter().any(|name| is_same(name, service));
                    let corrected = (own[o] + miss(o) - mended[o])
                        .max(measured * if is_queue { 1.0 } else { MIN_OWN });
                    mended[o] += corrected - std::mem::replace(&mut own[o], corrected);
                    let demands = &mut self.built.model.operation_mut(o).demands;
                    demands.truncate(1);
                    demands[0].value = demand(corrected.min(measured))?;
                    if corrected > measured {
                        self.delay(o, GAPS, corrected - measured)?;
                    }
                }
            }
        }
        let change = self.built.light_load / first.unwrap_or(1.0) - 1.0;
        if change.abs() > NOTICEABLE {
            self.built.notes.push(format!(
                "Operations with parallel calls are brought toward their measured lengths, by a delay or by less own time. That moves the response time by {}.",
                percent(change.abs())
            ));
        }
        Ok(())
    }

    /// Makes a queue of each service whose servers or utilization are known.
    fn add_servers(&mut self, known: &Known, rate: f64) -> Outcome<()> {
        let services = self.centers.iter().max().map_or(0, |last| last + 1);
        let names: Vec<_> = self
            .built
            .model
            .center_names()
            .take(services)
            .cloned()
            .collect();
        if let Some((unknown, _)) = known
            .servers
            .iter()
            .find(|(given, _)| !names.iter().any(|name| is_same(name, given)))
        {
            return Err(Failure::because(format!(
                "the traces have no service `{unknown}`; {}",
                suggestion(unknown, names.iter().map(|name| &**name))
            )));
        }
        let traces: f64 = self.endpoints.iter().map(|endpoint| endpoint.entries).sum();
        let (mut unlimited, mut unmeasured) = (Vec::new(), Vec::new());
        for (k, name) in names.iter().enumerate() {
            let busy = known
                .utilizations
                .iter()
                .find(|busy| is_same(&busy.name, name))
                .filter(|_| known.rate.is_some());
            let given = known
                .servers
                .iter()
                .find(|(given, _)| is_same(name, given))
                .map(|(_, count)| *count);
            let Some(servers) = given.or(busy.map(|busy| busy.servers.unwrap_or(1))) else {
                unlimited.push(name);
                continue;
            };
            let center = self.built.model.center_mut(k);
            (center.kind, center.servers) = (Kind::Queue, Count::whole(servers));
            match busy {
                Some(busy) => self.split_own_times(
                    k,
                    busy.share * f64::from(servers) / rate * traces,
                    busy.share,
                    servers,
                )?,
                None => unmeasured.push(name),
            }
        }
        let warnings = &mut self.built.warnings;
        if !unlimited.is_empty() {
            warnings.push(format!("Traces do not show cores, so these are delays, whose capacity the model does not know: {}.", list(unlimited)));
        }
        if !unmeasured.is_empty() {
            warnings.push(format!(
                "All the own time of {} is taken as service. If some of it was waiting, the capacity is higher; a file of utilizations tells.",
                list(unmeasured)
            ));
        }
        let is_unused = |busy: &&super::Busy| {
            known.rate.is_none() || !names.iter().any(|name| is_same(&busy.name, name))
        };
        let unused = list(
            known
                .utilizations
                .iter()
                .filter(is_unused)
                .map(|busy| &busy.name),
        );
        if !unused.is_empty() {
            warnings.push(format!("A utilization needs the rate, and the name of a service. These are not used: {unused}."));
        }
        Ok(())
    }

    /// `work` is what center `k` served during all the traces, while it was `busy`. The rest of its
    /// own times is waiting: for its servers as far as that explains it, and else for something unseen.
    fn split_own_times(&mut self, k: usize, work: f64, busy: f64, servers: u32) -> Outcome<()> {
        let own = |o: usize| self.built.model.operations[o].demands[0].value.total();
        let operations: Vec<_> = self
            .of_center(k)
            .map(|(o, endpoint)| (o, own(o), endpoint.runs))
            .collect();
        let share = work
            / operations
                .iter()
                .map(|(_, own, runs)| own * runs)
                .sum::<f64>();
        // Sakasegawa's approximation of M/M/c.
        let (busy, servers) = (busy.min(0.99), f64::from(servers));
        let stretch =
            1.0 + busy.powf((2.0 * (servers + 1.0)).sqrt() - 1.0) / (servers * (1.0 - busy));
        let rest = 1.0 - share * stretch;
        for (o, own, _) in operations {
            self.built.model.operation_mut(o).demands[0].value = demand(share * own)?;
            if rest > 0.01 {
                self.delay(o, OFF_CPU, rest * own)?;
            }
        }
        let text = format!(
            "By its utilization, service is {} of the own time of {}.",
            percent(share),
            self.built.model.centers[k].name
        );
        if share > 1.0 + NOTICEABLE {
            self.built.warnings.push(format!(
                "{text} So the rate is too low, or it does work that the traces do not show."
            ));
        } else {
            self.built.notes.push(text);
        }
        Ok(())
    }
}

pub fn build(
    forest: &Forest,
    patterns: &Patterns,
    known: &Known,
    sampled: Option<Sampled>,
    control: &Control,
) -> Outcome<Built> {
    let built = Built {
        model: Model::default(),
        light_load: 0.0,
        notes: Vec::new(),
        warnings: Vec::new(),
    };
    let mut builder = Builder {
        endpoints: &patterns.endpoints,
        centers: Vec::new(),
        built,
    };
    let rate = known
        .rate
        .or(sampled.map(|sampled| sampled.rate))
        .unwrap_or(1.0);
    if rate <= 0.0 {
        return Err(Failure::because("the rate must be above zero"));
    }
    builder.add_centers()?;
    builder.add_operations()?;
    builder.add_workloads(rate)?;
    builder.built.model.validate()?;
    builder.match_lengths(known, control)?;
    builder.add_servers(known, rate)?;
    builder.built.light_load = builder.solve(control)?.1.response_time();
    if known.rate.is_none() {
        let whence = match sampled {
            Some(Sampled {
                is_weighted: true, ..
            }) => {
                "that of the traces by their sampling probabilities, which is too low if the export has only some"
            }
            Some(_) => "that of the traces themselves, which is too low if they are a sample",
            None => "made up, since they all start at one moment",
        };
        builder.built.warnings.push(format!(
            "The rate of {} is {whence}. Any headroom rests on it.",
            brief(rate, Dimension::Rate)
        ));
    }
    let mut built = builder.built;
    built.model.notes = [format!("From {} traces.", forest.roots.len())]
        .into_iter()
        .chain(built.warnings.clone())
        .collect::<Vec<_>>()
        .join(" ")
        .into();
    Ok(built)
}
