//! The guesses that depend on the other columns: an offered rate beside the achieved one, and
//! workers that are the load generator's.

use super::{
    names::{FILLER, THROUGHPUT},
    typical,
};
use crate::{
    analysis::fit::Role,
    formats::table::{Column, Meaning, cell, words},
    model::Dimension,
};

pub(super) const OFFERED: [&str; 11] = [
    "offered",
    "target",
    "targeted",
    "requested",
    "arrival",
    "attempted",
    "intended",
    "scheduled",
    "expected",
    "sent",
    "goal",
];
pub(super) const ACHIEVED: [&str; 7] = [
    "throughput",
    "tput",
    "achieved",
    "actual",
    "goodput",
    "completed",
    "measured",
];

fn with_role(roles: &[Option<Role>], role: Role) -> Vec<usize> {
    (0..roles.len())
        .filter(|&at| roles[at] == Some(role))
        .collect()
}

/// Whether its header names no workload, as `rate` and `achieved req/s` do not.
fn is_anonymous(column: &Column) -> bool {
    let is_general = |word: &String| {
        let lists: [&[&str]; 5] = [
            &THROUGHPUT,
            &FILLER,
            &OFFERED,
            &ACHIEVED,
            &["request", "load"],
        ];
        lists.iter().any(|list| list.contains(&word.as_str())) || cell::unit_of(word).is_some()
    };
    column.meaning == Meaning::Open && words(&column.header).iter().all(is_general)
}

/// Whether a rate on its own is one that was asked for.
pub(super) fn is_offered(column: &Column) -> bool {
    is_anonymous(column)
        && !column.mentions(&ACHIEVED)
        && (column.mentions(&OFFERED) || column.mentions(&["rate"]))
}

/// Beside sizes, a highest rate is the throughput if no other column is.
pub(super) fn find_peaks(columns: &[Column], roles: &mut [Option<Role>]) {
    if with_role(roles, Role::Size).is_empty() || !with_role(roles, Role::Throughput).is_empty() {
        return;
    }
    let is_peak = |column: &Column| {
        column.meaning == Meaning::Open
            && column.mentions(&["max"])
            && column
                .unit
                .map_or(column.mentions(&THROUGHPUT), |unit| unit == Dimension::Rate)
    };
    if let Some(at) = columns.iter().position(is_peak) {
        roles[at] = Some(Role::Throughput);
    }
}

/// Of two rates that name no workload, one was asked for and the other achieved.
pub(super) fn tell_offered_from_achieved(columns: &[Column], roles: &mut [Option<Role>]) {
    let [first, second] = with_role(roles, Role::Throughput)[..] else {
        return;
    };
    let offeredness = |at: usize| {
        let column = &columns[at];
        (
            column.mentions(&OFFERED),
            !column.mentions(&ACHIEVED),
            column.mentions(&["rate", "load"]),
        )
    };
    if is_anonymous(&columns[first]) && is_anonymous(&columns[second]) {
        match offeredness(first).cmp(&offeredness(second)) {
            std::cmp::Ordering::Greater => roles[first] = Some(Role::Offered),
            std::cmp::Ordering::Less => roles[second] = Some(Role::Offered),
            std::cmp::Ordering::Equal => {}
        }
    }
}

/// `workers` and `size` count users where no other column does, and Little's law says so.
pub(super) fn tell_users_from_sizes(columns: &[Column], roles: &mut [Option<Role>]) {
    let first = |role| {
        with_role(roles, role)
            .first()
            .map(|&at| &columns[at].values)
    };
    let may_be_users = |&at: &usize| columns[at].mentions(&["workers", "size"]);
    let Some(at) = with_role(roles, Role::Size).into_iter().find(may_be_users) else {
        return;
    };
    let are_users = match (
        first(Role::Users),
        first(Role::Throughput),
        first(Role::Response),
    ) {
        (None, Some(rates), Some(times)) => {
            let rows = columns[at].values.iter().zip(rates).zip(times);
            let mut shares = rows.map(|((count, rate), time)| rate * time / count);
            let share = typical(shares.clone());
            // The time may be in milliseconds without saying so.
            [1.0, 1e3]
                .iter()
                .any(|unit| (0.85..1.1).contains(&(share / unit)))
                && shares.all(|own| own.is_nan() || own < 1.5 * share)
        }
        (None, None, Some(_)) => true,
        _ => false,
    };
    if are_users {
        roles[at] = Some(Role::Users);
    } else if let [_, ..] = with_role(roles, Role::Size)[1..] {
        // Beside replicas or cores, it is the less likely size.
        roles[at] = None;
    }
}
