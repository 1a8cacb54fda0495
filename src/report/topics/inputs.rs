//! A model's inputs, as the user wrote them.

use super::{left_out, validation::settings_text};
use crate::{
    model::{Center, Discipline, Literal, Load, Model, Parameter, StepField, Workload},
    report::{Block, Cell, Table},
};

const MOST_DEMANDS: usize = 2_000;

fn center(center: &Center) -> Vec<Cell> {
    let unless_one =
        |literal: &Literal| if *literal == Literal::Number(1.0) { Cell::Blank } else { Cell::text(literal) };
    let disk = center.disk.as_ref().map(|d| {
        format!(
            "on {}: seek {}, latency {}, transfer {}, rotation {}",
            d.channel, d.seek, d.latency, d.transfer, d.rotation
        )
    });
    vec![
        Cell::text(&center.name),
        Cell::text(center.kind_name()),
        unless_one(center.servers.literal()),
        unless_one(center.copies.literal()),
        unless_one(center.speed.literal()),
        center.speedup.as_ref().map_or(Cell::Blank, |speedup| {
            Cell::Text(crate::report::render::text::truncated(&speedup.to_string(), 60))
        }),
        if center.discipline == Discipline::Ps { Cell::Blank } else { Cell::text(center.discipline.name()) },
        unless_one(center.cv.literal()),
        disk.map_or(Cell::Blank, Cell::Text),
    ]
}

fn workload(workload: &Workload) -> Vec<Cell> {
    let load = match &workload.load {
        Load::Terminal { users, think } => format!(
            "{users} users who think for {}",
            crate::report::figures::exact(think.value(), crate::model::Dimension::Time)
        ),
        Load::Batch { jobs } => format!("{jobs} in a batch"),
        Load::Open { rate } => {
            format!("arrivals at {}", crate::report::figures::exact(rate.value(), crate::model::Dimension::Rate))
        }
    };
    vec![
        Cell::text(&workload.name),
        Cell::Text(load),
        if workload.priority.get() == 0 { Cell::Blank } else { Cell::text(&workload.priority) },
    ]
}

pub fn blocks(model: &Model) -> Vec<Block> {
    let demands = model.workloads.iter().flat_map(|w| {
        w.demands
            .iter()
            .map(|entry| vec![Cell::text(&w.name), Cell::text(&entry.key), Cell::text(entry.value.literal())])
    });
    let steps = model.workloads.iter().enumerate().flat_map(|(w, workload)| {
        workload.route.iter().enumerate().map(move |(index, step)| {
            let next = Parameter::Step { workload: w, step: index, field: StepField::Next }
                .value(model)
                .filter(|_| !step.next.is_empty());
            vec![
                Cell::text(&workload.name),
                Cell::text(step.name()),
                Cell::text(&step.center),
                Cell::text(&step.service),
                next.map_or(Cell::text("end"), Cell::text),
            ]
        })
    });
    let pools = model.pools.iter().map(|pool| {
        let centers: Vec<_> = pool.centers.iter().map(|member| &*member.center).collect();
        vec![Cell::text(&pool.name), Cell::text(&pool.slots), Cell::Text(centers.join(", "))]
    });
    let tables = [
        Table::new(
            ["Center", "Kind", "Servers", "Copies", "Speed", "Speedup", "Discipline", "CV", "Disk"],
            model.centers.iter().map(|row| center(row)),
        ),
        Table::new(["Workload", "Load", "Priority"], model.workloads.iter().map(|row| workload(row))),
        Table::new(["Workload", "At", "Demand"], demands.take(MOST_DEMANDS)),
        Table::new(["Workload", "Step", "At", "Service", "Next"], steps.take(MOST_DEMANDS)),
        Table::new(["Pool", "Slots", "Centers"], pools),
        Table::new(
            ["Scenario", "Changes"],
            model
                .scenarios
                .iter()
                .map(|scenario| vec![Cell::text(&scenario.name), Cell::Text(settings_text(&scenario.set))]),
        ),
    ];
    let count = model.workloads.iter().map(|workload| workload.demands.len()).sum();
    tables
        .into_iter()
        .filter(|table| !table.rows.is_empty())
        .map(Table::block)
        .chain(left_out(MOST_DEMANDS, count))
        .collect()
}
