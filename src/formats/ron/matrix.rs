//! A short cut for the demands, which are nearly all of a large file. Plainly written ones are read
//! straight from the map of the text, several times quicker than through `ron`.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::syntax::Node;
use crate::model::{Demand, Entries, Literal, Model, Name};

/// The demands of those workloads that write them plainly.
pub struct Matrix(Vec<Column>);

struct Column {
    workload: usize,
    /// In the text, between the braces.
    place: Range<usize>,
    demands: Entries<Demand>,
}

/// The inside of a string that has no escapes.
fn unquoted(text: &str) -> Option<&str> {
    text.strip_prefix('"')?
        .strip_suffix('"')
        .filter(|inside| !inside.contains('\\'))
}

fn literal(text: &str) -> Option<Literal> {
    if text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.')
        && text.len() < 19
    {
        text.parse().ok().map(Literal::Number)
    } else {
        unquoted(text).map(Literal::text)
    }
}

impl Matrix {
    pub fn read(text: &str, root: &Node) -> Option<Self> {
        let mut names = FxHashMap::<&str, Name>::default();
        let mut column = |(workload, row): (usize, &Node)| {
            let map = row
                .field(text, "demands")
                .filter(|map| map.value.of(text).starts_with('{'))?;
            let entry = |item: &Node| {
                let key = unquoted(item.key.of(text))?;
                let name = match names.get(key) {
                    Some(name) => name.clone(),
                    None => names
                        .entry(key)
                        .or_insert(Name::compound(key).ok()?)
                        .clone(),
                };
                Some((name, Demand::read(&literal(item.value.of(text))?).ok()?))
            };
            Some(Column {
                workload,
                place: map.value.start() + 1..map.value.end() - 1,
                demands: map.items().iter().map(entry).collect::<Option<_>>()?,
            })
        };
        let rows = root.field(text, "workloads")?.items().iter().enumerate();
        Some(Self(rows.filter_map(&mut column).collect()))
    }

    /// The text without these demands.
    pub fn rest(&self, text: &str) -> String {
        let (mut rest, mut from) = (String::new(), 0);
        for Column { place, .. } in &self.0 {
            rest += &text[from..place.start];
            from = place.end;
        }
        rest + &text[from..]
    }

    /// `model` was read from the rest.
    pub fn put_into(self, mut model: Model) -> Model {
        for column in self.0 {
            model.workload_mut(column.workload).demands = column.demands;
        }
        model
    }
}
