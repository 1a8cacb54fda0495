//! Changes, amounts and methods, in words for people.

pub use crate::model::figures::{
    brief, exact, grouped, noticeable, percent, precise, short, time_unit,
};
use crate::{
    model::{
        Dimension, Load, Model, Parameter, SizeField, WorkloadField, figures::with_unit, rounded,
    },
    solver::{Accuracy, Basis, Estimate, Method, Reason, Solution},
};

/// Less than this would print as nothing.
const LEAST_ERROR: f64 = 0.001;

/// A result, with a `~` unless it is exact.
pub fn marked(Estimate { value, accuracy }: Estimate, dimension: Dimension) -> String {
    if accuracy.is_exact() {
        precise(value, dimension)
    } else {
        format!("~{}", brief(value, dimension))
    }
}

/// An amount in the currency and the period of `model`.
pub fn money(model: &Model, amount: f64) -> String {
    precise(amount, model.money())
}

/// A share of failures to three digits. One in a million is as good as none.
pub fn failures(share: f64) -> String {
    match share {
        0.0 => "0%".into(),
        ..1e-6 => "<0.0001%".into(),
        _ => format!(
            "{}%",
            crate::model::plain(rounded(100.0 * share, if share < 1e-3 { 2 } else { 3 }))
        ),
    }
}

/// ` ±12%`, where the error is known.
pub fn plus_minus(accuracy: Accuracy) -> String {
    accuracy.error().map_or_else(String::new, |error| {
        format!(" ±{}", percent(error.max(LEAST_ERROR)))
    })
}

/// The word for the basis of a percentile or a wait.
pub fn basis(accuracy: Accuracy) -> &'static str {
    match accuracy.basis {
        Basis::Exact if accuracy.is_exact() => "exact",
        Basis::Simulated if accuracy.fit.is_none() => "simulated",
        Basis::Confirmed if accuracy.fit.is_none() => "confirmed",
        Basis::Corrected if accuracy.fit.is_none() => "corrected",
        Basis::Unverified(_) => "provisional",
        _ => "approximate",
    }
}

/// `exact`, or as in `approximate ±12%`.
pub fn accuracy(accuracy: Accuracy) -> String {
    match accuracy.basis {
        Basis::Unverified(_) => "provisional: may be far off".into(),
        _ if accuracy.fit.is_some() => "estimate from a fit".into(),
        Basis::Exact => "exact".into(),
        _ => format!("{}{}", basis(accuracy), plus_minus(accuracy)),
    }
}

/// Why a figure is unverified, as a clause.
pub fn reason(reason: Reason) -> &'static str {
    match reason {
        Reason::Unchecked => "no simulation has checked it",
        Reason::TooLarge => "the model is too large for a quick simulation",
        Reason::Unsettled => "a quick simulation did not settle",
        Reason::Metastable => "a simulation fell into a retry storm",
    }
}

/// Whether the two would look alike.
pub fn is_unchanged(old: f64, new: f64) -> bool {
    (new - old).abs() <= 5e-5 * old.abs()
}

/// How much `new` differs from `old`, as `12%` or `×28`. `None` if not at all, or if `old` is
/// nothing.
pub fn size_of_change(old: f64, new: f64) -> Option<String> {
    match new / old - 1.0 {
        share if is_unchanged(old, new) || !share.is_finite() => None,
        share if share >= 2.0 => Some(format!("×{}", short(share + 1.0, 3))),
        share => Some(format!(
            "{}%",
            short(100.0 * share.abs(), if share.abs() < 0.1 { 2 } else { 3 })
        )),
    }
}

/// How `new` differs from `old`, as `+12%`, `-0.4%` or `×28`.
pub fn change(old: f64, new: f64) -> String {
    let Some(size) = size_of_change(old, new) else {
        return if is_unchanged(old, new) { "0%" } else { "new" }.into();
    };
    match new / old - 1.0 {
        2.0.. => size,
        0.0.. => format!("+{size}"),
        _ => format!("-{size}"),
    }
}

