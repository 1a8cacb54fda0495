//! A spreadsheet's dates, which it saves as days since 1899 when a cell has lost its format.

use super::{Column, Meaning, Moment, Remark, Table, moment::DAY, words};

/// The serial number of 1970-01-01.
const EPOCH: f64 = 25_569.0;
/// The years 2000 to 2050.
const RECENT: std::ops::Range<f64> = 36_526.0..54_789.0;

impl Table {
    /// Makes such a column the table's times.
    pub(super) fn take_serial_dates(&mut self) {
        let Some(at) = self
            .columns
            .iter()
            .position(is_serial)
            .filter(|_| self.times.is_empty() && self.columns.len() > 1)
        else {
            return;
        };
        let Column { header, values, .. } = self.columns.remove(at);
        let moment = |days: &f64| Moment {
            // A double of days is exact to a microsecond, but most are saved with fewer digits.
            seconds: (1e3 * DAY * (days - EPOCH)).round() / 1e3,
            is_dated: true,
            is_utc: false,
        };
        self.times = values.iter().map(moment).collect();
        self.remarks.push(Remark::note(format!(
            "`{header}` is taken as a spreadsheet's dates, in days."
        )));
        self.time_header = header;
    }
}

fn is_serial(column: &Column) -> bool {
    const NAMES: [&str; 9] = [
        "time",
        "date",
        "datetime",
        "timestamp",
        "stamp",
        "day",
        "start",
        "end",
        "utc",
    ];
    let values = &column.values;
    // Whole numbers under `time` may as well be seconds.
    let are_days = || {
        column.mentions(&["date", "datetime", "day"])
            || values
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() < 1.0)
    };
    column.meaning == Meaning::Open
        && column.unit.is_none()
        && column.problem.is_none()
        && words(&column.header)
            .iter()
            .all(|word| NAMES.contains(&word.as_str()))
        && values.iter().all(|days| RECENT.contains(days))
        && are_days()
}
