//! What to buy when, and what each step of the profile needs.

use serde_json::{Value, json};
use time::{Date, Duration, UtcDateTime};

use crate::{
    analysis::plan::{Plan, Roster, Sizing, Staircase},
    model::{Dimension, Growth, Parameter, list},
    report::{
        Block, Cell, Table, Tone,
        figures::{self, percent, short},
    },
};

/// No forecast of traffic is worth acting on for longer.
const HORIZON_MONTHS: f64 = 36.0;
/// Any further purchases are folded away.
const OPEN_PURCHASES: usize = 5;
const MOST_SHIFTS: usize = 48;
const MOST_COLUMNS: usize = 8;

/// One step up from the plan.
struct Purchase<'a> {
    /// As a multiple of today's.
    traffic: f64,
    before: &'a Sizing,
    after: &'a Sizing,
}

/// The last day on which what was there before still does.
fn date_after(months: f64) -> Option<Date> {
    let days = (months * Growth::DAYS_IN_A_MONTH).min(1e7);
    UtcDateTime::now()
        .date()
        .checked_add(Duration::days(days as i64))
}

/// `90s`, `30min` or `2.5h`.
fn span(seconds: f64) -> String {
    match seconds {
        ..120.0 => format!("{} s", short(seconds, 4)),
        ..3_600.0 => format!("{} min", short(seconds / 60.0, 4)),
        _ => format!("{} h", short(seconds / 3_600.0, 4)),
    }
}

impl Plan {
    fn growth_rate(&self) -> Option<Growth> {
        self.model.parsed_growth().ok()?
    }

    /// The traffic at the horizon, as a multiple of today's.
    fn horizon(&self) -> f64 {
        self.growth_rate()
            .map_or(f64::INFINITY, |growth| growth.factor_after(HORIZON_MONTHS))
    }

