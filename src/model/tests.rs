use super::{Dimension, Literal, Model, Name, Parameter, Sweep, Target};
use crate::solver::tests::{assert_close, changed, model, sample};

fn number(model: &Model, name: &str) -> f64 {
    Parameter::resolve(model, name)
        .unwrap()
        .number(model)
        .unwrap()
}

#[test]
fn quantities_are_read_as_people_type_them() {
    let times = [
        ("5ms", 0.005),
        ("5 MS", 0.005),
        ("250us", 25e-5),
        ("250µs", 25e-5),
        ("1.5 min", 90.0),
        ("1e-3", 0.001),
        ("0,5", 0.5),
        ("2\u{a0}h", 7200.0),
    ];
    for (text, seconds) in times {
        assert_close(Dimension::Time.parse(text).unwrap(), seconds, 1e-15)
    }
    for (text, rate) in [("300/h", 1.0 / 12.0), ("20 rps", 20.0), ("600 / MIN", 10.0)] {
        assert_close(Dimension::Rate.parse(text).unwrap(), rate, 1e-15);
    }
    assert_eq!(Dimension::Count.parse("10k"), Ok(10_000.0));
    for demand in ["10*5ms", "10×5ms", "10 X 5 ms"] {
        assert_close(
            number(
                &changed(&sample("airline"), &[("CPU.demand", demand)]),
                "CPU.demand",
            ),
            0.05,
            1e-15,
        );
    }
}

#[test]
fn text_with_two_readings_or_the_wrong_unit_is_refused() {
    assert!(
        Dimension::Time
            .parse("1,500")
            .unwrap_err()
            .message
            .contains("1500")
    );
    for text in ["5/s", "-1ms", "nan", "inf", "", "5 parsecs"] {
        assert!(Dimension::Time.parse(text).is_err(), "{text}");
    }
}

#[test]
fn names_may_hold_dots_and_owners_may_be_left_out() {
    let model = model(
        r#"(name: "db.example.org", servers: 3)"#,
        r#"(name: "A b", load: Batch(jobs: 7), demands: {"db.example.org": "4 x 1s"})"#,
        "",
    );
    assert_eq!(
        [
            "db.example.org.servers",
            "servers",
            "users",
            "A b.jobs",
            "A b.db.example.org.visits"
        ]
        .map(|name| number(&model, name)),
        [3.0, 3.0, 7.0, 7.0, 4.0]
    );
}

#[test]
fn unknown_and_ambiguous_names_get_the_nearest_ones() {
    let shop = sample("web-shop");
    assert!(
        Parameter::resolve(&shop, "Shopers.users")
            .unwrap_err()
            .message
            .contains("Shoppers.users")
    );
    assert!(
        Parameter::resolve(&shop, "servers")
            .unwrap_err()
            .message
            .contains("Web.servers")
    );
    assert!(
        shop.scenario_index("Sale dya")
            .unwrap_err()
            .message
            .contains("Sale day")
    );
    assert!(
        Target::parse(&shop, "Web.utilisaton < 5%")
            .unwrap_err()
            .message
            .contains("Web.utilization")
    );
}

#[test]
fn load_scales_every_workload_and_keeps_users_whole() {
    let doubled = changed(&sample("web-shop"), &[("load", "2.0004")]);
    assert_eq!(
        ["Shoppers.users", "Reports.jobs"].map(|name| number(&doubled, name)),
        [1600.0, 2.0]
    );
    assert_close(number(&doubled, "rate"), 20.004, 1e-12);
}

#[test]
fn a_scenario_overrides_and_the_base_flows_through() {
    let base = changed(&sample("airline"), &[("think", "30s")]);
    let twice = base
        .in_scenario(base.scenario_index("Twice the agents").unwrap())
        .unwrap();
    assert_eq!(
        [
            number(&twice, "users"),
            number(&twice, "think"),
            number(&base, "users")
        ],
        [2000.0, 30.0, 1000.0]
    );
}

#[test]
fn renaming_and_deleting_keep_scenarios_and_targets_consistent() {
    let mut shop = sample("web-shop");
    shop.edit(|model| Name::parse("Buyers").map(|name| model.workload_mut(0).name = name))
        .unwrap();
    assert_eq!(&*shop.targets[0].text, "Buyers.response_time <= 300ms");
    assert_eq!(
        number(&shop.in_scenario(Some(0)).unwrap(), "Buyers.users"),
        1600.0
    );
    let dropped = shop
        .edit(|model| {
            model.centers.drain(..2);
            Ok::<_, ()>(())
        })
        .unwrap();
    assert_eq!(
        (
            dropped.len(),
            shop.targets.len(),
            shop.scenarios[1].set.len()
        ),
        (2, 1, 2)
    );
    assert!(shop.in_scenario(Some(1)).unwrap().compile().is_ok());
}

#[test]
fn a_faulty_route_is_explained_by_step_name() {
    for (step, next, words) in [
        ("render", "parse 1", "never"),
        ("parse", "render 1", "nothing leads"),
        ("rank", "Index 0.7, render 0.4", "1.1"),
    ] {
        let mut model = sample("routed-search");
        let message = model
            .set_named(&format!("Searches.{step}.next"), &Literal::typed(next))
            .and_then(|_| model.compile())
            .unwrap_err()
            .message;
        assert!(
            message.contains(words)
                && ["parse", "rank", "Cache", "render"]
                    .iter()
                    .any(|name| message.contains(name)),
            "{message}"
        );
    }
}

