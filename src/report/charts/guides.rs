//! What a chart draws beside the results: asymptotes, bounds and landmarks.

use super::{Chart, Plotted, line};
use crate::{
    analysis::{
        curves::{CeilingLine, Curve, Level, Point},
        headroom::{GivesWay, Headroom},
        limits::{End, Ending, fitted},
        subject_metric,
    },
    model::{Dimension, Parameter, WorkloadResult, rounded},
    report::{
        figures,
        plot::{Axis, Role, Trace},
        verdict::name_of,
    },
    solver::{Resource, bounds::Subject},
};

/// The ones before it look like the throughput, the bottleneck and a target.
const OFFERED_COLOR: usize = 3;
/// From this saturation on, the fullest resource holds the others back.
const LIMITING: f64 = 0.85;
/// A line whose last quarter changes by less than this share is labelled with its height.
const LEVEL: f64 = 0.01;

impl Chart<'_> {
    /// The asymptotes, their knee, and any tighter bounds.
    pub(super) fn asymptotes(&self, main: &Curve, quantity: Plotted) -> Vec<Trace> {
        let is_throughput = quantity == Plotted::Throughput;
        let pick = |level: Level| {
            if is_throughput {
                Some(level.throughput)
            } else {
                level.response_time
            }
        };
        let trace = |role, label: &str, levels: &[Option<Level>]| {
            let point = |(point, level): (&Point, &Option<Level>)| {
                Some([main.along(point.x), pick((*level)?)?])
            };
            Trace::new(role, label, main.points.iter().zip(levels).map(point))
        };
        let lines = &main.asymptotes;
        let light = trace(
            Role::Guide,
            if lines.has_background {
                "light load"
            } else {
                "no waiting"
            },
            &lines.light,
        );
        // Where requests fail, the offered load takes that line's place, and users can be quicker
        // than any bound on those who wait.
        let is_lossy = main
            .readings()
            .any(|(_, reading)| reading.offered > reading.throughput);
        let mut traces = match (is_lossy, is_throughput) {
            (true, true) => {
                let offered = |point: &Point| Some(point.reading.as_ref().ok()?.offered);
                vec![line(main, Role::curve(OFFERED_COLOR), "offered", offered)]
            }
            (true, false) => return vec![light],
            (false, _) => vec![light],
        };
        let peak = self.peak();
        for ceiling in &lines.ceilings {
            let is_bottleneck = peak.map_or(ceiling.is_bottleneck, |peak| {
                ceiling.resources.contains(&peak.resource)
            });
            let role = if is_bottleneck {
                Role::Bottleneck
            } else {
                Role::Ceiling
            };
            // The others' steep lines would only hem in the response time, which past a peak
            // approaches none of them.
            if is_throughput || is_bottleneck && peak.is_none() {
                // Only their heights would tell two dim lines apart.
                let label = match (role, lines.ceilings.len()) {
                    (Role::Ceiling, 2) => self.ceiling_name(ceiling),
                    _ => self.ceiling_label(ceiling),
                };
                traces.push(trace(role, &label, &ceiling.levels));
            }
        }
        // One beyond the peak would look like room to grow.
        let is_before_peak = |&(x, _): &(f64, _)| {
            peak.is_none_or(|peak| is_throughput && x < peak.factor * main.current)
        };
        traces.extend(self.knee(main, main.knee(pick).filter(is_before_peak), is_throughput));
        if let (Some(tighter), Subject::Workload(_)) = (self.request.tighter, self.request.subject)
        {
            traces.push(trace(Role::Bound, tighter.title(), &lines.upper));
            traces.push(trace(Role::Bound, "", &lines.lower));
        }
        traces
    }

    /// Where throughput falls beyond some load.
    fn peak(&self) -> Option<End> {
        self.headroom?.end.filter(|end| end.ending == Ending::Peak)
    }

    fn ceiling_name(&self, ceiling: &CeilingLine) -> String {
        let named = ceiling.resources.iter().take(2);
        let mut names: Vec<_> = named
            .map(|&each| name_of(self.model, each).to_owned())
            .collect();
        if ceiling.resources.len() > 2 {
            names.push(format!("+{}", ceiling.resources.len() - 2));
        }
        names.join(", ")
    }

    /// Its name, and its height if it is level, as in `CPU, Disk 13.1/s`.
    fn ceiling_label(&self, ceiling: &CeilingLine) -> String {
        let name = self.ceiling_name(ceiling);
        let heights: Vec<_> = ceiling
            .levels
            .iter()
            .flatten()
            .map(|level| level.throughput)
            .collect();
        let unit =
            subject_metric(self.request.subject, WorkloadResult::Throughput).shown_in(self.model);
        // A center that slows down under load never quite reaches it, and the verdict gives the peak.
        let has_peak = self.peak().is_some();
        match heights[heights.len() * 3 / 4..] {
            [from, .., to] if (from - to).abs() < LEVEL * to && !has_peak => {
                format!("{name} {}", figures::brief(to, unit))
            }
            _ => name,
        }
    }

    /// The response time of arrivals has a vertical asymptote, and so no knee.
    fn knee(
        &self,
        main: &Curve,
        knee: Option<(f64, Option<f64>)>,
        is_throughput: bool,
    ) -> Option<Trace> {
        let (x, y) = knee.filter(|_| self.request.parameter.is_load())?;
        let mut levels = main.asymptotes.ceilings.first()?.levels.iter().flatten();
        let has_users = levels.any(|level| level.response_time.is_some());
        // With arrivals the ceiling's label has that figure. Disks on a channel have a sloping ceiling,
        // and the verdict's knee is that of its end.
        let has_disks = self
            .model
            .centers
            .iter()
            .any(|center| center.disk.is_some());
        let label = if has_users && !has_disks {
            format!("knee {}", self.figure_along(main, x))
        } else {
            "knee".into()
        };
        (has_users || is_throughput).then_some(Trace::new(
            Role::Knee,
            label,
            [Some([main.along(x), y?])],
        ))
    }

    /// The parameter's value `x`, as the axis has it.
    fn figure_along(&self, main: &Curve, x: f64) -> String {
        match self.x_axis().dimension {
            Dimension::Count => figures::brief(main.along(x).round(), Dimension::Count),
            dimension => figures::brief(main.along(x), dimension),
        }
    }

    /// Where the measurements put the capacity: a range of throughputs, or else a strip over the
    /// loads that reach it, along the top of the axis `y`.
    pub(super) fn band(&self, main: &Curve, quantity: Plotted, y: &Axis) -> Option<Trace> {
        const BEYOND: f64 = 1e30;
        let (headroom, now) = self.traffic(main)?;
        let range = fitted::capacity(self.model, headroom.end)?;
        let (low, high) = (range.low, range.high.min(BEYOND));
        let corners = if quantity == Plotted::Throughput {
            [[0.0, low], [BEYOND, high]]
        } else {
            let end = headroom.end.filter(|_| quantity == Plotted::ResponseTime)?;
            let at = main.along(if end.ending == Ending::Saturation {
                main.knee(|_| None)?.0
            } else {
                now * end.factor
            });
            [
                [at * low / end.throughput, y.value_at(0.95)],
                [at * high / end.throughput, BEYOND],
            ]
        };
        Some(Trace::new(Role::Band, "capacity range", corners.map(Some)))
    }

    /// The headroom and today's place on the x axis, if that axis is the traffic.
    fn traffic(&self, main: &Curve) -> Option<(&Headroom, f64)> {
        let parameter = self.request.parameter;
        let growing = self.model.growing_workloads();
        let is_traffic = parameter == Parameter::Traffic
            || parameter == Parameter::growing(self.model)
            || matches!(growing[..], [only] if parameter == Parameter::intensity(self.model, only));
        (is_traffic && self.curves.len() == 1).then_some((self.headroom?, main.current))
    }

    /// Being the fullest is no limit while there is room.
    fn is_limiting(&self, main: &Curve, x: f64, resource: Resource) -> bool {
        let reading = main
            .nearest(x)
            .and_then(|at| main.points[at].reading.as_ref().ok());
        reading.is_some_and(|reading| {
            reading.bottleneck == Some(resource) && reading.saturation >= LIMITING
        })
    }

    /// Vertical lines, on a chart whose y axis ends at `top`.
    pub(super) fn landmarks(&self, main: &Curve, quantity: Plotted, top: f64) -> Vec<Trace> {
        let parameter = self.request.parameter;
        let figure = |x: f64| self.figure_along(main, x);
        let mut found = Vec::new();
        let is_alone = self.curves.len() == 1;
        let is_labelled = quantity == Plotted::Throughput;
        let landmark = |word: &str, x: f64| {
            let label = if is_labelled {
                format!("{word} {}", figure(x))
            } else {
                String::new()
            };
            (Role::Landmark, label, x)
        };
        let traffic = self.traffic(main);
        let end =
            traffic.and_then(|(headroom, now)| headroom.end.map(|end| (end, now * end.factor)));
        let overload = match end {
            Some((end, x)) if end.ending == Ending::Overload => Some((x, end.resource)),
            _ if is_alone => main.overload().map(|(x, k)| (x, Resource::Center(k))),
            _ => None,
        };
        let is_at_knee = |x: f64| {
            main.knee(|_| None)
                .is_some_and(|(knee, _)| (knee - x).abs() < LEVEL * x)
        };
        match overload {
            Some((x, _)) if is_labelled && is_at_knee(x) => {}
            Some((x, _)) if is_labelled => found.push(landmark("limit", x)),
            Some((x, resource)) => {
                let mut lowest = main.asymptotes.ceilings.first().filter(|_| is_at_knee(x));
                lowest.take_if(|ceiling| !ceiling.resources.contains(&resource));
                let label = lowest.map_or_else(
                    || format!("{} full", name_of(self.model, resource)),
                    |ceiling| self.ceiling_label(ceiling),
                );
                found.push((Role::Bottleneck, label, x));
            }
            None => {}
        }
        if let Some((
            End {
                ending: Ending::Peak,
                ..
            },
            x,
        )) = end
        {
            found.push(landmark("peak", x));
        }
        if let Some((headroom, now)) = traffic
            && let (Some(GivesWay::Target(_)), Some(factor)) =
                (headroom.gives_way(), headroom.factor())
            && quantity == Plotted::ResponseTime
        {
            let dimension = self.x_axis().dimension;
            // Rounded as the verdict has it.
            let edge = figures::inward(self.model, parameter, rounded(now * factor, 12), true);
            let edge = rounded(main.along(edge), 12);
            let shown = match dimension {
                Dimension::Count => edge.floor(),
                _ => figures::inward(self.model, main.ruler.like, edge, true),
            };
            let label = format!("up to {}", figures::exact(shown, dimension));
            found.push((Role::Landmark, label, now * factor));
        }
        if let Some((
            Headroom {
                storm: Some(storm), ..
            },
            now,
        )) = traffic
        {
            found.push(landmark("no recovery above", now * storm.recovers_below));
        }
        if !parameter.is_load() || quantity == Plotted::Utilization {
            let moves = main.bottlenecks().into_iter().skip(1);
            let moves = moves
                .filter(|&(x, resource)| self.is_limiting(main, x, resource))
                .take(3);
            found.extend(moves.map(|(x, resource)| {
                (
                    Role::Landmark,
                    format!(
                        "{} limits from {}",
                        name_of(self.model, resource),
                        figure(x)
                    ),
                    x,
                )
            }));
        }
        let upright = |(role, label, x): (Role, String, f64)| {
            Trace::new(
                role,
                label,
                [0.0, 100.0 * top].map(|y| Some([main.along(x), y])),
            )
        };
        found.into_iter().map(upright).collect()
    }
}