    fn purchases<'a>(&self, staircase: &'a Staircase) -> impl Iterator<Item = Purchase<'a>> {
        staircase.stairs[staircase.planned..]
            .windows(2)
            .map(|pair| Purchase {
                traffic: self.growth * pair[0].up_to,
                before: &pair[0].sized,
                after: &pair[1].sized,
            })
            .filter(|purchase| purchase.traffic <= self.horizon())
    }

    fn traffic_of(&self, factor: f64) -> String {
        let load = Parameter::growing(&self.model);
        match load.number(&self.model).filter(|_| !load.is_factor()) {
            Some(now) if load.is_whole() => {
                figures::amount(&self.model, load, (factor * now).round())
            }
            Some(now) => figures::brief(factor * now, load.shown_in(&self.model)),
            None => format!("{}×", short(factor, 3)),
        }
    }

    fn schedule(&self, staircase: &Staircase) -> Vec<Block> {
        let growth = self.growth_rate();
        let row = |Purchase {
                       traffic,
                       before,
                       after,
                   }| {
            let date = growth.and_then(|growth| date_after(growth.months_to(traffic)));
            let changes = after.changes_from(before).map(|change| {
                format!(
                    "{} to {}",
                    self.owner(change.parameter),
                    self.counted(change.parameter, change.to)
                )
            });
            vec![
                date.map_or(Cell::Blank, Cell::text),
                Cell::Numeric(self.traffic_of(traffic)),
                Cell::Figure(after.cost, self.model.money()),
                Cell::Text(changes.collect::<Vec<_>>().join(", ")),
            ]
        };
        let mut table = Table::new(
            ["By", "Beyond", self.cost_header(), "Raise"],
            self.purchases(staircase).map(row),
        )
        .trimmed();
        let heading = match growth {
            Some(growth) => format!(
                "What to buy when, at {} more a {}",
                percent(growth.rate),
                growth.period
            ),
            None => "What to buy as the traffic grows".into(),
        };
        let last = staircase.stairs.last().map_or(1.0, |stair| stair.up_to) * self.growth;
        let is_cut = last > self.horizon();
        let last = last.min(self.horizon());
        let when = growth
            .and_then(|growth| date_after(growth.months_to(last)))
            .map(|date| format!(", on {date}"));
        let end = format!("{}{}", self.traffic_of(last), when.unwrap_or_default());
        let ending = match (staircase.is_dead_end && !is_cut, table.rows.is_empty()) {
            (true, _) => Tone::Warning.block(format!("The list ends at {end}: not far beyond, none of these sizes meets the targets.")),
            (false, true) => Tone::Plain.block(format!("Nothing, up to {end} at least.")),
            (false, false) => Tone::Quiet.block(format!("Each step keeps what the one before it bought. The last holds up to {end} at least.")),
        };
        // A single row is not worth a fold.
        let later = if table.rows.len() > OPEN_PURCHASES + 1 {
            table.rows.split_off(OPEN_PURCHASES)
        } else {
            Vec::new()
        };
        let folded = (!later.is_empty()).then(|| {
            Block::Folded(
                format!("{} later purchases", later.len()),
                Table::new(&table.headers, later),
            )
        });
        let table = (!table.rows.is_empty()).then_some(Block::Table(table));
        [Some(Block::Heading(heading)), table, folded, Some(ending)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn roster(&self, roster: &Roster) -> Vec<Block> {
        let size = |shift: &crate::analysis::plan::Shift, knob: usize| {
            Some(shift.sized.as_ref()?.sizes[knob].1)
        };
        let changes = |&knob: &usize| {
            roster
                .shifts
                .iter()
                .any(|shift| size(shift, knob) != size(&roster.shifts[0], knob))
        };
        let shown: Vec<_> = (0..self.knobs.len())
            .filter(|&knob| !self.knobs[knob].parameter.is_type())
            .filter(|knob| self.knobs.len() <= MOST_COLUMNS || changes(knob))
            .take(MOST_COLUMNS)
            .collect();
        let rows = roster.shifts.iter().take(MOST_SHIFTS).map(|shift| {
            let mut row = vec![
                Cell::Numeric(span(shift.start)),
                Cell::Numeric(span(shift.length)),
                Cell::Numeric(format!("{}×", short(shift.traffic, 3))),
            ];
            row.extend(
                shown
                    .iter()
                    .map(|&knob| Cell::maybe(size(shift, knob), Dimension::Count)),
            );
            row.push(match &shift.sized {
                Some(sized) => Cell::Figure(sized.cost, self.model.money()),
                None => Cell::Marked(Tone::Bad, "no plan".into()),
            });
            row
        });
        let names = shown
            .iter()
            .map(|&knob| self.knobs[knob].parameter.name(&self.model));
        let headers = ["From", "For", "Traffic"]
            .map(String::from)
            .into_iter()
            .chain(names)
            .chain([self.cost_header().into()]);
        let (verb, unit) = if self.is_priced() {
            ("costs", "")
        } else if self.varies_size() {
            ("takes", " units")
        } else {
            ("takes", " servers")
        };
        let saving = match roster.mean_cost().zip(roster.peak_cost()) {
            Some((mean, peak)) if mean < peak * (1.0 - 1e-9) => Tone::Plain.block(format!(
                "Following the profile {verb} {}{unit} on average, and holding its peak {}: a saving of {}.",
                if self.is_priced() { self.money(mean) } else { short(mean, 3) }, self.money(peak), percent(1.0 - mean / peak)
            )),
            Some((_, peak)) => Tone::Plain.block(format!("Every step {verb} {}{unit}, so following the profile saves nothing.", self.money(peak))),
            None => {
                let unmet = roster.shifts.iter().filter(|shift| shift.sized.is_none());
                Tone::Bad.block(format!("Nothing was found to meet the targets from {}.", list(unmet.map(|shift| span(shift.start)))))
            }
        };
        let everywhere = match self.request.scope.required.len() {
            1 => "",
            _ if self.covers_a_profile() => {
                " that also bears the other required scenarios up to their own traffic"
            }
            _ => " in every required scenario",
        };
        let rounding = roster
            .rounded_to
            .map(|levels| format!(", rounded up to one of {levels} levels"));
        let cut = roster
            .shifts
            .len()
            .checked_sub(MOST_SHIFTS + 1)
            .map(|more| format!(" {} more steps are in the JSON.", more + 1));
        vec![
            Block::Heading("Over the profile".into()),
            Table::new(headers, rows).block(),
            saving,
            Tone::Quiet.block(format!(
                "Each step is sized as a steady load{everywhere}{}, and resizing takes no time.{}",
                rounding.unwrap_or_default(),
                cut.unwrap_or_default()
            )),
        ]
    }

    pub fn outlook(&self) -> Vec<Block> {
        let Some(met) = self.met() else {
            return Vec::new();
        };
        let mut blocks: Vec<_> = met
            .outlook
            .staircase
            .iter()
            .filter(|_| self.growth < self.horizon())
            .flat_map(|staircase| self.schedule(staircase))
            .collect();
        blocks.extend(
            met.outlook
                .roster
                .iter()
                .flat_map(|roster| self.roster(roster)),
        );
        if !blocks.is_empty() && !met.outlook.is_exact {
            blocks.push(Tone::Quiet.block("The steps rest on approximate figures, and only the plan itself was checked. Plan for a step's traffic before you buy it."));
        }
        blocks
    }

    pub(super) fn add_outlook(&self, fields: &mut Value) {
        let Some(outlook) = self.met().map(|met| &met.outlook) else {
            return;
        };
        if let Some(staircase) = &outlook.staircase {
            let stairs = staircase.stairs.iter().map(|stair| {
                let mut fields = self.sizing_json(&stair.sized);
                fields["up_to"] = (self.growth * stair.up_to).into();
                fields
            });
            fields["staircase"] = stairs.collect();
        }
        if let Some((staircase, growth)) = outlook.staircase.as_ref().zip(self.growth_rate()) {
            let dated = self.purchases(staircase).map(|purchase| {
                let (mut fields, months) = (
                    self.sizing_json(purchase.after),
                    growth.months_to(purchase.traffic),
                );
                fields["months"] = months.into();
                fields["date"] = json!(date_after(months).map(|date| date.to_string()));
                fields
            });
            fields["purchases"] = dated.collect();
        }
        if let Some(trade_off) = &outlook.trade_off {
            let points = trade_off
                .points
                .iter()
                .map(|point| json!({"value": point.time, "cost": point.cost}));
            fields["trade_off"] =
                json!({"target": trade_off.target.text, "points": points.collect::<Value>()});
        }
        if let Some(roster) = &outlook.roster {
            let steps = roster.shifts.iter().map(|shift| {
                let sized = shift.sized.as_ref();
                json!({"time": shift.start, "duration": shift.length, "traffic": shift.traffic, "cost": sized.map(|sized| sized.cost), "set": sized.map(|sized| self.set_json(sized))})
            });
            fields["profile"] = json!({"steps": steps.collect::<Value>(), "mean_cost": roster.mean_cost(), "peak_cost": roster.peak_cost()});
        }
    }
}
