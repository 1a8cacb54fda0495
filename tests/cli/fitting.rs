//! Load tests that a fit can easily get wrong, and what a fitted model then says.
//!
//! `three-workers` is Locust's history of a real server with 3 workers of 80 ms. At 150 users it did
//! 36.5/s with a p99 of 3.5 s; there 6 workers gave a p99 of 1.3 s, and 18 gave 270 ms.

use serde_json::Value;

use super::{
    assert_near,
    tables::{Bench, assert_has},
};

fn bench() -> Bench {
    Bench::in_folder("fitting")
}

/// Its low end, its best estimate and its high end.
pub fn capacity(answer: &Value) -> [f64; 3] {
    assert!(answer["capacity"].is_object(), "{answer}");
    ["low", "best", "high"].map(|end| answer["capacity"][end].as_f64().unwrap_or(f64::INFINITY))
}

#[track_caller]
fn assert_best(answer: &Value, expected: f64, share: f64) {
    assert_near(&answer["capacity"]["best"], expected, share * expected);
}

#[test]
fn a_server_whose_throughput_never_fell_gets_no_collapse() {
    let bench = bench();
    let [low, best, high] = capacity(&bench.fit("three-workers.csv.gz"));
    assert!(37.1 < low && low <= best && best <= high);
    let solved = bench.json("solve MODEL --set users=150");
    assert_near(&solved["max_throughput"], best, 1e-3 * best);
    assert_near(&solved["workloads"][0]["throughput"], 36.5, 2.0);
    assert_near(&solved["workloads"][0]["percentiles"]["p99"], 3.5, 0.4);
}

#[test]
fn a_plan_counts_the_users_own_workers_and_names_the_pessimistic_size() {
    let bench = bench();
    bench.fit("three-workers.csv.gz --size 3workers");
    let plan = bench.json("plan MODEL --set users=150 --set cost=30 --target p99<=300ms");
    // 150 users who pause for a second keep 10.8 such workers busy.
    let size = plan["set"]["size"].as_f64().unwrap();
    assert!((11.0..=18.0).contains(&size), "{plan}");
    assert_near(&plan["cost"], 30.0 * size, 0.0);
    assert_has(&plan["verdict"], &format!("from 3 to {size} workers"));
    assert!(plan["pessimistic"]["set"]["size"].as_f64().unwrap() > size);
    assert_eq!([&plan["proven"], &plan["exact"]], [false; 2]);
    let with_six = bench.json("solve MODEL --set users=150 --set size=6");
    assert_near(&with_six["workloads"][0]["percentiles"]["p99"], 1.3, 0.2);
}

#[test]
fn no_plan_for_a_percentile_says_that_the_test_measured_none() {
    let bench = bench();
    bench.fit_text("users,rps,latency_ms\n1,10,100\n2,20,100\n4,20,200\n8,20,400\n");
    let said = bench.run("plan MODEL --target p99<=300ms");
    assert_eq!(said.status, 3);
    assert_has(
        said.out.replace('\n', " "),
        "the same for every request? If so",
    );
}

#[test]
fn without_a_size_a_plan_counts_tested_setups() {
    let bench = bench();
    bench.fit("three-workers.csv.gz");
    let plan = bench
        .run("plan MODEL --set users=150 --target p99<=300ms")
        .out;
    assert_has(&plan, "times the tested setup");
    assert!(
        !plan.contains("copies") && !plan.contains("Proven"),
        "{plan}"
    );
}

#[test]
fn one_tested_size_widens_the_range_with_the_distance() {
    let bench = bench();
    bench.fit("three-workers.csv.gz --size 3workers");
    let at = |size: u32| capacity(&bench.json(&format!("solve MODEL --set size={size}")));
    let widths = [3, 6, 24].map(|size| at(size)[2] / at(size)[0]);
    assert!(widths[0] < widths[1] && widths[1] < widths[2], "{widths:?}");
    assert_near(&at(24)[1].into(), 8.0 * at(3)[1], 1e-6);
    assert_has(
        bench
            .run("solve MODEL --set size=24")
            .out
            .replace('\n', " "),
        "Test 24 workers",
    );
}

