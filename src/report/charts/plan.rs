//! A plan's cost against the traffic, against its target, and over the profile.

use crate::{
    analysis::{
        curves::Ruler,
        plan::{Plan, Roster, Sizing, Staircase, TradeOff},
    },
    model::{Dimension, Parameter},
    report::{
        figures,
        plot::{Axis, Plot, Role, Trace},
    },
};

/// The cost axis ends at this many times the plan's cost for each multiple of its traffic.
const STEEPEST: f64 = 2.0;
const MOST_NAMED: usize = 2;

/// The most telling first.
pub fn plan(plan: &Plan) -> Vec<Plot> {
    let Some(outlook) = plan.met().map(|met| &met.outlook) else {
        return Vec::new();
    };
    let of_traffic = outlook
        .staircase
        .as_ref()
        .map(|staircase| by_traffic(plan, staircase));
    let of_target = outlook
        .trade_off
        .as_ref()
        .map(|trade_off| by_target(plan, trade_off));
    let of_time = outlook.roster.as_ref().map(|roster| by_time(plan, roster));
    [of_traffic, of_target, of_time]
        .into_iter()
        .flatten()
        .collect()
}

fn plot(plan: &Plan, against: &str, x: Axis, high: f64, mut traces: Vec<Trace>) -> Plot {
    let (what, dimension) = match plan.model.cost() {
        Some(_) => ("Cost", plan.model.money()),
        None if plan.model.is_bought_by_size() => ("Size", Dimension::Count),
        None => ("Servers", Dimension::Count),
    };
    let unit = plan.model.denomination().write("");
    let unit = if unit.is_empty() {
        unit
    } else {
        format!(", {}", unit.trim())
    };
    let is_exact = plan.met().is_some_and(|met| met.outlook.is_exact);
    traces.sort_by_key(|trace| trace.role);
    Plot {
        x,
        y: Axis::new(
            format!("{what} by {against}{unit}"),
            dimension,
            0.0,
            1.1 * high,
        ),
        traces,
        method: if is_exact { "exact" } else { "approximate" }.into(),
        is_exact,
    }
}

/// The new sizes, as in `Web 4, Database 12`.
fn purchase(plan: &Plan, before: &Sizing, after: &Sizing) -> String {
    let mut names: Vec<_> = after
        .changes_from(before)
        .map(|change| match change.parameter {
            Parameter::SIZE => format!("size {}", change.to),
            knob => format!("{} {}", plan.owner(knob), change.to),
        })
        .collect();
    if names.len() > MOST_NAMED {
        names = vec![names[0].clone(), format!("{} more", names.len() - 1)];
    }
    names.join(", ")
}

fn by_traffic(plan: &Plan, staircase: &Staircase) -> Plot {
    let load = Parameter::growing(&plan.model);
    let planned =
        plan.growth * load.number(&plan.model).unwrap_or(1.0) * Ruler::of(&plan.model, load).unit;
    let (mut line, mut traces) = (Vec::new(), Vec::new());
    let mut from = staircase.from;
    for (index, stair) in staircase.stairs.iter().enumerate() {
        let [start, end] =
            [from, stair.up_to].map(|traffic| Some([planned * traffic, stair.sized.cost]));
        if let Some(before) = staircase.stairs[..index].last() {
            traces.push(Trace::new(
                Role::Purchase,
                purchase(plan, &before.sized, &stair.sized),
                [start],
            ));
        }
        line.extend([start, end]);
        from = stair.up_to;
    }
    let dearest = staircase
        .stairs
        .last()
        .map_or(0.0, |stair| stair.sized.cost);
    let high = dearest.min(STEEPEST * staircase.to * plan.after.cost);
    // The nearest purchases are named first, where there is no room for all.
    traces.reverse();
    let count = traces.len();
    traces[count - staircase.planned..].reverse();
    traces.rotate_right(staircase.planned);
    traces.push(Trace::new(Role::curve(0), "", line));
    traces.push(Trace::new(
        Role::Current,
        "plan",
        [Some([planned, plan.after.cost])],
    ));
    if staircase.is_dead_end {
        traces.push(Trace::new(
            Role::Landmark,
            "no plan beyond",
            [0.0, 2.0 * high].map(|y| Some([planned * from, y])),
        ));
    }
    let end = if staircase.is_dead_end {
        1.15 * from
    } else {
        staircase.to
    };
    let x = super::load_axis(&plan.model, load, 0.0, planned * end);
    plot(plan, "traffic", x, high, traces)
}

fn by_target(plan: &Plan, TradeOff { target, points }: &TradeOff) -> Plot {
    let end = 1.15
        * points
            .last()
            .map_or(0.0, |slowest| slowest.time)
            .max(target.limit);
    let ends = points.iter().skip(1).map(|next| next.time).chain([end]);
    let line = points
        .iter()
        .zip(ends)
        .flat_map(|(point, end)| [point.time, end].map(|time| Some([time, point.cost])));
    let high = points
        .first()
        .map_or(0.0, |quickest| quickest.cost)
        .min(2.0 * STEEPEST * plan.after.cost);
    let limit = if plan.has_margin {
        format!(
            "target less its margin, {}",
            figures::brief(target.limit, Dimension::Time)
        )
    } else {
        format!("target {}", figures::exact(target.limit, Dimension::Time))
    };
    let traces = vec![
        Trace::new(Role::curve(0), "", line),
        Trace::new(
            Role::Landmark,
            limit,
            [0.0, 2.0 * high].map(|y| Some([target.limit, y])),
        ),
        Trace::new(Role::Current, "", [Some([target.limit, plan.after.cost])]),
    ];
    let name = target.metric.name(&plan.model);
    let short = name
        .rsplit_once('.')
        .filter(|_| target.metric.percentile().is_none())
        .map_or(&name[..], |(_, word)| word);
    plot(
        plan,
        "target",
        Axis::new(short.replace('_', " "), Dimension::Time, 0.0, end),
        high,
        traces,
    )
}

fn by_time(plan: &Plan, roster: &Roster) -> Plot {
    let length = plan.model.profile.length();
    let (unit, seconds) = super::timeline::unit_for(length);
    let line = roster.shifts.iter().flat_map(|shift| {
        [shift.start, shift.start + shift.length]
            .map(|time| Some([time / seconds, shift.sized.as_ref()?.cost]))
    });
    let line = Trace::new(Role::curve(0), "", line);
    let high = line
        .points
        .iter()
        .flatten()
        .map(|point| point[1])
        .fold(0.0, f64::max);
    let peak = roster.peak_cost().map(|peak| {
        Trace::new(
            Role::Guide,
            "the peak held",
            [0.0, length / seconds].map(|x| Some([x, peak])),
        )
    });
    let x = Axis::new(
        format!("time, {unit}"),
        Dimension::Ratio,
        0.0,
        length / seconds,
    );
    plot(
        plan,
        "time",
        x,
        high,
        [line].into_iter().chain(peak).collect(),
    )
}
