//! The utilizations of hosts, containers, processes and disks.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    answer::Identity,
    group::{Group, Member},
};
use crate::{
    analysis::fit::{Role, mean},
    formats::{
        measured::monitor::conventions::Measure,
        table::{Column, Meaning, Remark},
    },
    model::{list, printable},
};

/// The modes in which a CPU does none of this machine's work.
const UNUSED: [&str; 3] = ["idle", "iowait", "steal"];
/// All modes of a CPU add up to a second a second, within this share.
const JITTER: f64 = 0.1;

pub fn columns(members: &[Member], remarks: &mut Vec<Remark>) -> Vec<Column> {
    let host = |member: &Member| {
        member
            .identity
            .label(&["instance"])
            .unwrap_or_default()
            .to_owned()
    };
    let mut columns = Vec::new();
    for (host, group) in Group::by(members, |member| {
        (member.measure()? == Measure::HostCpu).then(|| host(member))
    }) {
        columns.push(host_cpu(&host, &group.without_repeats(remarks), remarks));
    }
    let disk = |member: &Member| {
        let device = member.identity.label(&["device"]).unwrap_or("Disk");
        (member.measure()? == Measure::DiskTime).then(|| format!("{} {device}", host(member)))
    };
    for (name, group) in Group::by(members, disk) {
        let shares = group
            .without_repeats(remarks)
            .total()
            .iter()
            .map(|share| share.clamp(0.0, 1.0))
            .collect();
        columns.push(Column {
            servers: Some(1),
            ..utilization(&name, shares)
        });
    }
    columns.extend(cores(members, remarks));
    columns
}

fn header(name: &str) -> String {
    printable(name.trim_start()).into()
}

fn utilization(name: &str, shares: Vec<f64>) -> Column {
    Column::known(
        format!("{} utilization", header(name)),
        Role::Utilization,
        shares,
    )
}

fn busy_cores(owner: &str, values: Vec<f64>) -> Column {
    Column {
        header: header(&format!("{owner} CPU")),
        meaning: Meaning::BusyServers,
        values,
        ..Column::default()
    }
}

fn host_cpu(host: &str, group: &Group, remarks: &mut Vec<Remark>) -> Column {
    let is_in = |identity: &Identity, modes: &[&str]| {
        identity
            .label(&["mode"])
            .is_some_and(|mode| modes.contains(&mode))
    };
    let has = |modes: &[&str]| group.0.iter().any(|member| is_in(member.identity, modes));
    let is_unused = |identity: &Identity| is_in(identity, &UNUSED);
    let cpus = Group::by(&group.0, |member| member.identity.label(&["cpu", "core"])).len();
    let (name, total) = (format!("{host} CPU"), mean(group.total().into_iter()));
    let has_all_modes = has(&["idle"]) && has(&["user"]);
    // Summed over the CPUs, the modes add up to their number. Averaged, they add up to one.
    let servers = match cpus {
        0 => Some(total.round() as u32).filter(|&count| has_all_modes && count > 1),
        count => Some(count as u32),
    };
    let count = f64::from(servers.unwrap_or(1));
    let shares = if !has(&["idle"]) {
        let busy = group.sum(|identity| !is_unused(identity));
        if servers.is_none() {
            return busy_cores(host, busy);
        }
        busy.iter().map(|busy| busy / count).collect()
    } else if servers.is_none() && total > 1.0 + JITTER {
        remarks.push(Remark::warning("The idle time of CPUs is left out, since their number is not known. Query all modes, or keep the label `cpu`."));
        return Column {
            header: header(&format!("{name} idle")),
            meaning: Meaning::Other,
            values: group.total(),
            ..Column::default()
        };
    } else {
        group
            .sum(is_unused)
            .iter()
            .map(|unused| 1.0 - unused / count)
            .collect::<Vec<_>>()
    };
    Column {
        servers,
        ..utilization(
            &name,
            shares.iter().map(|share| share.clamp(0.0, 1.0)).collect(),
        )
    }
}

/// The pod, container, host or process whose CPU time this is. cAdvisor's `id` is a tree, in which
/// `/` is the host, and a group such as `/docker` has no owner.
fn owner(identity: &Identity) -> Option<String> {
    let target = identity.label(&["instance", "job"]).unwrap_or_default();
    match (
        identity.label(&["pod", "container", "name"]),
        identity.label(&["id"]),
    ) {
        (Some(name), _) => Some(name.into()),
        (None, Some("/")) => Some(format!("host {target}").trim_end().into()),
        (None, Some(id)) if id.starts_with('/') => None,
        (None, _) => Some(target.into()),
    }
}

/// `cart` for the pods `cart-0` and `cart-57b6f4544-nndv9`.
fn workload_of(pod: &str) -> Option<&str> {
    let (rest, _) = pod.rsplit_once('-')?;
    let hashed = rest
        .rsplit_once('-')
        .filter(|(_, hash)| hash.len() > 2 && hash.contains(|c: char| c.is_ascii_digit()));
    Some(hashed.map_or(rest, |(workload, _)| workload))
}

/// What its owner is a replica of.
fn service(identity: &Identity) -> Option<String> {
    let owner = owner(identity)?;
    let job = identity
        .label(&["job"])
        .filter(|_| identity.label(&["instance"]) == Some(&owner));
    let service = identity.label(&["pod"]).and_then(workload_of).or(job);
    Some(service.map_or(owner, String::from))
}

