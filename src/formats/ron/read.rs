//! Text to a valid model, or to an error at the place that caused it.

use ron::{Error as RonError, extensions::Extensions};

use super::{
    matrix::Matrix,
    syntax::{self, Node, identifier},
};
use crate::{
    formats::ReadError,
    model::{
        FORMAT_VERSION, Field, Form, Key, Model, ModelError, all_fields, limits, suggestion,
        too_many,
    },
};

/// The variants that no table of fields spells as the file does.
const OTHER_VARIANTS: [&str; 11] = [
    "Queue", "Delay", "Terminal", "Batch", "Open", "Usl", "SoftKnee", "Measured", "Fitted", "Some",
    "None",
];

/// The words that a file writes without quotes.
struct Choices {
    /// Of the fields that take a variant.
    keys: Vec<&'static str>,
    variants: Vec<&'static str>,
}

impl Choices {
    fn all() -> Self {
        let mut all = Self {
            keys: vec!["load", "origin"],
            variants: OTHER_VARIANTS.into(),
        };
        for field in all_fields() {
            if let Form::Choice(choices) = field.form
                && field.form != Field::flag("").form
            {
                all.keys.push(field.name);
                all.variants.extend(
                    choices
                        .iter()
                        .filter(|choice| choice.starts_with(char::is_uppercase)),
                );
            }
        }
        all
    }
}

/// `text` is already straightened.
pub(super) fn model(text: &str) -> Result<Model, ReadError> {
    if text.len() > 2 * limits::FILE_BYTES {
        return Err(ReadError::new(format!(
            "the text is larger than the limit of {} MB; split the model",
            limits::FILE_BYTES >> 20
        )));
    }
    let root = syntax::parse(text)?;
    check_version(text, &root)?;
    for (list, limit) in [
        ("centers", limits::CENTERS),
        ("workloads", limits::WORKLOADS),
    ] {
        if let Some(rows) = root
            .field(text, list)
            .map(Node::items)
            .filter(|rows| rows.len() > limit)
        {
            return Err(ReadError::at(
                text,
                rows[limit].value.start(),
                too_many(list, rows.len(), limit).message,
            ));
        }
    }
    // Only the whole text can tell where a fault is.
    let quickly = Matrix::read(text, &root).and_then(|matrix| {
        let rest = matrix.rest(text);
        let model = deserialize(&rest, &syntax::parse(&rest).ok()?).ok()?;
        Some(matrix.put_into(model))
    });
    let mut model = quickly.map_or_else(|| deserialize(text, &root), Ok)?;
    if model.notes.contains("\r\n") {
        model.notes = model.notes.replace("\r\n", "\n").into();
    }
    model
        .adopt_types()
        .and_then(|()| model.validate())
        .map_err(|error| locate(text, &root, error))?;
    Ok(model)
}

fn deserialize(text: &str, root: &Node) -> Result<Model, ReadError> {
    let mut tidy = text.as_bytes().to_vec();
    respell(text, root, &Choices::all(), &mut tidy)?;
    // `ron` wants a line comment to end in a line break.
    tidy.push(b'\n');
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    options
        .from_bytes(&tidy)
        .map_err(|error| explain(text, root, error))
}

/// Comes first, because a newer file may have fields that would otherwise be called misspelt.
fn check_version(text: &str, root: &Node) -> Result<(), ReadError> {
    let Some(field) = root.field(text, "version") else {
        return Ok(());
    };
    let message = match ron::from_str::<u32>(field.value.of(text)).map(u64::from) {
        Ok(version) if version == u64::from(FORMAT_VERSION) => return Ok(()),
        Ok(version) if version > 0 => {
            format!(
                "this file has format version {version}, and this Kneepoint reads up to version \
                 {FORMAT_VERSION}; upgrade Kneepoint"
            )
        }
        _ => format!("the version is a whole number from 1; write `version: {FORMAT_VERSION}`"),
    };
    Err(ReadError::at(text, field.value.start(), message))
}

/// Puts field names and variants in their proper case, without moving anything.
fn respell(text: &str, node: &Node, choices: &Choices, tidy: &mut [u8]) -> Result<(), ReadError> {
    let key = node.key.of(text);
    let value = node.value.of(text);
    let start = node.value.start();
    if !key.ends_with(['"', '#']) {
        tidy[node.key.start()..node.key.end()].make_ascii_lowercase();
    }
    let is_choice = choices
        .keys
        .iter()
        .any(|field| identifier(key).eq_ignore_ascii_case(field));
    let word = node
        .group
        .as_ref()
        .map_or(value, |group| text[start..group.open].trim_end());
    if is_choice || !word.ends_with(['"', '#']) {
        let bare = identifier(word).trim_matches(['"', ' ']);
        let is_number = || {
            !bare.starts_with(char::is_alphabetic)
                && (bare.replace('_', "").parse::<f64>().is_ok()
                    || ron::from_str::<crate::model::Literal>(bare).is_ok())
        };
        let variant = || {
            choices
                .variants
                .iter()
                .find(|name| name.eq_ignore_ascii_case(bare))
        };
        if node.group.is_none() && is_number() {
            return Ok(());
        } else if ["true", "false"]
            .iter()
            .any(|each| each.eq_ignore_ascii_case(word))
        {
            tidy[start..start + word.len()].make_ascii_lowercase();
        } else if let Some(variant) =
            variant().filter(|&&name| is_choice || node.group.is_some() || name == "None")
        {
            tidy[start..start + word.len()].fill(b' ');
            tidy[start..start + variant.len()].copy_from_slice(variant.as_bytes());
        } else if node.group.is_none() && !is_choice {
            let word: String = word.chars().take(40).collect();
            return Err(ReadError::at(
                text,
                start,
                match word.parse::<f64>() {
                    Ok(_) => {
                        format!("{word} is not a finite number; write an ordinary one, such as 0.5")
                    }
                    Err(_) => format!("put `{word}` in double quotes: \"{word}\""),
                },
            ));
        }
    }
    node.items()
        .iter()
        .try_for_each(|item| respell(text, item, choices, tidy))
}

