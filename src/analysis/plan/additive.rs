//! The cheapest pick of one option from each table, where prices and the loads on each limit add up.
//!
//! Branch and bound. Each limit gets a price of its own (a Lagrange multiplier), by which every
//! option has a regret against the best of its table, and the regrets bound the total from below.

use crate::solver::numerics::root::Bracket;

/// Limits weighed, in all the nodes together.
const MAX_WORK: usize = 6_000_000;
const SWEEPS: usize = 3;
/// The first attempt allows this share of the regret that the last one does.
const FIRST_SHARE: f64 = 1.0 / 1024.0;

#[derive(Clone, Debug)]
pub struct Choice {
    pub level: usize,
    pub price: f64,
    /// On each limit.
    pub loads: Vec<f64>,
}

pub struct Pick {
    /// By table. `None` if nothing cheap enough was found to fit.
    pub levels: Option<Vec<usize>>,
    /// Whether there is nothing cheaper.
    pub is_complete: bool,
}

/// The loads must stay within `room`, and the price `below` that.
pub fn cheapest(mut tables: Vec<Vec<Choice>>, room: &[f64], below: f64) -> Pick {
    let least = least_loads(&tables, room.len());
    for (at, table) in tables.iter_mut().enumerate() {
        let others = |limit: usize| least[0][limit] - (least[at][limit] - least[at + 1][limit]);
        table.retain(|choice| {
            (0..room.len()).all(|limit| choice.loads[limit] + others(limit) <= room[limit])
        });
    }
    if tables.iter().any(Vec::is_empty) {
        return Pick {
            levels: None,
            is_complete: true,
        };
    }
    let multipliers = multipliers(&tables, room);
    let mut bound = -dot(&multipliers, room);
    let mut ranked = Vec::new();
    for table in &tables {
        let mut rows: Vec<_> = table
            .iter()
            .map(|choice| Ranked {
                regret: choice.price + dot(&multipliers, &choice.loads),
                choice,
            })
            .collect();
        rows.sort_by(|a, b| a.regret.total_cmp(&b.regret));
        let best = rows[0].regret;
        rows.iter_mut().for_each(|row| row.regret -= best);
        bound += best;
        ranked.push(rows);
    }
    let mut tree = Tree {
        ranked: &ranked,
        least: least_loads(&tables, room.len()),
        bound,
        below,
        most_regret: 0.0,
        room: room.to_vec(),
        path: Vec::new(),
        best: None,
        work: 0,
    };
    let mut share = FIRST_SHARE;
    while tree.work < MAX_WORK && tree.most_regret < tree.below - bound {
        tree.most_regret = share * (below - bound);
        tree.descend(0.0, 0.0);
        share *= 2.0;
    }
    Pick {
        levels: tree.best,
        is_complete: tree.work < MAX_WORK,
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// For each table and one more: the least that it and those after it put on each limit.
fn least_loads(tables: &[Vec<Choice>], limits: usize) -> Vec<Vec<f64>> {
    let mut least = vec![vec![0.0; limits]; tables.len() + 1];
    for (at, table) in tables.iter().enumerate().rev() {
        let own = |limit: usize| {
            table
                .iter()
                .map(|choice| choice.loads[limit])
                .reduce(f64::min)
                .unwrap_or(0.0)
        };
        least[at] = (0..limits)
            .map(|limit| least[at + 1][limit] + own(limit))
            .collect();
    }
    least
}

/// Each in turn becomes the lowest at which the best options fit its limit. Any would give a true bound.
fn multipliers(tables: &[Vec<Choice>], room: &[f64]) -> Vec<f64> {
    let scale = tables
        .iter()
        .flatten()
        .map(|choice| choice.price.abs())
        .fold(f64::MIN_POSITIVE, f64::max);
    let mut multipliers = vec![0.0; room.len()];
    for limit in (0..room.len()).cycle().take(SWEEPS * room.len()) {
        multipliers[limit] = 0.0;
        let line = |choice: &Choice| {
            [
                choice.price + dot(&multipliers, &choice.loads),
                choice.loads[limit],
            ]
        };
        let lines: Vec<Vec<_>> = tables
            .iter()
            .map(|table| table.iter().map(line).collect())
            .collect();
        let fits = |multiplier: f64| {
            let height = |[price, load]: &[f64; 2]| price + multiplier * load;
            let best = lines
                .iter()
                .filter_map(|table| table.iter().min_by(|a, b| height(a).total_cmp(&height(b))));
            best.map(|[_, load]| load).sum::<f64>() <= room[limit]
        };
        if !fits(0.0) {
            multipliers[limit] = Bracket {
                holds: 1e6 * scale,
                fails: 1e-9 * scale,
            }
            .narrowed(1e-3, fits)
            .holds;
        }
    }
    multipliers
}

struct Ranked<'a> {
    regret: f64,
    choice: &'a Choice,
}

struct Tree<'a> {
    /// By table, the least regret first.
    ranked: &'a [Vec<Ranked<'a>>],
    least: Vec<Vec<f64>>,
    /// No pick that fits costs less than this and its regrets.
    bound: f64,
    below: f64,
    most_regret: f64,
    /// What `path` has left.
    room: Vec<f64>,
    path: Vec<usize>,
    best: Option<Vec<usize>>,
    work: usize,
}

impl Tree<'_> {
    fn descend(&mut self, price: f64, regret: f64) {
        let depth = self.path.len();
        let Some(table) = self.ranked.get(depth) else {
            if price < self.below {
                self.below = price - 1e-12 * price.abs();
                self.best = Some(self.path.clone());
            }
            return;
        };
        for Ranked {
            regret: own,
            choice,
        } in table
        {
            self.work += self.room.len().max(1);
            if regret + own > self.most_regret.min(self.below - self.bound) || self.work >= MAX_WORK
            {
                return;
            }
            let rest = &self.least[depth + 1];
            if choice
                .loads
                .iter()
                .zip(rest)
                .zip(&self.room)
                .all(|((load, rest), room)| load + rest <= *room)
            {
                self.take(choice, -1.0);
                self.path.push(choice.level);
                self.descend(price + choice.price, regret + own);
                self.path.pop();
                self.take(choice, 1.0);
            }
        }
    }

    fn take(&mut self, choice: &Choice, sign: f64) {
        for (room, load) in self.room.iter_mut().zip(&choice.loads) {
            *room += sign * load;
        }
    }
}
