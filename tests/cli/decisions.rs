//! Requirements, instance types, money and relative changes, and answers that must not look green.

use serde_json::{Value, json};

use super::{Ran, assert_near, json, run, run_with};

/// Each copy of Web is M/M/1, and the rest adds 5 ms. So a small copy bears 50 a second within the
/// target, and a fast one 150.
const FILE: &str = "tests/fixtures/requirements.ron";
const TEXT: &str = include_str!("../fixtures/requirements.ron");
const FOLDER: &str = "tests/fixtures/decisions";

impl Ran {
    /// Line breaks do not count.
    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        let all = format!("{} {}", self.out, self.err);
        assert!(
            all.split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .contains(words),
            "`{words}` is not in\n{all}"
        );
        self
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

fn on(text: &str, line: &str) -> Ran {
    let mut words: Vec<_> = line.split_whitespace().collect();
    words.insert(1, "-");
    run_with(&words, text)
}

#[test]
fn check_judges_every_required_case_with_the_margin_and_the_growth() {
    let checked = json(&format!("check {FILE}"));
    let rate = 140.0 * 1.2 * 1.1;
    let expected = [
        ("Base", 140.0 / 6.0),
        ("Base", rate / 6.0),
        ("Zone lost", rate / 4.0),
        ("Base", 1.25 * rate / 6.0),
    ];
    for (case, (name, each)) in checked["cases"].as_array().unwrap().iter().zip(expected) {
        assert_eq!(
            (&case["scenario"], &case["required"]),
            (&json!(name), &json!(true))
        );
        assert_near(
            &case["targets"][0]["value"],
            0.005 + 1.0 / (100.0 - each),
            1e-9,
        );
    }
    // Five copies are three once a zone is lost, though the setting comes after the scenario.
    let fewer = run(&format!("check {FILE} --set Web.copies=5"));
    assert_eq!(fewer.says("a target is missed in Zone lost.").status, 3);
    assert_eq!(run(&format!("check {FILE} --margin 50%")).status, 3);
    assert_eq!(run(&format!("check {FILE} --all-scenarios")).status, 3);
    assert_eq!(run(&format!("check {FILE} --spare-copy")).status, 3);
    run(&format!("check {FILE}")).says("a target is missed in Sale");
}

#[test]
fn a_scenario_still_multiplies_a_rate_that_is_set() {
    let text = TEXT.replace(r#""rate": "x3""#, r#""traffic": 3"#);
    let checked = on(&text, "check --set rate=50 --format json").json();
    let sale = checked["cases"]
        .as_array()
        .unwrap()
        .iter()
        .find(|case| case["scenario"] == "Sale");
    assert_near(
        &sale.unwrap()["targets"][0]["value"],
        0.005 + 1.0 / (100.0 - 150.0 / 6.0),
        1e-9,
    );
}

#[test]
fn the_plan_chooses_the_type_and_names_the_runner_up() {
    // 184.8 a second take 4 small copies or 2 fast ones, and a third more must be there to lose.
    let plan = json(&format!("plan {FILE}"));
    assert_eq!(plan["set"], json!({"Web.type": "small", "Web.copies": 6}));
    assert_eq!(
        plan["runner_up"]["set"],
        json!({"Web.type": "fast", "Web.copies": 3})
    );
    assert_near(&plan["cost"], 6.0 * 35.0 + 64.0 * 2.0, 1e-9);
    assert_near(&plan["runner_up"]["cost"], 3.0 * 73.0 + 64.0 * 2.0, 1e-9);
    assert_eq!(
        (&plan["currency"], &plan["period"]),
        (&json!("USD"), &json!("month"))
    );
    assert_eq!(
        json(&format!("plan {FILE} --set Web.fast.cost=$60/month"))["set"]["Web.type"],
        "fast"
    );
    assert_eq!(
        run(&format!("plan {FILE} --vary Database.servers"))
            .says("is fixed")
            .status,
        2
    );
    assert!(
        !run(&format!("advise {FILE}"))
            .says("Web on fast")
            .out
            .contains("Database with")
    );
}

#[test]
fn purchases_end_after_three_years_and_long_lists_are_folded() {
    let slow = json(&format!("plan {FILE} --growth 1%/month"));
    let months = slow["purchases"]
        .as_array()
        .unwrap()
        .iter()
        .map(|each| each["months"].as_f64().unwrap());
    assert!(months.reduce(f64::max).unwrap() <= 36.0);
    run(&format!("report {FILE} --growth 10%/month --months 0")).says("later purchases</summary>");
}

#[test]
fn money_is_converted_by_period_and_never_by_currency() {
    let euros = on(&TEXT.replace("$24/year", "24 EUR/year"), "solve");
    assert_eq!(
        euros
            .says("line 9")
            .says("give every cost in one currency")
            .status,
        1
    );
    assert_eq!(
        run(&format!("check {FILE} --target cost<=$4056/year")).status,
        0
    );
    assert_eq!(
        run(&format!("check {FILE} --target cost<=$4055/year")).status,
        3
    );
    assert_eq!(
        run(&format!("check {FILE} --target cost<=€9000"))
            .says("another currency")
            .status,
        2
    );
    run(&format!("solve {FILE} --set Database.cost=3"))
        .says("1 there counts as $1/month")
        .says("It costs $402/month.");
}

#[test]
fn a_faster_center_does_not_look_free() {
    run(&format!("compare {FILE}"))
        .says("$338/month + ?")
        .says("Tuned makes Database faster");
    assert_eq!(
        json(&format!("compare {FILE}"))["scenarios"][3]["unpriced"],
        json!(["Database"])
    );
    run(&format!("solve {FILE} --scenario Tuned")).says("its cost leaves that out");
}

#[test]
fn wrong_requirements_and_types_name_the_place_and_the_remedy() {
    for (old, new, words) in [
        (
            r#"["Zone lost"]"#,
            r#"["Zone"]"#,
            "did you mean `Zone lost`?",
        ),
        (r#""20%""#, "20", "write it as a percentage"),
        (
            r#"type: "small""#,
            r#"type: "smal""#,
            "did you mean `small`?",
        ),
        (
            "copies: 6,",
            "copies: 6, servers: 3,",
            "remove `servers` here",
        ),
        ("fixed: true", r#"fixed: "maybe""#, "expected true or false"),
        (r#""-33%""#, r#""-133%""#, "more than 100%"),
        (
            r#""rate": "x3""#,
            r#""margin": "5%""#,
            "changes the requirements",
        ),
    ] {
        assert_eq!(
            on(&TEXT.replace(old, new), "solve")
                .says(words)
                .says("line")
                .status,
            1
        );
    }
}

#[test]
fn a_tight_plan_has_one_with_a_margin_beside_it() {
    // 149 a second just fit three copies, and a fifth more takes four.
    let line = "plan tests/fixtures/cost.ron --vary Web.copies --set rate=149";
    let plan = json(line);
    assert_eq!(
        (
            &plan["set"]["Web.copies"],
            &plan["with_margin"]["set"]["Web.copies"]
        ),
        (&json!(3), &json!(4))
    );
    run(line).says("That is tight. A 20% margin takes 4 copies of Web");
    assert_eq!(
        json(&line.replace("149", "120"))["with_margin"],
        Value::Null
    );
}

#[test]
fn strict_fails_what_is_too_close_to_call() {
    let line = "check sample:connection-pool --format json";
    let found = run(&format!("{line} --target p99<=1h")).json();
    let [value, high] = ["value", "high"].map(|key| found["targets"][0][key].as_f64().unwrap());
    let close = format!("{line} --target p99<={}", value + (high - value) / 10.0);
    let ran = run(&format!("{close} --strict"));
    assert_eq!(
        (ran.status, &ran.json()["targets"][0]["too_close"]),
        (3, &json!(true))
    );
    assert_eq!(run(&format!("check {FILE} --strict")).status, 0);
}

#[test]
fn the_markdown_of_a_check_opens_with_its_verdict_and_keeps_names_as_text() {
    let text = TEXT.replace("Zone lost", "<b>*Zone*|");
    let comment = on(&text, "check --set Web.copies=5 --format markdown").out;
    let lines: Vec<_> = comment.lines().filter(|line| !line.is_empty()).collect();
    assert!(
        lines[0].starts_with("### ") && lines[1].starts_with("❌ **The requirements are not met"),
        "{comment}"
    );
    assert!(
        comment.contains(r"| &lt;b&gt;\*Zone\*\| | +32% | yes | ❌ MISSED"),
        "{comment}"
    );
}

// An operation alone at a center that serves in turn is M/M/1, whose time is exponential.
#[test]
fn an_operation_has_a_mean_and_percentiles_to_aim_at() {
    let text = r#"(version: 1, centers: [(name: "Prefill", discipline: Fcfs), (name: "Decode", kind: Delay)],
        operations: [(name: "first", demands: {"Prefill": "100ms"}), (name: "rest", demands: {"Decode": "3s"})],
        workloads: [(name: "Chat", load: Open(rate: 5), calls: [Serial({"first": 1}), Serial({"rest": 1})])])"#;
    let checked = on(
        text,
        "check --target first.response_time<=1s --target first.p95<=1s --format json",
    )
    .json();
    assert_near(&checked["targets"][0]["value"], 0.2, 1e-9);
    let [low, high] = ["low", "high"].map(|end| checked["targets"][1][end].as_f64().unwrap());
    assert!((low..high).contains(&(0.2 * 20f64.ln())) && high < 1.2 * low);
    let most = on(text, "capacity --target first.p95<=1s --format json").json();
    assert_near(&most["value"], 10.0 - 20f64.ln(), 0.15);
    let solved = on(text, "solve --format json").json();
    assert_near(
        &solved["operations"][0]["percentiles"]["p50"],
        0.2 * 2f64.ln(),
        0.012,
    );
}

#[test]
fn a_report_does_not_open_in_green_while_scenarios_fail() {
    let page = run(&format!("report {FOLDER}/k8s-scenarios.ron")).out;
    let first = page.split("<hr>").next().unwrap();
    assert!(
        first.contains(
            r#"<h2>Decision</h2>
<p class="warning">"#
        ),
        "{first}"
    );
    assert!(
        first.contains("missed in BF hpa max, zone lost, cold cache and the profile"),
        "{first}"
    );
    assert!(
        first.contains("<table>") && !first.contains("<svg"),
        "{first}"
    );
}

#[test]
fn a_profile_that_overloads_is_named_and_changes_no_exit_status_unless_required() {
    let file = format!("{FOLDER}/profile-ignored.ron");
    assert_eq!(
        run(&format!("check {file}"))
            .says("The profile ends with about 250,000 requests queued.")
            .status,
        0
    );
    assert_eq!(run(&format!("check {file} --profile")).status, 3);
    assert_eq!(
        run(&format!("plan {file}"))
            .says("The targets are missed in the profile")
            .status,
        0
    );
    run(&format!("solve {file}")).says("A target is missed in the profile.");
}

#[test]
fn a_plan_that_scales_down_says_what_it_would_break() {
    run("plan sample:web-shop")
        .says(r#"It would break the targets in "Sale day, faster DB", where they hold today."#);
}

// M/M/1 with room for 21 turns away (1 - u) u^21 / (1 - u^22), which is 1% at u = 0.888.
#[test]
fn a_target_on_a_time_does_not_excuse_failures() {
    let file = format!("{FOLDER}/headroom-ignores-failures.ron");
    let room =
        |targets: &str| json(&format!("check {file} {targets}"))["headroom"]["traffic"].clone();
    assert_near(&room(""), 0.888 * 20.0 / 12.0, 0.03);
    // This one breaks only once about 5% fail.
    assert_near(
        &room("--target response_time<=600ms"),
        0.888 * 20.0 / 12.0,
        0.03,
    );
    // At u = 1, one in 22 is turned away.
    assert_near(
        &room("--target p95<=5s --target failed<=4.545%"),
        20.0 / 12.0,
        0.03,
    );
    let failing = format!("check {file} --set rate=19");
    assert_eq!(run(&failing).says("of requests fail").status, 0);
    assert_eq!(run(&format!("{failing} --margin 1%")).status, 3);
}

// Pay is M/M/c with room for one to wait. Under 1.6 erlangs one server turns away 49.6%, and under
// 1.92 five turn away 1.2% and six 0.33%. Of all requests, that is at most 0.6%.
#[test]
fn a_busy_workload_does_not_hide_the_failures_of_a_small_one() {
    let text = r#"(version: 1, targets: ["Checkout.response_time <= 1s"],
        centers: [(name: "Web", servers: 16), (name: "Pay", discipline: Fcfs, queue_limit: 1, cost: 10)],
        workloads: [(name: "Browse", load: Open(rate: 1000), demands: {"Web": "5ms"}),
            (name: "Checkout", load: Open(rate: 8), demands: {"Web": "5ms", "Pay": "200ms"})])"#;
    on(text, "solve").says("Of Checkout's, 49.6% do.");
    for command in ["check", "plan", "capacity"] {
        let ran = on(text, command);
        assert_eq!(ran.says("of Checkout's requests fail").status, 0);
    }
    assert_eq!(on(text, "check --margin 20%").status, 3);
    let plan = on(text, "plan --margin 20% --format json").json();
    assert_eq!(plan["set"]["Pay.servers"], 6);
}

// Independent simulations: 4.5 h against 4.7 h, and 346 servers against 348.
#[test]
fn constant_times_are_said_to_help_where_they_do() {
    let solved = json(&format!("solve {FOLDER}/fan-out-hint.ron"));
    let constant = solved["otherwise"][0]["value"].as_f64().unwrap();
    assert_eq!(solved["otherwise"][0]["set"]["Runners.cv"], 0.0);
    assert!(
        constant
            < solved["workloads"][0]["percentiles"]["p99"]
                .as_f64()
                .unwrap()
    );
    assert_near(&constant.into(), 4.5 * 3_600.0, 0.45 * 3_600.0);
    run(&format!(
        "capacity {FOLDER}/rounded-hint.ron --vary servers --set servers=347"
    ))
    .says("down to 348 servers")
    .says("roughly 346 servers");
}

#[test]
fn a_budget_holds_against_a_scenario_that_is_priced_by_the_hour() {
    let text = r#"(version: 1, centers: [(name: "Web", servers: 4, cost: "$50/month")],
        workloads: [(name: "W", load: Open(rate: 100), demands: {"Web": "20ms"})],
        scenarios: [(name: "Hourly", set: {"Web.cost": "$1/h"})], targets: ["cost <= $500/month"])"#;
    assert_eq!(
        on(text, "check --all-scenarios")
            .says("MISSED: $2920/month")
            .status,
        3
    );
    assert_eq!(
        on(text, "check --scenario Hourly --target cost<=500")
            .says("met: $200/month")
            .status,
        3
    );
    assert_eq!(
        on(
            &text.replace(r#", cost: "$50/month""#, ""),
            "check --all-scenarios"
        )
        .status,
        3
    );
}

// M/M/c with room for 3 to wait, under 3.6 erlangs, turns away 1.7% with 6 servers and 0.6% with 7.
#[test]
fn calls_that_nobody_waits_for_may_not_fail_either() {
    let text = r#"(version: 1, centers: [(name: "Mail", servers: 9, cost: 100, queue_limit: 3, discipline: Fcfs)],
        operations: [(name: "send", demands: {"Mail": "500ms"})], targets: ["send.response_time <= 2.5s"],
        workloads: [(name: "W", load: Open(rate: 6), calls: [Async({"send": 1})])])"#;
    assert_eq!(
        on(text, "plan --margin 20% --format json").json()["set"]["Mail.servers"],
        7
    );
    on(text, "plan").says("of the calls of send fail");
}

#[test]
fn a_plan_passes_the_check_where_a_required_scenario_gives_a_size_outright() {
    // Two copies must bear 184.8 a second, which only fast ones do.
    let text = TEXT.replace(r#""-33%""#, "2");
    assert_eq!(
        on(&text, "plan --format json").json()["set"],
        json!({"Web.type": "fast", "Web.copies": 2})
    );
    let hopeless = on(&text, "plan --vary Web.copies --vary Web.type=small");
    assert_eq!(
        hopeless
            .says("No plan changes Web.copies in Zone lost.")
            .status,
        3
    );
    on(&text, "check --set Web.copies=9").says("--set takes the place of Web.copies in Zone lost.");
}

#[test]
fn a_loss_that_rounds_to_nothing_is_no_pass() {
    let line =
        format!("check {FILE} --set Web.fast.speed=9 --set Web.type=fast --set Web.copies=1");
    assert_eq!(
        run(&line)
            .says("Zone lost takes nothing from Web.copies")
            .status,
        0
    );
    assert_eq!(run(&format!("{line} --strict")).status, 3);
}

#[test]
fn the_profile_is_followed_in_the_scenario_that_is_asked_about() {
    // 280 a second fit six copies, and a quarter more does not.
    let text = TEXT.replace("x3", "x2").replace("requirements:", "// ");
    assert_eq!(
        on(&text, "check --scenario Sale")
            .says("missed in the profile of Sale")
            .status,
        0
    );
}

#[test]
fn the_name_of_a_type_stays_text_in_markdown() {
    let table = on(&TEXT.replace("small", "![a](b)|"), "plan --format markdown").out;
    assert!(table.contains(r"| Web.type | !\[a\](b)\| |"), "{table}");
}

// By convolution, three copies serve 100 users at 9.03/s, and more users faster than the target.
#[test]
fn a_margin_does_not_help_a_least_throughput_to_survive_a_loss() {
    let text = r#"(version: 1, centers: [(name: "Web", servers: 2, copies: 4, cost: 30)],
        workloads: [(name: "U", load: Terminal(users: 100, think: "10s"), demands: {"Web": "500ms"})],
        targets: ["throughput >= 9.2"], requirements: (margin: "20%", spare_copy: true))"#;
    assert_eq!(on(text, "check").says("MISSED: 9.033/s").status, 3);
    assert_eq!(
        on(text, "plan --format json").json()["set"]["Web.copies"],
        5
    );
}

// A copy is M/M/1 and bears 50 a second within the target, so the steps take 1, 4 and 3 copies:
// the last for the sale, which is not also doubled.
#[test]
fn the_steps_of_a_required_profile_peak_at_the_plan() {
    let text = r#"(version: 1, centers: [(name: "Web", copies: 2, cost: 10)], targets: ["response_time <= 20ms"],
        workloads: [(name: "U", load: Open(rate: 90), demands: {"Web": "10ms"})],
        profile: [("1h", 0.25), ("1h", 2), ("1h", 1)], scenarios: [(name: "Sale", set: {"traffic": 1.5})],
        requirements: (scenarios: ["Sale"], profile: true))"#;
    let plan = on(text, "plan --format json").json();
    assert_eq!([&plan["cost"], &plan["profile"]["peak_cost"]], [40.0; 2]);
    assert_near(&plan["profile"]["mean_cost"], 80.0 / 3.0, 1e-9);
    // A scenario's own profile raises the plan, and not the steps of the base.
    let text = text.replace(r#""traffic": 1.5"#, r#""profile": "6x for 1h""#);
    let plan = on(&text, "plan --format json").json();
    assert_eq!(
        [&plan["cost"], &plan["profile"]["peak_cost"]],
        [110.0, 40.0]
    );
}

#[test]
fn a_better_speedup_does_not_look_free_either() {
    let text = r#"(version: 1, workloads: [(name: "U", load: Open(rate: 10), demands: {"DB": "40ms"})],
        centers: [(name: "DB", speedup: Usl(contention: 0.2, coherency: 0.001), cost: "$500/month")],
        scenarios: [(name: "Tuned", set: {"DB.contention": "-75%"}), (name: "Locked", set: {"DB.contention": "x2"})])"#;
    let ran = on(text, "compare");
    ran.says("Tuned makes DB faster, and its cost leaves that out");
    assert!(!ran.out.contains("Locked makes"), "{}", ran.out);
}

#[test]
fn small_prices_have_both_digits_of_their_cents() {
    for (price, shown) in [
        ("8.2", "$8.20/hour"),
        ("0.096", "$0.096/hour"),
        ("3", "$3/hour"),
    ] {
        let text = format!(
            r#"(version: 1, centers: [(name: "Web", cost: "${price}/h")],
            workloads: [(name: "U", load: Open(rate: 1), demands: {{"Web": "1ms"}})])"#
        );
        on(&text, "solve").says(shown);
    }
}

#[test]
fn months_without_a_growth_are_blamed_where_they_were_given() {
    let text = r#"(version: 1, centers: [(name: "Web")], targets: ["p99 <= 1s"],
        workloads: [(name: "U", load: Open(rate: 1), demands: {"Web": "1ms"})],
        requirements: (months: 12))"#;
    assert_eq!(
        on(text, "check")
            .says("line 3")
            .says("needs a growth")
            .status,
        1
    );
    assert_eq!(on(text, "check --months 6").says("--months: ").status, 2);
}

