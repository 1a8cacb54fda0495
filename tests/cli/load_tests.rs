//! Public tests of real systems. A fit gets the light rows, and the heavy ones are the truth.

use super::{fitting::capacity, tables::Bench};

/// The first `rows` of `table` must give a range that holds `truth`, and an estimate within `share` of it.
#[track_caller]
fn assert_predicts(table: &str, rows: usize, truth: f64, share: f64) {
    let start: Vec<_> = table.lines().take(1 + rows).collect();
    let [low, best, high] = capacity(&Bench::new().fit_text(&start.join("\n")));
    assert!(low <= truth && truth <= high, "{low} to {high}");
    assert!((best / truth - 1.0).abs() <= share, "{best}");
}

/// MySQL under sysbench on EC2 m6g with 8 vCPUs, from Percona-Lab-results/2021_10_arm_cpu_comparison_m6.
#[test]
fn mysql_is_not_taken_to_end_at_its_first_bend() {
    let table = "users,throughput,response_ms\n1,714.47,1.4\n2,1433.08,1.39\n4,2868.6,1.39\n8,3995.22,2\n\
                 16,5239.45,3.05\n32,5369.05,5.96\n64,5541.25,11.55\n128,5341.54,23.96";
    assert_predicts(table, 4, 5_541.25, 0.25);
    assert_predicts(table, 8, 5_541.25, 0.05);
}

/// memcached behind a middleware, from muyajil/advanced-systems-lab-18. It went on to 14,148/s.
#[test]
fn a_slow_bend_goes_on() {
    let table = "users,throughput,response_ms\n6,3075.6,1.953\n12,6109.3,1.976\n24,8430.9,2.861\n48,10876.3,4.437";
    assert_predicts(table, 4, 14_148.0, 0.2);
}

/// Dart's "fortunes" in TechEmpower's run of December 2019. It went on to 90,446/s.
#[test]
fn a_web_framework_is_predicted_from_three_loads() {
    let table = "users,throughput,response_ms\n16,36858,0.435\n32,53602,0.524\n64,74379,0.765";
    assert_predicts(table, 3, 90_446.0, 0.2);
}

/// vLLM with EAGLE, from the demos of kubernetes-sigs/inference-perf.
#[test]
fn a_rate_driven_test_is_bounded_by_its_overloads() {
    let table = "rate,throughput,response_ms\n1,1.004,713\n18.16,17.93,776\n35.33,34.81,895\n52.49,51.64,1284\n\
                 69.65,66.92,2571\n86.81,67.58,5676\n103.98,68.05,6023";
    assert_predicts(table, 4, 68.05, 0.2);
    assert_predicts(table, 7, 68.05, 0.05);
}

#[track_caller]
fn assert_resizes(table: &str, size: u32, truth: f64) {
    let bench = Bench::new();
    bench.fit_text(table);
    let [low, best, high] = capacity(&bench.json(&format!("solve MODEL --set size={size}")));
    assert!(low <= truth && truth <= high, "{low} to {high}");
    assert!((best / truth - 1.0).abs() <= 0.1, "{best}");
}

/// HTTPS with files of 10 kB, from NGINX's "Testing the Performance of NGINX".
#[test]
fn peaks_at_two_sizes_predict_a_third() {
    assert_resizes("cores,throughput\n1,23308\n2,48654", 8, 198_818.0);
}

/// MySQL on EC2 c5 with 2, 4 and 16 vCPUs, from the same report by Percona.
#[test]
fn curves_at_two_sizes_predict_a_third() {
    let table = "size,users,throughput\n2,1,798\n2,2,1192\n2,4,1292\n2,8,1256\n2,16,1225\n2,32,1203\n\
                 4,1,953\n4,2,1665\n4,4,2130\n4,8,2591\n4,16,2778\n4,32,2674";
    assert_resizes(table, 16, 11_413.0);
}
