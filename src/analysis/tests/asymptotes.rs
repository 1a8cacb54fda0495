//! The drawn asymptotes, held against the solved curves and against closed forms.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    analysis::{
        Evaluator, Study,
        compare::{Alternative, Scenarios},
        curves::{Curve, Request, Span},
    },
    model::{Model, Parameter},
    report::{
        charts::{Chart, Plotted, Scale},
        plot::{Plot, Role},
    },
    solver::{
        Control,
        bounds::Subject,
        tests::{assert_close, changed, model, relative_error, sample, solve},
    },
};

fn curves(models: &[Alternative], request: &Request) -> Vec<Curve> {
    let control = Control::default();
    let study = Study::new(&models[0].model, Evaluator::default(), &control);
    study.curves(models, request).unwrap()
}

fn plots(model: &Model, request: &Request) -> [Plot; 2] {
    let alone = Alternative {
        name: String::new(),
        model: model.clone(),
    };
    let chart = Chart {
        model,
        request,
        curves: &curves(&[alone], request),
        ghost: None,
        simulated: &[],
        headroom: None,
        scale: Scale::Linear,
    };
    [Plotted::Throughput, Plotted::ResponseTime].map(|each| chart.plot(each, None).unwrap())
}

fn points(plot: &Plot, role: Role) -> Vec<[f64; 2]> {
    let traces = plot.traces.iter().filter(|trace| trace.role == role);
    traces
        .flat_map(|trace| trace.points.iter().flatten().copied())
        .collect()
}

/// At each load for which both are drawn, the share by which the curve is off the line.
fn gaps(plot: &Plot, role: Role) -> Vec<f64> {
    let line = points(plot, role);
    let gap = |[x, y]: [f64; 2]| {
        let [_, own] = line.iter().find(|[at, _]| *at == x && x > 0.0)?;
        Some(relative_error(y, *own))
    };
    points(plot, Role::curve(0))
        .into_iter()
        .filter_map(gap)
        .collect()
}

/// Two or three workloads with users, whose think times and demands differ widely. A `mixed` one has
/// a trickle of arrivals too, and sometimes batch jobs.
fn shared_system(seed: u64, mixed: bool) -> Model {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let kinds = ["", "", ", servers: 2", ", copies: 3", ", kind: Delay"];
    let centers: Vec<_> = (0..rng.random_range(2..5))
        .map(|k| {
            format!(
                "(name: \"c{k}\"{})",
                kinds[rng.random_range(0..4 + usize::from(k > 0))]
            )
        })
        .collect();
    let mut loads: Vec<_> = (0..rng.random_range(if mixed { 1..3 } else { 2..4 }))
        .map(|_| {
            format!(
                "Terminal(users: {}, think: {})",
                rng.random_range(1..4) * 10,
                rng.random_range(1..9)
            )
        })
        .collect();
    if mixed {
        loads.push("Open(rate: 0.02)".into());
        loads.extend(rng.random_bool(0.5).then(|| "Batch(jobs: 2)".into()));
    }
    let workload = |(w, load)| {
        let demands: String = (0..centers.len())
            .map(|k| format!("\"c{k}\": \"{}ms\", ", rng.random_range(5..120)))
            .collect();
        format!("(name: \"w{w}\", load: {load}, demands: {{{demands}}}),")
    };
    let workloads: String = loads.iter().enumerate().map(workload).collect();
    model(&centers.join(", "), &workloads, "")
}

#[test]
fn each_curve_approaches_its_asymptote_at_heavy_load() {
    for (seed, mixed) in (0..12).flat_map(|seed| [(seed, false), (seed, true)]) {
        let model = shared_system(seed, mixed);
        let own_users = Parameter::intensity(&model, 0);
        for (parameter, far) in [(Parameter::growing(&model), 150.0), (own_users, 6_000.0)] {
            let request = Request {
                subject: Subject::Workload(0),
                span: Span::Values(vec![far / 4.0, far / 2.0, far]),
                ..Request::against(&model, parameter)
            };
            for plot in plots(&model, &request) {
                let gaps = gaps(&plot, Role::Bottleneck);
                let what = format!("seed {seed}, {mixed}: {} by {}", plot.y.name, plot.x.name);
                assert!(
                    gaps.last().is_some_and(|&gap| gap < 0.02),
                    "{what}: {gaps:?}"
                );
            }
        }
    }
}

