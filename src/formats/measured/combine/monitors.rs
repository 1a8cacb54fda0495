//! Tells monitoring files of further runs from those of further hosts.

use super::Named;
use crate::formats::table::{Remark, Table};

/// One table for each host. `runs` is the number of rows in the load's table, if each is a run of
/// its own, and `is_untimed` whether they lack times.
pub(super) fn merged(
    files: Vec<Named>,
    runs: Option<usize>,
    is_untimed: bool,
    remarks: &mut Vec<Remark>,
) -> Vec<Table> {
    let mut groups = Vec::<Vec<Named>>::new();
    for file in files {
        match groups
            .iter_mut()
            .find(|group| group[0].table.has_same_columns(&file.table))
        {
            Some(group) => group.push(file),
            None => groups.push(vec![file]),
        }
    }
    let mut hosts = Vec::new();
    for mut group in groups {
        let spans: Option<Vec<_>> = group.iter().map(|file| file.table.span()).collect();
        let are_in_turn = spans.as_deref().is_some_and(follow_each_other);
        let is_one_for_each = group.len() > 1
            && runs == Some(group.len())
            && (spans.is_none() || is_untimed && are_in_turn);
        if is_one_for_each {
            remarks.push(Remark::note(
                "The monitoring files go with the runs one by one, in the order given.",
            ));
            group.iter_mut().for_each(|file| file.table.summarize());
        }
        if is_one_for_each || are_in_turn {
            hosts.extend(group.into_iter().reduce(|mut all, next| {
                all.table.append(next.table);
                all
            }));
        } else {
            hosts.extend(group);
        }
    }
    name_hosts(&mut hosts);
    hosts.into_iter().map(|host| host.table).collect()
}

fn follow_each_other(spans: &[(f64, f64)]) -> bool {
    let mut spans = spans.to_vec();
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    spans
        .windows(2)
        .all(|pair| pair[0].1 - pair[1].0 < 0.25 * (pair[1].1 - pair[1].0))
}

/// Puts the host before each header, or else the file where headers would clash.
fn name_hosts(files: &mut [Named]) {
    let columns = || files.iter().flat_map(|file| &file.table.columns);
    let first_host = columns().find_map(|column| column.host.clone());
    let has_several = columns().any(|column| column.host.is_some() && column.host != first_host);
    for column in files.iter_mut().flat_map(|file| &mut file.table.columns) {
        if let Some(host) = column.host.take().filter(|_| has_several) {
            column.header = format!("{host} {}", column.header);
        }
    }
    let headers = |file: &Named| {
        file.table
            .columns
            .iter()
            .map(|column| column.header.clone())
            .collect::<Vec<_>>()
    };
    let all: Vec<_> = files.iter().flat_map(headers).collect();
    for Named { file, table } in files {
        let stem = file.split('.').next().unwrap_or_default();
        for column in &mut table.columns {
            if all
                .iter()
                .filter(|header| **header == column.header)
                .count()
                > 1
            {
                column.header = format!("{stem} {}", column.header);
            }
        }
    }
}
