//! The output of `iostat`, also with `-y`, `-z`, `-t`, `-h`, `--pretty` and `--human`.

use super::utilizations::{Utilizations, busy_cpu, under};
use crate::formats::{
    ReadError,
    measured::{
        Format, Found, Source,
        text::{first_lines, number},
    },
    table::{Moment, Remark},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "the output of iostat",
    recognizes: |head| {
        let is_header = |line: &str| {
            let has = |names: &[&str]| line.split_whitespace().any(|word| names.contains(&word));
            has(&["avg-cpu:"]) || has(&["Device", "Device:"]) && has(&["%util", "tps"])
        };
        first_lines(head, 40).lines().any(is_header)
    },
    read,
};

fn read(source: Source) -> Result<Found, ReadError> {
    let text = source.text()?;
    let mut found = Utilizations::default();
    found.omits_idle = true;
    let mut header = Vec::new();
    // A report starts with the first kind of header that the output has.
    let mut opening = None;
    let mut time = None::<Moment>;
    let mut row = 0;
    let mut firsts = Vec::new();
    let mut is_first = true;
    for line in text.lines() {
        found.note_banner(line);
        is_first |= line.starts_with("Linux ");
        let fields: Vec<_> = line
            .split_whitespace()
            .map(|field| field.trim_end_matches(':'))
            .collect();
        if fields.contains(&"avg-cpu") || fields.contains(&"Device") {
            header = fields
                .into_iter()
                .filter(|field| *field != "avg-cpu")
                .collect();
            if *opening.get_or_insert_with(|| header.clone()) == header {
                row = found.report(time);
                firsts.extend(std::mem::take(&mut is_first).then_some(row));
            }
        } else if let Some(stamp) =
            Moment::parse(line).filter(|_| line.contains(':') && fields.len() <= 4)
        {
            time = Some(stamp.after(time.unwrap_or(stamp)));
        } else if fields.len() == header.len() {
            let field = |name: &str| under(&header, &fields, name);
            if let Some(busy) = busy_cpu(field) {
                found.record_cpu("all", row, busy);
            } else if let (Some(device), Some(busy)) =
                (field("Device"), field("%util").and_then(number))
            {
                found.record_device(device, row, busy);
            }
        }
    }
    firsts.dedup();
    let has_more = found.reports() > firsts.len();
    // The output does not show whether it was made with -y.
    firsts.retain(|&row| !found.is_like_next(row));
    let remark = if has_more && firsts.is_empty() {
        Remark::note("The first report is kept, since it is like the next one.")
    } else if has_more {
        firsts
            .into_iter()
            .rev()
            .for_each(|row| found.drop_report(row));
        Remark::note(
            "The first report is left out: it is unlike the next one, and without -y it covers the time since boot.",
        )
    } else {
        Remark::warning(
            "Without -y, a single report covers all the time since boot. Run `iostat -xy 10` during the load.",
        )
    };
    let disks = (!text.contains("%util") && text.contains("Device")).then(|| {
        Remark::note("The disks are left out, since only `iostat -x` gives their utilization.")
    });
    Ok(found.finish("run `iostat -x`")?.with([remark]).with(disks))
}
