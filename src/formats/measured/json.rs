//! JSON as it streams by, within a budget of memory.

use std::{
    cell::Cell,
    fmt,
    io::{BufRead, BufReader},
};

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned, IgnoredAny, MapAccess, SeqAccess, Visitor},
};
use serde_json::Value;

use super::{Source, source::Delimited, text};
use crate::formats::{Position, ReadError, table::Moment};

/// The bytes that a reader may keep of one file. The rest of a gigabyte is for the spare room in
/// growing lists, and for the fit.
const BUDGET: usize = 400 << 20;
/// The keys of reports under which tools list every request or bucket. No reader needs them.
const BULKY: [&str; 8] = [
    "details",
    "histograms",
    "Data",
    "itls",
    "ttfts",
    "input_lens",
    "output_lens",
    "generated_texts",
];

thread_local! {
    /// What is left of the budget. serde gives a `Deserialize` no other way to share it.
    static LEFT: Cell<usize> = const { Cell::new(0) };
}

/// Counts `bytes` against the budget, and fails once that is used up.
pub fn spend<E: de::Error>(bytes: usize) -> Result<(), E> {
    LEFT.set(LEFT.get().saturating_sub(bytes));
    match LEFT.get() {
        0 => Err(E::custom("too large")),
        _ => Ok(()),
    }
}

/// Why a file could not be read to its end.
pub enum Fault {
    TooLarge,
    CutShort(Position),
    Invalid(Position, String),
    Unreadable(ReadError),
}

impl Fault {
    /// `remedy` tells how to make a file that is too large smaller.
    pub fn into_error(self, remedy: &str) -> ReadError {
        let at = |position, message: String| ReadError {
            position: Some(position),
            ..ReadError::new(message)
        };
        match self {
            Self::TooLarge => ReadError::new(format!(
                "it holds more than can be read within 1 GB of memory; {remedy}"
            )),
            Self::CutShort(position) => at(
                position,
                "this JSON is cut short; check that the file is complete".into(),
            ),
            Self::Invalid(position, what) => at(
                position,
                format!("this is not valid JSON of its kind ({what}); export it again"),
            ),
            Self::Unreadable(error) => error,
        }
    }
}

/// Calls `visit` with each of the JSON values that follow one another in `source`.
pub fn for_documents<D: DeserializeOwned>(
    source: Source,
    mut visit: impl FnMut(D),
) -> Result<(), Fault> {
    let mut bytes = BufReader::with_capacity(1 << 16, Delimited::by(b'"', source.stream()));
    let start = bytes.fill_buf();
    let start = start.map_err(|error| Fault::Unreadable(error.into()))?;
    if start.starts_with("\u{feff}".as_bytes()) {
        bytes.consume(3);
    }
    LEFT.set(BUDGET);
    for document in serde_json::Deserializer::from_reader(bytes).into_iter() {
        visit(document.map_err(fault_of)?);
    }
    Ok(())
}

fn fault_of(error: serde_json::Error) -> Fault {
    let position = Position {
        line: error.line().max(1),
        column: error.column().max(1),
    };
    if LEFT.get() == 0 {
        Fault::TooLarge
    } else if error.is_io() {
        Fault::Unreadable(std::io::Error::from(error).into())
    } else if error.is_eof() {
        Fault::CutShort(position)
    } else {
        let words = error.to_string();
        let what = words
            .rsplit_once(" at line ")
            .map_or(&*words, |(what, _)| what);
        Fault::Invalid(position, text::excerpt(what))
    }
}

/// The values that follow one another in `source`, or that a list holds.
pub fn trees(source: Source) -> Result<Vec<Value>, ReadError> {
    let mut trees = Vec::new();
    for_documents(source, |Tree(tree)| match tree {
        Value::Array(items) => trees.extend(items),
        other => trees.push(other),
    })
    .map_err(|fault| fault.into_error("export less of it"))?;
    Ok(trees)
}

/// Any value, without its bulky parts.
#[derive(Default)]
pub struct Tree(pub Value);

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // The list that holds it may be half empty.
        spend(2 * size_of::<Value>())?;
        deserializer.deserialize_any(TreeVisitor).map(Self)
    }
}

/// A tree that is soon dropped, and so must fit the budget but does not use it up.
#[derive(Default)]
pub struct Transient(pub Value);

impl<'de> Deserialize<'de> for Transient {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let before = LEFT.get();
        let Tree(value) = Tree::deserialize(deserializer)?;
        LEFT.set(before);
        Ok(Self(value))
    }
}

struct TreeVisitor;

impl<'de> Visitor<'de> for TreeVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Value, E> {
        spend(value.len()).map(|()| value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        spend(2 * size_of::<Value>())?;
        let mut list = Vec::new();
        while let Some(Tree(item)) = items.next_element()? {
            list.push(item);
        }
        Ok(list.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        spend(2 * size_of::<Value>())?;
        let mut map = serde_json::Map::new();
        while let Some(key) = entries.next_key::<String>()? {
            if BULKY.contains(&&*key) {
                entries.next_value::<IgnoredAny>()?;
            } else {
                spend(key.len() + size_of::<Value>())?;
                map.insert(key, entries.next_value::<Tree>()?.0);
            }
        }
        Ok(map.into())
    }
}

/// A number, also where it is written as a string.
pub fn number(value: &Value) -> Option<f64> {
    value
        .as_f64()
        .filter(|value| (0.0..1e24).contains(value))
        .or_else(|| text::number(value.as_str()?))
}

/// A time, written as a string or as a number.
pub fn moment(value: &Value) -> Option<Moment> {
    match value.as_str() {
        Some(text) => Moment::parse(text),
        None => Moment::parse(&value.to_string()),
    }
}

/// None, if `value` is no list.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The keys of an object that have numbers, with those.
pub fn counts(value: &Value) -> impl Iterator<Item = (&str, f64)> {
    let entries = value.as_object().into_iter().flatten();
    entries.filter_map(|(key, value)| Some((key.as_str(), number(value)?)))
}

/// Whether `head` is JSON that has all these keys.
pub fn has_keys(head: &str, keys: &[&str]) -> bool {
    let has = |key: &&str| {
        let quoted = format!("\"{key}\"");
        let mut rests = head.split(&quoted).skip(1);
        rests.any(|rest| rest.trim_start().starts_with(':'))
    };
    head.trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n'])
        .starts_with(['{', '['])
        && keys.iter().all(has)
}
