//! A short cut for the demands, which are nearly all of a large file. Plainly written ones are read
//! straight from the map of the text, several times quicker than through `ron`.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::syntax::Node;
use crate::model::{Demand, Entries, Entry, Literal, Model, Name, RowId};

/// In bytes of text.
const WORTH_A_THREAD: usize = 500_000;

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

/// Reads columns, which mostly list the same names in the same order.
#[derive(Default)]
struct Reader<'a> {
    names: FxHashMap<&'a str, Name>,
    latest: Vec<(&'a str, Name)>,
}

impl<'a> Reader<'a> {
    fn name(&mut self, key: &'a str, at: usize) -> Option<Name> {
        if let Some((_, name)) = self.latest.get(at).filter(|(own, _)| *own == key) {
            return Some(name.clone());
        }
        let name = self
            .names
            .get(key)
            .cloned()
            .or_else(|| Name::compound(unquoted(key)?).ok())?;
        self.names.insert(key, name.clone());
        self.latest.truncate(at);
        self.latest.push((key, name.clone()));
        Some(name)
    }

    fn column(&mut self, text: &'a str, workload: usize, row: &Node) -> Option<Column> {
        let map = row
            .field(text, "demands")
            .filter(|map| map.value.of(text).starts_with('{'))?;
        let items = map.items();
        let mut demands = Vec::with_capacity(items.len());
        for (item, id) in items.iter().zip(RowId::several(items.len())) {
            let key = self.name(item.key.of(text), demands.len())?;
            let value = Demand::read(&literal(item.value.of(text))?).ok()?;
            demands.push(Entry { id, key, value });
        }
        Some(Column {
            workload,
            place: map.value.start() + 1..map.value.end() - 1,
            demands: demands.into(),
        })
    }
}

impl Matrix {
    pub fn read(text: &str, root: &Node) -> Option<Self> {
        let rows = root.field(text, "workloads")?.items();
        let read = |workloads: Range<usize>| {
            let mut reader = Reader::default();
            workloads
                .filter_map(|w| reader.column(text, w, &rows[w]))
                .collect::<Vec<_>>()
        };
        if text.len() < WORTH_A_THREAD {
            return Some(Self(read(0..rows.len())));
        }
        // Not rayon's: its threads would take the priority of this one, which may be the editor's.
        std::thread::scope(|scope| {
            let later = std::thread::Builder::new()
                .spawn_scoped(scope, || read(rows.len() / 2..rows.len()))
                .ok()?;
            let mut columns = read(0..rows.len() / 2);
            columns.extend(later.join().ok()?);
            Some(Self(columns))
        })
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
