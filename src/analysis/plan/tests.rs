use super::*;
use crate::{
    analysis::{Evaluator, requirements::Scope},
    harness::{
        decisions::{Shop, erlang},
        plans,
    },
    report::Topic,
    solver::{Choice, Control},
};

fn model(text: &str) -> Model {
    text.parse::<crate::Model>().unwrap().0.model
}

/// Copies of M/M/1 at 100 a second: each of n has a response time of 1 / (100 - rate / n).
fn web(rate: u32, more: &str) -> Model {
    model(&format!(
        r#"(version: 1, centers: [(name: "Web", copies: 8, cost: 10)],
            workloads: [(name: "A", load: Open(rate: {rate}), demands: {{"Web": "10ms"}})],
            targets: ["response_time <= 20ms"], {more})"#
    ))
}

fn usual(model: &Model) -> PlanRequest {
    PlanRequest::within(Scope::of(model, None))
}

fn plan(model: &Model, request: PlanRequest) -> Plan {
    Study::new(model, Evaluator::command(Choice::Auto), &Control::default())
        .plan(&request)
        .unwrap()
}

fn varying(model: &Model, ranges: &[&str]) -> PlanRequest {
    PlanRequest {
        varied: ranges
            .iter()
            .map(|text| Varied::parse(model, text).unwrap())
            .collect(),
        ..usual(model)
    }
}

