//! What a chart draws beside the results: bounds and landmarks.

use super::{Chart, MOST_LINES, Plotted, line};
use crate::analysis::limits::fitted;
use crate::report::{
    figures,
    plot::{Role, Trace},
};
use crate::{
    analysis::{
        curves::{Curve, Point},
        headroom::{GivesWay, Headroom},
        limits::{End, Ending},
    },
    model::{Dimension, Parameter, WorkloadField, rounded},
    solver::{Resource, bounds::Asymptotes},
};

/// The ones before it look like the throughput, the bottleneck and a target.
const OFFERED_COLOR: usize = 3;
/// From this saturation on, the fullest resource holds the others back.
const LIMITING: f64 = 0.85;

impl Chart<'_> {
    pub(super) fn bounds(&self, main: &Curve, quantity: Plotted) -> Vec<Trace> {
        let convert = |bounds: &Asymptotes, throughput: f64| {
            if quantity == Plotted::Throughput {
                Some(throughput)
            } else {
                bounds.response_at(throughput)
            }
        };
        let light = line(main, Role::Guide, "no waiting", |point| {
            point.asymptotes.as_ref().map(|bounds| {
                if quantity == Plotted::Throughput {
                    bounds.light_load
                } else {
                    bounds.least_response
                }
            })
        });
        // Where requests fail, the offered load takes that line's place, and users can be quicker
        // than any bound on those who wait.
        let is_lossy = main
            .readings()
            .any(|(_, reading)| reading.offered > reading.throughput);
        let mut traces = match quantity {
            Plotted::Throughput if is_lossy => {
                let offered = |point: &Point| Some(point.reading.as_ref().ok()?.offered);
                vec![line(main, Role::curve(OFFERED_COLOR), "offered", offered)]
            }
            _ if is_lossy => return vec![light],
            _ => vec![light],
        };
        // Along a mix, each center's ceiling is that of its lightest workload, which says nothing
        // about the curve.
        let is_mix = matches!(
            self.request.parameter,
            Parameter::Workload(_, WorkloadField::Mix)
        );
        let here = match main.nearest(main.current) {
            Some(at) if !is_mix => main.points[at].asymptotes.as_ref(),
            _ => None,
        };
        for (rank, tier) in here
            .into_iter()
            .flat_map(Asymptotes::tiers)
            .take(2 * MOST_LINES)
            .enumerate()
        {
            let height = |point: &Point, resource: Resource| {
                Some(
                    point
                        .asymptotes
                        .as_ref()?
                        .ceilings
                        .iter()
                        .find(|c| c.resource == resource)?
                        .throughput,
                )
            };
            // Centers tied at this point share a line only if they are tied all along it.
            let same = |a: Resource, b: Resource| {
                main.points.iter().all(|p| {
                    height(p, a)
                        .zip(height(p, b))
                        .is_none_or(|(a, b)| (a - b).abs() <= 1e-9 * a)
                })
            };
            for group in tier.chunk_by(|a, b| same(a.resource, b.resource)) {
                let mut names: Vec<_> = group
                    .iter()
                    .take(2)
                    .map(|ceiling| self.resource_name(ceiling.resource).to_owned())
                    .collect();
                if group.len() > 2 {
                    names.push(format!("+{}", group.len() - 2));
                }
                let y = |point: &Point| {
                    convert(
                        point.asymptotes.as_ref()?,
                        height(point, group[0].resource)?,
                    )
                };
                traces.push(line(
                    main,
                    if rank == 0 {
                        Role::Bottleneck
                    } else {
                        Role::Guide
                    },
                    names.join(", "),
                    y,
                ));
            }
        }
        for (is_high, label) in [
            (
                true,
                self.request.tighter.map_or("", |tighter| tighter.title()),
            ),
            (false, ""),
        ] {
            traces.push(line(main, Role::Bound, label, |point| {
                convert(
                    point.asymptotes.as_ref()?,
                    point
                        .band
                        .map(|band| if is_high { band.high } else { band.low })?,
                )
            }));
        }
        traces
    }

    /// Where the measurements put the capacity: a range of throughputs, or else a strip over the
    /// loads that reach it, along the `top` of the chart.
    pub(super) fn band(&self, main: &Curve, quantity: Plotted, top: f64) -> Option<Trace> {
        const BEYOND: f64 = 1e30;
        let (headroom, now) = self.traffic(main)?;
        let range = fitted::capacity(self.model, headroom.end)?;
        let (low, high) = (range.low, range.high.min(BEYOND));
        let corners = if quantity == Plotted::Throughput {
            [[0.0, low], [BEYOND, high]]
        } else {
            let end = headroom.end.filter(|_| quantity == Plotted::ResponseTime)?;
            let at = if end.ending == Ending::Saturation {
                main.knee()?
            } else {
                now * end.factor
            };
            [
                [at * low / end.throughput, 0.95 * top],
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

    pub(super) fn landmarks(
        &self,
        main: &Curve,
        quantity: Plotted,
    ) -> impl Iterator<Item = (Role, String, f64)> {
        let parameter = self.request.parameter;
        let dimension = self.x_axis().dimension;
        let is_load = parameter.is_load();
        let figure = |x: f64| {
            figures::brief(
                if dimension == Dimension::Count {
                    x.round()
                } else {
                    x
                },
                dimension,
            )
        };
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
        if let Some((x, resource)) = overload {
            found.push(if is_labelled {
                landmark("limit", x)
            } else {
                (
                    Role::Bottleneck,
                    format!("{} full", self.resource_name(resource)),
                    x,
                )
            });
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
        } else if let Some(knee) = main.knee()
            && is_load && is_alone
            // With several workloads it would be a second figure for the same limit.
            && (traffic.is_none() || self.model.workloads.len() == 1)
            && overload.is_none_or(|(x, _)| knee < 0.98 * x)
        {
            found.push(landmark("knee", knee));
        }
        if let Some((headroom, now)) = traffic
            && let (Some(GivesWay::Target(_)), Some(factor)) =
                (headroom.gives_way(), headroom.factor())
            && quantity == Plotted::ResponseTime
        {
            let x = figures::inward(self.model, parameter, rounded(now * factor, 12), true);
            let shown = if parameter.is_factor() {
                format!("{}×", figures::short(x, 3))
            } else {
                figures::exact(x, dimension)
            };
            found.push((Role::Landmark, format!("up to {shown}"), x));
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
        if !is_load || quantity == Plotted::Utilization {
            let moves = main.bottlenecks().into_iter().skip(1);
            let moves = moves
                .filter(|&(x, resource)| self.is_limiting(main, x, resource))
                .take(3);
            found.extend(moves.map(|(x, resource)| {
                (
                    Role::Landmark,
                    format!("{} limits from {}", self.resource_name(resource), figure(x)),
                    x,
                )
            }));
        }
        found.into_iter()
    }
}
