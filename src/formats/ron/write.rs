//! A model as a tree of RON values.
//!
//! Rows are taken apart without `..`, so that a new field does not compile until it is written.

use super::value::{Identity, Item, Value, quoted};
use crate::model::{
    AboutField, CallGroup, Calls, Center, CenterField, Disk, DiskField, Entries, Entry, Field,
    FieldValue, FitError, FittedCapacity, InstanceType, Literal, Load, Measurement, Model,
    Operation, OperationField, Pool, PoolField, Profile, ProfileStep, Rate, Ratio,
    RequirementField, Requirements, RowId, Scenario, Size, SizeField, SoftKnee, Speedup, Step,
    StepField, TestedSize, TestedUsers, TypeField, Usl, UslField, Workload, WorkloadField, plain,
};

pub(super) fn tree(model: &Model) -> Value {
    let Model {
        version,
        name,
        notes,
        centers,
        workloads,
        pools,
        operations,
        scenarios,
        targets,
        requirements,
        growth,
        profile,
        sweep,
        measurements,
        fitted_capacity,
        fit_error,
        size,
        assumed_end: _,
        billed_by: _,
    } = model;
    let about =
        |field: AboutField, value: Option<&str>| optional(field.field().name, value.map(text));
    record(
        "",
        [
            required("version", Value::Atom(version.to_string())),
            about(AboutField::Name, Some(name)),
            about(AboutField::Notes, Some(notes)),
            optional("size", size.as_ref().map(self::size)),
            required("centers", rows(centers, |row| (row.id, center(row)))),
            required("workloads", rows(workloads, |row| (row.id, workload(row)))),
            optional("pools", rows(pools, |row| (row.id, pool(row)))),
            optional(
                "operations",
                rows(operations, |row| (row.id, operation(row))),
            ),
            optional("scenarios", rows(scenarios, |row| (row.id, scenario(row)))),
            optional("targets", rows(targets, |row| (row.id, text(&row.text)))),
            Item {
                implied: *requirements == Requirements::default(),
                ..required("requirements", self::requirements(requirements))
            },
            about(AboutField::Growth, growth.as_deref()),
            optional(Profile::FIELD.name, self::profile(profile)),
            about(AboutField::Sweep, sweep.as_deref()),
            optional(
                "measurements",
                rows(measurements, |row| (row.id, measurement(row))),
            ),
            optional(
                "fitted_capacity",
                fitted_capacity.as_ref().map(self::fitted_capacity),
            ),
            optional("fit_error", fit_error.as_ref().map(self::fit_error)),
        ],
    )
}

fn requirements(requirements: &Requirements) -> Value {
    let Requirements {
        scenarios,
        profile,
        margin,
        spare_copy,
        months,
    } = requirements;
    let names = scenarios
        .iter()
        .enumerate()
        .map(|(at, name)| (Identity::Position(at), text(name)));
    record(
        "",
        [
            optional(RequirementField::Scenarios.field().name, list(names)),
            choice(RequirementField::Profile.field(), profile),
            input(RequirementField::Margin.field(), margin),
            choice(RequirementField::SpareCopy.field(), spare_copy),
            input(RequirementField::Months.field(), months),
        ],
    )
}

fn instance_type(own: &InstanceType) -> Value {
    let InstanceType {
        id: _,
        name,
        servers,
        speed,
        cost,
    } = own;
    record(
        "",
        [
            required("name", text(name)),
            input(TypeField::Servers.field(), servers),
            input(TypeField::Speed.field(), speed),
            input(TypeField::Cost.field(), cost),
        ],
    )
}

fn rate(rate: &Rate) -> Value {
    literal(rate.literal())
}

