//! Plots as SVG, one above the other.

use super::text::{truncated, width};
use crate::{
    model::markup,
    report::plot::{Plot, Role, Trace},
};

const SIZE: [f64; 2] = [560.0, 372.0];
/// The plotting area: left, top, width and height.
const AREA: [f64; 4] = [52.0, 68.0, 488.0, 256.0];
/// The baselines of the legend, between the title and the plotting area.
const LEGEND_ROWS: [f64; 2] = [40.0, 56.0];
const SWATCH: f64 = 22.0;
const CHARACTER: f64 = 6.6;
const LINE: f64 = 14.0;
const PALETTE: [&str; 6] = [
    "#1f63c6", "#c2571a", "#17834a", "#9a3fb5", "#0e8494", "#85701a",
];
const DASHES: [&str; 6] = ["none", "9 3", "3 3", "9 3 2 3", "14 4", "2 5"];
const INK: &str = "#1c2330";
const FAINT: &str = "#667080";

/// Colour, width and dashes. Dashes differ too, so that colour alone never tells lines apart.
fn pen(role: Role) -> (&'static str, f64, &'static str) {
    match role {
        Role::Band => (PALETTE[5], 0.0, "none"),
        Role::Ceiling => (PALETTE[1], 1.0, "2 4"),
        Role::Guide => (FAINT, 1.0, "4 4"),
        Role::Ghost => (FAINT, 1.5, "none"),
        Role::Knee => (INK, 1.2, "none"),
        Role::Bound => (PALETTE[3], 1.0, "6 2"),
        Role::Landmark => (FAINT, 1.0, "1 3"),
        Role::Target => (PALETTE[2], 1.3, "8 3"),
        Role::Bottleneck | Role::Overloaded => ("#b3261e", 1.6, "6 4"),
        Role::Extrapolated => (PALETTE[0], 2.0, "2 4"),
        Role::Curve(index) => (
            PALETTE[index.0 % PALETTE.len()],
            2.2,
            DASHES[index.0 % DASHES.len()],
        ),
        Role::Purchase => (PALETTE[0], 1.5, "none"),
        Role::Measured => (PALETTE[1], 1.5, "none"),
        Role::Simulated => (PALETTE[3], 1.5, "none"),
        Role::Current => (INK, 1.5, "none"),
    }
}

fn place([x, y]: [f64; 2]) -> [f64; 2] {
    [AREA[0] + x * AREA[2], AREA[1] + (1.0 - y) * AREA[3]]
}

fn text([x, y]: [f64; 2], anchor: &str, color: &str, extra: &str, content: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{color}"{extra}>{}</text>"#,
        markup(content)
    ) + "\n"
}

