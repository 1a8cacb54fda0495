//! What traces showed, and how near the model from them comes.

use serde_json::{Value, json};

use super::headers;
use crate::{
    analysis::traces::Traced,
    model::Dimension as D,
    report::{Block, Cell, Table, Tone, Topic, figures},
};

/// A model that is further off than this share is not to be trusted.
const TOLERATED: f64 = 0.1;

impl Topic for Traced {
    fn blocks(&self) -> Vec<Block> {
        let time = |seconds: f64| figures::precise(seconds, D::Time);
        let tone = if (self.light_load / self.mean - 1.0).abs() > TOLERATED {
            Tone::Warning
        } else {
            Tone::Good
        };
        let (model, count) = (&self.model, |count: usize| figures::grouped(count as f64));
        let longest = self
            .self_times
            .first()
            .map_or(1.0, |(_, time)| time.max(f64::MIN_POSITIVE));
        let row = |(service, time): &(std::sync::Arc<str>, f64)| {
            vec![
                Cell::text(service),
                Cell::Figure(*time, D::Time),
                Cell::Bar(time / longest),
            ]
        };
        let mut blocks = vec![
            Block::Heading(format!("Traces: {}, with {} spans", count(self.traces), count(self.spans))),
            Tone::Plain.block(format!("Centers: {}; operations: {}; workloads: {}.", model.centers.len(), model.operations.len(), model.workloads.len())),
            tone.block(format!("A trace takes {} on average, and the model {} at light load (call formulas).", time(self.mean), time(self.light_load))),
            Table::new(["Service", "Self time", ""], self.self_times.iter().map(row)).block(),
            Tone::Quiet.block("Self time is a span's length less its children's, per trace and by the recorded clocks. It includes waiting."),
        ];
        blocks.extend(self.notes.iter().map(|note| Tone::Quiet.block(note)));
        blocks
    }

    fn json(&self) -> impl serde::Serialize {
        let services = self
            .self_times
            .iter()
            .map(|(name, time)| json!({"name": &**name, "self_time": time}));
        json!({
            "traces": self.traces,
            "spans": self.spans,
            "response_time": self.mean,
            "light_load_response_time": self.light_load,
            "services": services.collect::<Value>(),
            "notes": self.notes,
            "warnings": self.warnings,
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        (
            headers(["service", "self_time"]),
            self.self_times
                .iter()
                .map(|(name, time)| vec![Cell::text(name), Cell::number(*time)]),
        )
    }
}
