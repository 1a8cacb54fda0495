//! The text of `sar` and `mpstat`: sections of timed rows, each under a header of its own.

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
    name: "the output of sar or mpstat",
    recognizes: |head| {
        let is_header = |line: &str| timed(line, "").is_some_and(|(_, fields)| is_wanted(&fields));
        let has_banner = head.trim_start().starts_with("Linux ")
            && first_lines(head, 8)
                .lines()
                .any(|line| timed(line, "").is_some());
        has_banner || first_lines(head, 40).lines().any(is_header)
    },
    read,
};

/// The time that starts `line`, on the banner's `date`, and the fields after it.
fn timed<'a>(line: &'a str, date: &str) -> Option<(Moment, Vec<&'a str>)> {
    let mut fields: Vec<_> = line.split_whitespace().collect();
    let clock = fields
        .first()
        .filter(|first| first.len() == 8 && first.as_bytes()[2] == b':')?;
    let half = fields.get(1).filter(|word| ["AM", "PM"].contains(word));
    let time = Moment::parse(&format!("{date} {clock} {}", half.unwrap_or(&"")))?;
    fields.drain(..1 + usize::from(half.is_some()));
    Some((time, fields))
}

fn is_wanted(header: &[&str]) -> bool {
    let has = |name| header.contains(&name);
    has("CPU") && has("%idle") || has("DEV") && has("%util") || has("IFACE") && has("%ifutil")
}

fn read(source: Source) -> Result<Found, ReadError> {
    let text = source.text()?;
    let mut found = Utilizations::default();
    let mut date = "";
    let mut header = Vec::new();
    let mut earlier = None::<Moment>;
    let mut first_header = None;
    for line in text.lines() {
        found.note_banner(line);
        if line.starts_with("Linux ") {
            date = line
                .split_once(')')
                .and_then(|(_, rest)| rest.split_whitespace().next())
                .unwrap_or_default();
            first_header = None;
            earlier = None;
        }
        let Some((time, fields)) = timed(line, date) else {
            // Each section of a day's file starts again at the day's first report.
            earlier = earlier.filter(|_| !line.starts_with("Average"));
            continue;
        };
        // The banner's date is that of the first report only.
        let undated = Moment {
            is_dated: false,
            ..time
        };
        let time = time.at(undated
            .after(earlier.or(first_header).unwrap_or(undated))
            .seconds);
        earlier = Some(time);
        if fields.iter().all(|field| number(field).is_none()) {
            first_header = first_header.or(Some(time));
            header = fields;
            continue;
        }
        if !is_wanted(&header) || fields.len() != header.len() {
            continue;
        }
        let field = |name: &str| under(&header, &fields, name);
        let row = found.report(Some(time));
        if let (Some(which), Some(busy)) = (field("CPU"), busy_cpu(field)) {
            found.record_cpu(which, row, busy);
        } else if let Some((device, busy)) = busy_device(field) {
            found.record_device(device, row, number(busy).unwrap_or(f64::NAN));
        }
    }
    found.omits_idle = true;
    found.finish("run sar with `-u` or `-d`")
}
