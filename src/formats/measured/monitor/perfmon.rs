//! Windows performance counters, as Performance Monitor, `typeperf` and `relog` write them.

use super::utilizations::Utilizations;
use crate::{
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            text::{Header, Skipped, first_lines},
        },
        table::{Moment, Remark},
    },
    model::list,
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "Windows performance counters",
    recognizes: |head| first_lines(head, 12).contains("(PDH-"),
    read,
};

/// `\\HOST\Object(instance)\Name`.
struct Counter<'a> {
    host: Option<&'a str>,
    object: &'a str,
    instance: &'a str,
    name: &'a str,
}

impl<'a> Counter<'a> {
    fn of(path: &'a str) -> Option<Self> {
        let (host, rest) = match path.strip_prefix("\\\\") {
            Some(rest) => rest
                .split_once('\\')
                .map(|(host, rest)| (Some(host), rest))?,
            None => (None, path.strip_prefix('\\')?),
        };
        let (object, name) = rest.rsplit_once('\\')?;
        let (object, instance) = object
            .trim_end_matches(')')
            .split_once('(')
            .unwrap_or((object, ""));
        Some(Self {
            host,
            object,
            instance,
            name,
        })
    }

    fn is_cpu(&self) -> bool {
        let is_one = self.instance == "_Total" || self.instance.parse::<u32>().is_ok();
        let names = [
            "% Processor Time",
            "Prozessorzeit (%)",
            "% temps processeur",
        ];
        is_one
            && names.contains(&self.name)
            && [
                "Processor",
                "Processor Information",
                "Prozessor",
                "Processeur",
            ]
            .contains(&self.object)
    }

    /// `% Disk Time` is a queue length times 100, and so no utilization.
    fn is_disk(&self) -> bool {
        self.object.ends_with("Disk") && self.name == "% Idle Time"
    }
}

fn read(source: Source) -> Result<Found, ReadError> {
    let header = Header::where_found(source.head(), |header| {
        header
            .names
            .first()
            .is_some_and(|first| first.starts_with("(PDH-"))
    });
    let header = header.ok_or_else(|| {
        ReadError::new(
            "its first column is not the time, headed `(PDH-`; export it again with relog",
        )
    })?;
    let counters: Vec<_> = header
        .names
        .iter()
        .enumerate()
        .filter_map(|(at, path)| Some((at, Counter::of(path)?)))
        .collect();
    let has_disks = counters
        .iter()
        .any(|(_, counter)| counter.is_disk() && counter.instance != "_Total");
    let (used, unused): (Vec<_>, Vec<_>) = counters.iter().partition(|(_, counter)| {
        counter.is_cpu() || counter.is_disk() && has_disks != (counter.instance == "_Total")
    });
    let mut found = Utilizations::default();
    let mut skipped = Skipped::default();
    source.for_records(header.delimiter, |line, row| {
        if line <= header.line {
            return;
        }
        let Some(time) = skipped.count(line, moment(row.text(0))) else {
            return;
        };
        for (percent, counter) in used
            .iter()
            .filter_map(|(at, counter)| Some((row.number(*at)?, counter)))
        {
            let report = found.report(Some(time));
            found.host = counter.host.map(String::from);
            if counter.is_cpu() {
                found.record_cpu(counter.instance, report, percent);
            } else {
                let name = format!("Disk {}", counter.instance.trim_start_matches("_Total"));
                found.record_device(
                    name.trim_end_matches([' ', ':']),
                    report,
                    (100.0 - percent).max(0.0),
                );
            }
        }
    })?;
    let names = list(
        unused
            .iter()
            .map(|(_, counter)| format!("`{}\\{}`", counter.object, counter.name)),
    );
    let unused =
        (!unused.is_empty()).then(|| Remark::note(format!("Counters that are not used: {names}.")));
    let remark = skipped.remark("a time")?;
    Ok(found
        .finish("record `Processor(_Total)\\% Processor Time` and `PhysicalDisk(*)\\% Idle Time`")?
        .with(remark)
        .with(unused))
}

/// The month comes first, whatever the language. The header's zone may leave summer time out, so it
/// is not used.
fn moment(text: &str) -> Option<Moment> {
    let (date, clock) = text.split_once(' ')?;
    match date.split('/').collect::<Vec<_>>()[..] {
        [month, day, year] if year.len() == 4 => {
            Moment::parse(&format!("{year}-{month}-{day} {clock}"))
        }
        _ => Moment::parse(text),
    }
}