fn said(plan: &Plan) -> String {
    crate::report::render::text::render(&plan.blocks())
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn the_plan_costs_the_least_of_all_configurations() {
    let mut met = 0;
    for seed in 0..150 {
        let question = plans::small(seed);
        let (found, least) = (question.plan().unwrap(), question.least_of_all().unwrap());
        assert_eq!(found.cost, least, "seed {seed}: {}", question.model);
        met += usize::from(least.is_some());
    }
    assert!(met >= 100, "only {met} have a plan");
}

#[test]
fn with_types_scenarios_and_a_margin_it_costs_the_least_by_brute_force() {
    let mut met = 0;
    for seed in 0..100 {
        let shop = Shop::small(seed);
        let (question, all) = (shop.question("response_time"), shop.all_that_meet());
        let found = question.plan().unwrap();
        let cost = |choice: Option<&(u32, Vec<usize>)>| choice.map(|(cost, _)| f64::from(*cost));
        assert_eq!(
            found.cost,
            cost(all.first()),
            "seed {seed}: {}",
            question.model
        );
        assert_eq!(
            found.runner_up,
            cost(all.iter().find(|(_, types)| *types != all[0].1)),
            "seed {seed}: {}",
            question.model
        );
        met += usize::from(found.is_proven && found.cost.is_some());
    }
    assert!(met >= 75, "only {met} have a proven plan");
}

#[test]
fn ten_centers_of_a_hundred_copies_match_dynamic_programming() {
    for seed in 0..4 {
        let question = plans::large(seed, false, "response_time", 1.6);
        let model = model(&question.model);
        let (limit, network) = (
            model.parsed_targets().unwrap()[0].limit,
            model.compile().unwrap(),
        );
        let found = question.plan().unwrap();
        let most = found.cost.unwrap() as usize;
        // The least time that each whole sum of money buys.
        let mut least = vec![0.0; most + 1];
        for (center, &service) in model.centers.iter().zip(network.classes[0].demands.iter()) {
            let each = (center.cost.as_ref().unwrap().amount * center.servers.value()) as usize;
            let times: Vec<_> = (1..=100)
                .map(|copies| {
                    erlang(
                        1500.0 / f64::from(copies),
                        service,
                        center.servers.get() as u32,
                    )
                })
                .collect();
            let best = |money: usize| {
                (1..=(money / each).min(100))
                    .map(|copies| least[money - copies * each] + times[copies - 1])
                    .fold(f64::INFINITY, f64::min)
            };
            least = (0..=most).map(best).collect();
        }
        assert_eq!(
            least.iter().position(|&time| time <= limit),
            Some(most),
            "seed {seed}"
        );
        assert!(found.is_proven);
    }
}

#[test]
fn it_scales_down_as_well_as_up() {
    for (rate, copies, words) in [
        (140, 3.0, "It costs 30, which saves 50."),
        (1010, 21.0, "ends the overload"),
    ] {
        let plan = plan(&web(rate, ""), usual(&web(rate, "")));
        assert_eq!((plan.after.sizes[0].1, plan.proof), (copies, Proof::Proven));
        assert!(said(&plan).contains(words), "{}", said(&plan));
    }
}

#[test]
fn it_holds_in_every_scenario_after_growth_and_without_one_copy() {
    let copies = |requirements: &str| {
        let more = format!(
            r#"growth: "100%/year", scenarios: [(name: "Sale", set: {{"rate": 260}}), (name: "Zone", set: {{"copies": "-33%"}})], profile: [("1h", 0.5), ("1h", 3)], requirements: ({requirements})"#
        );
        let model = web(140, &more);
        plan(&model, usual(&model)).after.sizes[0].1
    };
    // Each copy bears 50 a second.
    for (requirements, expected) in [
        (r#"scenarios: ["Sale"]"#, 6.0),
        ("months: 24", 12.0),
        ("spare_copy: true", 4.0),
        (r#"scenarios: ["Sale"], months: 12, spare_copy: true"#, 12.0),
        (r#"margin: "20%""#, 4.0),
        (r#"scenarios: ["Zone"]"#, 4.0),
        (r#"scenarios: ["Zone"], margin: "20%""#, 6.0),
        ("profile: true", 9.0),
        (r#"profile: true, margin: "20%""#, 11.0),
    ] {
        assert_eq!(copies(requirements), expected, "{requirements}");
    }
}

#[test]
fn each_stair_and_shift_has_the_copies_of_its_traffic() {
    let model = web(140, r#"profile: [("1h", 0.5), ("2h", 2), ("1h", 0)]"#);
    let plan = plan(
        &model,
        PlanRequest {
            extent: Extent::WithCharts,
            ..usual(&model)
        },
    );
    let outlook = &plan.met().unwrap().outlook;
    let stairs = &outlook.staircase.as_ref().unwrap().stairs;
    assert_eq!(
        stairs
            .iter()
            .map(|stair| stair.sized.cost)
            .collect::<Vec<_>>(),
        [10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0]
    );
    for stair in &stairs[..8] {
        assert!((140.0 * stair.up_to / (5.0 * stair.sized.cost) - 1.0).abs() < 2e-3);
    }
    let roster = outlook.roster.as_ref().unwrap();
    assert_eq!(
        (roster.mean_cost(), roster.peak_cost()),
        (Some(37.5), Some(60.0))
    );
    let points = &outlook.trade_off.as_ref().unwrap().points;
    assert!(points.len() > 3);
    for point in points {
        assert!((point.time * (100.0 - 1400.0 / point.cost) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn it_names_the_target_that_cannot_be_met_and_the_closest() {
    let model = web(160, "");
    let short = plan(&model, varying(&model, &["Web.copies=1..2"]));
    assert!(said(&short).starts_with(
        "No choice of the varied sizes within the ranges meets response_time <= 20ms. The closest it gets is 50.00 ms."
    ));
    let mut frugal = model.clone();
    frugal
        .targets
        .push(crate::model::TargetRow::new("cost <= 35"));
    assert!(
        said(&plan(&frugal, usual(&frugal))).contains("cost <= 35: the other targets take 40.")
    );
}

#[test]
fn a_pool_gets_the_slots_that_the_target_needs() {
    // Slots around a delay are the servers of M/M/c.
    let model = model(
        r#"(version: 1, centers: [(name: "Bank", kind: Delay)], pools: [(name: "Lines", slots: 40, centers: ["Bank"])],
            workloads: [(name: "A", load: Open(rate: 10), demands: {"Bank": "1s"})], targets: ["response_time <= 1.1s"])"#,
    );
    let least = (1..40)
        .find(|&slots| erlang(10.0, 1.0, slots) <= 1.1)
        .unwrap();
    assert_eq!(
        plan(&model, varying(&model, &["slots"])).after.sizes[0].1,
        f64::from(least)
    );
}

#[test]
fn a_cancelled_plan_stops() {
    let control = Control::default();
    control.cancel();
    let found = Study::new(&web(140, ""), Evaluator::command(Choice::Auto), &control)
        .plan(&usual(&web(140, "")));
    assert_eq!(
        found.err(),
        Some(crate::solver::SolveError::Cancelled.into())
    );
}

fn two_tiers(rate: u32, target: &str) -> Model {
    let text = format!(
        r#"(version: 1, centers: [(name: "A", copies: 2, cost: 0.1), (name: "B", cost: 100)], targets: ["{target}"],
        workloads: [(name: "W", load: Open(rate: {rate}), demands: {{"A": "10ms", "B": "10ms"}})])"#
    );
    crate::formats::Document::read(&text).unwrap().model
}

// Two servers of B take 10.667 ms, which leaves A 10.033: 10 / (1 - 0.5 / copies) needs 151 copies.
#[test]
fn an_open_range_does_not_hide_a_cheaper_plan() {
    let model = two_tiers(50, "response_time <= 20.7ms");
    let found = plan(&model, usual(&model));
    assert!((found.after.cost - 215.1).abs() < 0.11, "{}", said(&found));
}

#[test]
fn an_overload_is_blamed_on_what_was_not_varied() {
    let model = two_tiers(250, "response_time <= 1s");
    let words = said(&plan(&model, varying(&model, &["A.copies"])));
    assert!(
        words.contains("B is asked for 250%") && words.contains("Vary it too"),
        "{words}"
    );
}
