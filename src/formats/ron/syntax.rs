//! Where each value of a RON text starts and ends. What the values mean is left to serde.

use std::{borrow::Cow, ops::Range};

use crate::{formats::ReadError, model::limits};

/// A range of bytes in the text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span(u32, u32);

impl Span {
    fn new(range: Range<usize>) -> Self {
        Self(range.start as u32, range.end as u32)
    }

    pub fn start(self) -> usize {
        self.0 as usize
    }

    pub fn end(self) -> usize {
        self.1 as usize
    }

    pub fn of(self, text: &str) -> &str {
        &text[self.start()..self.end()]
    }
}

#[derive(Debug)]
pub struct Node {
    /// A field's name or a map's key. Empty, at the value, in a list.
    pub key: Span,
    pub value: Span,
    /// Where the comma after it is.
    pub comma: Option<u32>,
    pub group: Option<Box<Group>>,
}

/// Anything in brackets.
#[derive(Debug)]
pub struct Group {
    /// Where the opening bracket is. A name, such as `Terminal`, may come before.
    pub open: usize,
    pub items: Vec<Node>,
}

impl Node {
    pub fn items(&self) -> &[Self] {
        self.group.as_ref().map_or(&[], |group| &group.items)
    }

    /// The value inside an explicit `Some(...)`, or else this one.
    pub fn unwrapped(&self, text: &str) -> &Self {
        match self.items() {
            [inner] if self.value.of(text).starts_with("Some") => inner,
            _ => self,
        }
    }

    pub fn field(&self, text: &str, name: &str) -> Option<&Self> {
        self.items()
            .iter()
            .find(|item| identifier(item.key.of(text)).eq_ignore_ascii_case(name))
    }
}

/// `word` without the mark of a raw identifier.
pub fn identifier(word: &str) -> &str {
    word.strip_prefix("r#").unwrap_or(word)
}

const CURLY_QUOTES: [char; 6] = ['“', '”', '„', '‟', '«', '»'];

/// The length of the comment that `text` starts with. `None` for a block comment that never closes.
pub fn comment_length(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return Some(
            text.find('\n')
                .map_or(text.len(), |end| text[..end].trim_end_matches('\r').len()),
        );
    }
    let bytes = text.as_bytes();
    let mut depth = usize::from(text.starts_with("/*"));
    let mut at = 2;
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(if text.starts_with("/*") { at } else { 0 })
}

/// The length of the string that `text` starts with, if it does. `None` for one that never closes.
fn string_length(text: &str) -> Option<usize> {
    if let Some(raw) = text.strip_prefix('r') {
        let hashes = raw
            .bytes()
            .take(200)
            .take_while(|&byte| byte == b'#')
            .count();
        let Some(body) = raw[hashes..].strip_prefix('"') else {
            return Some(0);
        };
        return body
            .find(&format!("\"{}", &raw[..hashes]))
            .map(|end| end + 2 * hashes + 3);
    }
    let bytes = text.as_bytes();
    let mut at = 1;
    while text.starts_with('"') {
        match bytes.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    Some(0)
}

/// Undoes what a word processor does to quotes and spaces, outside comments and properly quoted
/// strings. Each character is replaced by one, so lines and columns stay true.
pub fn straighten(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let mut clean = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let kept = comment_length(rest)
            .zip(string_length(rest))
            .map_or(rest.len(), |(comment, string)| comment + string);
        let after = &rest[kept.max(first.len_utf8())..];
        let closes = |c: char| CURLY_QUOTES.contains(&c) || c == '"' || c == '\n';
        let quoted = CURLY_QUOTES
            .contains(&first)
            .then(|| after.split_once(closes).unwrap_or((after, "")));
        rest = match quoted {
            _ if kept > 0 => {
                clean.push_str(&rest[..kept]);
                after
            }
            Some((inside, _)) if !after[inside.len()..].starts_with(|c: char| c != '\n') => {
                return Cow::Owned(clean + rest);
            }
            Some((inside, beyond)) => {
                clean.extend(["\"", inside, "\""]);
                beyond
            }
            None => {
                let is_odd_space = !first.is_ascii() && first.is_whitespace()
                    || matches!(first, '\u{feff}' | '\u{200b}');
                clean.push(if is_odd_space { ' ' } else { first });
                after
            }
        };
    }
    Cow::Owned(clean)
}