#[test]
fn a_plus_sign_without_a_share_is_said_not_to_add() {
    let warning = "does not add that";
    run(&format!("solve {FILE} --set Web.copies=+9")).says(warning);
    on(&TEXT.replace("-33%", "+9"), "solve").says("Zone lost makes Web.copies +9");
    assert!(
        !run(&format!("solve {FILE} --set Web.copies=+9%"))
            .err
            .contains(warning)
    );
}

#[test]
fn a_plan_that_falls_short_gives_a_remedy_that_can_be_followed() {
    let model = |centers: &str, load: &str, more: &str| {
        format!(
            r#"(version: 1, centers: [{centers}], targets: ["response_time <= 200ms"], {more}
            workloads: [(name: "U", load: Open(rate: 100), {load})])"#
        )
    };
    let (web, work) = (
        r#"(name: "Web", servers: 8, cost: 30)"#,
        r#"demands: {"Web": "40ms"}"#,
    );
    let storm = model(
        &format!(r#"{web}, (name: "DB", servers: 4)"#),
        r#"demands: {"Web": "40ms", "DB": "30ms"}, timeout: "500ms", retries: 3"#,
        "",
    );
    on(&storm, "plan --margin 20%").says("DB is the fullest there, and was not varied");
    let spike = r#"scenarios: [(name: "Spike", set: {"profile": "1x for 5min, 3x for 1min"})],
        requirements: (scenarios: ["Spike"]),"#;
    on(&model(web, work, spike), "plan").says("add the profile to the requirements");
    let typed = r#"(name: "Web", copies: 4, type: "small", types: [
        (name: "small", servers: 2, cost: 35), (name: "large", servers: 8, cost: 60)])"#;
    let fallback = r#"scenarios: [(name: "Fallback", set: {"Web.type": "small"})],"#;
    on(&model(typed, work, fallback), "plan --all-scenarios")
        .says("add the scenario to the requirements");
    // One server with room for three, under 4 erlangs, turns away 64 of 85.
    let shedding = web.replace("cost", "discipline: Fcfs, queue_limit: 2, cost");
    on(&model(&shedding, work, ""), "plan")
        .says("That is too little.")
        .says("MISSED: 75.3%");
}

