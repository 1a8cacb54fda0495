//! Numbers for people: three or four significant digits, with units.

use super::{Dimension, rounded};

/// `value` with exactly `digits` significant digits, and never more than a few characters.
fn digits_of(value: f64, digits: usize) -> String {
    let value = rounded(value, digits);
    let (scaled, suffix) = match value.abs() {
        0.0 => return "0".into(),
        size if !size.is_finite() => return "–".into(),
        size if !(1e-4..1e12).contains(&size) => return format!("{value:.*e}", digits.min(3) - 1),
        1e9.. => (value / 1e9, "G"),
        1e6.. => (value / 1e6, "M"),
        1e4.. => return grouped(value),
        _ => (value, ""),
    };
    let decimals =
        (digits as i32 - 1 - (scaled.abs() * (1.0 + 1e-12)).log10().floor() as i32).max(0) as usize;
    format!("{scaled:.decimals$}{suffix}")
}

/// A whole number with its thousands marked, from 10,000 up.
pub fn grouped(value: f64) -> String {
    let digits = format!("{:.0}", value.abs());
    let mark = |at: usize| digits.len() > 4 && at > 0 && (digits.len() - at).is_multiple_of(3);
    let marked: String = digits
        .char_indices()
        .flat_map(|(at, digit)| mark(at).then_some(',').into_iter().chain([digit]))
        .collect();
    if value <= -0.5 {
        format!("-{marked}")
    } else {
        marked
    }
}

fn without_trailing_zeros(text: String) -> String {
    let number = text.trim_end_matches(char::is_alphabetic);
    if number.contains('.') && !number.contains('e') {
        format!(
            "{}{}",
            number.trim_end_matches('0').trim_end_matches('.'),
            &text[number.len()..]
        )
    } else {
        text
    }
}

/// The unit in which `seconds` reads best, and its size.
pub fn time_unit(seconds: f64) -> (&'static str, f64) {
    match rounded(seconds.abs(), 4) {
        0.0 => ("s", 1.0),
        ..1e-6 => ("ns", 1e-9),
        ..1e-3 => ("µs", 1e-6),
        ..1.0 => ("ms", 1e-3),
        ..120.0 => ("s", 1.0),
        ..3_600.0 => ("min", 60.0),
        _ => ("h", 3_600.0),
    }
}

pub fn with_unit(value: f64, dimension: Dimension, number: impl Fn(f64) -> String) -> String {
    match dimension {
        Dimension::Time => {
            let (unit, size) = time_unit(value);
            format!("{} {unit}", number(value / size))
        }
        Dimension::Rate => format!("{}/s", number(value)),
        Dimension::RatePer(period) => {
            format!("{}/{}", number(value * period.seconds()), period.symbol())
        }
        Dimension::Count if value.abs() < 1e12 => grouped(value),
        Dimension::Money => money(value),
        Dimension::MoneyIn(denomination) => denomination.write(&money(value)),
        Dimension::Share if value != 0.0 && value.abs() < 5e-4 => "<0.1%".into(),
        Dimension::Share if value.abs() < 100.0 => format!("{:.1}%", 100.0 * value),
        Dimension::Share => format!("{}%", number(100.0 * value)),
        _ => number(value),
    }
}

/// To the cent, and to four digits where that says more, as it does of a price by the hour.
fn money(value: f64) -> String {
    let cents = (100.0 * value.abs()).round();
    match value.abs() {
        1e12.. => short(value, 4),
        size @ ..10.0 if rounded(size, 4) != cents / 100.0 => short(value, 4),
        _ if cents % 100.0 == 0.0 => grouped(value),
        _ => format!(
            "{}.{:02}",
            grouped((cents / 100.0).floor().copysign(value)),
            cents % 100.0
        ),
    }
}

/// A formula's far tail can give a wait of under a picosecond, which to any reader is none.
pub fn noticeable(value: f64, dimension: Dimension) -> f64 {
    if dimension == Dimension::Time && value.abs() < 1e-12 {
        0.0
    } else {
        value
    }
}

/// Four digits, for tables.
pub fn precise(value: f64, dimension: Dimension) -> String {
    with_unit(noticeable(value, dimension), dimension, |value| {
        digits_of(value, 4)
    })
}

/// Three digits and no trailing zeros, for sentences.
pub fn brief(value: f64, dimension: Dimension) -> String {
    match dimension {
        Dimension::Share => percent(value),
        _ => with_unit(noticeable(value, dimension), dimension, |value| {
            short(value, 3)
        }),
    }
}

/// Up to `digits` digits and no trailing zeros.
pub fn short(value: f64, digits: usize) -> String {
    without_trailing_zeros(digits_of(value, digits))
}

/// A value that the user chose or may type back, so with all the digits that it is likely to have.
pub fn exact(value: f64, dimension: Dimension) -> String {
    match dimension {
        Dimension::Share => format!("{}%", short(100.0 * value, 4)),
        _ => with_unit(value, dimension, |value| short(value, 5)),
    }
}

pub fn percent(share: f64) -> String {
    let nearly_all = (0.99..0.9995).contains(&share);
    format!(
        "{}%",
        if (0.095..1e3).contains(&share.abs()) && !nearly_all {
            grouped(100.0 * share)
        } else {
            short(100.0 * share, if nearly_all { 3 } else { 2 })
        }
    )
}
