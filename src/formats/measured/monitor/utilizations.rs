//! What the readers of system monitors share: one utilization for the CPUs, and one for each device.

use rustc_hash::FxHashMap;

use super::series;
use crate::{
    analysis::fit::Role,
    formats::{
        ReadError,
        measured::{Found, text::number},
        table::{Column, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Moment, Remark, Table},
    },
    model::{list, printable},
};

const CPU: &str = "CPU";

#[derive(Default)]
pub struct Utilizations {
    /// That of the lines being read.
    pub host: Option<String>,
    /// Whether a device that a report omits was idle.
    pub omits_idle: bool,
    /// One for each report.
    times: Vec<Option<Moment>>,
    rows: FxHashMap<u64, usize>,
    resources: Vec<Resource>,
    /// By host.
    cpus: FxHashMap<Option<String>, u32>,
    is_too_large: bool,
}

struct Resource {
    host: Option<String>,
    name: String,
    /// For a single CPU, its number.
    cpu: Option<u32>,
    values: Vec<f64>,
}

/// The percent of time spent on this machine's work: not idle, waiting for a disk, or taken by the
/// hypervisor. `field` looks a figure up by its header.
pub fn busy_cpu<'a>(field: impl Fn(&str) -> Option<&'a str>) -> Option<f64> {
    let share = |names: &[&str]| names.iter().find_map(|name| number(field(name)?));
    let unused = share(&["%idle", "id"])?
        + share(&["%iowait", "wa"]).unwrap_or(0.0)
        + share(&["%steal", "st"]).unwrap_or(0.0);
    Some((100.0 - unused).max(0.0))
}

/// The name of a sysstat row's disk or interface, and its utilization as written.
pub fn busy_device<'a>(field: impl Fn(&str) -> Option<&'a str>) -> Option<(&'a str, &'a str)> {
    field("DEV")
        .zip(field("%util"))
        .or(field("IFACE").zip(field("%ifutil")))
}

/// The field of `row` that stands under `name`.
pub fn under<'a>(header: &[&str], row: &[&'a str], name: &str) -> Option<&'a str> {
    row.get(header.iter().position(|own| *own == name)?)
        .copied()
}

impl Utilizations {
    /// Takes the host and the count of CPUs from sysstat's banner, or the count from a restart line.
    pub fn note_banner(&mut self, line: &str) {
        if line.starts_with("Linux ") {
            self.host = line
                .split_once('(')
                .and_then(|(_, rest)| Some(rest.split_once(')')?.0.into()));
        }
        let count = line
            .trim_end()
            .strip_suffix(" CPU)")
            .and_then(|rest| rest.rsplit_once('(')?.1.parse().ok());
        if let Some(count) = count.filter(|count| (1..=100_000).contains(count)) {
            self.cpus.entry(self.host.clone()).or_insert(count);
        }
    }

    /// The row of the report at `time`, or a new one without a time.
    pub fn report(&mut self, time: Option<Moment>) -> usize {
        let next = self.times.len();
        if next == MOST_ROWS {
            self.is_too_large = true;
            return 0;
        }
        let row = time.map_or(next, |time| {
            *self.rows.entry(time.seconds.to_bits()).or_insert(next)
        });
        if row == next {
            self.times.push(time);
        }
        row
    }

    /// `which` is `all`, `-1` or a CPU's number.
    pub fn record_cpu(&mut self, which: &str, row: usize, percent: f64) {
        self.record(CPU, which.parse().ok(), row, percent);
    }

    pub fn record_device(&mut self, name: &str, row: usize, percent: f64) {
        self.record(name, None, row, percent);
    }

    fn record(&mut self, name: &str, cpu: Option<u32>, row: usize, percent: f64) {
        let is_it = |own: &Resource| own.cpu == cpu && own.name == name && own.host == self.host;
        let at = self
            .resources
            .iter()
            .position(is_it)
            .unwrap_or(self.resources.len());
        if at >= 4 * MOST_COLUMNS || self.times.len() * self.resources.len() > MOST_CELLS {
            self.is_too_large = true;
            return;
        }
        if at == self.resources.len() {
            self.resources.push(Resource {
                host: self.host.clone(),
                name: name.into(),
                cpu,
                values: Vec::new(),
            });
        }
        let values = &mut self.resources[at].values;
        values.resize(values.len().max(row + 1), f64::NAN);
        values[row] = (percent / 100.0).min(1.0);
    }

    /// For a first report that covers all the time since boot.
    pub fn drop_report(&mut self, row: usize) {
        self.times.remove(row);
        self.rows.clear();
        for resource in self
            .resources
            .iter_mut()
            .filter(|resource| row < resource.values.len())
        {
            resource.values.remove(row);
        }
    }