#[test]
fn a_fitted_model_takes_either_load_and_keeps_its_measurements() {
    let bench = bench();
    bench.fit("three-workers.csv.gz --size 3workers");
    let at_a_rate = bench.json("solve MODEL --set size=18 --set rate=150/s");
    assert_near(&at_a_rate["workloads"][0]["throughput"], 150.0, 1e-9);
    assert_has(
        bench.run("solve MODEL --set rate=150/s").err,
        "best estimate",
    );
    let points = |flags: &str| bench.json(&format!("validate MODEL{flags}"))["points"].clone();
    assert_eq!(points(" --set rate=20/s --set size=9"), points(""));
    bench.fit("plateau.csv");
    // Requests take a second, so ten users who never pause make ten a second.
    assert_near(&bench.result("users=10", "throughput"), 10.0, 0.3);
    assert_eq!(
        bench.json("sweep MODEL --vary users=1,2")["points"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
}

#[test]
fn validate_says_how_far_off_the_model_was() {
    let bench = bench();
    bench.fit("three-workers.csv.gz");
    let said = bench.run("validate MODEL --set Server.cv=2").out;
    assert_has(&said, "The worst is");
    assert!(!said.contains("may be off"), "{said}");
}

/// The server cannot exceed 50/s.
#[test]
fn a_plateau_is_the_capacity() {
    let [low, best, _] = capacity(&bench().fit("locust-plateau.csv.gz"));
    assert!(48.4 < low && best <= 50.0, "{low} {best}");
}

#[test]
fn one_noisy_row_does_not_lift_a_plateau() {
    let fit = bench().fit("plateau.csv");
    assert_best(&fit, 100.0, 0.04);
    assert_has(&fit["warnings"], "noise: 150/s");
}

#[test]
fn capacity_is_never_below_a_measurement_and_no_column_goes_unsaid() {
    let bench = bench();
    let fit = bench.fit("slash-column.csv");
    assert!(capacity(&fit)[0] >= 5.8);
    assert!(
        bench.json("solve MODEL")["max_throughput"]
            .as_f64()
            .unwrap()
            >= 5.8
    );
    assert_has(&fit["warnings"], "app CPU avg/max %");
}

#[test]
fn a_table_without_means_is_fitted_to_its_percentiles() {
    let bench = bench();
    bench.fit("percentiles-only.csv");
    let checked = bench.json("check MODEL --set users=4 --target p99<=300ms");
    assert_eq!([&checked["met"], &checked["exact"]], [true, false]);
    assert_near(&checked["targets"][0]["value"], 0.22, 0.015);
}

/// One server of 50 ms.
#[test]
fn the_same_threads_at_several_rates_are_several_loads() {
    let fit = bench().fit("paced-5.jtl.gz paced-10.jtl.gz paced-15.jtl.gz paced-18.jtl.gz");
    assert_eq!(fit["points"].as_array().unwrap().len(), 4);
    assert_best(&fit, 20.0, 0.08);
}

#[test]
fn timeouts_explain_a_gap_in_littles_law() {
    let bench = bench();
    assert_eq!(bench.fit("wrk-timeouts.txt")["rows"], 5);
    assert_near(&bench.result("users=400", "throughput"), 200.0, 12.0);
}

#[test]
fn a_warm_up_is_no_limit() {
    let bench = bench();
    let [low, best, _] = capacity(&bench.fit("warm-up.jtl.gz"));
    assert!((199.0..201.0).contains(&low) && best.is_infinite());
    assert_near(&bench.result("rate=200", "response_time"), 0.005, 2e-4);
    let beyond = bench.json("check MODEL --set rate=600 --target response_time<=1s");
    assert_eq!(beyond["targets"][0]["too_close"], true);
}

#[test]
fn patience_follows_from_the_share_that_failed() {
    let fit = bench().json("fit cancelled.csv --model cancelled.ron --free patience");
    assert_near(&fit["estimates"][0]["value"], 1.28 * 3_600.0, 40.0);
}

/// Of two servers of 20 ms, which do 100/s at most.
#[test]
fn heys_workers_are_rate_times_latency() {
    let summary = |workers: f64| {
        let rate = 49.0 * workers.min(2.0);
        format!(
            "Summary:\n  Slowest:\t1 secs\n  Average:\t{:.4} secs\n  Requests/sec:\t{rate}\n\n\
             Status code distribution:\n  [200]\t1000 responses\n\n",
            workers / rate
        )
    };
    let fit = bench().fit_text(&[1.0, 2.0, 4.0, 8.0, 16.0].map(summary).concat());
    assert_eq!(fit["points"][4]["load"], 16.0);
    assert_best(&fit, 100.0, 0.03);
}

/// M/M/1 with a service time of 10 ms.
#[test]
fn offered_and_achieved_rates_are_one_workload_and_overloads_bound_it() {
    let rows = "20,20,12.5\n50,50,20\n130,100,9000\n200,99,30000\n";
    for header in [
        "rate,throughput",
        "offered,achieved",
        "target rps,actual rps",
    ] {
        let bench = bench();
        let fit = bench.fit_text(&format!("{header},latency_ms\n{rows}"));
        let [low, _, high] = capacity(&fit);
        assert!(low == 100.0 && high <= 110.0, "{header}: {fit}");
        assert_near(&bench.result("rate=80", "response_time"), 0.05, 0.005);
    }
}

#[test]
fn a_climbing_test_says_at_least_and_what_to_test_next() {
    let bench = bench();
    let fit = bench.fit_text("users,rps\n1,100\n2,195\n4,370\n");
    assert!(fit["next_test"]["users"].as_f64().unwrap() > 4.0);
    let verdict = bench.json("solve MODEL")["verdict"].to_string();
    assert!(
        verdict.contains("370/s") && !verdict.contains("no headroom"),
        "{verdict}"
    );
    let checked = bench.json("check MODEL --set users=16 --target throughput>=500/s");
    assert_eq!(checked["targets"][0]["too_close"], true);
}

#[test]
fn a_shape_can_be_asked_for() {
    let bench = bench();
    assert_has(
        &bench.fit("three-workers.csv.gz --shape soft-knee")["kind"],
        "soft knee",
    );
    assert_eq!(
        bench.run("fit three-workers.csv.gz --shape round").status,
        2
    );
    assert_eq!(
        bench.run("fit three-workers.csv.gz --size 0workers").status,
        2
    );
}

#[test]
fn a_saved_size_opens_and_scales_by_its_power_law() {
    // 25/s with 1 worker and 50/s with 4 make an exponent of one half.
    let solved = bench().json("solve ../sized.ron --set size=16");
    assert_best(&solved, 100.0, 1e-9);
    assert_near(&solved["cost"], 480.0, 0.0);
}

/// A simulated M/M/4 queue that does 400/s at most.
#[test]
fn an_offered_rate_that_piled_up_was_not_delivered() {
    let rows = "100,10\n200,10.8\n300,14.2\n350,24.7\n500,6301\n600,10157\n800,15075\n";
    for header in ["target_rps", "rate"] {
        let fit = bench().fit_text(&format!("{header},mean_ms\n{rows}"));
        let [low, _, high] = capacity(&fit);
        assert!(low == 350.0 && (400.0..=500.0).contains(&high), "{fit}");
        assert_has(&fit["warnings"], "taken as offered");
    }
}

#[test]
fn a_load_at_which_the_test_failed_is_never_safe() {
    let start = "users,rps,mean_ms,error_pct\n10,100,100,0\n20,195,102,0\n40,350,114,0\n";
    for failure in ["80,900,89,55", "80,0,30000,100"] {
        let bench = bench();
        bench.fit_text(&format!("{start}{failure}\n"));
        let question = "MODEL --set users=80 --target response_time<=1s";
        assert_has(bench.run(&format!("check {question}")).out, "may fail");
        let checked = bench.json(&format!("check {question}"));
        assert_eq!(checked["targets"][0]["too_close"], true);
        assert_near(&checked["edge_range"]["optimistic"], 40.0, 0.0);
        assert_near(
            &bench.json(&format!("plan {question}"))["set"]["size"],
            2.0,
            0.0,
        );
    }
}

#[test]
fn a_far_collapse_leaves_the_capacity_open_below_it() {
    let bench = bench();
    let rows = "100,100,10\n200,200,10.3\n400,400,11.5\n800,150,20000\n";
    let [low, _, high] = capacity(&bench.fit_text(&format!("offered,achieved,latency_ms\n{rows}")));
    assert!(low == 400.0 && (700.0..=800.0).contains(&high));
    assert_near(&bench.result("rate=400", "response_time"), 0.0115, 0.002);
}

#[test]
fn two_overloads_that_agree_show_the_capacity() {
    let rows = "100,10,100\n200,11,100\n400,15,100\n800,20,55\n1600,18,28\n";
    let fit = bench().fit_text(&format!("rate,mean_ms,success_rate\n{rows}"));
    assert!(!fit["notes"].to_string().contains("Not used"), "{fit}");
    assert_best(&fit, 448.0, 0.05);
}

#[test]
fn data_that_shows_only_a_capacity_answers_no_question_of_time() {
    for table in [
        "offered,achieved,latency_ms\n1000,500,4000\n2000,505,9000\n",
        "cores,max_rps\n1,260\n2,505\n",
    ] {
        let bench = bench();
        let [low, best, _] = capacity(&bench.fit_text(table));
        assert!(low == 505.0 && (505.0..506.0).contains(&best));
        for command in ["check", "plan"] {
            let said = bench.run(&format!("{command} MODEL --set rate=50 --target p99<=1s"));
            assert_has(said.out, "is not known");
        }
    }
}

#[test]
fn the_same_users_at_several_sizes_give_each_its_own_throughput() {
    let bench = bench();
    let rows = "1,50,100,500\n2,50,195,256\n4,50,370,135\n8,50,,\n16,50,495,101\n";
    let fit = bench.fit_text(&format!("replicas,users,rps,latency_ms\n{rows}"));
    assert!(capacity(&fit)[2].is_infinite());
    assert_has(&fit["notes"], "missing or zero value: 1");
    assert_near(
        &bench.result("users=50 --set size=1", "throughput"),
        100.0,
        1.0,
    );
}

#[test]
fn replicas_that_add_less_than_their_share_are_not_slower_for_it() {
    let bench = bench();
    let one = "1,1,10,100\n1,2,10,200\n1,4,10,400\n1,8,10,800\n";
    let four = "4,1,10,100\n4,2,20,100\n4,4,20,200\n4,8,20,400\n";
    bench.fit_text(&format!("replicas,users,rps,latency_ms\n{one}{four}"));
    let alone = bench.result("users=1 --set size=64", "response_time");
    assert_near(&alone, 0.1, 0.005);

    bench.fit("three-workers.csv.gz --size 3replicas");
    let plan = bench.json("plan MODEL --set users=150 --target p99<=400ms");
    assert!(plan["pessimistic"].is_object(), "{plan}");
}

#[test]
fn no_tested_size_has_less_capacity_than_it_delivered() {
    let bench = bench();
    bench.fit_text(
        "pods,users,rps\n2,4,78\n2,16,185\n2,32,198\n2,64,200\n3,16,310\n3,8,159\n\
         4,4,79\n4,32,375\n4,64,392\n4,128,395\n8,4,80\n8,16,315\n8,32,600\n16,8,160\n",
    );
    let at = |size: u32| capacity(&bench.json(&format!("solve MODEL --set size={size}")));
    for (size, delivered) in [(2, 200.0), (3, 310.0), (4, 395.0), (8, 600.0), (16, 160.0)] {
        assert!(at(size)[0] > 0.999 * delivered, "{size}: {:?}", at(size));
    }
    assert!(at(4)[2] < 450.0 && at(16)[1] > at(8)[1]);
}

#[test]
fn a_plan_stays_below_the_size_at_which_capacity_fell() {
    let bench = bench();
    bench.fit_text("nodes,throughput\n2,1900\n4,3000\n8,2400\n16,1500\n");
    let plan = bench.json("plan MODEL --set rate=2500 --target utilization<=90%");
    assert_near(&plan["set"]["size"], 4.0, 0.0);
    // Two more doublings at the last one's 0.625 would leave 586/s.
    assert!(capacity(&bench.json("solve MODEL --set size=64"))[0] < 586.0);
}

#[test]
fn a_size_is_no_remedy_for_a_limit_that_lies_elsewhere() {
    let bench = bench();
    bench.fit_text("users,rps,cpu_pct\n1,20,2\n4,76,8\n8,140,14\n16,190,19\n64,200,20\n");
    let said = bench.run("plan MODEL --set rate=600 --target response_time<=200ms");
    assert_has(said.out.replace('\n', " "), "The limit is not at cpu");
}

#[test]
fn a_range_at_a_measured_load_holds_the_measurement() {
    let bench = bench();
    bench.fit_text(
        "users,tps,latency_ms\n1,100,10\n4,370,10.8\n8,640,12.5\n16,900,17.8\n32,950,33.7\n\
         64,600,106.7\n128,250,512\n",
    );
    let checked = bench.json("check MODEL --set users=32 --target throughput>=949");
    assert!(checked["met"] == true || checked["targets"][0]["too_close"] == true);
}
