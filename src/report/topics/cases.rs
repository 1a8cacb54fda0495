//! The table of cases against targets, and the same as JSON.

use serde_json::{Value, json};

use super::solution::targets_json;
use crate::{
    analysis::requirements::{Audit, Finding, Grade, Scope},
    model::Target,
    report::{Block, Cell, Note, Table, Tone, figures::percent, verdict},
};

/// With more rows than this, each case shows only the target that fares worst.
const MAX_ROWS: usize = 40;

/// Findings that differ only in which copy is lost, as the places that they have in an audit.
fn rows(audit: &Audit) -> Vec<std::ops::Range<usize>> {
    let are_alike =
        |a: &Finding, b: &Finding| a.situation.lost.is_some() && b.situation.lost.is_some();
    let mut start = 0;
    let range = |alike: &[Finding]| {
        start += alike.len();
        start - alike.len()..start
    };
    audit.findings.chunk_by(are_alike).map(range).collect()
}

/// How `target` fares in the worst of `findings`.
fn cell(findings: &[Finding], target: &Target) -> Cell {
    let failures = || {
        findings
            .iter()
            .filter_map(|finding| finding.statuses.as_ref().err())
    };
    let statuses = findings
        .iter()
        .flat_map(|finding| finding.statuses.iter().flatten());
    let own = statuses.filter(|status| status.target.text == target.text);
    let worst = own.reduce(|a, b| if b.severity() > a.severity() { b } else { a });
    let Note { tone, text } = match (failures().next(), worst) {
        _ if failures().any(|failure| failure.is_overload()) => Tone::Bad.note("OVERLOADED"),
        _ if findings
            .iter()
            .any(|finding| finding.backlog.is_some_and(|own| own.is_lasting)) =>
        {
            Tone::Bad.note("RETRY STORM")
        }
        (Some(_), _) => Tone::Warning.note("no answer"),
        (None, Some(status)) => verdict::target(status),
        (None, None) => return Cell::Blank,
    };
    Cell::Marked(tone, text)
}

/// One row for each case. `audits` are of the same cases, each with its heading. Where their targets
/// would take more than `most_columns`, each target gets a row.
pub fn table(audits: &[(&str, &Audit)], most_columns: usize) -> Block {
    let (_, first) = audits[0];
    let is_in_doubt = |target: &Target| {
        let findings = audits.iter().flat_map(|(_, audit)| &audit.findings);
        let mut statuses = findings.flat_map(|finding| finding.statuses.iter().flatten());
        statuses.any(|status| status.target.text == target.text && Grade::of(status) != Grade::Met)
    };
    // A limit on failures that nobody has asked for is shown where it matters.
    let shown = first
        .targets
        .iter()
        .enumerate()
        .filter(|(at, target)| *at < first.model.targets.len() || is_in_doubt(target));
    let targets: Vec<_> = shown.map(|(_, target)| target).collect();
    let has_optional = first.findings.iter().any(|finding| !finding.is_required);
    let labels = |findings: &[Finding]| {
        let Finding {
            situation,
            is_required,
            ..
        } = &findings[0];
        let loss = match findings.len() {
            1 => situation.loss(&first.model),
            _ => Some("any one copy lost".into()),
        };
        let more =
            (situation.traffic != 1.0).then(|| format!("+{}", percent(situation.traffic - 1.0)));
        let required = has_optional.then_some(if *is_required { "yes" } else { "no" });
        vec![
            Cell::Text(situation.title_with(loss)),
            more.map_or(Cell::Blank, Cell::Numeric),
            required.map_or(Cell::Blank, Cell::text),
        ]
    };
    let cells = |range: &std::ops::Range<usize>, target: &Target| -> Vec<_> {
        audits
            .iter()
            .map(|(_, audit)| cell(&audit.findings[range.clone()], target))
            .collect()
    };

    let mut headers = ["Where", "Traffic", "Required"].map(String::from).to_vec();
    let (ranges, mut lines) = (rows(first), Vec::new());
    if targets.len() * audits.len() <= most_columns {
        for target in &targets {
            let header = |(when, _): &(&str, _)| {
                if audits.len() == 1 {
                    target.text.clone()
                } else {
                    format!("{when}: {}", target.text)
                }
            };
            headers.extend(audits.iter().map(header));
        }
        for range in &ranges {
            let results = targets.iter().flat_map(|target| cells(range, target));
            lines.push(
                labels(&first.findings[range.clone()])
                    .into_iter()
                    .chain(results)
                    .collect(),
            );
        }
    } else {
        headers.extend(
            ["Target"]
                .into_iter()
                .chain(audits.iter().map(|(when, _)| *when))
                .map(String::from),
        );
        for range in &ranges {
            let latest = &audits[audits.len() - 1].1.findings[range.clone()];
            let worst = latest
                .iter()
                .max_by_key(|finding| finding.grade())
                .and_then(Finding::worst);
            let own = match ranges.len() * targets.len() {
                ..=MAX_ROWS => &targets[..],
                _ => &[worst.map_or(targets[0], |status| &status.target)],
            };
            let mut start = labels(&first.findings[range.clone()]);
            for target in own {
                let start = std::mem::replace(&mut start, vec![Cell::Blank; 3]);
                lines.push([start, vec![Cell::text(&target.text)], cells(range, target)].concat());
            }
        }
    }
    Table::new(headers, lines).block()
}

pub fn cases_json(audit: &Audit) -> Value {
    let of = |finding: &Finding| {
        let (situation, failure) = (&finding.situation, finding.statuses.as_ref().err());
        json!({
            "scenario": situation.name,
            "step": situation.step,
            "traffic": situation.traffic,
            "lost": situation.lost.map(|k| &audit.model.centers[k].name),
            "required": finding.is_required,
            "met": audit.is_met_in(finding),
            "overloaded": failure.is_some_and(|failure| failure.is_overload()),
            "error": failure.map(ToString::to_string),
            "backlog": finding.backlog.map(|own| json!({"most": own.most, "left": own.left, "lasting": own.is_lasting})),
            "targets": targets_json(finding.statuses.as_deref().unwrap_or_default()),
        })
    };
    audit.findings.iter().map(of).collect()
}

pub fn requirements_json(scope: &Scope) -> Value {
    let requirements = scope.requirements();
    json!({
        "scenarios": scope.required.iter().map(|&each| scope.base.scenario_name(each)).collect::<Value>(),
        "profile": requirements.profile,
        "margin": requirements.margin.value(),
        "spare_copy": requirements.spare_copy,
        "months": requirements.months.value(),
    })
}
