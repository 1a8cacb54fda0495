//! Plain tables whose rows belong to several systems, told apart by a column of text.

use std::sync::Arc;

use super::{Remark, Table};
use crate::model::list;

const MOST_GROUPS: usize = 20;

impl Table {
    /// The labels, if there are a few and each has several rows.
    pub fn groups(&self) -> Vec<&str> {
        let mut groups = Vec::<(&str, usize)>::new();
        for label in &self.labels {
            match groups.iter().position(|(known, _)| *known == &**label) {
                Some(at) => groups[at].1 += 1,
                None if groups.len() == MOST_GROUPS => return Vec::new(),
                None => groups.push((label, 1)),
            }
        }
        if self.is_aggregate || groups.len() < 2 || groups.iter().any(|(_, rows)| *rows < 2) {
            return Vec::new();
        }
        groups.into_iter().map(|(label, _)| label).collect()
    }

    pub fn warning_of_groups(&self) -> Option<Remark> {
        let groups = self.groups();
        let first = groups.first()?;
        let text = format!(
            "The rows of {} are taken as one system.",
            list(groups.iter().map(|label| format!("`{label}`")))
        );
        Some(Remark::warning(text).with_flags(format!(
            "If they differ, choose one, as in --table '{first}'."
        )))
    }

    /// The rows with this label.
    pub fn only(&self, label: &str) -> Self {
        fn keep<T: Clone>(values: &mut Vec<T>, labels: &[Arc<str>], label: &str) {
            let mut labels = labels.iter();
            values.retain(|_| labels.next().is_some_and(|own| &**own == label));
        }
        let mut table = self.clone();
        for column in &mut table.columns {
            keep(&mut column.values, &self.labels, label);
        }
        for text in &mut table.texts {
            text.words.retain(|row| &*self.labels[row] == label);
        }
        keep(&mut table.times, &self.labels, label);
        keep(&mut table.lines, &self.labels, label);
        keep(&mut table.labels, &self.labels, label);
        table.remarks.push(Remark::note(format!(
            "Only the rows of `{label}` are used."
        )));
        table
    }
}
