//! The calls that a workload or an operation makes, after its own demands.

use std::fmt;

use serde::Deserialize;

use super::{
    Dimension, Entries, Field, FieldValue, Literal, ModelError, Name, Ratio, error::refuse, limits,
    split_list,
};

/// How the calls of one entry are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    /// One after another.
    Serial,
    /// All at once, waiting for all.
    Parallel,
    /// All at once, waiting for none.
    Async,
}

/// Operations and how often each is called. 2.4 is two, and a third 40% of the time.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(from = "Written")]
pub struct CallGroup {
    pub manner: Manner,
    pub callees: Entries<Ratio>,
}

#[derive(Deserialize)]
#[serde(rename = "Calls")]
enum Written {
    Serial(Entries<Ratio>),
    Parallel(Entries<Ratio>),
    Async(Entries<Ratio>),
}

/// The entries, which run in turn.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(transparent)]
pub struct Calls(pub Vec<CallGroup>);

pub(super) const CALLS: Field = Field::text("calls")
    .expecting(Calls::EXPECTED)
    .column("Calls")
    .help("After its demands: 3 x query; parallel 2 x stock, fraud; async mail.");

pub(super) const COUNT: Field = Field::number("count", Dimension::Ratio)
    .at_most(
        limits::CALLS,
        "let an operation between make some of the calls",
    )
    .help("How often it is called: 2.4 is twice, and a third time in 40% of cases.");

impl From<Written> for CallGroup {
    fn from(written: Written) -> Self {
        let (manner, callees) = match written {
            Written::Serial(callees) => (Manner::Serial, callees),
            Written::Parallel(callees) => (Manner::Parallel, callees),
            Written::Async(callees) => (Manner::Async, callees),
        };
        Self { manner, callees }
    }
}

impl Manner {
    const ALL: [Self; 3] = [Self::Serial, Self::Parallel, Self::Async];

    pub fn name(self) -> &'static str {
        ["Serial", "Parallel", "Async"][self as usize]
    }

    /// Whether the caller waits for the answers.
    pub fn waits(self) -> bool {
        self != Self::Async
    }
}

/// `3 x query`, or just `query`.
fn count_and_name(text: &str) -> (Option<Ratio>, &str) {
    let counted = text
        .split_once(['x', '×', '*'])
        .and_then(|(count, name)| Some((Ratio::parse(count).ok()?, name)));
    counted.map_or((None, text.trim()), |(count, name)| {
        (Some(count), name.trim())
    })
}

impl CallGroup {
    fn parse(
        text: &str,
        find: &dyn Fn(&str) -> Result<Name, ModelError>,
    ) -> Result<Self, ModelError> {
        let is_callee = |part: &str| find(part).or_else(|_| find(count_and_name(part).1)).is_ok();
        let worded = text.trim().split_once([' ', ':']).and_then(|(word, rest)| {
            Some((
                Manner::ALL
                    .into_iter()
                    .find(|manner| manner.name().eq_ignore_ascii_case(word))?,
                rest,
            ))
        });
        let (manner, list) = worded
            .filter(|_| find(text).is_err())
            .unwrap_or((Manner::Serial, text));
        let mut callees = Entries::default();
        for part in split_list(list, is_callee) {
            let (count, name) = if find(&part).is_ok() {
                (None, &part[..])
            } else {
                count_and_name(&part)
            };
            let (count, name) = (count.unwrap_or_else(Ratio::one), find(name)?);
            COUNT.check(&count)?;
            if callees.find(&name).is_some() {
                refuse!("`{name}` is there twice; give it a count, as in 2 x {name}");
            }
            callees.put(name, count);
        }
        Ok(Self { manner, callees })
    }
}

impl Calls {
    pub const EXPECTED: &str =
        "operations, such as 3 x query; parallel 2 x stock, fraud; async mail";

    /// `find` gives the operation that a name means.
    pub(super) fn parse(
        value: &Literal,
        find: &dyn Fn(&str) -> Result<Name, ModelError>,
    ) -> Result<Self, ModelError> {
        let text = if value.is_blank() {
            String::new()
        } else {
            value.to_string()
        };
        let groups = text.split(';').filter(|group| !group.trim().is_empty());
        groups
            .map(|group| CallGroup::parse(group, find))
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0
            .iter()
            .flat_map(|group| group.callees.iter().map(|entry| &entry.key))
    }

    /// The count of the one entry that calls `callee`, if just one does.
    pub fn count_of(&self, callee: &Name) -> Option<&Ratio> {
        let mut counts = self.0.iter().filter_map(|group| group.callees.find(callee));
        counts.next().filter(|_| counts.next().is_none())
    }

    pub(super) fn set_count(&mut self, callee: &Name, value: &Literal) -> Result<(), ModelError> {
        let count = Ratio::read(value)?;
        COUNT.check(&count)?;
        for group in self
            .0
            .iter_mut()
            .filter(|group| group.callees.find(callee).is_some())
        {
            group.callees.put(callee.clone(), count.clone());
        }
        Ok(())
    }

    /// Follows an operation that is renamed, or with `None` removed.
    pub(super) fn follow(&mut self, from: &Name, to: Option<&Name>) {
        self.0.retain_mut(|group| {
            let had_any = !group.callees.is_empty();
            match to {
                Some(to) => group.callees.rename(from, to),
                None => group.callees.delete(from),
            }
            !(had_any && group.callees.is_empty())
        });
    }

    /// So that comments stay with the calls that are still there.
    pub(super) fn keep_identities(&mut self, old: &Self) {
        for (group, old) in self.0.iter_mut().zip(&old.0) {
            group.callees.keep_identities(&old.callees);
        }
    }
}

impl fmt::Display for Calls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let group = |group: &CallGroup| {
            let call = |entry: &super::Entry<Ratio>| match entry.value.value() {
                1.0 => entry.key.to_string(),
                _ => format!("{} x {}", entry.value, entry.key),
            };
            let calls = group
                .callees
                .iter()
                .map(call)
                .collect::<Vec<_>>()
                .join(", ");
            match group.manner {
                Manner::Serial => calls,
                manner => format!("{} {calls}", manner.name().to_lowercase()),
            }
        };
        f.write_str(&self.0.iter().map(group).collect::<Vec<_>>().join("; "))
    }
}

impl FieldValue for Calls {
    fn written(&self) -> Option<Literal> {
        (!self.is_empty()).then(|| Literal::text(&self.to_string()))
    }

    /// Takes any names. [`super::Model::set`] knows which there are.
    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = Self::parse(value, &Name::parse)?;
        Ok(())
    }
}