/// `new` less `old`, with its sign.
pub fn difference(old: f64, new: f64, dimension: Dimension) -> String {
    let sign = if new > old { "+" } else { "" };
    match dimension {
        Dimension::Share => format!("{sign}{:.1} pt", 100.0 * (new - old)),
        _ => format!("{sign}{}", brief(new - old, dimension)),
    }
}

/// `994 users`, `8/s` or `1.3 × today's load`.
pub fn amount(model: &Model, parameter: Parameter, value: f64) -> String {
    let dimension = parameter.shown_in(model);
    let figure = with_unit(value, dimension, |value| short(value, 4));
    match parameter {
        Parameter::Load | Parameter::Traffic => {
            format!("{} × today's {}", short(value, 3), parameter.field().name)
        }
        Parameter::Size(SizeField::Count) => {
            let size = model.size.as_ref();
            size.map_or(figure, |size| size.counted(rounded(value, 4)))
        }
        _ if dimension == Dimension::Count => format!("{figure} {}", noun(model, parameter, value)),
        _ => figure,
    }
}

/// An upper or lower limit on `parameter`, cut to the digits that [`amount`] shows so that it
/// stays within itself.
pub fn inward(model: &Model, parameter: Parameter, limit: f64, is_upper: bool) -> f64 {
    let dimension = parameter.shown_in(model);
    let size = match dimension {
        Dimension::RatePer(period) => period.seconds().recip(),
        Dimension::Time => time_unit(limit).1,
        _ => 1.0,
    };
    let limit = limit / size;
    let unit = match dimension {
        Dimension::Count => return limit,
        Dimension::Share if limit >= 1e-3 => 1e-3,
        _ => {
            let digits = if parameter.is_factor() { 3.0 } else { 4.0 };
            10f64.powf(limit.max(f64::MIN_POSITIVE).log10().floor() + 1.0 - digits)
        }
    };
    // What is a round number but for the search's last digits is that number.
    let units = rounded(limit / unit, 8);
    rounded(
        size * unit
            * if is_upper {
                units.floor()
            } else {
                units.ceil()
            },
        12,
    )
}

/// What a whole parameter counts.
pub fn noun(model: &Model, parameter: Parameter, count: f64) -> &'static str {
    let (one, several) = match parameter {
        Parameter::Workload(w, WorkloadField::Users)
            if matches!(model.workloads[w].load, Load::Batch { .. }) =>
        {
            ("job", "jobs")
        }
        _ => (parameter.field().singular(), parameter.field().plural()),
    };
    if count.round() == 1.0 { one } else { several }
}

/// What the figures can be relied on for: `exact`, `within 2%` or `approximate`.
pub fn reliance(accuracy: Accuracy) -> String {
    match (accuracy.basis, accuracy.error()) {
        _ if accuracy.fit.is_some() => "estimate from a fit".into(),
        (Basis::Exact, _) => "exact".into(),
        (Basis::Simulated | Basis::Confirmed | Basis::Corrected, Some(error)) => {
            format!("within {}", percent(error.max(LEAST_ERROR)))
        }
        (Basis::Unverified(_), _) if accuracy.basis != Basis::UNCHECKED => "unverified".into(),
        _ => "approximate".into(),
    }
}

/// That, and then the method: `exact, by MVA` or `within 2%, by decomposition and simulation`.
pub fn method(method: Method, accuracy: Accuracy) -> String {
    let is_checked =
        matches!(accuracy.basis, Basis::Confirmed | Basis::Corrected) && accuracy.fit.is_none();
    let check = if is_checked { " and simulation" } else { "" };
    format!("{}, by {}{check}", reliance(accuracy), method.title())
}

pub fn method_of(solution: &Solution) -> String {
    method(solution.method, solution.accuracy())
}
