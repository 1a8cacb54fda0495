//! Failures that a plain table gives as a count, a rate or a share of successes.

use super::{Column, Meaning, Remark, Table, words};
use crate::{analysis::fit::Role, model::Dimension};

pub(super) const FAILED: [&str; 7] = [
    "error", "errors", "err", "fail", "failed", "failure", "failures",
];

impl Table {
    /// Adds the share that failed as a column, or else a warning that the failures stay in.
    pub(super) fn add_failed_share(&mut self) {
        if self.has(Role::Failed) {
            return;
        }
        let named = |names: &[&str]| {
            let is_named = |column: &&Column| column.problem.is_none() && column.mentions(names);
            self.columns.iter().filter(is_named).collect::<Vec<_>>()
        };

        let is_share = |column: &Column| {
            column.unit == Some(Dimension::Share)
                || column.unit.is_none() && words(&column.header).contains(&"rate".into())
        };
        let ratios = |above: &Column, below: &Column| {
            above
                .values
                .iter()
                .zip(&below.values)
                .map(|(above, below)| (above / below).min(1.0))
                .collect()
        };
        let successes = named(&["success", "ok"])
            .into_iter()
            .find(|column| is_share(column) && column.largest() <= 100.0);
        let failures = named(&FAILED)
            .into_iter()
            .find(|column| column.largest() > 0.0);
        let mut total = None;
        let (source, values): (_, Option<Vec<f64>>) =
            match (successes, failures) {
                (Some(column), _) => {
                    let all = if column.largest() > 1.0 { 100.0 } else { 1.0 };
                    (
                        column,
                        Some(
                            column
                                .values
                                .iter()
                                .map(|share| 1.0 - share / all)
                                .collect(),
                        ),
                    )
                }
                (None, Some(column)) => {
                    let mut totals = self.columns.iter().zip(self.guesses()).filter(
                        |(other, role)| match column.unit {
                            Some(Dimension::Rate) => *role == Some(Role::Throughput),
                            _ => {
                                !is_share(column)
                                    && role.is_none()
                                    && matches!(
                                        &*words(&other.header).concat(),
                                        "requests" | "totalrequests" | "samples" | "total"
                                    )
                            }
                        },
                    );
                    total = totals.next().map(|(total, _)| total);
                    (column, total.map(|total| ratios(column, total)))
                }
                (None, None) => return,
            };
        let header = &source.header;
        match values {
            Some(values) if !values.iter().any(|&share| share > 0.0) => {}
            Some(values) => {
                let column =
                    Column::known(format!("failed %, from {header}"), Role::Failed, values);
                let sources = [source]
                    .into_iter()
                    .chain(total)
                    .map(|each| each.header.clone())
                    .collect();
                self.columns.push(Column {
                    meaning: Meaning::Open,
                    sources,
                    ..column
                });
            }
            None => self.remarks.push(warning_of_failures(header)),
        }
    }
}

pub fn warning_of_failures(header: &str) -> Remark {
    Remark::warning(format!(
        "`{header}` shows failures, but not as a share of the requests, so the throughput may include them. Add a column `error %`."
    ))
}
