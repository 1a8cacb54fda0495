//! The output of `sadf -d` and `iostat -x`, reduced to one utilization column for the CPU and one
//! for each disk.

use rustc_hash::FxHashMap;

use super::{Column, MOST_CELLS, MOST_COLUMNS, Moment, Reader, Table, cell};
use crate::model::Dimension;

/// Utilizations by report and resource.
#[derive(Default)]
struct Readings {
    resources: Vec<(String, Vec<f64>)>,
    /// One for each report.
    times: Vec<Option<Moment>>,
    cpus: Option<u32>,
}

fn number(text: &str) -> Option<f64> {
    text.trim()
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|value: &f64| (0.0..=1e6).contains(value))
}

pub(super) const SADF: Reader = Reader {
    recognizes: |text| first_lines(text).any(|line| line.starts_with("# hostname;")),
    read: |text| Ok(sadf(text).into_table()),
};

pub(super) const IOSTAT: Reader = Reader {
    recognizes: |text| {
        first_lines(text).any(|line| {
            line.starts_with("Device") && line.split_ascii_whitespace().any(|name| name == "%util")
        })
    },
    read: |text| Ok(iostat(text).into_table()),
};

fn first_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().take(40).map(str::trim_start)
}

fn sadf(text: &str) -> Readings {
    let mut readings = Readings::default();
    let mut header = Vec::new();
    let mut reports = FxHashMap::default();
    for line in text.lines() {
        readings.note_cpus(line);
        let fields: Vec<_> = line.trim().trim_start_matches("# ").split(';').collect();
        if fields[0] == "hostname" {
            header = fields;
            continue;
        }
        let field = |name: &str| {
            header
                .iter()
                .position(|other| *other == name)
                .and_then(|at| fields.get(at).copied())
        };
        let reading = match (field("CPU"), field("DEV").or(field("IFACE"))) {
            (Some("-1" | "all"), _) => busy_cpu(&header, &fields).map(|busy| ("CPU", busy)),
            (None, Some(device)) => field("%util")
                .or(field("%ifutil"))
                .and_then(number)
                .map(|busy| (device, busy)),
            _ => None,
        };
        if let (Some((resource, busy)), Some(time)) = (reading, field("timestamp")) {
            let report = *reports.entry(time).or_insert_with(|| {
                readings.times.push(cell::moment(time));
                readings.times.len() - 1
            });
            readings.record(resource, report, busy);
        }
    }
    readings
}

fn iostat(text: &str) -> Readings {
    let mut readings = Readings::default();
    let mut header = Vec::new();
    let mut time = None;
    let mut cpu = None;
    for line in text.lines() {
        readings.note_cpus(line);
        let fields: Vec<_> = line.split_ascii_whitespace().collect();
        match fields[..] {
            [] => header.clear(),
            ["avg-cpu:", ..] => header = fields[1..].into(),
            ["Device" | "Device:", ..] => {
                readings.times.push(time.take());
                if let Some(busy) = cpu.take() {
                    readings.record("CPU", readings.times.len() - 1, busy);
                }
                header = fields;
            }
            _ if header.contains(&"%idle") => cpu = busy_cpu(&header, &fields),
            [device, ..] if fields.len() == header.len() => {
                let busy = header
                    .iter()
                    .position(|name| *name == "%util")
                    .and_then(|at| number(fields[at]));
                if let Some(busy) = busy {
                    readings.record(device, readings.times.len().saturating_sub(1), busy)
                }
            }
            _ => time = cell::moment(line),
        }
    }
    // The first of several reports averages over all the time since boot.
    if readings.times.len() > 1 {
        readings.times.remove(0);
        for (_, values) in readings.resources.iter_mut() {
            _ = values.remove(0);
        }
    }
    readings
}

/// The percent of time spent on this machine's work: not idle, waiting for a disk, or taken by the
/// hypervisor.
fn busy_cpu(header: &[&str], fields: &[&str]) -> Option<f64> {
    let share = |name: &str| {
        header
            .iter()
            .position(|other| *other == name)
            .and_then(|at| number(fields.get(at)?))
    };
    Some(
        (100.0
            - share("%idle")?
            - share("%iowait").unwrap_or(0.0)
            - share("%steal").unwrap_or(0.0))
        .max(0.0),
    )
}

impl Readings {
    /// From `(8 CPU)` in a banner or a restart line.
    fn note_cpus(&mut self, line: &str) {
        let count = line
            .trim_end()
            .strip_suffix(" CPU)")
            .and_then(|rest| rest.rsplit_once('(')?.1.parse().ok());
        self.cpus = self.cpus.or(count.filter(|&count| count > 0));
    }

    fn record(&mut self, resource: &str, report: usize, percent: f64) {
        let known = self.resources.iter().position(|(name, _)| name == resource);
        if known.is_none() && self.resources.len() == MOST_COLUMNS
            || self.times.len() * self.resources.len() > MOST_CELLS
        {
            return;
        }
        let at = known.unwrap_or_else(|| {
            self.resources.push((resource.into(), Vec::new()));
            self.resources.len() - 1
        });
        let values = &mut self.resources[at].1;
        values.resize(values.len().max(report + 1), f64::NAN);
        values[report] = (percent / 100.0).min(1.0);
    }

    fn into_table(self) -> Table {
        let is_partition = |name: &str| {
            let disk = name.trim_end_matches(|c: char| c.is_ascii_digit());
            disk != name
                && self
                    .resources
                    .iter()
                    .any(|(other, _)| other == disk || Some(&other[..]) == disk.strip_suffix('p'))
        };
        let (parts, whole): (Vec<_>, Vec<_>) = self
            .resources
            .iter()
            .partition(|(name, _)| is_partition(name));
        let column = |(name, values): &(String, Vec<f64>)| Column {
            header: format!("{} utilization", crate::model::printable(name)),
            values: (0..self.times.len())
                .map(|report| values.get(report).copied().unwrap_or(f64::NAN))
                .collect(),
            unit: Some(Dimension::Share),
            servers: if name == "CPU" { self.cpus } else { None },
            problem: None,
        };
        let names = crate::model::list(parts.iter().map(|(name, _)| name));
        let notes = (!parts.is_empty())
            .then(|| format!("Partitions are left out, since their disks count them: {names}."));
        let times = self
            .times
            .iter()
            .copied()
            .collect::<Option<_>>()
            .unwrap_or_default();
        Table {
            columns: whole.into_iter().map(column).collect(),
            times,
            notes: notes.into_iter().collect(),
            ..Table::default()
        }
    }
}