fn frame(plot: &Plot) -> String {
    let [left, top, across, down] = AREA;
    let rule = |[x1, y1]: [f64; 2], [x2, y2]: [f64; 2], color| {
        format!(r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{color}"/>"#)
    };
    let mut svg = text(
        [left, 20.0],
        "start",
        INK,
        r#" font-size="14" font-weight="600""#,
        &truncated(&plot.y.title(), 44),
    );
    svg += &text(
        [left + across, 20.0],
        "end",
        FAINT,
        r#" font-size="11""#,
        &plot.method,
    );
    for (value, label) in plot.y.spread_ticks(7) {
        let [_, y] = place([0.0, plot.y.fraction(value)]);
        svg += &(rule([left, y], [left + across, y], "#e7eaef")
            + &text([left - 6.0, y + 4.0], "end", FAINT, "", &label));
    }
    for (value, label) in plot.x.spread_ticks(9) {
        let [x, y] = place([plot.x.fraction(value), 0.0]);
        svg += &(rule([x, y], [x, y + 4.0], FAINT)
            + &text([x, y + 17.0], "middle", FAINT, "", &label));
    }
    svg + &rule([left, top + down], [left + across, top + down], FAINT)
        + &text(
            [left + across / 2.0, SIZE[1] - 12.0],
            "middle",
            INK,
            "",
            &truncated(&plot.x.title(), 70),
        )
}

/// The area between the lower left corner and the upper right.
fn area(role: Role, [[left, bottom], [right, top]]: [[f64; 2]; 2]) -> String {
    let color = pen(role).0;
    format!(
        r#"<path d="M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}z" fill="{color}" opacity="0.13"/>"#
    ) + "\n"
}

fn dots(role: Role, centers: impl IntoIterator<Item = [f64; 2]>) -> String {
    let (color, stroke, _) = pen(role);
    let shape = match role {
        Role::Current => "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
        Role::Knee => "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0",
        Role::Simulated => "m0-5l5 5l-5 5l-5-5z",
        Role::Purchase => "m-2-2h4v4h-4z",
        Role::Measured => "m-3-3h6v6h-6z",
        _ => "m-3-3l6 6m0-6l-6 6",
    };
    let path: String = centers
        .into_iter()
        .map(|[x, y]| format!("M{x:.1} {y:.1}{shape}"))
        .collect();
    let fill = if role == Role::Current { color } else { "none" };
    format!(r#"<path d="{path}" stroke="{color}" stroke-width="{stroke}" fill="{fill}"/>"#) + "\n"
}

fn draw(plot: &Plot, trace: &Trace) -> String {
    match trace.role {
        Role::Band => (plot.area(trace))
            .map_or_else(String::new, |corners| area(trace.role, corners.map(place))),
        role if role.is_dots() => dots(role, plot.dots(trace).into_iter().map(place)),
        role => lines(
            role,
            plot.segments(trace)
                .into_iter()
                .map(|segment| segment.map(place)),
        ),
    }
}

fn lines(role: Role, segments: impl IntoIterator<Item = [[f64; 2]; 2]>) -> String {
    let (color, stroke, dashes) = pen(role);
    let mut path = String::new();
    let mut pen_at = None;
    for [from, to] in segments {
        if pen_at
            .replace(to)
            .is_none_or(|[x, y]: [f64; 2]| (x - from[0]).hypot(y - from[1]) > 0.01)
        {
            path += &format!("M{:.1} {:.1}", from[0], from[1]);
        }
        path += &format!("L{:.1} {:.1}", to[0], to[1]);
    }
    format!(
        r#"<path d="{path}" stroke="{color}" stroke-width="{stroke}" stroke-dasharray="{dashes}" fill="none"/>"#
    ) + "\n"
}

/// Points every few pixels along a trace.
fn samples(plot: &Plot, trace: &Trace) -> Vec<[f64; 2]> {
    let along = |[from, to]: [[f64; 2]; 2]| {
        let steps = ((to[0] - from[0]).hypot(to[1] - from[1]) / 4.0)
            .ceil()
            .max(1.0) as u32;
        (0..=steps).map(move |i| {
            [0, 1]
                .map(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(i) / f64::from(steps))
        })
    };
    if trace.role == Role::Band {
        let corners = plot.area(trace).into_iter();
        corners
            .flat_map(|[[left, bottom], [_, top]]| [[left, bottom], [left, top]])
            .map(place)
            .collect()
    } else if trace.role.is_dots() {
        plot.dots(trace).into_iter().map(place).collect()
    } else {
        plot.segments(trace)
            .into_iter()
            .flat_map(|segment| along(segment.map(place)))
            .collect()
    }
}

/// The labels of the `traces`, each after a sample of its line, as far as the rows have room.
fn legend(mut traces: Vec<&Trace>) -> String {
    traces.sort_by_key(|trace| (trace.role.legend_rank(), std::cmp::Reverse(trace.role)));
    traces.dedup_by_key(|trace| (trace.role, &trace.label));
    let mut ends = LEGEND_ROWS.map(|_| AREA[0]);
    let mut svg = String::new();
    for &Trace {
        role, ref label, ..
    } in traces
    {
        let label = truncated(label, 40);
        let length = SWATCH + 4.0 + CHARACTER * width(&label) as f64;
        let Some(row) = ends.iter().position(|end| end + length <= SIZE[0]) else {
            continue;
        };
        let (x, y) = (ends[row], LEGEND_ROWS[row] - 4.0);
        svg += &match role {
            Role::Band => area(role, [[x, y + 5.0], [x + SWATCH, y - 5.0]]),
            Role::Landmark => lines(
                role,
                [[[x + SWATCH / 2.0, y - 6.0], [x + SWATCH / 2.0, y + 6.0]]],
            ),
            _ if role.is_dots() => dots(role, [[x + SWATCH / 2.0, y]]),
            _ => lines(role, [[[x, y], [x + SWATCH, y]]]),
        };
        svg += &text([x + SWATCH + 4.0, y + 4.0], "start", INK, "", &label);
        ends[row] += length + 16.0;
    }
    svg
}

/// Puts each annotation beside its mark, where it covers nothing. All other labels go in the legend.
fn labels(plot: &Plot) -> String {
    let paths: Vec<_> = plot
        .traces
        .iter()
        .map(|trace| samples(plot, trace))
        .collect();
    let mut svg = String::new();
    let mut taken = Vec::<[f64; 4]>::new();
    let mut listed = Vec::new();
    for (trace, path) in plot
        .traces
        .iter()
        .zip(&paths)
        .rev()
        .filter(|(trace, path)| !trace.label.is_empty() && !path.is_empty())
    {
        let label = truncated(&trace.label, 40);
        let length = CHARACTER * width(&label) as f64;
        let corners = |&[x, y]: &[f64; 2]| {
            [
                (-length - 4.0, -LINE - 2.0),
                (-length - 4.0, 3.0),
                (5.0, 3.0),
                (5.0, -LINE - 2.0),
            ]
            .map(|(dx, dy)| [x + dx, y + dy, x + dx + length, y + dy + LINE])
        };
        let inside = |b: &[f64; 4]| {
            b[0] >= AREA[0]
                && b[2] <= AREA[0] + AREA[2]
                && b[1] >= AREA[1] - 8.0
                && b[3] <= AREA[1] + AREA[3]
        };
        let free = |b: &[f64; 4]| {
            taken
                .iter()
                .all(|t| b[2] < t[0] || t[2] < b[0] || b[3] < t[1] || t[3] < b[1])
        };
        let is_blank = |b: &[f64; 4]| {
            let mut ink = paths.iter().flatten();
            !ink.any(|[x, y]| (b[0]..=b[2]).contains(x) && (b[1]..=b[3]).contains(y))
        };
        let spot = (path.iter().filter(|_| trace.role.is_annotated()))
            .step_by(1 + path.len() / 40)
            .flat_map(corners)
            .find(|spot| inside(spot) && free(spot) && is_blank(spot));
        match spot {
            Some(spot) => {
                svg += &text(
                    [spot[0], spot[3] - 3.0],
                    "start",
                    pen(trace.role).0,
                    "",
                    &label,
                );
                taken.push(spot);
            }
            None if trace.role.needs_its_place() => {}
            None => listed.push(trace),
        }
    }
    svg + &legend(listed)
}

pub fn render(plots: &[impl std::borrow::Borrow<Plot>]) -> String {
    let across = SIZE[0];
    let down = SIZE[1] * plots.len() as f64;
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{across}" height="{down}" viewBox="0 0 {across} {down}" font-family="system-ui, sans-serif" font-size="12" role="img">"#
    );
    let titles: Vec<_> = plots
        .iter()
        .map(|plot| {
            format!(
                "{} against {}",
                plot.borrow().y.title(),
                plot.borrow().x.title()
            )
        })
        .collect();
    svg += &format!(
        "\n<title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n",
        markup(&titles.join("; "))
    );
    for (index, plot) in plots.iter().map(|plot| plot.borrow()).enumerate() {
        let traces: String = plot.traces.iter().map(|trace| draw(plot, trace)).collect();
        svg += &format!(
            "<g transform=\"translate(0 {})\">\n{}{traces}{}</g>\n",
            SIZE[1] * index as f64,
            frame(plot),
            labels(plot)
        );
    }
    svg + "</svg>\n"
}