pub fn parse(text: &str) -> Result<Node, ReadError> {
    let mut parser = Parser {
        text,
        at: 0,
        values: 0,
    };
    parser.skip()?;
    while parser.rest().starts_with("#!") {
        parser.at += parser.rest().find(']').map_or(2, |end| end + 1);
        parser.skip()?;
    }
    if parser.rest().is_empty() {
        return Err(parser.error(
            "there is no model here; the least is (version: 1, centers: [], workloads: [])",
        ));
    }
    let root = parser.value(0)?;
    if root
        .group
        .as_ref()
        .is_none_or(|group| text.as_bytes()[group.open] != b'(')
    {
        return Err(ReadError::at(
            text,
            root.value.start(),
            "a model starts with `(`, as in (version: 1, centers: [...], workloads: [...])",
        ));
    }
    parser.skip()?;
    match parser.rest() {
        "" => Ok(root),
        _ => {
            Err(parser
                .error("the model has already ended; remove this, or the extra `)` before it"))
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    values: usize,
}

impl Parser<'_> {
    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(self.text, self.at, message)
    }

    fn skip(&mut self) -> Result<(), ReadError> {
        loop {
            self.at += self
                .rest()
                .bytes()
                .take_while(u8::is_ascii_whitespace)
                .count();
            if !self.rest().starts_with('/') {
                return Ok(());
            }
            match comment_length(self.rest()) {
                Some(0) => return Ok(()),
                Some(length) => self.at += length,
                None => return Err(self.error("this comment never ends; close it with `*/`")),
            }
        }
    }

    fn eat(&mut self, expected: char) -> Result<bool, ReadError> {
        self.skip()?;
        let found = self.rest().starts_with(expected);
        self.at += usize::from(found);
        Ok(found)
    }

    fn value(&mut self, depth: usize) -> Result<Node, ReadError> {
        let start = self.at;
        self.values += 1;
        if self.values > limits::VALUES {
            return Err(self.error(format!(
                "the file holds more than {} values, which is the limit; split the model",
                limits::VALUES
            )));
        }
        let leaf = |end| Node {
            key: Span::new(start..start),
            value: Span::new(start..end),
            comma: None,
            group: None,
        };
        let Some(string) = string_length(self.rest()) else {
            return Err(self.unclosed_text(start));
        };
        if string > 0 {
            self.at += string;
            // A missing quote shows up as text that runs on to the next line's opening one.
            if self.rest().starts_with(char::is_alphanumeric)
                && self.text[start..self.at].contains('\n')
            {
                return Err(self.unclosed_text(start));
            }
            return Ok(leaf(self.at));
        }
        let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.' | '+' | '-' | '%');
        self.at += self.rest().len() - identifier(self.rest()).len();
        self.at += self
            .rest()
            .find(|c| !is_word(c))
            .unwrap_or(self.rest().len());
        let end = self.at;
        self.skip()?;
        let close = match self.rest().chars().next() {
            Some('(') => ')',
            Some('[') if end == start => ']',
            Some('{') if end == start => '}',
            _ if end > start => {
                self.at = end;
                return Ok(leaf(end));
            }
            None => return Err(self.error("the file ends where a value should be; complete it")),
            Some('\'' | '‘' | '’') => {
                return Err(self.error(
                    "text goes in plain double quotes (\"), not single or typographic ones",
                ));
            }
            Some(other) if CURLY_QUOTES.contains(&other) => return Err(self.unclosed_text(start)),
            Some('#') => return Err(self.error("comments start with `//`, not `#`")),
            Some(other) => {
                return Err(self.error(format!(
                    "expected a value, not `{}`; add one, or remove this",
                    other.escape_debug()
                )));
            }
        };
        let group = self.group(close, depth + 1)?;
        Ok(Node {
            group: Some(Box::new(group)),
            ..leaf(self.at)
        })
    }

    /// `"name": 0.5,` or `"name": "5ms",`, of which a large file has hundreds of thousands.
    fn plain_entry(&mut self) -> Option<Node> {
        let bytes = self.text.as_bytes();
        let until = |from: usize, goes_on: fn(&u8) -> bool| {
            Some(from + bytes.get(from..)?.iter().position(|byte| !goes_on(byte))?)
        };
        let quoted = |from: usize| {
            let close = until(from + 1, |byte| !matches!(byte, b'"' | b'\\' | b'\n'))?;
            (bytes[from] == b'"' && bytes[close] == b'"').then_some(close + 1)
        };
        let colon = quoted(self.at).filter(|&at| bytes.get(at) == Some(&b':'))?;
        let start = until(colon + 1, |&byte| byte == b' ')?;
        let end = match bytes[start] {
            b'0'..=b'9' => until(start, |&byte| byte.is_ascii_digit() || byte == b'.'),
            _ => quoted(start),
        };
        let end =
            end.filter(|&end| bytes.get(end) == Some(&b',') && self.values + 2 <= limits::VALUES)?;
        let key = Span::new(self.at..colon);
        (self.at, self.values) = (end + 1, self.values + 2);
        Some(Node {
            key,
            value: Span::new(start..end),
            comma: Some(end as u32),
            group: None,
        })
    }

    fn unclosed_text(&self, start: usize) -> ReadError {
        let curly = self.text[start..]
            .lines()
            .next()
            .is_some_and(|line| line.contains(CURLY_QUOTES));
        let remedy = if curly {
            "replace its typographic quotes with plain ones (\")"
        } else {
            "add the closing `\"`"
        };
        ReadError::at(self.text, start, format!("this text never ends; {remedy}"))
    }

    fn group(&mut self, close: char, depth: usize) -> Result<Group, ReadError> {
        if depth > limits::NESTING {
            return Err(self.error(format!(
                "brackets are nested more than {} deep; a model needs 6",
                limits::NESTING
            )));
        }
        let mut group = Group {
            open: self.at,
            items: Vec::new(),
        };
        self.at += 1;
        while !self.eat(close)? {
            let previous = group.items.last().filter(|item| item.comma.is_none());
            if close == '}'
                && previous.is_none()
                && let Some(item) = self.plain_entry()
            {
                group.items.push(item);
                continue;
            }
            if self.rest().is_empty() || self.rest().starts_with([')', ']', '}']) {
                let line = self.text[..group.open].matches('\n').count() + 1;
                return Err(self.error(format!(
                    "expected `{close}` to close the `{}` on line {line}",
                    &self.text[group.open..=group.open]
                )));
            }
            if let Some(previous) = previous {
                return Err(self.missing_comma(previous, close));
            }
            let mut item = self.value(depth)?;
            if self.eat(':')? {
                self.skip()?;
                item = Node {
                    key: item.value,
                    ..self.value(depth)?
                };
            }
            item.comma = self.eat(',')?.then(|| self.at as u32 - 1);
            group.items.push(item);
        }
        group.items.shrink_to_fit();
        Ok(group)
    }

    fn missing_comma(&self, previous: &Node, close: char) -> ReadError {
        let value = previous.value.of(self.text);
        let gap = &self.text[previous.value.end()..self.at];
        let unquoted = previous.group.is_none() && !value.ends_with('"') && !gap.contains('\n');
        let next_is_field = self
            .rest()
            .trim_start_matches(|c: char| c.is_alphanumeric() || c == '_')
            .starts_with(':');
        if value.contains(CURLY_QUOTES) {
            self.unclosed_text(previous.value.start())
        } else if previous.key.of(self.text).is_empty() && close != ']' {
            ReadError::at(
                self.text,
                previous.value.end(),
                "expected `:` between this name and its value",
            )
        } else if unquoted && !next_is_field && !self.rest().starts_with('"') {
            ReadError::at(
                self.text,
                previous.value.start(),
                "a value with a unit or spaces goes in double quotes, as in \"6 x 2ms\"",
            )
        } else {
            ReadError::at(
                self.text,
                previous.value.end(),
                format!("expected `,` or `{close}` here; add the missing comma"),
            )
        }
    }
}
