//! A model's inputs, as the user wrote them.

use super::{left_out, validation::settings_text};
use crate::{
    model::{
        Center, CenterField, Dimension, Disk, Field, Literal, Load, Model, Parameter, StepField,
        Workload, WorkloadField,
    },
    report::{Block, Cell, Table, figures, render::text::truncated},
};

const MOST_DEMANDS: usize = 2_000;

/// Blank where the value is the default.
fn cell(field: &Field, value: Option<Literal>) -> Cell {
    match value {
        Some(value) if !field.is_default(Some(&value)) => {
            Cell::Text(truncated(&value.to_string(), 60))
        }
        _ => Cell::Blank,
    }
}

fn centers(model: &Model) -> Table {
    let input = |center: &Center, field: CenterField| match center.value(field) {
        Some(kind) if field == CenterField::Kind => Cell::text(kind),
        value => cell(field.field(), value),
    };
    let disk = |Disk {
                    channel,
                    seek,
                    latency,
                    transfer,
                    rotation,
                }: &Disk| {
        Cell::Text(format!(
            "on {channel}: seek {seek}, latency {latency}, transfer {transfer}, rotation \
             {rotation}"
        ))
    };
    let fields = || {
        CenterField::ALL
            .iter()
            .filter_map(|&each| Some((each, each.field().column?)))
    };
    let row = |center: &Center| {
        let mut cells = vec![Cell::text(&center.name)];
        cells.extend(fields().map(|(field, _)| input(center, field)));
        cells.push(center.disk.as_ref().map_or(Cell::Blank, disk));
        cells
    };
    let headers = ["Center"]
        .into_iter()
        .chain(fields().map(|(_, column)| column))
        .chain(["Disk"]);
    Table::new(headers, model.centers.iter().map(|center| row(center)))
}

fn types(model: &Model) -> Table {
    let rows = model.centers.iter().enumerate().flat_map(|(k, center)| {
        center.types.iter().enumerate().map(move |(index, own)| {
            let values = Parameter::of_type(k, index)
                .map(|each| each.value(model).map_or(Cell::Blank, Cell::text));
            [Cell::text(&center.name), Cell::text(&own.name)]
                .into_iter()
                .chain(values)
                .collect()
        })
    });
    Table::new(
        ["Center", "Type", "Servers", "Speed", "Cost of a copy"],
        rows,
    )
}

fn workloads(model: &Model) -> Table {
    let load = |workload: &Workload| match &workload.load {
        Load::Terminal { users, think } => {
            format!(
                "{users} users who think for {}",
                figures::exact(think.value(), Dimension::Time)
            )
        }
        Load::Batch { jobs } => format!("{jobs} in a batch"),
        Load::Open { rate } => format!(
            "arrivals at {}",
            figures::exact(rate.value(), workload.load.rate_unit())
        ),
    };
    // The fields without a default are those of the load, which is told in words.
    let optional = || {
        WorkloadField::ALL
            .iter()
            .filter(|each| each.field().has_default())
    };
    let row = |(w, workload): (usize, &std::sync::Arc<Workload>)| {
        let mut cells = vec![Cell::text(&workload.name), Cell::Text(load(workload))];
        for &each in optional() {
            let parameter = Parameter::Workload(w, each);
            let is_zero = parameter.number(model) == Some(0.0);
            cells.push(if is_zero {
                Cell::Blank
            } else {
                cell(each.field(), parameter.value(model))
            });
        }
        cells
    };
    let columns = optional().map(|each| each.field().column.unwrap_or_default());
    Table::new(
        ["Workload", "Load"].into_iter().chain(columns),
        model.workloads.iter().enumerate().map(row),
    )
}

fn pools(model: &Model) -> Table {
    let row = |index: usize| {
        let pool = &model.pools[index];
        let centers: Vec<_> = pool.centers.iter().map(|member| &*member.center).collect();
        let mut cells = vec![Cell::text(&pool.name)];
        cells.extend(Parameter::of_pool(index).map(|each| cell(each.field(), each.value(model))));
        cells.push(Cell::Text(centers.join(", ")));
        cells
    };
    let columns = Parameter::of_pool(0).map(|each| each.field().column.unwrap_or_default());
    Table::new(
        ["Pool"].into_iter().chain(columns).chain(["Centers"]),
        (0..model.pools.len()).map(row),
    )
}

fn operations(model: &Model) -> Table {
    let row = |o: usize| {
        let operation = &model.operations[o];
        let demands: Vec<_> = operation
            .demands
            .iter()
            .map(|entry| format!("{}: {}", entry.key, entry.value.literal()))
            .collect();
        let mut cells = vec![Cell::text(&operation.name), Cell::Text(demands.join(", "))];
        cells.extend(Parameter::of_operation(o).map(|each| cell(each.field(), each.value(model))));
        cells
    };
    let columns = Parameter::of_operation(0).map(|each| each.field().column.unwrap_or_default());
    Table::new(
        ["Operation", "Demands"].into_iter().chain(columns),
        (0..model.operations.len()).map(row),
    )
}

pub fn blocks(model: &Model) -> Vec<Block> {
    let demands = model.workloads.iter().flat_map(|w| {
        w.demands.iter().map(|entry| {
            vec![
                Cell::text(&w.name),
                Cell::text(&entry.key),
                Cell::text(entry.value.literal()),
            ]
        })
    });
    let steps = model.workloads.iter().flat_map(|workload| {
        workload.route.iter().map(|step| {
            let next = match step.value(StepField::Next) {
                Some(next) if !step.next.is_empty() => Cell::text(next),
                _ => Cell::text("end"),
            };
            vec![
                Cell::text(&workload.name),
                Cell::text(step.name()),
                Cell::text(&step.center),
                Cell::text(&step.service),
                next,
            ]
        })
    });
    let size = model
        .size
        .iter()
        .filter(|_| model.is_bought_by_size())
        .map(|size| {
            let [now, tested] =
                [&size.count, &size.tested].map(|count| Cell::Text(size.counted(count.value())));
            vec![
                now,
                tested,
                size.cost.as_ref().map_or(Cell::Blank, Cell::text),
            ]
        });
    let tables = [
        Table::new(["Size", "Centers as at", "Cost of each"], size),
        centers(model),
        types(model),
        workloads(model),
        Table::new(["Workload", "At", "Demand"], demands.take(MOST_DEMANDS)),
        Table::new(
            ["Workload", "Step", "At", "Service", "Next"],
            steps.take(MOST_DEMANDS),
        ),
        pools(model),
        operations(model),
        Table::new(
            ["Scenario", "Changes"],
            model.scenarios.iter().map(|scenario| {
                vec![
                    Cell::text(&scenario.name),
                    Cell::Text(settings_text(&scenario.set)),
                ]
            }),
        ),
    ];
    let count = model
        .workloads
        .iter()
        .map(|workload| workload.demands.len())
        .sum();
    tables
        .into_iter()
        .filter(|table| !table.rows.is_empty())
        .map(Table::block)
        .chain(left_out(MOST_DEMANDS, count))
        .collect()
}
