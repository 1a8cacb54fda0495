//! The throughput, the failures and the response time, from the series that count requests.

use super::{
    answer::Identity,
    group::{Group, Member, ratios},
};
use crate::{
    analysis::fit::{Role, mean},
    formats::{
        measured::monitor::conventions::{self, Kind, Measure, SERVICE_LABELS, Side},
        table::{Column, Meaning, Remark},
    },
    model::{Dimension, figures::brief, list, printable},
};

/// A counter of requests, with the sum of their times if it is a histogram's.
struct Family<'a> {
    name: String,
    side: Side,
    counts: Group<'a>,
    times: Option<Group<'a>>,
    /// The seconds in a unit of `times`.
    unit: Option<f64>,
}

fn has_failed(identity: &Identity) -> bool {
    conventions::has_failed(&identity.labels) == Some(true)
}

impl Family<'_> {
    /// The lowest is used. A usual series is taken to cover the same requests as any other.
    fn preference(&self) -> (Side, bool, usize) {
        let first = self.counts.0[0];
        let is_exact = first.convention.is_some_and(|each| each.is_exact());
        let is_timed = self.times.is_some() && self.unit.is_some();
        (
            self.side,
            !is_timed,
            if is_exact { first.rank } else { usize::MAX },
        )
    }

    /// `None` if its labels do not tell.
    fn failed_shares(&self) -> Option<Vec<f64>> {
        let mut members = self.counts.0.iter();
        members.find_map(|member| conventions::has_failed(&member.identity.labels))?;
        Some(ratios(self.counts.sum(has_failed), &self.counts.total()))
    }

    /// The rate of each series, by the labels that tell it from the others.
    fn rates(&self) -> String {
        let members = &self.counts.0;
        let rate = |member: &Member| {
            let differs = |(key, value): &(&String, &String)| {
                members
                    .iter()
                    .any(|other| other.identity.labels.get(*key) != Some(value))
            };
            let labels = member.identity.labels.iter().filter(differs);
            let labels: Vec<_> = labels
                .map(|(key, value)| format!("{key}={value}"))
                .collect();
            let verdict = if has_failed(member.identity) {
                " (failed)"
            } else {
                ""
            };
            let rate = brief(
                mean(member.values.iter().copied()).max(0.0),
                Dimension::Rate,
            );
            format!("{}{verdict} at {rate}", printable(&labels.join(",")))
        };
        list(members.iter().map(rate))
    }

    /// `failed` stands in where its own labels show none. With rivals, its name goes before each header.
    fn columns(
        &self,
        failed: Option<&Vec<f64>>,
        has_rivals: bool,
        remarks: &mut Vec<Remark>,
    ) -> Vec<Column> {
        let name = &self.name;
        if name.is_empty() {
            remarks.push(Remark::warning(
                "The series without a name have statuses, so they are taken as requests a second.",
            ));
        }
        let services =
            |label: &&str| Group::by(&self.counts.0, |member| member.identity.label(&[label]));
        if let Some(services) = SERVICE_LABELS
            .iter()
            .map(services)
            .find(|services| services.len() > 1)
        {
            remarks.push(Remark::warning(format!(
                "The requests of {} are summed. If one of them calls another, those count again, and the capacity is too high; query only the entry's.",
                list(services.keys().map(|name| format!("`{}`", printable(name))))
            )));
        }
        if self.counts.0.len() > 1 {
            let of = if name.is_empty() {
                String::new()
            } else {
                format!(" of `{name}`")
            };
            remarks.push(Remark::note(format!(
                "The series{of} are summed, with 4xx, 5xx and errors as failed: {}.",
                self.rates()
            )));
        }
        let succeeded = |group: &Group| group.sum(|identity| !has_failed(identity));
        let header = |role: &str| {
            if has_rivals {
                format!("{name} {role}")
            } else {
                role.into()
            }
        };
        let shares = failed.cloned().or(self.failed_shares());
        let mut rates = self.counts.total();
        for (rate, share) in rates.iter_mut().zip(shares.iter().flatten()) {
            *rate *= if share.is_nan() {
                1.0
            } else {
                1.0 - share.min(1.0)
            };
        }
        let failed = shares.map(|shares| Column::known(header("failed"), Role::Failed, shares));
        let times = self.times.as_ref().map(|times| {
            let means = ratios(succeeded(times), &succeeded(&self.counts));
            match self.unit {
                Some(unit) => Column::known(
                    header("response time"),
                    Role::Response,
                    means.iter().map(|mean| mean * unit).collect(),
                ),
                None => Column {
                    header: format!("{name} mean"),
                    values: means,
                    ..Column::default()
                },
            }
        });
        let throughput = Column::known(
            if has_rivals { name } else { "throughput" },
            Role::Throughput,
            rates,
        );
        [throughput]
            .into_iter()
            .chain(failed.filter(|failed| failed.mean() > 0.0))
            .chain(times)
            .collect()
    }
}

