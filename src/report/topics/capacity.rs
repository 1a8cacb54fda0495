//! How far a parameter can go within the targets.

use serde_json::{Value, json};

use super::{
    headers,
    solution::{self, SolutionJson, With},
};
use crate::{
    analysis::{
        Searched, TargetStatus,
        capacity::{Beyond, Edge, Finding, Side},
    },
    model::{Growth, Parameter},
    report::{Block, Cell, Tone, Topic, figures, verdict},
};

/// Whole numbers stay whole in JSON too.
pub(super) fn number(value: f64, parameter: Parameter) -> Value {
    if parameter.is_whole() || parameter == Parameter::SIZE && value.fract() == 0.0 {
        json!(value as u64)
    } else {
        json!(value)
    }
}

fn gives_way(beyond: &Beyond) -> &'static str {
    match beyond {
        Beyond::Missed(_) => "target",
        Beyond::Overload => "overload",
        Beyond::Unknown => "unknown",
    }
}

impl Searched {
    fn outcome(&self) -> &'static str {
        match &self.capacity.answer {
            Finding::Edge(edge) if edge.side == Side::Most => "most",
            Finding::Edge(_) => "least",
            Finding::EveryValue => "every",
            Finding::NoValue { .. } => "none",
        }
    }

    fn growth(&self) -> Option<Growth> {
        self.model.parsed_growth().ok()?
    }

    fn statuses(&self) -> Vec<TargetStatus> {
        self.capacity
            .edge()
            .map(|edge| TargetStatus::all(&self.targets, &edge.solution))
            .unwrap_or_default()
    }
}

impl Topic for Searched {
    fn blocks(&self) -> Vec<Block> {
        let forecasts = self
            .growth()
            .and_then(|growth| verdict::forecasts(growth, &self.forecasts));
        let mut blocks: Vec<_> = [verdict::capacity(&self.model, &self.capacity)]
            .into_iter()
            .chain(verdict::edge_range(
                &self.model,
                &self.capacity,
                self.edge_range,
            ))
            .chain(self.storm.iter().map(|(there, storm)| {
                let note = verdict::storm(there, *storm);
                note.tone
                    .note(format!("That is without spikes. {}", note.text))
            }))
            .chain(forecasts)
            .chain(
                self.otherwise
                    .iter()
                    .flat_map(|each| each.notes(&self.model)),
            )
            .map(Block::Note)
            .collect();
        let parameter = self.capacity.parameter;
        // On the brink of an overload, times are as long as the search is precise.
        let is_telling = |edge: &&Edge| edge.beyond != Beyond::Overload || parameter.is_whole();
        if let Some(edge) = self.capacity.edge().filter(is_telling) {
            let shown =
                figures::inward(&self.model, parameter, edge.value, edge.side == Side::Most);
            let at = if (shown / edge.value - 1.0).abs() < 1e-7 {
                figures::amount(&self.model, parameter, shown)
            } else {
                "that edge".into()
            };
            let mut method = figures::method_of(&edge.solution);
            if let Some(target) = edge.limit()
                && let Some(tail) = edge.solution.tail(target.metric)
                && !edge.solution.is_fitted()
            {
                method += &format!(
                    "; {} {}",
                    target.metric.name(&self.model),
                    figures::accuracy(tail.accuracy)
                );
            }
            let bottleneck = edge
                .solution
                .bottleneck()
                .map(|name| format!(", with {name} as the bottleneck"))
                .unwrap_or_default();
            blocks.extend([
                Tone::Quiet.block(format!("At {at}{bottleneck} ({method}):")),
                solution::workloads(&edge.solution),
            ]);
            blocks.extend(solution::targets(&self.statuses(), "There"));
        }
        blocks
    }

    fn json(&self) -> impl serde::Serialize {
        let parameter = self.capacity.parameter;
        let edge = self.capacity.edge();
        let forecasts = self.forecasts.iter().map(|forecast| {
            let periods = solution::periods(forecast.horizon);
            let (breaks_in, overloads_in) = match forecast.beyond {
                Some(Beyond::Overload) => (None, periods),
                Some(Beyond::Unknown) => (None, None),
                Some(Beyond::Missed(_)) | None => (periods, None),
            };
            json!({
                "target": forecast.target.text,
                "breaks_in": breaks_in,
                "overloads_in": overloads_in,
                "holds_for": periods,
                "period": self.growth().map(|growth| growth.period),
            })
        });
        let mut extra = json!({
            "storm": self.storm.as_ref().map(|(_, storm)| solution::storm_json(*storm)),
            "parameter": parameter.name(&self.model),
            "value": edge.map(|edge| number(edge.value, parameter)),
            "other_end": edge.and_then(|edge| Some(number(edge.other_end?, parameter))),
            "outcome": self.outcome(),
            "current": number(self.capacity.current, parameter),
            "limited_by": edge.and_then(|edge| Some(&edge.limit()?.text)),
            "gives_way": edge.map(|edge| gives_way(&edge.beyond)),
            "verdict": verdict::capacity(&self.model, &self.capacity).text,
            "targets": solution::targets_json(&self.statuses()),
            "forecasts": forecasts.collect::<Value>(),
            "verified_to": edge.and_then(|edge| Some(number(edge.verified_to?, parameter))),
            "doubt": edge.map(|edge| edge.error),
            "otherwise": solution::otherwise_json(&self.model, self.otherwise.as_ref()),
        });
        if self.model.is_from_a_fit() {
            extra["edge_range"] = solution::edge_range_json(self.edge_range);
        }
        With {
            extra,
            solution: edge.map(|edge| SolutionJson::new(&edge.solution)),
        }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let edge = self.capacity.edge();
        let mut row = vec![
            Cell::Text(self.capacity.parameter.name(&self.model)),
            Cell::number(edge.map(|edge| edge.value)),
            Cell::text(self.outcome()),
            Cell::number(self.capacity.current),
        ];
        row.extend(edge.into_iter().flat_map(|edge| {
            [
                Cell::text(
                    edge.limit()
                        .map_or(gives_way(&edge.beyond), |target| &target.text),
                ),
                Cell::text(edge.solution.method.name()),
                Cell::text(edge.accuracy().is_exact()),
            ]
        }));
        (
            headers([
                "parameter",
                "value",
                "outcome",
                "current",
                "limited_by",
                "method",
                "exact",
            ]),
            [row].into_iter(),
        )
    }
}
