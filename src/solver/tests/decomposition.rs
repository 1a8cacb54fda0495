//! The chains for pools and several first-come servers.

use super::{assert_close, changed, model, relative_error, solve, solve_by};
use crate::{model::Model, solver::Method};

fn two_kinds(center: &str, short: &str, long: &str, rest: &str) -> Model {
    let workloads = format!(
        r#"(name: "Short", load: {short}, demands: {{"C": 0.1}}), (name: "Long", load: {long}, demands: {{"C": 2}})"#
    );
    model(&format!(r#"(name: "C", {center})"#), &workloads, rest)
}

#[test]
fn one_server_follows_pollaczek_and_khinchine() {
    let queue = two_kinds("discipline: Fcfs", "Open(rate: 4)", "Open(rate: 0.25)", "");
    let wait = (4.0 * 0.1 * 0.1 + 0.25 * 2.0 * 2.0) / (1.0 - 0.9);
    let solution = solve_by(&queue, Method::Decomposition);
    assert!(solution.exact);
    assert_close(solution.workloads[0].response_time, 0.1 + wait, 1e-9);
    assert_close(solution.workloads[1].response_time, 2.0 + wait, 1e-9);
}

/// The mean number waiting at M/H2/2, from its balance equations by plain iteration. A state is the
/// number present and the long ones in service.
fn waiting_at_two_servers(rate: f64, long_share: f64, means: [f64; 2]) -> f64 {
    const MOST: usize = 150;
    let mut probabilities = vec![[0.0; 3]; MOST + 1];
    probabilities[0][0] = 1.0;
    let step = 1.0 / (rate + 2.0 / means[0]);
    for _ in 0..20_000 {
        let mut next = probabilities.clone();
        for present in 0..=MOST {
            for long in 0..=present.min(2) {
                let mut go = |to: usize, others: usize, rate: f64, starts: bool| {
                    let flow = probabilities[present][long] * rate * step;
                    let share = if starts { long_share } else { 0.0 };
                    next[present][long] -= flow;
                    next[to][others] += flow * (1.0 - share);
                    next[to][(others + 1).min(2)] += flow * share;
                };
                go((present + 1).min(MOST), long, rate, present < 2);
                let short = (present.min(2) - long) as f64;
                let below = present.saturating_sub(1);
                go(below, long, short / means[0], present > 2);
                go(
                    below,
                    long.saturating_sub(1),
                    long as f64 / means[1],
                    present > 2,
                );
            }
        }
        probabilities = next;
    }
    (3..=MOST)
        .map(|present| (present - 2) as f64 * probabilities[present].iter().sum::<f64>())
        .sum()
}

#[test]
fn two_servers_and_a_pool_of_two_match_the_balance_equations() {
    let wait = waiting_at_two_servers(2.4, 1.0 / 6.0, [0.1, 2.0]) / 2.4;
    let pool = r#"pools: [(name: "P", slots: 2, centers: ["C"])]"#;
    for (center, rest) in [("discipline: Fcfs, servers: 2", ""), ("kind: Delay", pool)] {
        let solution = solve(&two_kinds(center, "Open(rate: 2)", "Open(rate: 0.4)", rest));
        assert!(solution.exact);
        assert_close(solution.workloads[0].response_time, 0.1 + wait, 1e-6);
    }
}

#[test]
fn few_users_are_near_their_markov_chain() {
    let queue = two_kinds(
        "discipline: Fcfs, servers: 3",
        "Terminal(users: 10, think: 2)",
        "Terminal(users: 4, think: 4)",
        "",
    );
    let [found, exact] =
        [Method::Decomposition, Method::Markov].map(|method| solve_by(&queue, method));
    for (found, exact) in found.workloads.iter().zip(&exact.workloads) {
        assert!(relative_error(found.response_time, exact.response_time) < 0.1);
    }
}

#[test]
fn a_pool_around_one_delay_is_exactly_a_center_of_that_many_servers() {
    let workloads = r#"(name: "U", load: Terminal(users: 300, think: 2), demands: {"A": "3 x 20ms", "B": "4ms"}),
        (name: "V", load: Open(rate: 20), demands: {"A": "60ms"})"#;
    let pooled = model(
        r#"(name: "A", kind: Delay), (name: "B")"#,
        workloads,
        r#"pools: [(name: "P", slots: 11, centers: ["A"])]"#,
    );
    let plain = model(r#"(name: "A", servers: 11), (name: "B")"#, workloads, "");
    let [found, expected] = [&pooled, &plain].map(solve);
    assert!(found.exact && !solve(&changed(&pooled, &[("V.A.demand", "70ms")])).exact);
    for (found, expected) in found.workloads.iter().zip(&expected.workloads) {
        assert_close(found.response_time, expected.response_time, 1e-9);
    }
}

#[test]
fn any_number_of_users_or_servers_stays_within_the_capacity() {
    for servers in [2u32, 16, 500, 100_000] {
        for users in [20u64, 1_000, 200_000, 1_000_000_000] {
            let load = |users: u64| format!("Terminal(users: {users}, think: 5)");
            let queue = two_kinds(
                &format!("discipline: Fcfs, servers: {servers}"),
                &load(users),
                &load(users / 10),
                "",
            );
            // With a server for every user nobody waits, and there is nothing to decompose.
            if users < servers.into() {
                continue;
            }
            let solution = solve_by(&queue, Method::Decomposition);
            let busy =
                0.1 * solution.workloads[0].throughput + 2.0 * solution.workloads[1].throughput;
            let unhindered = users as f64 * (0.1 / 5.1 + 0.2 / 7.0);
            let most = unhindered.min(servers.into());
            assert!(
                (0.8 * most..=most * (1.0 + 1e-9)).contains(&busy),
                "{users} users keep {busy} of {servers} busy"
            );
        }
    }
}
