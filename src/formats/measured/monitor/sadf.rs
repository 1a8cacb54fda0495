//! The output of `sadf -d`, and of `sadf -dh`, which puts all of a report on one line.

use super::utilizations::{Utilizations, busy_cpu, busy_device, under};
use crate::formats::{
    ReadError,
    measured::{
        Format, Found, Source,
        text::{first_lines, number},
    },
    table::Moment,
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "the output of sadf",
    recognizes: |head| first_lines(head, 40).contains("# hostname;interval;"),
    read,
};

/// The host, the interval and the time.
const COMMON: usize = 3;
/// Ends a group of fields that repeats for each CPU or device.
const REPEATS: &str = "[...]";
/// The fields that start such a group.
const SUBJECTS: [&str; 6] = ["CPU", "DEV", "IFACE", "INTR", "TTY", "FILESYSTEM"];

fn read(source: Source) -> Result<Found, ReadError> {
    let text = source.text()?;
    let mut found = Utilizations::default();
    let mut groups = Vec::new();
    for line in text.lines().map(str::trim) {
        let fields: Vec<_> = line.trim_start_matches("# ").split(';').collect();
        let Some(([host, _, time], mut rest)) = fields.split_first_chunk::<COMMON>() else {
            continue;
        };
        if *host == "hostname" {
            groups = groups_of(rest);
            continue;
        }
        found.host = Some((*host).into());
        found.note_banner(line);
        let Some(time) = Moment::parse(time) else {
            continue;
        };
        for (at, header) in groups.iter().enumerate() {
            let mut seen = Vec::new();
            while let Some((own, after)) = rest.split_at_checked(header.len()) {
                let is_last = at + 1 == groups.len();
                if !seen.is_empty() && !is_last && !continues(header[0], &seen, own[0]) {
                    break;
                }
                record(&mut found, time, header, own);
                seen.push(own[0]);
                rest = after;
            }
        }
    }
    found.finish("run `sadf -d FILE -- -u -d`")
}

/// The header's fields, split before and after each group that repeats.
fn groups_of<'a>(header: &[&'a str]) -> Vec<Vec<&'a str>> {
    let groups =
        header.chunk_by(|before, next| !before.ends_with(REPEATS) && !SUBJECTS.contains(next));
    groups
        .map(|group| {
            group
                .iter()
                .map(|name| name.trim_end_matches(REPEATS))
                .collect()
        })
        .collect()
}

/// Whether `next` starts a further group about `subject`, after those about `seen`.
fn continues(subject: &str, seen: &[&str], next: &str) -> bool {
    let is_whole = |text: &str| text.parse::<i32>().ok();
    match subject {
        "CPU" => is_whole(next)
            .zip(seen.last().and_then(|last| is_whole(last)))
            .is_some_and(|(next, last)| next > last),
        // Interfaces follow disks, and always include `lo`.
        "DEV" | "IFACE" => {
            number(next).is_none() && !seen.contains(&next) && (subject, next) != ("DEV", "lo")
        }
        _ => false,
    }
}

fn record(found: &mut Utilizations, time: Moment, header: &[&str], fields: &[&str]) {
    let field = |name: &str| under(header, fields, name);
    let device = busy_device(field);
    if let (Some(which), Some(busy)) = (field("CPU"), busy_cpu(field)) {
        let row = found.report(Some(time));
        found.record_cpu(which, row, busy);
    } else if let Some((device, Some(busy))) = device.map(|(device, busy)| (device, number(busy))) {
        let row = found.report(Some(time));
        found.record_device(device, row, busy);
    }
}