#[test]
fn each_curve_leaves_along_its_light_load_line() {
    for seed in 0..12 {
        let model = shared_system(seed, true);
        let request = Request {
            span: Span::Values(vec![1.0, 2.0]),
            ..Request::against(&model, Parameter::intensity(&model, 0))
        };
        for plot in plots(&model, &request) {
            assert!(
                gaps(&plot, Role::Guide)[0] < 1e-3,
                "seed {seed}: {}",
                plot.y.name
            );
        }
    }
}

// Both centers fill: 0.06 q + 0.02 u = 1 and 0.015 q + 0.075 u = 1, so q = 0.055 / 0.0042.
// The CPU is the first, at the factor f for which f (24 × 0.06 / 2.075 + 16 × 0.02 / 2.095) = 1.
#[test]
fn two_classes_level_off_where_both_centers_are_full() {
    let model = sample("two-classes");
    let [throughput, response] = plots(&model, &Request::default_for(&model).unwrap());
    assert_eq!(throughput.x.name, "users");
    assert_eq!(points(&throughput, Role::Current)[0][0], 40.0);
    let [users, ceiling] = *points(&throughput, Role::Bottleneck).last().unwrap();
    assert_close(ceiling, 0.055 / 0.0042, 1e-4);
    let [_, time] = *points(&response, Role::Bottleneck).last().unwrap();
    assert_close(time, 0.6 * users / ceiling - 2.0, 1e-6);
    let knee = 40.0 / (24.0 * 0.06 / 2.075 + 16.0 * 0.02 / 2.095);
    assert_close(points(&throughput, Role::Knee)[0][0], knee, 0.02);
}

// Past saturation, urgent users get what they ask for, and the others the rest of the second.
#[test]
fn a_priority_leaves_the_others_what_is_over() {
    let model = model(
        r#"(name: "CPU", discipline: Priority)"#,
        r#"(name: "Bulk", load: Terminal(users: 500, think: 1), demands: {"CPU": "10ms"}),
           (name: "Urgent", load: Terminal(users: 40, think: "990ms"), priority: 1, demands: {"CPU": "10ms"})"#,
        "",
    );
    let request = Request::against(&model, Parameter::intensity(&model, 0));
    let [throughput, _] = plots(&model, &request);
    assert_close(
        points(&throughput, Role::Bottleneck).last().unwrap()[1],
        60.0,
        1e-3,
    );
}

// The CPU is full at 1 / (2 × 0.1 + 3 × 0.1) times the rates.
#[test]
fn arrivals_that_grow_together_have_a_level_ceiling() {
    let model = model(
        r#"(name: "CPU")"#,
        r#"(name: "A", load: Open(rate: 2), demands: {"CPU": "100ms"}),
           (name: "B", load: Open(rate: 3), demands: {"CPU": "100ms"})"#,
        r#"targets: ["B.response_time <= 1s"]"#,
    );
    let [throughput, _] = plots(&model, &Request::default_for(&model).unwrap());
    assert_eq!(throughput.y.name, "Throughput of B");
    let line = points(&throughput, Role::Bottleneck);
    assert!(line.len() > 10);
    for [_, ceiling] in line {
        assert_close(ceiling, 6.0, 1e-9);
    }
}

#[test]
fn a_scenario_with_more_traffic_lies_on_the_same_curve() {
    let shop = sample("web-shop");
    let request = Request::default_for(&shop).unwrap();
    let drawn = curves(&Scenarios::of(&shop, None).unwrap().overlaid(), &request);
    let [base, sale] = [&drawn[0], &drawn[1]];
    assert_eq!(
        [base, sale].map(|curve| curve.along(curve.current)),
        [800.0, 1600.0]
    );
    assert_eq!(base.range, sale.range);
    let doubled = solve(&changed(&shop, &[("traffic", "2")]));
    let (_, now) = sale.readings().find(|(x, _)| *x == sale.current).unwrap();
    assert_close(now.throughput, doubled.workloads[0].throughput, 1e-6);
}
