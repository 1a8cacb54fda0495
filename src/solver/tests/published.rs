//! Schwetman, "Testing Network-of-Queues Software" (1980), and Denning, "Queueing in Networks of
//! Computers" (1991).

use super::*;

/// Checks a row of utilization, queue length, throughput and time per visit, as Schwetman prints
/// them.
#[track_caller]
fn check_row(solution: &Solution, center: usize, workload: Option<usize>, printed: [&str; 4]) {
    let center = &solution.centers[center];
    let (utilization, queue, throughput) = match workload.map(|w| center.workloads[w]) {
        Some(pair) => (pair.utilization, pair.queue_length, pair.throughput),
        None => (
            center.utilization.unwrap(),
            center.queue_length,
            center.throughput,
        ),
    };
    for (found, printed) in [utilization, queue, throughput, queue / throughput]
        .into_iter()
        .zip(printed)
    {
        if !printed.is_empty() {
            assert_prints_as(found, printed);
        }
    }
}

/// Checks the share of users thinking, their number, and the throughput.
#[track_caller]
fn check_terminals(solution: &Solution, workload: usize, users: f64, printed: [&str; 3]) {
    let workload = &solution.workloads[workload];
    let thinking = users - workload.in_system();
    for (found, printed) in [thinking / users, thinking, workload.throughput]
        .into_iter()
        .zip(printed)
    {
        assert_prints_as(found, printed);
    }
}

fn both_exact_methods(model: &Model) -> [Solution; 2] {
    [solve(model), solve_by(model, Method::Convolution)]
}