#[test]
fn sweeps_take_ranges_and_lists_and_refuse_absurd_sizes() {
    let values = |text| Sweep::parse(&sample("airline"), text).map(|sweep| sweep.values);
    assert_eq!(values("users=10..40:10"), Ok(vec![10.0, 20.0, 30.0, 40.0]));
    assert_eq!(values("think=1s,500ms"), Ok(vec![1.0, 0.5]));
    assert!(
        values("users=1..1e9:1")
            .unwrap_err()
            .message
            .contains("100000")
    );
}

proptest::proptest! {
    #![proptest_config(crate::solver::tests::seeded(100))]

    #[test]
    fn typed_text_gets_a_message_or_saves(
        text in "[0-9]{0,3}[.,]?[0-9]{0,3}(e-?[0-9]{1,3})? ?(x|ms|/h|%|k|µs|visits|usl|=|\\.\\.){0,2} ?[0-9]?",
    ) {
        crate::harness::fuzz::typed_text(&text);
    }
}

#[test]
fn every_field_has_help_that_fits_a_line_and_a_place_in_the_manual() {
    let manual = include_str!("../../docs/model-file.md");
    for field in super::all_fields() {
        assert!((10..=76).contains(&field.help.len()), "{}", field.name);
        assert!(
            manual.contains(&format!("`{}`", field.name)),
            "{}",
            field.name
        );
    }
}

#[test]
fn a_rate_can_be_given_for_any_period() {
    for (text, rate) in [
        ("100/30min", 100.0 / 1_800.0),
        ("90 calls per 1.5 h", 1.0 / 60.0),
        ("2k/10s", 200.0),
        ("1/4", 0.25),
        ("1/4/min", 1.0 / 240.0),
    ] {
        assert!(
            (super::Dimension::Rate.parse(text).unwrap() / rate - 1.0).abs() < 1e-12,
            "{text}"
        );
    }
    for text in ["100/0min", "100/0", "100/1.2.3s"] {
        assert!(super::Dimension::Rate.parse(text).is_err(), "{text}");
    }
}

#[test]
fn a_soft_knee_bends_between_its_two_asymptotes() {
    let model = model(
        r#"(name: "A", speedup: SoftKnee(servers: 8, softness: 1.5))"#,
        r#"(name: "W", load: Batch(jobs: 8), demands: {"A": "1s"})"#,
        "",
    );
    let service = model.compile().unwrap().stations[0].service.clone();
    // The bend is from 8 / e^1.5 = 1.8 to 8 e^1.5 = 35.9, and lies softness / 6 below its corner.
    assert_eq!([service.rate(1), service.rate(36)], [1.0, 8.0]);
    assert_close(service.rate(8), 8.0 * (-0.25f64).exp(), 1e-12);
    assert!(!service.falls());
    let typed = changed(&model, &[("speedup", "knee 2.5 0")]);
    let service = typed.compile().unwrap().stations[0].service.clone();
    assert_eq!([2, 3].map(|present| service.rate(present)), [2.0, 2.5]);
}

#[test]
fn prices_are_read_with_their_currency_and_period() {
    use super::{BillingPeriod, Denomination, Money};
    let monthly = Denomination {
        currency: None,
        period: Some(BillingPeriod::Month),
    };
    for (text, amount, currency) in [
        ("35", 35.0, None),
        ("1.5k", 1_500.0, None),
        ("$35/month", 35.0, Some("USD")),
        ("$1,200 per year", 100.0, Some("USD")),
        ("0,10 €/h", 73.0, Some("EUR")),
        ("CHF 12 a day", 365.0, Some("CHF")),
        ("$2k CAD monthly", 2_000.0, Some("CAD")),
        ("35 usd/mo", 35.0, Some("USD")),
    ] {
        let money = Money::read(&Literal::text(text)).unwrap();
        assert!((money.amount_in(monthly) - amount).abs() < 1e-9, "{text}");
        assert_eq!(
            money.denomination.currency.as_ref().map(|own| own.code()),
            currency,
            "{text}"
        );
    }
    for text in [
        "$",
        "-$5",
        "$-5",
        "35/m",
        "35 bucks",
        "1,200",
        "$35/month/core",
    ] {
        assert!(Money::read(&Literal::text(text)).is_err(), "{text}");
    }
}

#[test]
fn a_relative_change_starts_from_the_value_before_and_rounds_counts() {
    let text = r#"(version: 1, centers: [(name: "Web", copies: 5, cost: "$30/month")],
        workloads: [(name: "A", load: Open(rate: "600/min"), demands: {"Web": "4 x 2ms"})])"#;
    let model = crate::formats::Document::read(text).unwrap().model;
    for (name, change, expected) in [
        ("copies", "-33%", "3"),
        ("copies", "-30%", "4"),
        ("rate", "+50%", "900/min"),
        ("rate", "x2", "1200/min"),
        ("demand", "x2", "4 x 4ms"),
        ("speed", "+50%", "1.5"),
        ("speed", "50%", "50%"),
        ("cost", "+10%", "$33/month"),
    ] {
        let mut changed = model.clone();
        let parameter = changed.set_named(name, &Literal::text(change)).unwrap();
        assert_eq!(parameter.value(&changed).unwrap().to_string(), expected);
    }
    assert!(
        model
            .clone()
            .set_named("queue_limit", &Literal::text("x2"))
            .is_err()
    );
}