/// `name`, with the namespace before any that is in several.
fn with_namespace(
    members: &[Member],
    name: fn(&Identity) -> Option<String>,
) -> impl Fn(&Identity) -> Option<String> + use<> {
    let mut shared = Group::by(members, |member| name(member.identity));
    shared.retain(|_, group| {
        Group::by(&group.0, |member| member.identity.label(&["namespace"])).len() > 1
    });
    let shared: BTreeSet<_> = shared.into_keys().collect();
    move |identity| {
        let name = name(identity)?;
        Some(match identity.label(&["namespace"]) {
            Some(namespace) if shared.contains(&name) => format!("{namespace} {name}"),
            _ => name,
        })
    }
}

fn cores(members: &[Member], remarks: &mut Vec<Remark>) -> Vec<Column> {
    let is_cpu = |member: &Member| {
        matches!(
            member.measure(),
            Some(Measure::Cores(_) | Measure::PartOfCores | Measure::CpuShare(_))
        )
    };
    let cpus: Vec<_> = members.iter().copied().filter(is_cpu).collect();
    let (owner, service) = (with_namespace(&cpus, owner), with_namespace(&cpus, service));
    let mut owners = Group::by(&cpus, |member| Some(owner(member.identity)));
    if let Some(groups) = owners.remove(&None) {
        let groups = Group::by(&groups.0, |member| member.identity.label(&["id"]));
        if owners.is_empty() {
            owners.extend(
                groups
                    .into_iter()
                    .map(|(id, group)| (Some(id.into()), group)),
            );
        } else {
            let ids = list(groups.keys().map(|id| format!("`{}`", printable(id))));
            remarks.push(Remark::note(format!(
                "Control groups that are no container are left out: {ids}."
            )));
        }
    }
    let mut spare = Vec::new();
    let mut columns = Vec::new();
    let mut services = BTreeMap::<String, Vec<Column>>::new();
    for (owner, mut group) in owners {
        let best = group
            .0
            .iter()
            .min_by_key(|member| member.rank)
            .map(|member| (member.rank, member.measure()));
        let is_part = |measure| measure == Some(Measure::PartOfCores);
        let is_used = |member: &Member| {
            best.is_some_and(|(rank, measure)| {
                member.rank == rank || is_part(measure) && is_part(member.measure())
            })
        };
        spare.extend(
            group
                .0
                .extract_if(.., |member| !is_used(member))
                .map(|member| format!("`{}`", printable(&member.identity.name))),
        );
        let group = group.without_repeats(remarks);
        // cAdvisor gives each pod's total beside its containers'.
        let is_container = |identity: &Identity| {
            identity
                .label(&["container"])
                .is_some_and(|name| name != "POD")
        };
        let has_containers = group.0.iter().any(|member| is_container(member.identity));
        let values = group.sum(|identity| !has_containers || is_container(identity));
        let owner = owner.unwrap_or_default();
        if best.is_some_and(|(_, measure)| is_part(measure))
            && Group::by(&group.0, |member| Some(member.rank)).len() < 2
        {
            remarks.push(Remark::warning(format!(
                "`{}` is only one mode of the CPU's time, so the demand is too low.",
                printable(&group.0[0].identity.name)
            )));
        }
        match best {
            Some((_, Some(Measure::CpuShare(_)))) => {
                columns.push(utilization(&format!("{owner} CPU"), values))
            }
            _ => {
                services
                    .entry(service(group.0[0].identity).unwrap_or(owner.clone()))
                    .or_default()
                    .push(busy_cores(&owner, values));
            }
        }
    }
    for (service, replicas) in services {
        columns.extend(joined(&service, replicas, remarks));
    }
    remarks.dedup();
    spare.sort();
    spare.dedup();
    remarks.extend((!spare.is_empty()).then(|| {
        Remark::note(format!(
            "Left out, since another series has the same CPU time: {}.",
            list(spare)
        ))
    }));
    columns
}

/// Replicas that run all the time are each a center. Those that come and go are one, since a
/// request never visited them all.
fn joined(service: &str, replicas: Vec<Column>, remarks: &mut Vec<Remark>) -> Vec<Column> {
    /// A sample or two are missing at the ends of any series.
    const THROUGHOUT: f64 = 0.9;
    let rows = replicas.first().map_or(0, |first| first.values.len());
    let running = |row: usize| {
        replicas
            .iter()
            .map(move |replica| replica.values[row])
            .filter(|cores| cores.is_finite())
    };
    let measured: Vec<_> = (0..rows)
        .filter(|&row| running(row).next().is_some())
        .collect();
    let stays = |replica: &Column| {
        replica
            .values
            .iter()
            .filter(|cores| cores.is_finite())
            .count() as f64
            >= THROUGHOUT * measured.len() as f64
    };
    let Some(&last) = measured.last().filter(|_| !replicas.iter().all(stays)) else {
        return replicas;
    };
    let cores: Vec<_> = (0..rows)
        .map(|row| running(row).reduce(|a, b| a + b).unwrap_or(f64::NAN))
        .collect();
    let (count, each) = (
        running(last).count(),
        replicas
            .iter()
            .map(Column::largest)
            .fold(1.0, f64::max)
            .ceil(),
    );
    let servers = (count as f64 * each)
        .max(cores.iter().copied().fold(0.0, f64::max).ceil())
        .min(1e5);
    remarks.push(Remark::warning(format!(
        "The replicas of `{}` come and go, so they are one center. It has {servers} cores, for the {count} that ran at the end; set the real number.",
        printable(service)
    )));
    let shares = cores.iter().map(|cores| cores / servers).collect();
    vec![Column {
        servers: Some(servers as u32),
        ..utilization(&format!("{service} CPU"), shares)
    }]
}