#[test]
fn a_distance_is_not_from_now_where_it_is_from_the_margin() {
    let text = r#"(version: 1, centers: [(name: "Web", servers: 2, copies: 3, cost: 30)],
        workloads: [(name: "B", load: Batch(jobs: 10), demands: {"Web": "500ms"})], targets: ["throughput >= 9"])"#;
    on(text, "plan --margin 20%").says("jobs; then throughput >= 9 breaks");
    on(text, "check --target throughput>=1 --target cost<=100").says("cost is 180 at any load");
}

// Four pods passed 40 users and failed 50, so a pod may have 10.
#[test]
fn no_case_of_a_fitted_plan_has_more_users_than_passed_the_test() {
    let table = "users,throughput,response_ms,error_rate\n5,4.545,100,0%\n10,9.09,100.1,0%\n20,18.159,101.4,0%\n\
        30,27.105,106.8,0%\n40,35.655,121.9,0%\n50,30,400,30%\n60,25,600,45%\n";
    let model = run_with(
        &["fit", "-", "--size", "4 pods", "--set", "cost=1", "-o", "-"],
        table,
    )
    .out;
    let plan = |model: &str, flags: &str| {
        on(
            model,
            &format!("plan --target response_time<=2s --format json {flags}"),
        )
        .json()
    };
    let zone = r#"version: 1, scenarios: [(name: "Zone", set: {"size": "x0.25"})],"#;
    let with_zone = model.replace("version: 1,", zone);
    // 100 users take 10 pods, which must be left in the zone.
    assert_eq!(
        plan(&with_zone, "--set users=100 --all-scenarios")["cost"],
        40.0
    );
    assert_eq!(plan(&model, "--set users=46 --spare-copy")["cost"], 6.0);
    on(
        &model,
        "plan --target response_time<=2s --set users=200 --vary size=2..10",
    )
    .says("Not enough:")
    .says("more users for its size than passed the test");
    let first = &plan(&model, "--set users=38 --growth 10%/month")["purchases"][0];
    assert_near(&first["months"], (40.0f64 / 38.0).ln() / 1.1f64.ln(), 0.3);
    let day = model.replace(
        "version: 1,",
        r#"version: 1, profile: [("1h", 0.2), ("1h", 2.5)],"#,
    );
    assert_eq!(
        plan(&day, "--set users=38")["profile"]["mean_cost"],
        (1.0 + 10.0) / 2.0
    );
}
