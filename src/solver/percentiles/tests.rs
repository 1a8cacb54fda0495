use crate::solver::tests::{assert_close, model, solve};

const SHARES: [f64; 3] = [0.5, 0.95, 0.99];

fn percentiles(centers: &str, workload: &str) -> Option<[f64; 3]> {
    let model = model(centers, &format!(r#"(name: "W", {workload})"#), "");
    super::of(&model.compile().unwrap(), &solve(&model), 0, SHARES)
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
    let crowd = super::crowd::Crowd::found(&network, &solve(&model), 0, 0).unwrap();
    let shared = super::sharing::Shared::new(&crowd, 1.0, 1.0);
    assert_close(shared.mean, 2.0, 1e-8);
    assert_close(shared.squared_cv(), 2.5 / 1.5, 1e-8);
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
fn nothing_is_claimed_without_product_form() {
    assert_eq!(
        percentiles(
            r#"(name: "A", discipline: Fcfs, cv: 2)"#,
            r#"load: Open(rate: 1), demands: {"A": 0.5}"#
        ),
        None
    );
}