fn fitted_capacity(
    FittedCapacity {
        low,
        high,
        best,
        users,
    }: &FittedCapacity,
) -> Value {
    let tested = |TestedUsers { passed, failed }: &TestedUsers| {
        let fields = [
            required("passed", literal(passed.literal())),
            required("failed", literal(failed.literal())),
        ];
        record("", fields)
    };
    record(
        "",
        [
            required("low", rate(low)),
            optional("high", high.as_ref().map(rate)),
            optional("best", best.as_ref().map(rate)),
            optional("users", users.as_ref().map(tested)),
        ],
    )
}

fn fit_error(error: &FitError) -> Value {
    let FitError {
        throughput,
        response_time,
        percentiles,
    } = error;
    let share = |share: &Ratio| literal(share.literal());
    record(
        "",
        [
            required("throughput", share(throughput)),
            optional("response_time", response_time.as_ref().map(share)),
            optional("percentiles", percentiles.as_ref().map(share)),
        ],
    )
}

fn size(size: &Size) -> Value {
    let Size {
        count,
        unit,
        cost,
        tested,
        also_tested,
    } = size;
    let other = |(
        at,
        TestedSize {
            count,
            capacity,
            low,
            high,
        },
    ): (usize, &TestedSize)| {
        let fields = [
            required("count", literal(count.literal())),
            required("capacity", rate(capacity)),
            required("low", rate(low)),
            optional("high", high.as_ref().map(rate)),
        ];
        (Identity::Position(at), record("", fields))
    };
    record(
        "",
        [
            required("count", literal(count.literal())),
            input(SizeField::Unit.field(), unit),
            input(SizeField::Cost.field(), cost),
            required("tested", literal(tested.literal())),
            optional(
                "also_tested",
                list(also_tested.iter().enumerate().map(other)),
            ),
        ],
    )
}

fn profile(profile: &Profile) -> Value {
    let pair = |ProfileStep { duration, factor }: &ProfileStep| Value::Group {
        name: "",
        brackets: ['(', ')'],
        items: positioned([literal(duration.literal()), literal(factor.literal())].into_iter()),
    };
    Value::Group {
        name: "",
        brackets: ['[', ']'],
        items: positioned(profile.steps().iter().map(pair)),
    }
}

fn positioned(values: impl Iterator<Item = Value>) -> Vec<Item> {
    let item = |(at, value)| Item {
        identity: Identity::Position(at),
        key: String::new(),
        value,
        implied: false,
    };
    values.enumerate().map(item).collect()
}

fn center(center: &Center) -> Value {
    let Center {
        id: _,
        name,
        kind,
        servers,
        copies,
        speed,
        speedup,
        discipline,
        cv,
        balance,
        queue_limit,
        max_wait,
        patience,
        cost,
        instance_type,
        types,
        fixed,
        disk,
        origin,
    } = center;
    let unless_typed = |item: Item| Item {
        implied: item.implied || instance_type.is_some(),
        ..item
    };
    record(
        "",
        [
            required("name", text(name)),
            choice(CenterField::Kind.field(), kind),
            unless_typed(input(CenterField::Servers.field(), servers)),
            input(CenterField::Copies.field(), copies),
            unless_typed(input(CenterField::Speed.field(), speed)),
            optional(
                CenterField::Speedup.field().name,
                speedup.as_ref().map(self::speedup),
            ),
            choice(CenterField::Discipline.field(), discipline),
            input(CenterField::Cv.field(), cv),
            choice(CenterField::Balance.field(), balance),
            input(CenterField::QueueLimit.field(), queue_limit),
            input(CenterField::MaxWait.field(), max_wait),
            input(CenterField::Patience.field(), patience),
            input(CenterField::Cost.field(), cost),
            input(CenterField::Type.field(), instance_type),
            optional(
                "types",
                rows(types, |row| (row.id, self::instance_type(row))),
            ),
            choice(CenterField::Fixed.field(), fixed),
            optional("disk", disk.as_ref().map(self::disk)),
            optional(
                "origin",
                origin.map(|origin| Value::Atom(format!("{origin:?}"))),
            ),
        ],
    )
}

