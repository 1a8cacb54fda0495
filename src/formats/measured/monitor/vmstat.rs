//! The output of `vmstat`, also with `-t` and `-w`.

use super::utilizations::{Utilizations, busy_cpu, under};
use crate::formats::{
    ReadError,
    measured::{
        Format, Found, Source,
        text::{Skipped, first_lines},
    },
    table::{Moment, Remark},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "the output of vmstat",
    recognizes: |head| {
        first_lines(head, 12)
            .lines()
            .any(|line| is_header(&line.split_whitespace().collect::<Vec<_>>()))
    },
    read,
};

fn is_header(fields: &[&str]) -> bool {
    ["r", "us", "sy", "id"]
        .iter()
        .all(|name| fields.contains(name))
}

fn read(source: Source) -> Result<Found, ReadError> {
    let text = source.text()?;
    let mut found = Utilizations::default();
    let mut skipped = Skipped::default();
    let mut header = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let fields: Vec<_> = line.split_whitespace().collect();
        if is_header(&fields) {
            header = fields;
        } else if !header.is_empty() && !fields.is_empty() && !line.contains("---") {
            let busy = busy_cpu(|name| under(&header, &fields, name))
                .filter(|_| fields.len() >= header.len());
            if let Some(busy) = skipped.count(number, busy) {
                // The header ends with the name of the zone.
                let zone = header.last().filter(|zone| **zone == "UTC").unwrap_or(&"");
                let stamp = fields[fields.len() - 2..].join(" ");
                let row = found.report(Moment::parse(&format!("{stamp} {zone}")));
                found.record_cpu("all", row, busy);
            }
        }
    }
    let remark = skipped.remark("a figure under each header")?;
    let first = if found.reports() > 1 {
        found.drop_report(0);
        Remark::note("The first row is left out, since it covers the time since boot.")
    } else {
        Remark::warning(
            "A single row covers all the time since boot. Run `vmstat -t 1` during the load.",
        )
    };
    Ok(found
        .finish("run `vmstat -t 1`")?
        .with(remark)
        .with([first]))
}