/// A mesh names each request's source, so the calls between its services are known.
fn without_inner_calls<'a>(group: Group<'a>, remarks: &mut Vec<Remark>) -> Group<'a> {
    let served = Group::by(&group.0, |member| {
        member.identity.label(&["destination_workload"])
    });
    let is_entry = |member: &Member| {
        member
            .identity
            .label(&["source_workload"])
            .is_none_or(|source| source == "unknown" || !served.contains_key(source))
    };
    let entries: Vec<_> = group.0.iter().copied().filter(is_entry).collect();
    if entries.is_empty() || entries.len() == group.0.len() {
        return group;
    }
    let remark = Remark::note(
        "Calls between the services are left out, so the requests are those from outside.",
    );
    remarks.extend((!remarks.contains(&remark)).then_some(remark));
    Group(entries)
}

fn families<'a>(members: &[Member<'a>], remarks: &mut Vec<Remark>) -> Vec<Family<'a>> {
    let key = |member: &Member<'a>| {
        let (convention, name) = (member.convention?, &*member.identity.name);
        let Measure::Requests(side) = convention.measure else {
            return None;
        };
        let histogram =
            conventions::histogram_of(name).filter(|_| convention.kind == Kind::Histogram);
        Some((histogram.unwrap_or(name), side))
    };
    let mut families = Vec::new();
    for ((name, side), group) in Group::by(members, key) {
        let all = without_inner_calls(group.without_repeats(remarks), remarks)
            .0
            .into_iter();
        let (times, counts): (Vec<_>, Vec<_>) =
            all.partition(|member| member.identity.name.ends_with("_sum"));
        let name = printable(name).into_owned();
        if counts.is_empty() {
            remarks.push(Remark::warning(format!(
                "`{name}_sum` is left out, since `{name}_count` is not in the same file to divide it by. Put both answers in one file."
            )));
            continue;
        }
        families.push(Family {
            unit: conventions::time_unit(&name),
            name,
            side,
            counts: Group(counts),
            times: (!times.is_empty()).then_some(Group(times)),
        });
    }
    families
}

pub fn columns(members: &[Member], remarks: &mut Vec<Remark>) -> Vec<Column> {
    let families = families(members, remarks);
    let best = families.iter().map(Family::preference).min();
    let (used, unused): (Vec<_>, Vec<_>) = families
        .iter()
        .partition(|family| Some(family.preference()) == best);
    let errors = Group::by(members, |member| {
        (member.measure() == Some(Measure::Failures)).then_some(&member.identity.name)
    });
    let has_any = |shares: &Vec<f64>| shares.iter().any(|&share| share > 0.0);
    let mut borrowed = None;
    if !unused.is_empty() {
        remarks.push(Remark::note(format!(
            "The requests are those of {}.",
            list(used.iter().map(|family| format!("`{}`", family.name)))
        )));
    }
    if let [only] = used[..]
        && !only.failed_shares().iter().any(has_any)
    {
        let mut alike = unused.iter().filter(|other| other.side == only.side);
        let labelled =
            alike.find_map(|other| Some((&other.name, other.failed_shares().filter(has_any)?)));
        let counted = errors.iter().next().map(|(&name, group)| {
            // Such a counter only appears with the first failure.
            let rates = group
                .total()
                .into_iter()
                .map(|rate| rate.max(0.0))
                .collect();
            (name, ratios(rates, &only.counts.total()))
        });
        borrowed = labelled.or(counted);
    }
    remarks.extend(borrowed.iter().map(|(name, _)| {
        Remark::note(format!(
            "The share that failed is taken from `{}`.",
            printable(name)
        ))
    }));
    let mut columns = Vec::new();
    for family in &used {
        columns.extend(family.columns(
            borrowed.as_ref().map(|(_, shares)| shares),
            used.len() > 1,
            remarks,
        ));
    }
    let spare = unused
        .iter()
        .map(|family| (family.counts.0[0].identity, &family.counts));
    let spare = spare.chain(errors.values().map(|group| (group.0[0].identity, group)));
    let spare = spare.filter(|(identity, _)| {
        borrowed
            .as_ref()
            .is_none_or(|(name, _)| **name != identity.name)
    });
    columns.extend(spare.map(|(identity, group)| {
        Column {
            header: printable(
                Some(&*identity.name)
                    .filter(|name| !name.is_empty())
                    .unwrap_or("value"),
            )
            .into(),
            meaning: Meaning::Other,
            values: group.total(),
            ..Column::default()
        }
    }));
    columns
}
