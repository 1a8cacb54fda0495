//! Bytes to text and back, keeping the encoding and line ends that a file came with.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Charset {
    #[default]
    Utf8,
    Utf16Le,
    Utf16Be,
    Windows1252,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    charset: Charset,
    byte_order_mark: bool,
    /// What stands for `\n`, when every line ends the same other way.
    line_end: Option<&'static str>,
}

impl Encoding {
    /// The text with `\n` for line ends, and how to write it back.
    pub fn decode(bytes: &[u8]) -> Result<(String, Self), ReadError> {
        let zeros = |parity: usize| {
            bytes
                .iter()
                .take(2_000)
                .skip(parity)
                .step_by(2)
                .filter(|&&byte| byte == 0)
                .count()
        };
        let mostly = |count: usize| count * 4 > bytes.len().min(2_000);
        let (charset, mark) = match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return Err(ReadError::new("this file is in UTF-32; save it as UTF-8"));
            }
            [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                return Err(ReadError::new(
                    "this is a spreadsheet, document or archive, not text; export it as CSV or \
                     plain text",
                ));
            }
            [0xEF, 0xBB, 0xBF, ..] => (Charset::Utf8, 3),
            [0xFF, 0xFE, ..] => (Charset::Utf16Le, 2),
            [0xFE, 0xFF, ..] => (Charset::Utf16Be, 2),
            _ if mostly(zeros(1)) && !mostly(zeros(0)) => (Charset::Utf16Le, 0),
            _ if mostly(zeros(0)) && !mostly(zeros(1)) => (Charset::Utf16Be, 0),
            _ if std::str::from_utf8(bytes).is_ok() => (Charset::Utf8, 0),
            _ => (Charset::Windows1252, 0),
        };
        let decoder = match charset {
            Charset::Utf8 => encoding_rs::UTF_8,
            Charset::Utf16Le => UTF_16LE,
            Charset::Utf16Be => UTF_16BE,
            Charset::Windows1252 => WINDOWS_1252,
        };
        let (text, damaged) = decoder.decode_without_bom_handling(&bytes[mark..]);
        let first_damage = if damaged {
            text.find(char::REPLACEMENT_CHARACTER)
        } else {
            None
        };
        if let Some(at) = text.find('\0').or(first_damage) {
            let mut error = ReadError::at(
                &text,
                at,
                "this is not valid text; check that it is the right file, and save it as UTF-8",
            );
            error.context = Default::default();
            return Err(error);
        }
        let returns = text.matches('\r').count();
        let feeds = text.matches('\n').count();
        let line_end = match returns {
            0 => None,
            _ if feeds == 0 => Some("\r"),
            _ => (text.matches("\r\n").count() == feeds).then_some("\r\n"),
        };
        let text = match line_end {
            Some(end) => text.replace(end, "\n"),
            None => text.into_owned(),
        };
        Ok((
            text,
            Self {
                charset,
                byte_order_mark: mark > 0,
                line_end,
            },
        ))
    }

    /// Whether lines end in the byte `\n`, and ASCII stands for itself.
    pub fn is_bytewise(self) -> bool {
        matches!(self.charset, Charset::Utf8 | Charset::Windows1252) && self.line_end != Some("\r")
    }

    /// Text that Windows-1252 cannot hold is written as UTF-8.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mark = if self.byte_order_mark { "\u{feff}" } else { "" };
        let text = format!(
            "{mark}{}",
            text.replace('\n', self.line_end.unwrap_or("\n"))
        );
        match self.charset {
            Charset::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Charset::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Charset::Windows1252 => match WINDOWS_1252.encode(&text) {
                (bytes, _, false) if std::str::from_utf8(&bytes).is_err() => bytes.into_owned(),
                _ => text.into_bytes(),
            },
            Charset::Utf8 => text.into_bytes(),
        }
    }
}

/// The first `bytes` of `text`, and the rest of a character that they would split.
pub(super) fn prefix(text: &str, bytes: usize) -> &str {
    let end = (bytes..text.len()).find(|&at| text.is_char_boundary(at));
    &text[..end.unwrap_or(text.len())]
}
