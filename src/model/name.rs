//! Names of rows, and help with misspelt ones.

use std::{borrow::Cow, fmt, ops::Deref, sync::Arc};

use serde::{Deserialize, Deserializer, Serialize, de};

use super::{ModelError, error::refuse, limits};

/// A trimmed, non-empty name that is safe to print.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Name(Arc<str>);

impl Name {
    pub fn parse(text: &str) -> Result<Self, ModelError> {
        Self::bounded(text, limits::NAME_CHARS)
    }

    /// Parameter names join up to three parts, so they may be longer than a row's.
    pub fn compound(text: &str) -> Result<Self, ModelError> {
        Self::bounded(text, 3 * limits::NAME_CHARS)
    }

    fn bounded(text: &str, longest: usize) -> Result<Self, ModelError> {
        let text = text.trim();
        if text.is_empty() {
            refuse!("a name cannot be empty; type at least one character");
        }
        if text.chars().count() > longest {
            refuse!("a name can have at most {longest} characters; shorten it");
        }
        if let Some(bad) = text.chars().find(|&c| is_unsafe(c)) {
            refuse!(
                "a name cannot hold the control character U+{:04X}; remove it",
                u32::from(bad)
            );
        }
        Ok(Self(if text.contains('\u{a0}') {
            text.replace('\u{a0}', " ").into()
        } else {
            text.into()
        }))
    }

    /// The closest valid name, for text from other programs' files.
    pub fn lossy(text: &str) -> Self {
        let clean: String = text
            .chars()
            .map(|c| if is_unsafe(c) { ' ' } else { c })
            .collect();
        let short: String = clean.trim().chars().take(limits::NAME_CHARS).collect();
        Self::parse(&short).unwrap_or_else(|_| Self("Unnamed".into()))
    }

    /// Whether a user who typed `text` meant this name, ignoring letter case.
    pub fn resembles(&self, text: &str) -> bool {
        self.0
            .chars()
            .flat_map(char::to_lowercase)
            .eq(text.chars().flat_map(char::to_lowercase))
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::compound(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

/// Characters that move the cursor or reorder the text around them.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with everything a terminal would act on replaced. Line breaks stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    let replaced = |c: char| c != '\n' && is_unsafe(c);
    if !text.contains(replaced) {
        return Cow::Borrowed(text);
    }
    let stand_in = |c: char| {
        if c == '\t' {
            ' '
        } else {
            char::REPLACEMENT_CHARACTER
        }
    };
    text.chars()
        .filter(|&c| c != '\r')
        .map(|c| if replaced(c) { stand_in(c) } else { c })
        .collect()
}

/// The `count` candidates spelt most like `wrong`, best first.
pub fn nearest<S: AsRef<str>>(
    wrong: &str,
    candidates: impl IntoIterator<Item = S>,
    count: usize,
) -> Vec<S> {
    let wrong: String = wrong.to_lowercase().chars().take(80).collect();
    let score = |candidate: &S| {
        let candidate = candidate.as_ref().to_lowercase();
        let last_part = candidate.rsplit('.').next().unwrap_or_default();
        let likeness = |text: &str| strsim::normalized_damerau_levenshtein(&wrong, text);
        likeness(&candidate).max(0.95 * likeness(last_part))
            + if candidate.contains(&wrong) { 0.5 } else { 0.0 }
    };
    let mut scored: Vec<_> = candidates
        .into_iter()
        .take(20_000)
        .map(|c| (score(&c), c))
        .collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored
        .into_iter()
        .take(count)
        .map(|(_, candidate)| candidate)
        .collect()
}

/// "did you mean `a`? Others: `b`, `c`", to end a message about an unknown name.
pub fn suggestion<S: AsRef<str>>(wrong: &str, candidates: impl IntoIterator<Item = S>) -> String {
    let quoted: Vec<_> = nearest(wrong, candidates, 4)
        .iter()
        .map(|c| format!("`{}`", c.as_ref()))
        .collect();
    match quoted.as_slice() {
        [] => "there are none yet, so add one first".into(),
        [only] => format!("did you mean {only}?"),
        [best, rest @ ..] => format!("did you mean {best}? Others: {}", rest.join(", ")),
    }
}

/// "A", "A and B", "A, B and C", or the first three and a count.
pub fn list<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    match items.as_slice() {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] if first.len() < 4 => format!("{} and {last}", first.join(", ")),
        many => format!("{} and {} more", many[..3].join(", "), many.len() - 3),
    }
}

/// `stem`, or `stem 2`, `stem 3`... whichever is not `taken`.
pub fn unused_name<'a>(stem: &str, taken: impl IntoIterator<Item = &'a Name>) -> Name {
    let taken: rustc_hash::FxHashSet<_> = taken.into_iter().collect();
    let wanted = Name::lossy(stem);
    if !taken.contains(&wanted) {
        return wanted;
    }
    let numbered = wanted
        .rsplit_once(' ')
        .filter(|(_, last)| last.parse::<u32>().is_ok());
    let stem: String = numbered
        .map_or(&*wanted, |(stem, _)| stem)
        .chars()
        .take(limits::NAME_CHARS - 8)
        .collect();
    (2..)
        .map(|n| Name::lossy(&format!("{stem} {n}")))
        .find(|name| !taken.contains(name))
        .unwrap_or(wanted)
}

/// `text` as it must be written in HTML, SVG or XML, in content or in an attribute.
pub fn markup(text: &str) -> String {
    let escapes = [
        ('&', "&amp;"),
        ('<', "&lt;"),
        ('>', "&gt;"),
        ('"', "&quot;"),
        ('\'', "&#39;"),
        ('\u{fffe}', "\u{fffd}"),
        ('\u{ffff}', "\u{fffd}"),
    ];
    escapes
        .iter()
        .fold(printable(text).into_owned(), |text, (special, escape)| {
            text.replace(*special, escape)
        })
}