fn tandem(jobs: u32) -> Model {
    model(
        r#"(name: "A"), (name: "B")"#,
        &format!(r#"(name: "J", load: Batch(jobs: {jobs}), demands: {{"A": 4, "B": 1}})"#),
        "",
    )
}

fn repairman(users: u32) -> Model {
    model(
        r#"(name: "S")"#,
        &format!(
            r#"(name: "T", load: Terminal(users: {users}, think: 10), demands: {{"S": 2.2}})"#
        ),
        "",
    )
}

#[test]
fn table_2_tandem_formulas() {
    for jobs in 1..30 {
        let weights: Vec<_> = (0..=jobs).map(|n| 4f64.powi(n)).collect();
        let empty = weights.iter().sum::<f64>().recip();
        let solution = solve(&tandem(jobs as u32));
        assert_close(solution.centers[0].utilization.unwrap(), 1.0 - empty, 1e-12);
        assert_close(
            solution.centers[0].queue_length,
            (0..)
                .zip(&weights)
                .map(|(n, w)| f64::from(n) * w * empty)
                .sum(),
            1e-12,
        );
    }
}

#[test]
fn table_3_tandem() {
    // The report misprints the first response time as .400.
    let rows = [
        [
            [".800", ".800", ".200", "4.00"],
            [".200", ".200", ".200", "1.00"],
        ],
        [
            [".952", "1.71", ".238", "7.20"],
            [".238", ".286", ".238", "1.20"],
        ],
        [
            [".988", "2.68", ".247", "10.9"],
            [".247", ".318", ".247", "1.29"],
        ],
    ];
    for (jobs, [first, second]) in (1..).zip(rows) {
        for solution in both_exact_methods(&tandem(jobs)) {
            check_row(&solution, 0, None, first);
            check_row(&solution, 1, None, second);
        }
    }
}

#[test]
fn table_4_repairman_formulas() {
    for users in 1..30 {
        let terms = (0..=users).map(|i| {
            (users - i + 1..=users)
                .map(|n| f64::from(n) * 0.22)
                .product::<f64>()
        });
        let busy = 1.0 - terms.sum::<f64>().recip();
        assert_close(
            solve(&repairman(users)).workloads[0].response_time,
            f64::from(users) * 2.2 / busy - 10.0,
            1e-11,
        );
    }
}

const TABLE_5: [[&str; 4]; 5] = [
    [".180", ".180", ".082", "2.20"],
    [".349", ".412", ".159", "2.60"],
    [".504", ".711", ".229", "3.11"],
    [".639", "1.09", ".291", "3.76"], // Printed as 3.77; the formula of Table 4 gives 3.7645.
    [".753", "1.58", ".342", "4.61"],
];

#[test]
fn table_5_repairman() {
    for (users, row) in (1..).zip(TABLE_5) {
        for solution in both_exact_methods(&repairman(users)).iter() {
            check_row(solution, 0, None, row);
        }
    }
}

#[test]
fn figure_4_equivalent_models() {
    let servers = model(
        r#"(name: "S"), (name: "T", servers: 3)"#,
        r#"(name: "J", load: Batch(jobs: 3), demands: {"S": 2.2, "T": 10})"#,
        "",
    );
    let own_terminal =
        |n| format!(r#"(name: "J{n}", load: Batch(jobs: 1), demands: {{"S": 2.2, "T{n}": 10}}),"#);
    let classes = model(
        r#"(name: "S"), (name: "T1"), (name: "T2"), (name: "T3")"#,
        &(1..=3).map(own_terminal).collect::<String>(),
        "",
    );
    for model in [repairman(3), servers, classes] {
        for solution in both_exact_methods(&model).iter() {
            check_row(solution, 0, None, TABLE_5[2]);
        }
    }
}

#[test]
fn first_table_6_central_server_however_it_is_described() {
    let centers = r#"(name: "C"), (name: "D"), (name: "E")"#;
    let class = |name, jobs| {
        format!(
            r#"(name: "{name}", load: Batch(jobs: {jobs}), demands: {{"C": "10 x 28ms", "D": "7 x 40ms", "E": "2 x 280ms"}}),"#
        )
    };
    let split = |first| model(centers, &(class("A", first) + &class("B", 4 - first)), "");
    let routed = changed(&sample("balbo-denning"), &[("CPU.cv", "1"), ("jobs", "4")]);
    for model in [
        sample("central-server"),
        split(1),
        split(2),
        split(4),
        routed,
    ] {
        for solution in both_exact_methods(&model) {
            // The report misprints the CPU's throughput as 16.2.
            check_row(&solution, 0, None, [".456", ".737", "16.3", ".045"]);
            check_row(&solution, 1, None, [".456", ".737", "11.4", ".065"]);
            check_row(&solution, 2, None, [".912", "2.53", "3.26", ".775"]);
        }
    }
}

#[test]
fn second_table_6_reiser() {
    let model = model(
        r#"(name: "S")"#,
        r#"(name: "T", load: Terminal(users: 20, think: 3), demands: {"S": 0.2})"#,
        "",
    );
    for solution in both_exact_methods(&model) {
        check_terminals(&solution, 0, 20.0, [".716", "14.3", "4.77"]);
        check_row(&solution, 0, None, [".954", "5.68", "4.77", "1.19"]);
    }
}

#[test]
fn table_7_reiser_two_classes() {
    let workloads = r#"(name: "APL", load: Terminal(users: 15, think: 1), demands: {"S": 0.025}),
        (name: "IMS", load: Terminal(users: 5, think: 15), demands: {"S": 0.5})"#;
    for solution in both_exact_methods(&model(r#"(name: "S")"#, workloads, "")) {
        check_terminals(&solution, 0, 15.0, [".955", "14.3", "14.3"]);
        check_terminals(&solution, 1, 5.0, [".941", "4.71", ".314"]);
        check_row(&solution, 0, Some(0), [".358", ".677", "14.3", ".047"]);
        check_row(&solution, 0, Some(1), [".157", ".293", ".314", ".934"]);
        check_row(&solution, 0, None, [".515", ".970", "14.6", ".066"]);
    }
}

#[test]
fn table_8_sauer() {
    let class = |name, users, think, cpu, visits| {
        let disks: String = (1..=4)
            .map(|n| format!(r#""D{n}": "{visits} x 35ms","#))
            .collect();
        format!(
            r#"(name: "{name}", load: Terminal(users: {users}, think: {think}), demands: {{"C": "{cpu}", {disks}}}),"#
        )
    };
    let centers = r#"(name: "C"), (name: "D1"), (name: "D2"), (name: "D3"), (name: "D4")"#;
    for solution in both_exact_methods(&model(
        centers,
        &(class("A", 40, 5, "10 x 10ms", 2.5) + &class("B", 4, 10, "20 x 0.1", 5.0)),
        "",
    )) {
        check_terminals(&solution, 0, 40.0, [".771", "30.8", "6.16"]);
        check_terminals(&solution, 1, 4.0, [".428", "1.71", ".171"]);
        check_row(&solution, 0, Some(0), [".616", "4.39", "61.6", ".071"]);
        // Printed as 2.02, the total less the rounded first row.
        check_row(&solution, 0, Some(1), [".342", "2.01", "3.42", ".589"]);
        check_row(&solution, 0, None, [".959", "6.41", "65.1", ".098"]);
        check_row(&solution, 1, Some(0), [".539", "1.20", "15.4", ".078"]);
        check_row(&solution, 1, Some(1), [".030", ".069", ".855", ".080"]);
        check_row(&solution, 4, None, [".569", "1.27", "16.3", ".078"]);
    }
}

#[test]
fn table_9_two_cpus() {
    let workloads = r#"(name: "A", load: Batch(jobs: 3), demands: {"C": "20 x 10ms", "D": "9 x 90ms", "E": "10 x 0.1"}),
        (name: "B", load: Batch(jobs: 2), demands: {"C": "100 x 50ms", "E": "50 x 0.1", "F": "49 x 80ms"})"#;
    let centers = r#"(name: "C", servers: 2), (name: "D"), (name: "E"), (name: "F")"#;
    let solution = solve(&model(centers, workloads, ""));
    check_row(&solution, 0, Some(0), ["", ".127", "12.1", ".011"]);
    check_row(&solution, 0, Some(1), ["", ".374", "7.32", ".051"]);
    check_row(&solution, 0, None, [".243", ".501", "19.4", ".026"]);
    check_row(&solution, 1, Some(0), [".488", ".749", "5.42", ".138"]);
    check_row(&solution, 2, Some(0), [".603", "2.12", "6.03", ".353"]);
    check_row(&solution, 2, Some(1), [".366", "1.29", "3.66", ".352"]);
    // Printed as .969 and 9.69, the sums of the rounded rows above.
    check_row(&solution, 2, None, [".968", "3.41", "9.68", ".352"]);
    check_row(&solution, 3, Some(1), [".287", ".337", "3.59", ".094"]);
    // The report's CPU "utilization" of .402 sums rounded parts, and is the chance of not being
    // empty.
    let as_speedup = solve(&model(
        &centers.replace("servers: 2", "speedup: [1, 2]"),
        workloads,
        "",
    ));
    assert_prints_as(as_speedup.centers[0].utilization.unwrap(), ".401");
}

#[test]
fn dennings_airline() {
    let airline = sample("airline");
    let [base, half, twice] =
        [None, Some(0), Some(1)].map(|scenario| airline.in_scenario(scenario).unwrap());
    let response = |solution: &Solution| solution.workloads[0].response_time;
    assert_prints_as(
        solve_by(&base, Method::Schweitzer).workloads[0].throughput,
        "16.0",
    );
    assert_prints_as(response(&solve_by(&base, Method::Schweitzer)), "2.5");
    assert_prints_as(response(&solve_by(&half, Method::Schweitzer)), "2.42");
    assert_prints_as(response(&solve_by(&twice, Method::Schweitzer)), "61");
    assert_prints_as(solve(&base).workloads[0].throughput, "16.0958");
    assert_prints_as(response(&solve(&base)), "2.1278");
    assert_prints_as(response(&solve(&half)), "1.997");
    assert_prints_as(solve(&half).centers[1].utilization.unwrap(), "0.40");
    assert_prints_as(response(&solve(&twice)), "61.40");
    assert_eq!(solve(&base).bottleneck(), Some("Data"));
}

#[test]
fn three_open_workloads_at_one_disk() {
    let class = |name, rate, demand| {
        format!(r#"(name: "{name}", load: Open(rate: "{rate}/h"), demands: {{"D": {demand}}}),"#)
    };
    let solution = solve(&model(
        r#"(name: "D")"#,
        &(class("A", 300, 1.0) + &class("B", 100, 5.0) + &class("C", 500, 0.4)),
        "",
    ));
    assert_prints_as(solution.centers[0].utilization.unwrap(), "0.278");
}