fn speedup(speedup: &Speedup) -> Value {
    match speedup {
        Speedup::Table(rates) => list(
            rates
                .iter()
                .enumerate()
                .map(|(n, rate)| (Identity::Position(n), Value::Atom(format!("{rate:?}")))),
        ),
        Speedup::SoftKnee(SoftKnee { servers, softness }) => record(
            "SoftKnee",
            [
                required("servers", literal(servers.literal())),
                required("softness", literal(softness.literal())),
            ],
        ),
        Speedup::Usl(Usl {
            contention,
            coherency,
            up_to,
        }) => record(
            "Usl",
            [
                required(
                    UslField::Contention.field().name,
                    literal(contention.literal()),
                ),
                required(
                    UslField::Coherency.field().name,
                    literal(coherency.literal()),
                ),
                optional(
                    "up_to",
                    up_to.as_ref().map(|count| literal(count.literal())),
                ),
            ],
        ),
    }
}

fn disk(disk: &Disk) -> Value {
    let Disk {
        channel,
        seek,
        latency,
        transfer,
        rotation,
    } = disk;
    record(
        "",
        [
            input(DiskField::Channel.field(), channel),
            input(DiskField::Seek.field(), seek),
            input(DiskField::Latency.field(), latency),
            input(DiskField::Transfer.field(), transfer),
            input(DiskField::Rotation.field(), rotation),
        ],
    )
}

fn workload(workload: &Workload) -> Value {
    let Workload {
        id: _,
        name,
        load,
        priority,
        timeout,
        retries,
        backoff,
        demands,
        route,
        calls,
    } = workload;
    record(
        "",
        [
            required("name", text(name)),
            required("load", self::load(load)),
            input(WorkloadField::Priority.field(), priority),
            input(WorkloadField::Timeout.field(), timeout),
            input(WorkloadField::Retries.field(), retries),
            input(WorkloadField::Backoff.field(), backoff),
            optional("demands", map(demands, |demand| demand.literal())),
            optional("route", rows(route, |row| (row.id, step(row)))),
            optional(WorkloadField::Calls.field().name, self::calls(calls)),
        ],
    )
}

fn operation(operation: &Operation) -> Value {
    let Operation {
        id: _,
        name,
        pool,
        demands,
        calls,
        timeout,
        retries,
        backoff,
    } = operation;
    record(
        "",
        [
            required("name", text(name)),
            input(OperationField::Pool.field(), pool),
            optional("demands", map(demands, |demand| demand.literal())),
            optional(OperationField::Calls.field().name, self::calls(calls)),
            input(OperationField::Timeout.field(), timeout),
            input(OperationField::Retries.field(), retries),
            input(OperationField::Backoff.field(), backoff),
        ],
    )
}

/// One atom for each entry, so that the list stays on a line.
fn calls(calls: &Calls) -> Value {
    let group = |CallGroup { manner, callees }: &CallGroup| {
        let callee = |entry: &Entry<Ratio>| {
            format!(
                "{}: {}",
                quoted(&entry.key),
                literal(entry.value.literal()).rendered(0)
            )
        };
        Value::Atom(format!(
            "{}({{{}}})",
            manner.name(),
            callees.iter().map(callee).collect::<Vec<_>>().join(", ")
        ))
    };
    Value::Group {
        name: "",
        brackets: ['[', ']'],
        items: positioned(calls.0.iter().map(group)),
    }
}

fn load(load: &Load) -> Value {
    match load {
        Load::Terminal { users, think } => record(
            "Terminal",
            [
                input(WorkloadField::Users.field(), users),
                input(WorkloadField::Think.field(), think),
            ],
        ),
        Load::Batch { jobs } => record("Batch", [required("jobs", literal(jobs.literal()))]),
        Load::Open { rate } => record("Open", [input(WorkloadField::Rate.field(), rate)]),
    }
}

