//! A model as a tree of RON values, and the text for values that are new.

use std::fmt::Write;

use crate::model::{
    Center, Discipline, Entries, Kind, Literal, Load, Measurement, Model, Pool, RowId, Scenario, Speedup, Step,
    Workload, plain,
};

#[derive(Debug, PartialEq)]
pub enum Value {
    Atom(String),
    Group { name: &'static str, brackets: [char; 2], items: Vec<Item> },
}

/// What pairs an item of the old tree with one of the new.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    Field(&'static str),
    Row(RowId),
    Position(usize),
}

#[derive(Debug)]
pub struct Item {
    pub identity: Identity,
    /// As written before the colon. Empty in a list.
    pub key: String,
    pub value: Value,
    /// A field that has its default value, and so need not be written.
    pub implied: bool,
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && self.value == other.value
    }
}

const WIDTH: usize = 110;
pub const INDENT: usize = 4;

fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            _ if c.is_control() => _ = write!(out, "\\u{{{:x}}}", u32::from(c)),
            _ => out.push(c),
        }
    }
    out + "\""
}

fn text(text: &str) -> Value {
    Value::Atom(quoted(text))
}

fn literal(literal: &Literal) -> Value {
    match literal {
        Literal::Number(number) => Value::Atom(plain(*number)),
        Literal::Text(written) => text(written),
    }
}

fn field(name: &'static str, value: Value) -> Item {
    Item { identity: Identity::Field(name), key: name.into(), value, implied: false }
}

fn unless(is_default: bool, name: &'static str, value: Value) -> Item {
    Item { implied: is_default, ..field(name, value) }
}

/// A field that is left out when it is `None` or empty.
fn optional(name: &'static str, value: impl Into<Option<Value>>) -> Item {
    let value = value.into().unwrap_or_else(|| Value::Atom("None".into()));
    unless(value.is_nothing(), name, value)
}

fn record(name: &'static str, items: impl Into<Vec<Item>>) -> Value {
    Value::Group { name, brackets: ['(', ')'], items: items.into() }
}

fn list(rows: impl Iterator<Item = (Identity, Value)>) -> Value {
    let items = rows.map(|(identity, value)| Item { identity, key: String::new(), value, implied: false }).collect();
    Value::Group { name: "", brackets: ['[', ']'], items }
}

fn rows<T>(rows: &[T], row: impl Fn(&T) -> (RowId, Value)) -> Value {
    list(rows.iter().map(row).map(|(id, value)| (Identity::Row(id), value)))
}

fn map<V>(entries: &Entries<V>, of: impl Fn(&V) -> &Literal) -> Value {
    let item = |entry: &crate::model::Entry<V>| Item {
        identity: Identity::Row(entry.id),
        key: quoted(&entry.key),
        value: literal(of(&entry.value)),
        implied: false,
    };
    Value::Group { name: "", brackets: ['{', '}'], items: entries.iter().map(item).collect() }
}

fn center(center: &Center) -> Value {
    let one = |name, written: &Literal| unless(*written == Literal::Number(1.0), name, literal(written));
    let speedup = center.speedup.as_ref().map(|speedup| match speedup {
        Speedup::Table(rates) => {
            list(rates.iter().enumerate().map(|(n, rate)| (Identity::Position(n), Value::Atom(format!("{rate:?}")))))
        }
        Speedup::Usl(usl) => record(
            "Usl",
            [
                field("contention", literal(usl.contention.literal())),
                field("coherency", literal(usl.coherency.literal())),
                optional("up_to", usl.up_to.as_ref().map(|count| literal(count.literal()))),
            ],
        ),
    });
    let disk = center.disk.as_ref().map(|disk| {
        let times = [
            ("seek", &disk.seek),
            ("latency", &disk.latency),
            ("transfer", &disk.transfer),
            ("rotation", &disk.rotation),
        ];
        let times = times.map(|(name, time)| field(name, literal(time.literal())));
        record("", [field("channel", text(&disk.channel))].into_iter().chain(times).collect::<Vec<_>>())
    });
    record(
        "",
        [
            field("name", text(&center.name)),
            unless(center.kind == Kind::Queue, "kind", Value::Atom(format!("{:?}", center.kind))),
            one("servers", center.servers.literal()),
            one("copies", center.copies.literal()),
            one("speed", center.speed.literal()),
            optional("speedup", speedup),
            unless(center.discipline == Discipline::Ps, "discipline", Value::Atom(center.discipline.name().into())),
            one("cv", center.cv.literal()),
            optional("disk", disk),
        ],
    )
}

