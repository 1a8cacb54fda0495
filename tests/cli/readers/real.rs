//! Real output of k6 1.2, oha 1.17, autocannon, Artillery 2, HAProxy 2.6 and Prometheus. The server has
//! two workers of a little over 40 ms, and `/flaky` fails every fourth time, at once.

use super::{assert_near, fit};

#[test]
fn tools_with_users_find_the_same_server() {
    for file in [
        "k6-users.txt",
        "k6-users.json",
        "oha.txt",
        "oha.json",
        "autocannon.txt",
        "autocannon.json",
    ] {
        fit(&format!("measured/{file}"))
            .has_users(&[1.0, 2.0, 8.0])
            .has_throughputs(&[24.3, 48.6, 49.0])
            .has_capacity(50.0);
    }
    fit("measured/oha.csv")
        .has_rates(&[49.0])
        .has_means(&[4.0 / 49.0]);
}

#[test]
fn tools_with_rates_find_them() {
    for file in ["k6-rates.txt", "k6-stages.csv.gz"] {
        fit(&format!("measured/{file}"))
            .has_rates(&[10.0, 30.0])
            .has_capacity(50.0);
    }
    // Three quarters of 10, 25 and 40 a second succeed.
    for file in ["artillery.json.gz", "artillery.txt.gz"] {
        fit(&format!("measured/{file}"))
            .has_rates(&[7.5, 18.75, 30.0])
            .has_means(&[0.0405; 3]);
    }
    fit("measured/haproxy.log")
        .has_rates(&[15.0])
        .has_means(&[0.041]);
    // Its step of 2 s does not divide the scrapes of 5 s.
    assert_near(
        &fit("measured/prometheus.json").json["capacity"]["low"],
        30.0,
        3.0,
    );
}

#[test]
fn k6s_summary_of_a_ramp_is_no_single_load() {
    fit("measured/k6-ramp.json").warns("mean over several loads");
}