fn step(step: &Step) -> Value {
    let Step {
        id: _,
        step,
        center,
        service,
        next,
    } = step;
    record(
        "",
        [
            optional("step", step.as_deref().map(text)),
            required("center", text(center)),
            input(StepField::Service.field(), service),
            optional(
                StepField::Next.field().name,
                map(next, |probability| probability.literal()),
            ),
        ],
    )
}

fn pool(pool: &Pool) -> Value {
    let Pool {
        id: _,
        name,
        slots,
        centers,
        per,
        queue_limit,
        max_wait,
        patience,
    } = pool;
    record(
        "",
        [
            required("name", text(name)),
            input(PoolField::Slots.field(), slots),
            input(PoolField::Per.field(), per),
            optional(
                "centers",
                rows(centers, |member| (member.id, text(&member.center))),
            ),
            input(PoolField::QueueLimit.field(), queue_limit),
            input(PoolField::MaxWait.field(), max_wait),
            input(PoolField::Patience.field(), patience),
        ],
    )
}

fn scenario(scenario: &Scenario) -> Value {
    let Scenario { id: _, name, set } = scenario;
    record(
        "",
        [
            required("name", text(name)),
            required("set", map(set, |value| value)),
        ],
    )
}

fn measurement(measurement: &Measurement) -> Value {
    let Measurement {
        id: _,
        set,
        observed,
    } = measurement;
    record(
        "",
        [
            optional("set", map(set, |value| value)),
            required("observed", map(observed, |value| value)),
        ],
    )
}

fn required(name: &'static str, value: Value) -> Item {
    Item {
        identity: Identity::Field(name),
        key: name.into(),
        value,
        implied: false,
    }
}

/// Left out when it is `None` or empty.
fn optional(name: &'static str, value: impl Into<Option<Value>>) -> Item {
    let value = value.into().unwrap_or_else(Value::none);
    Item {
        implied: value.is_nothing(),
        ..required(name, value)
    }
}

/// A number or a name, left out when it is the field's default.
fn input(field: &Field, value: &dyn FieldValue) -> Item {
    let written = value.written();
    let value = written.as_ref().map_or_else(Value::none, literal);
    Item {
        implied: field.is_default(written.as_ref()),
        ..required(field.name, value)
    }
}

/// A variant of an enum, or `true` or `false`, left out when it is the field's default.
fn choice(field: &Field, value: &(impl FieldValue + std::fmt::Debug)) -> Item {
    Item {
        value: Value::Atom(format!("{value:?}")),
        ..input(field, value)
    }
}

fn text(text: &str) -> Value {
    Value::Atom(quoted(text))
}

fn literal(literal: &Literal) -> Value {
    match literal {
        Literal::Number(number) => Value::Atom(plain(*number)),
        Literal::Text(written) => text(written),
    }
}

fn record(name: &'static str, items: impl Into<Vec<Item>>) -> Value {
    Value::Group {
        name,
        brackets: ['(', ')'],
        items: items.into(),
    }
}

fn list(rows: impl Iterator<Item = (Identity, Value)>) -> Value {
    let items = rows
        .map(|(identity, value)| Item {
            identity,
            key: String::new(),
            value,
            implied: false,
        })
        .collect();
    Value::Group {
        name: "",
        brackets: ['[', ']'],
        items,
    }
}

fn rows<T>(rows: &[T], row: impl Fn(&T) -> (RowId, Value)) -> Value {
    list(
        rows.iter()
            .map(row)
            .map(|(id, value)| (Identity::Row(id), value)),
    )
}

fn map<V>(entries: &Entries<V>, of: impl Fn(&V) -> &Literal) -> Value {
    let item = |entry: &Entry<V>| Item {
        identity: Identity::Row(entry.id),
        key: quoted(&entry.key),
        value: literal(of(&entry.value)),
        implied: false,
    };
    Value::Group {
        name: "",
        brackets: ['{', '}'],
        items: entries.iter().map(item).collect(),
    }
}
