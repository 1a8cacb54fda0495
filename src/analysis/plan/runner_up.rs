//! The cheapest plan in which some center has another instance type.

use super::{
    confirm::{self, Confirmed},
    search::{Rated, Search},
    space::{Group, Levels, first_where, moved},
    trials::Trials,
};
use crate::{analysis::Outcome, solver::Control};

/// Of the centers whose other types cost least more, so many get a search of their own.
const MAX_SEARCHES: usize = 3;
/// If a verification refutes so many, there is none to show.
const MAX_VERIFIED: usize = 2;

pub fn runner_up(
    trials: &mut Trials,
    plan: &Levels,
    seconds: f64,
    control: &Control,
) -> Outcome<Option<Confirmed>> {
    for _ in 0..MAX_VERIFIED {
        let Some(best) = cheapest_other(trials, plan, seconds)? else {
            break;
        };
        if let Some(confirmed) = confirm::verified(trials, &best.levels, control)? {
            return Ok(Some(confirmed));
        }
    }
    Ok(None)
}

fn cheapest_other(trials: &mut Trials, plan: &Levels, seconds: f64) -> Outcome<Option<Rated>> {
    let space = trials.space;
    let mut starts = Vec::new();
    for &group in &space.groups {
        if let Some(choice) = group.choice.filter(|&choice| space.knobs[choice].top() > 0) {
            let mut search = Search::new(trials);
            search.banned = Some((choice, plan[choice]));
            swap_type(&mut search, plan, group, choice)?;
            starts.push((choice, search.met()));
        }
    }
    let price = |start: &Option<Rated>| start.as_ref().map_or(f64::INFINITY, |rated| rated.price);
    starts.sort_by(|a, b| price(&a.1).total_cmp(&price(&b.1)));
    let mut found = Vec::new();
    for (choice, start) in starts.into_iter().take(MAX_SEARCHES) {
        let mut search = Search::new(trials);
        search.banned = Some((choice, plan[choice]));
        if let Some(start) = start {
            search.try_one(&start.levels)?;
        }
        let share = seconds / (4 * MAX_SEARCHES) as f64;
        search.run(share)?;
        search.prove(share, true)?;
        found.extend(search.met());
    }
    Ok(found.into_iter().min_by(|a, b| a.price.total_cmp(&b.price)))
}

/// Tries each other type with the fewest copies that do, and all else as planned.
fn swap_type(search: &mut Search, plan: &Levels, group: Group, choice: usize) -> Outcome<()> {
    for level in search.allowed(choice) {
        let mut levels = search.least_on(plan, group, level);
        if let Some(count) = group.count {
            levels[count] = first_where(levels[count], search.high[count], |level| {
                search.meets(&moved(&levels, count, level))
            })?;
        }
        search.try_one(&levels)?;
    }
    Ok(())
}
