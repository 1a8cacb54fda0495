//! Finding what a user's words refer to: a row by its name, or one of a few choices.

use super::{ModelError, Name, error::refuse, list, quantity::excerpt, suggestion};

/// Where `wanted` is among `names`: as spelt, or else in another letter case.
pub(super) fn position<'a>(
    wanted: &str,
    mut names: impl Iterator<Item = &'a Name> + Clone,
) -> Option<usize> {
    let wanted = wanted.trim();
    names
        .clone()
        .position(|name| **name == *wanted)
        .or_else(|| names.position(|name| name.resembles(wanted)))
}

pub(super) fn index_of<'a>(
    noun: &str,
    wanted: &str,
    names: impl Iterator<Item = &'a Name> + Clone,
) -> Result<usize, ModelError> {
    position(wanted, names.clone()).ok_or_else(|| unknown(noun, wanted, names))
}

pub(super) fn unknown<'a>(
    noun: &str,
    wanted: &str,
    names: impl Iterator<Item = &'a Name>,
) -> ModelError {
    let hint = suggestion(wanted, names.map(|name| &**name));
    ModelError::new(format!("unknown {noun} `{}`; {hint}", excerpt(wanted)))
}

/// Which of `choices` the user's `text` names, in any case. An unambiguous beginning will do.
pub fn choose(text: &str, choices: &[&str]) -> Result<usize, ModelError> {
    let text = text.trim().to_lowercase();
    let begun: Vec<_> = (0..choices.len())
        .filter(|&i| choices[i].to_lowercase().starts_with(&text))
        .collect();
    let whole = choices
        .iter()
        .position(|choice| choice.eq_ignore_ascii_case(&text));
    match (whole, &begun[..]) {
        (Some(only), _) | (None, &[only]) => Ok(only),
        _ => refuse!("expected one of {}", choices.join(", ")),
    }
}

/// The choice after or before `current`.
pub fn cycle<'a>(choices: &[&'a str], current: &str, forward: bool) -> &'a str {
    let at = choices
        .iter()
        .position(|choice| *choice == current)
        .unwrap_or(0);
    choices[(at + if forward { 1 } else { choices.len() - 1 }) % choices.len()]
}

/// Splits at commas and semicolons, except where the pieces only make sense together:
/// names may hold commas, and so may numbers.
pub fn split_list(text: &str, is_whole: impl Fn(&str) -> bool) -> Vec<String> {
    let pieces: Vec<_> = text.split_inclusive([',', ';']).collect();
    let joined = |range: std::ops::Range<usize>| {
        let text = pieces[range].concat();
        text.strip_suffix([',', ';'])
            .unwrap_or(&text)
            .trim()
            .to_owned()
    };
    let mut parts = Vec::new();
    let mut start = 0;
    while start < pieces.len() {
        let longest = (start + 2..=pieces.len().min(start + 4))
            .rev()
            .find(|&end| is_whole(&joined(start..end)));
        let end = longest.unwrap_or(start + 1);
        parts.push(joined(start..end));
        start = end;
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// Splits `Owner.field` at its last dot. The owner may be missing.
pub(super) fn owner_and_field(text: &str) -> (Option<&str>, String) {
    let (owner, field) = text
        .rsplit_once('.')
        .map_or((None, text), |(owner, field)| (Some(owner), field));
    (owner, field.trim().to_lowercase().replace([' ', '-'], "_"))
}

/// Every way to read `owner` as two names, since names may hold dots.
pub(super) fn owner_pairs(owner: &str) -> impl Iterator<Item = (&str, &str)> {
    owner
        .match_indices('.')
        .map(|(at, _)| (&owner[..at], &owner[at + 1..]))
}

/// The rows that `owner` may mean: the one with that name, or all of them when it is left out.
pub(super) fn owners<'a>(
    owner: Option<&str>,
    names: impl Iterator<Item = &'a Name> + Clone,
) -> std::ops::Range<usize> {
    match owner {
        None => 0..names.count(),
        Some(owner) => position(owner, names).map_or(0..0, |index| index..index + 1),
    }
}

/// The one thing that `text` names, or a message listing the choices.
pub(super) fn only<T: Copy, I: IntoIterator<Item = T>>(
    noun: &str,
    text: &str,
    found: &[T],
    all: impl FnOnce() -> I,
    name: impl Fn(T) -> String,
) -> Result<T, ModelError> {
    let text = excerpt(text);
    Err(ModelError::new(match found {
        [only] => return Ok(*only),
        [] => format!(
            "unknown {noun} `{text}`; {}",
            suggestion(&text, all().into_iter().map(name))
        ),
        _ => format!(
            "`{text}` fits {}; write one of them in full",
            list(found.iter().map(|&f| format!("`{}`", name(f))))
        ),
    }))
}