pub(super) fn locate(text: &str, root: &Node, error: ModelError) -> ReadError {
    let mut node = root;
    let mut start = root.value.start();
    for key in &error.path.0 {
        let found = match *key {
            Key::Field(name) => node
                .unwrapped(text)
                .field(text, name)
                .map(|item| (item, item.value.start())),
            Key::Index(index) => node.items().get(index).map(|item| (item, item.key.start())),
        };
        let Some(found) = found else { break };
        (node, start) = found;
    }
    ReadError::at(text, start, error.message)
}

fn explain(text: &str, root: &Node, error: ron::error::SpannedError) -> ReadError {
    let line: usize = text
        .split_inclusive('\n')
        .take(error.span.end.line.saturating_sub(1))
        .map(str::len)
        .sum();
    let offset = line
        + text[line..]
            .chars()
            .take(error.span.end.col.saturating_sub(1))
            .map(char::len_utf8)
            .sum::<usize>();
    // The parser stops at the end of what it objects to, or at the start of what it cannot begin.
    let (mut node, mut parent) = (root, root);
    while offset < node.value.end()
        && let Some(item) = node.items().iter().rfind(|item| item.key.start() <= offset)
    {
        parent = node;
        node = item;
    }
    let key = node.key.of(text);
    let at_value = node.value.start();
    let subject = if key.is_empty() {
        String::new()
    } else {
        format!("{}: ", key.chars().take(60).collect::<String>())
    };
    let (start, message) = match error.code {
        RonError::NoSuchStructField {
            expected, found, ..
        } => (
            node.key.start(),
            format!("unknown field `{found}`; {}", suggestion(&found, expected)),
        ),
        RonError::NoSuchEnumVariant {
            expected, found, ..
        } => (
            at_value,
            format!("unknown choice `{found}`; {}", suggestion(&found, expected)),
        ),
        RonError::DuplicateStructField { field, .. } => (
            node.key.start(),
            format!("`{field}` is given twice; remove one"),
        ),
        RonError::MissingStructField { field, .. } => {
            let owner = if offset + 1 >= parent.value.end() && offset < parent.value.end() {
                parent
            } else {
                node
            };
            let owner = if owner.group.is_some() { owner } else { parent };
            (
                owner.value.start(),
                format!(
                    "the field `{field}` is missing here; add it, as in {}",
                    example(field)
                ),
            )
        }
        RonError::Message(message) => (at_value, format!("{subject}{message}")),
        RonError::InvalidValueForType { expected, .. } => {
            (at_value, format!("{subject}expected {expected}"))
        }
        RonError::InvalidEscape(_) => (
            offset,
            "a backslash in text must be doubled: write `\\\\`".into(),
        ),
        RonError::ExpectedBoolean => (
            at_value,
            format!("{subject}expected true or false, without quotes"),
        ),
        RonError::ExpectedString if offset < at_value => {
            (node.key.start(), format!("put `{key}` in double quotes"))
        }
        RonError::ExpectedString => (at_value, format!("{subject}expected text in double quotes")),
        RonError::ExpectedIdentifier
        | RonError::SuggestRawIdentifier(_)
        | RonError::InvalidIdentifier(_)
            if offset < at_value || key.is_empty() =>
        {
            (
                node.key.start(),
                "expected a field name without quotes; a number with a decimal comma goes in \
                 quotes, as in \"0,5\""
                    .into(),
            )
        }
        other => (
            at_value,
            format!("{subject}{other}; write it as in {}", example(key)),
        ),
    };
    ReadError::at(text, start, message)
}

fn example(field: &str) -> &'static str {
    match field {
        "version" => "version: 1",
        "name" => "name: \"Web\"",
        "centers" => "centers: [(name: \"CPU\")]",
        "workloads" => {
            "workloads: [(name: \"Users\", load: Batch(jobs: 4), demands: {\"CPU\": \"5ms\"})]"
        }
        "load" | "users" | "think" => "load: Terminal(users: 100, think: \"5s\")",
        "jobs" => "load: Batch(jobs: 4)",
        "rate" => "load: Open(rate: \"20/s\")",
        "kind" => "kind: Delay",
        "discipline" => "discipline: Fcfs",
        "demands" => "demands: {\"CPU\": \"5ms\"}",
        "route" | "center" | "next" => {
            "route: [(center: \"CPU\", service: \"5ms\", next: {\"Disk\": 0.9})]"
        }
        "pools" | "slots" => "pools: [(name: \"Threads\", slots: 20, centers: [\"CPU\"])]",
        "scenarios" | "set" => "scenarios: [(name: \"Peak\", set: {\"users\": 500})]",
        "requirements" => "requirements: (scenarios: [\"Peak\"], margin: \"20%\")",
        "types" => "types: [(name: \"small\", servers: 2, cost: \"$35/month\")]",
        "targets" => "targets: [\"response_time <= 2s\"]",
        "measurements" | "observed" => {
            "measurements: [(set: {\"users\": 10}, observed: {\"throughput\": 42})]"
        }
        "disk" | "channel" | "seek" | "latency" | "transfer" | "rotation" => {
            "disk: (channel: \"Bus\", seek: \"8ms\", latency: \"4ms\", transfer: \"1ms\", \
             rotation: \"8ms\")"
        }
        _ => "(name: \"CPU\", servers: 4)",
    }
}