    /// Whether the report after this one shows much the same.
    pub fn is_like_next(&self, row: usize) -> bool {
        self.resources.iter().all(|resource| {
            let [own, next] = [row, row + 1]
                .map(|row| resource.values.get(row).map_or(0.0, |value| value.max(0.0)));
            (own - next).abs() <= 0.01 + 0.2 * next
        })
    }

    pub fn reports(&self) -> usize {
        self.times.len()
    }

    fn column(&self, resource: &Resource) -> Column {
        let missing = if self.omits_idle && resource.name != CPU {
            0.0
        } else {
            f64::NAN
        };
        let value = |resource: &Resource, row: usize| {
            resource
                .values
                .get(row)
                .copied()
                .filter(|value| value.is_finite())
                .unwrap_or(missing)
        };
        let singles: Vec<_> = self
            .resources
            .iter()
            .filter(|own| own.cpu.is_some() && own.host == resource.host)
            .collect();
        let rows = 0..self.times.len();
        let (values, servers) = if resource.cpu.is_some() {
            let mean =
                |row| singles.iter().map(|cpu| value(cpu, row)).sum::<f64>() / singles.len() as f64;
            (rows.map(mean).collect(), Some(singles.len() as u32))
        } else {
            let counted = self.cpus.get(&resource.host).copied().or(singles
                .iter()
                .filter_map(|cpu| Some(cpu.cpu?.saturating_add(1)))
                .max());
            (
                rows.map(|row| value(resource, row)).collect(),
                if resource.name == CPU {
                    counted
                } else {
                    Some(1)
                },
            )
        };
        Column {
            host: resource.host.as_deref().map(|host| printable(host).into()),
            servers,
            ..Column::known(
                format!("{} utilization", printable(&resource.name)),
                Role::Utilization,
                values,
            )
        }
    }

    /// `remedy` tells how to record utilizations, if there are none.
    pub fn finish(self, remedy: &str) -> Result<Found, ReadError> {
        if self.is_too_large {
            return Err(ReadError::new(
                "it holds too many devices or reports; record fewer",
            ));
        }
        let is_partition = |part: &Resource| {
            let disk = part.name.trim_end_matches(|c: char| c.is_ascii_digit());
            let is_its_disk = |other: &Resource| {
                other.host == part.host
                    && (other.name == disk || Some(&*other.name) == disk.strip_suffix('p'))
            };
            disk != part.name && self.resources.iter().any(is_its_disk)
        };
        let is_busy = |resource: &Resource| {
            resource.name == CPU || resource.values.iter().any(|&value| value > 0.0)
        };
        let has_busy = self
            .resources
            .iter()
            .any(|resource| is_busy(resource) && !is_partition(resource));
        let mut columns = Vec::<Column>::new();
        let (mut partitions, mut idle, mut chosen) = (Vec::new(), Vec::new(), Vec::new());
        for resource in &self.resources {
            let of_host = || {
                self.resources
                    .iter()
                    .filter(|own| own.name == CPU && own.host == resource.host)
            };
            if let Some(cpu) = resource.cpu {
                if of_host().any(|own| own.cpu.is_none()) {
                    continue;
                }
                chosen.push(cpu);
                if of_host()
                    .next()
                    .is_some_and(|first| first.cpu != resource.cpu)
                {
                    continue;
                }
            }
            if is_partition(resource) {
                partitions.push(&resource.name);
            } else if has_busy && !is_busy(resource) {
                idle.push(&resource.name);
            } else {
                columns.push(self.column(resource));
            }
        }
        if self.times.is_empty() || columns.is_empty() {
            return Err(ReadError::new(format!(
                "it has no utilization of a CPU or a device; {remedy}"
            )));
        }
        let remarks = [
            (!partitions.is_empty()).then(|| {
                format!(
                    "Partitions are left out, since their disks count them: {}.",
                    list(partitions)
                )
            }),
            (!idle.is_empty()).then(|| format!("Idle devices are left out: {}.", list(idle))),
            (!chosen.is_empty()).then(|| {
                format!(
                    "The CPUs that were recorded are taken as all there are: {}.",
                    list(chosen)
                )
            }),
        ];
        let times = self
            .times
            .iter()
            .copied()
            .collect::<Option<_>>()
            .unwrap_or_default();
        let table = Table {
            columns,
            times,
            ..Table::default()
        }
        .in_order_of_time();
        Ok(series::found(table).with(remarks.into_iter().flatten().map(Remark::note)))
    }
}
