use crate::{
    model::Metric,
    solver::{
        Basis, Estimate,
        tests::{assert_close, model, solve},
    },
};

const SHARES: [f64; 3] = [0.5, 0.95, 0.99];

fn percentiles(centers: &str, workload: &str) -> Option<[f64; 3]> {
    let model = model(centers, &format!(r#"(name: "W", {workload})"#), "");
    let solution = solve(&model);
    let [a, b, c] = SHARES.map(|share| solution.percentile(0, 100.0 * share));
    Some([a?, b?, c?])
}

fn tail(centers: &str, workload: &str, rest: &str, name: &str) -> Estimate {
    let model = model(centers, &format!(r#"(name: "W", {workload})"#), rest);
    solve(&model)
        .tail(Metric::resolve(&model, name).unwrap())
        .unwrap()
}

/// `tail` is the chance of a longer time.
#[track_caller]
fn assert_has_tail(times: Option<[f64; 3]>, tail: impl Fn(f64) -> f64) {
    for (time, share) in times.unwrap().into_iter().zip(SHARES) {
        assert_close(tail(time), 1.0 - share, 1e-4);
    }
}

#[test]
fn one_server_in_turn_gives_an_exponential() {
    let times = percentiles(
        r#"(name: "A", discipline: Fcfs)"#,
        r#"load: Open(rate: 8), demands: {"A": 0.1}"#,
    );
    assert_has_tail(times, |time| (-2.0 * time).exp());
}

#[test]
fn several_servers_in_turn_match_the_closed_form() {
    // Erlang's C for 4 servers and a load of 3 is 27/53, and then both stages have the rate 1.
    let times = percentiles(
        r#"(name: "A", servers: 4, discipline: Fcfs)"#,
        r#"load: Open(rate: 3), demands: {"A": 1}"#,
    );
    assert_has_tail(times, |time| (1.0 + 27.0 / 53.0 * time) * (-time).exp());
}

#[test]
fn users_who_never_pause_wait_for_all_the_others() {
    let times = percentiles(
        r#"(name: "A", discipline: Fcfs)"#,
        r#"load: Batch(jobs: 3), demands: {"A": 1}"#,
    );
    assert_has_tail(times, |time| {
        (1.0 + time + time * time / 2.0) * (-time).exp()
    });
}

#[test]
fn a_loop_over_delays_matches_its_two_exponentials() {
    // With two stages of rate 1 that repeat a quarter of the time, the poles are 1/2 and 3/2.
    let times = percentiles(
        r#"(name: "A", kind: Delay), (name: "B", kind: Delay)"#,
        r#"load: Open(rate: 1), route: [(center: "A", service: 1, next: {"B": 1}), (center: "B", service: 1, next: {"A": 0.25})]"#,
    );
    assert_has_tail(times, |time| {
        1.5 * (-0.5 * time).exp() - 0.5 * (-1.5 * time).exp()
    });
}

#[test]
fn a_shared_server_has_the_published_variance() {
    // Coffman, Muntz and Trotter (1970): the squared cv of M/M/1-PS is (2 + ρ) / (2 - ρ).
    let model = model(
        r#"(name: "A")"#,
        r#"(name: "W", load: Open(rate: 0.5), demands: {"A": 1})"#,
        "",
    );
    let network = model.compile().unwrap();
    let arrival =
        super::arrival::ArrivalDistribution::found(&network, &solve(&model), 0, 0).unwrap();
    let shared = super::sharing::Shared::new(&arrival, 1.0, 1.0);
    assert_close(shared.mean, 2.0, 1e-8);
    assert_close(shared.squared_cv(), 2.5 / 1.5, 1e-6);
}

#[test]
fn a_constant_and_a_rare_call_are_resolved() {
    for time in percentiles(
        r#"(name: "A", kind: Delay, cv: 0)"#,
        r#"load: Open(rate: 1), demands: {"A": 2}"#,
    )
    .unwrap()
    {
        assert_close(time, 2.0, 0.03);
    }
    let [median, _, p99] = percentiles(
        r#"(name: "A", kind: Delay)"#,
        r#"load: Open(rate: 1), demands: {"A": "0.1 x 1s"}"#,
    )
    .unwrap();
    assert_eq!(median, 0.0);
    assert_close(p99, 10f64.ln(), 1e-4);
}

#[test]
fn only_a_closed_form_is_called_exact() {
    let open = r#"load: Open(rate: 1), demands: {"A": 0.5}"#;
    for (center, basis) in [
        ("discipline: Fcfs, servers: 3", Basis::Exact),
        ("discipline: Ps", Basis::Approximate),
        ("discipline: Lcfs", Basis::UNCHECKED),
        ("discipline: Fcfs, cv: 2", Basis::UNCHECKED),
    ] {
        assert_eq!(
            tail(&format!(r#"(name: "A", {center})"#), open, "", "p99")
                .accuracy
                .basis,
            basis,
            "{center}"
        );
    }
}

#[test]
fn any_percentile_can_be_named() {
    for (name, share) in [
        ("p1", 0.01),
        ("W.p80", 0.8),
        ("W.p99.9", 0.999),
        ("p999", 0.999),
        ("p99.999", 0.99999f64),
    ] {
        let found = tail(
            r#"(name: "A", discipline: Fcfs)"#,
            r#"load: Open(rate: 8), demands: {"A": 0.1}"#,
            "",
            name,
        );
        assert_close(found.value, -(1.0 - share).ln() / 2.0, 1e-4);
    }
}

#[test]
fn agents_and_slots_wait_as_erlang_says() {
    // Erlang's C for 4 servers and a load of 3 is 27/53, and the queue drains at the rate 1.
    let open = r#"load: Open(rate: 3), demands: {"A": 1}"#;
    let probability: f64 = 27.0 / 53.0;
    let pool = r#"pools: [(name: "P", slots: 4, centers: ["A"])]"#;
    for (center, rest) in [
        ("servers: 4, discipline: Fcfs", ""),
        ("servers: 4", ""),
        ("kind: Delay", pool),
    ] {
        let wait = |name| tail(&format!(r#"(name: "A", {center})"#), open, rest, name);
        assert_close(wait("wait_p80").value, (probability / 0.2).ln(), 1e-9);
        assert_eq!(wait("wait_p80").accuracy.basis, Basis::Exact);
        assert_eq!(wait("wait_p40").value, 0.0);
        if rest.is_empty() {
            assert_close(wait("wait_probability").value, probability, 1e-12);
            assert_close(wait("wait_time").value, probability, 1e-9);
        }
    }
}

#[test]
fn users_at_one_server_wait_as_machines_do_for_a_repairman() {
    // Of two other users with equal times to think and be served, an arrival finds 0, 1 and 2 with
    // the chances 1/5, 2/5 and 2/5.
    let wait = |name| {
        tail(
            r#"(name: "A", discipline: Fcfs)"#,
            r#"load: Terminal(users: 3, think: 1), demands: {"A": 1}"#,
            "",
            name,
        )
    };
    assert_close(wait("wait_probability").value, 0.8, 1e-9);
    let Estimate {
        value, accuracy, ..
    } = wait("wait_p95");
    assert_close((0.8 + 0.4 * value) * (-value).exp(), 0.05, 1e-6);
    assert_eq!(accuracy.basis, Basis::Exact);
}

#[test]
fn an_exact_number_of_visits_is_erlang_and_a_fraction_one_more_by_chance() {
    let delayed = |demand| {
        percentiles(
            r#"(name: "A", kind: Delay)"#,
            &format!(r#"load: Open(rate: 1), demands: {{"A": "{demand}"}}"#),
        )
    };
    assert_has_tail(delayed("exactly 3 x 1s"), |time| {
        (1.0 + time + time * time / 2.0) * (-time).exp()
    });
    assert_has_tail(delayed("exactly 1.25 x 1s"), |time| {
        (1.0 + 0.25 * time) * (-time).exp()
    });
    assert_has_tail(delayed("3 x 1s"), |time| (-time / 3.0).exp());
}
