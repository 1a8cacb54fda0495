//! Numbers as people type them, without their units.

use super::{ModelError, error::refuse};

/// Splits `text` into its leading number and what follows.
///
/// A lone comma or point before exactly three digits can be a decimal mark or a thousands mark. For
/// `whole` quantities the comma has one sensible reading and the point has two; otherwise the
/// reverse.
pub fn split(text: &str, whole: bool) -> Result<Option<(f64, &str)>, ModelError> {
    let text = text.trim();
    let unsigned = text.strip_prefix(['+', '-', '−']).unwrap_or(text);
    let sign = if text.starts_with(['-', '−']) {
        -1.0
    } else {
        1.0
    };
    let (digits, rest) = unsigned.split_at(mantissa_length(unsigned));
    if !digits.contains(|c: char| c.is_ascii_digit()) {
        return Ok(None);
    }
    let (exponent, rest) = rest.split_at(exponent_length(rest));
    let digits: String = digits.chars().filter(|&c| !is_group_mark(c)).collect();
    let multiplied = !exponent.is_empty() || rest.trim_start().starts_with(['k', 'K', 'M', 'm']);
    let Some(digits) = with_decimal_point(&digits, whole && !multiplied)? else {
        return Ok(None);
    };
    Ok(format!("{digits}{exponent}")
        .parse::<f64>()
        .ok()
        .map(|value| (sign * value + 0.0, rest.trim())))
}

fn is_group_mark(c: char) -> bool {
    matches!(c, '_' | '\'' | ' ' | '\u{a0}' | '\u{202f}')
}

fn mantissa_length(text: &str) -> usize {
    let groups = |at: usize, mark: char| {
        let digits = text[at + mark.len_utf8()..]
            .bytes()
            .take_while(u8::is_ascii_digit)
            .count();
        at > 0 && is_group_mark(mark) && digits == 3
    };
    let ends =
        |&(at, c): &(usize, char)| !(c.is_ascii_digit() || c == '.' || c == ',' || groups(at, c));
    text.char_indices()
        .find(ends)
        .map_or(text.len(), |(at, _)| at)
}

fn exponent_length(text: &str) -> usize {
    let Some(signed) = text.strip_prefix(['e', 'E']) else {
        return 0;
    };
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match unsigned.bytes().take_while(u8::is_ascii_digit).count() {
        0 => 0,
        digits => text.len() - unsigned.len() + digits,
    }
}

fn with_decimal_point(digits: &str, whole: bool) -> Result<Option<String>, ModelError> {
    let grouped = |text: &str, mark: char| {
        let mut groups = text.split(mark);
        groups
            .next()
            .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
            && groups.all(|group| group.len() == 3)
    };
    let Some((before, after)) = digits.rsplit_once(['.', ',']) else {
        return Ok(Some(digits.into()));
    };
    let (mark, other) = if digits[before.len()..].starts_with(',') {
        (',', '.')
    } else {
        ('.', ',')
    };
    if before.contains(other) {
        return Ok((!before.contains(mark) && grouped(before, other))
            .then(|| format!("{}.{after}", before.replace(other, ""))));
    }
    if before.contains(mark) || (whole && mark == ',' && grouped(digits, mark)) {
        return Ok(grouped(digits, mark).then(|| digits.replace(mark, "")));
    }
    if grouped(digits, mark) && (whole || mark == ',') {
        let fraction = format!("{before}.{after}");
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        refuse!("`{digits}` could mean {fraction} or {before}{after}; write the one you mean");
    }
    Ok(Some(format!("{before}.{after}")))
}

/// The shortest text that reads back as `value`.
pub fn plain(value: f64) -> String {
    if value == 0.0 || (1e-6..1e15).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// `value` to `digits` significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1))
        .parse()
        .unwrap_or(value)
}

/// `value` moved by a round step of 4 to 10%, and by at least `least`. Up and then down returns to
/// the start.
pub fn nudged(value: f64, up: bool, least: f64) -> f64 {
    let step = |from: f64| {
        if from <= 0.0 {
            return if least > 0.0 { least } else { 0.1 };
        }
        let decade = 10f64.powf((from * (1.0 + 1e-12)).log10().floor());
        let leading = from / decade * (1.0 + 1e-12);
        let share = [(2.0, 0.1), (5.0, 0.2)]
            .iter()
            .find(|(below, _)| leading < *below)
            .map_or(0.5, |s| s.1);
        (decade * share).max(least)
    };
    if up {
        return rounded(value + step(value), 12);
    }
    let own = step(value);
    let lower = step(value - own);
    let undoes_a_step_up = (step(value - lower) / lower - 1.0).abs() < 1e-9;
    rounded(value - if undoes_a_step_up { lower } else { own }, 12).max(0.0)
}