fn workload(workload: &Workload) -> Value {
    let load = match &workload.load {
        Load::Terminal { users, think } => {
            record("Terminal", [field("users", literal(users.literal())), field("think", literal(think.literal()))])
        }
        Load::Batch { jobs } => record("Batch", [field("jobs", literal(jobs.literal()))]),
        Load::Open { rate } => record("Open", [field("rate", literal(rate.literal()))]),
    };
    record(
        "",
        [
            field("name", text(&workload.name)),
            field("load", load),
            unless(
                *workload.priority.literal() == Literal::Number(0.0),
                "priority",
                literal(workload.priority.literal()),
            ),
            optional("demands", map(&workload.demands, |demand| demand.literal())),
            optional("route", rows(&workload.route, |row| (row.id, step(row)))),
        ],
    )
}

fn step(step: &Step) -> Value {
    record(
        "",
        [
            optional("step", step.step.as_deref().map(text)),
            field("center", text(&step.center)),
            unless(*step.service.literal() == Literal::Number(0.0), "service", literal(step.service.literal())),
            optional("next", map(&step.next, |chance| chance.literal())),
        ],
    )
}

fn pool(pool: &Pool) -> Value {
    let centers = rows(&pool.centers, |member| (member.id, text(&member.center)));
    record(
        "",
        [field("name", text(&pool.name)), field("slots", literal(pool.slots.literal())), field("centers", centers)],
    )
}

fn scenario(scenario: &Scenario) -> Value {
    record("", [field("name", text(&scenario.name)), field("set", map(&scenario.set, |value| value))])
}

fn measurement(row: &Measurement) -> Value {
    record("", [optional("set", map(&row.set, |value| value)), field("observed", map(&row.observed, |value| value))])
}

impl Value {
    pub fn of(model: &Model) -> Self {
        record(
            "",
            [
                field("version", Self::Atom(model.version.to_string())),
                optional("name", text(&model.name)),
                optional("notes", text(&model.notes)),
                field("centers", rows(&model.centers, |row| (row.id, center(row)))),
                field("workloads", rows(&model.workloads, |row| (row.id, workload(row)))),
                optional("pools", rows(&model.pools, |row| (row.id, pool(row)))),
                optional("scenarios", rows(&model.scenarios, |row| (row.id, scenario(row)))),
                optional("targets", rows(&model.targets, |row| (row.id, text(&row.text)))),
                optional("growth", model.growth.as_deref().map(text)),
                optional("sweep", model.sweep.as_deref().map(text)),
                optional("measurements", rows(&model.measurements, |row| (row.id, measurement(row)))),
            ],
        )
    }

    pub fn is_nothing(&self) -> bool {
        match self {
            Self::Atom(atom) => atom == "None" || atom == "\"\"",
            Self::Group { items, .. } => items.is_empty(),
        }
    }

    /// Rows get a line each, so that adding one later changes no other line.
    fn holds_rows(&self) -> bool {
        let Self::Group { brackets, items, .. } = self else { return false };
        items.iter().any(|item| match &item.value {
            Self::Atom(_) => false,
            group => *brackets == ['[', ']'] || group.holds_rows(),
        })
    }

    /// The text for a value on a line that is indented by `indent`.
    pub fn rendered(&self, indent: usize) -> String {
        let (name, [open, close], items) = match self {
            Self::Atom(atom) => return atom.clone(),
            Self::Group { name, brackets, items } => (name, brackets, items),
        };
        let parts: Vec<_> =
            items.iter().filter(|item| !item.implied).map(|item| item.rendered(indent + INDENT)).collect();
        let inline = parts.join(", ");
        if indent > 0 && !self.holds_rows() && indent + inline.len() < WIDTH - 12 || parts.is_empty() {
            return format!("{name}{open}{inline}{close}");
        }
        let lines: String = parts.iter().map(|part| format!("{:1$}{part},\n", "", indent + INDENT)).collect();
        format!("{name}{open}\n{lines}{:indent$}{close}", "")
    }
}

impl Item {
    pub fn rendered(&self, indent: usize) -> String {
        let value = self.value.rendered(indent);
        if self.key.is_empty() { value } else { format!("{}: {value}", self.key) }
    }
}
