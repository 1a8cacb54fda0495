//! Failures, storms and timelines, as a script sees them.

use super::{assert_near, json, run, run_with};

#[test]
fn failures_have_their_keys_and_their_sentence() {
    let solved =
        json("solve sample:call-center --set queue_limit=0 --set servers=10 --set rate=140/h");
    assert_near(&solved["workloads"][0]["failed"], 0.078_740_883, 1e-9);
    assert_near(&solved["centers"][0]["turned_away"], 0.078_740_883, 1e-9);
    assert_eq!(solved["workloads"][0]["attempts"], 1.0);
    let verdict = solved["verdict"].as_str().unwrap();
    assert!(
        verdict.starts_with("7.87% of requests fail, mostly turned away by Agents."),
        "{verdict}"
    );
}

#[test]
fn a_storm_is_the_end_of_the_headroom() {
    // Three attempts each fill 20 a second from 20/3 on.
    let headroom = &json("solve sample:retry-storm")["headroom"];
    assert_eq!(headroom["gives_way"], "storm");
    assert_near(&headroom["traffic"], 20.0 / 3.0 / 8.0, 0.01);
    let searched = run("capacity sample:retry-storm --target failed<=1%").out;
    assert!(searched.contains("That is without spikes."), "{searched}");
}

#[test]
fn a_timeline_has_the_documented_keys() {
    let timeline = json("timeline sample:retry-storm");
    assert!(timeline["recovers_after"].is_null());
    let last = timeline["points"].as_array().unwrap().last().unwrap();
    assert_near(&last["time"], 220.0, 1.0);
    assert_near(&last["workloads"][0]["offered"], 8.0, 1.5);
    assert_near(&last["workloads"][0]["in_system"], 250.0, 8.0);
    assert_eq!(
        [
            &last["workloads"][0]["throughput"],
            &last["workloads"][0]["failed"]
        ],
        [0.0, 1.0]
    );
    assert!(
        run("report sample:retry-storm --format markdown")
            .out
            .contains("It never recovers")
    );
    let lacking = run("timeline sample:airline");
    assert!(lacking.status == 2 && lacking.err.contains("--spike"));
}

#[test]
fn a_measured_series_is_saved_as_the_profile() {
    let folder = tempfile::tempdir().unwrap();
    let [data, saved] =
        ["traffic.csv", "saved.ron"].map(|name| folder.path().join(name).display().to_string());
    for series in [
        "time,rps\n2026-01-05 10:00:00,8\n2026-01-05 10:01:00,24\n2026-01-05 10:02:00,8\n",
        "minute,requests\n0,480\n1,1440\n2,480\n",
    ] {
        std::fs::write(&data, series).unwrap();
        let ran = run_with(
            &[
                "timeline",
                "sample:retry-storm",
                "--traffic",
                &data,
                "--save",
                &saved,
            ],
            "",
        );
        assert!(
            ran.out.contains("1x for 60s, 3x for 60s, 1x for 60s"),
            "{}{}",
            ran.out,
            ran.err
        );
        assert!(
            std::fs::read_to_string(&saved)
                .unwrap()
                .contains(r#"("60s", 3)"#)
        );
    }
}

#[test]
fn inputs_that_make_no_sense_name_the_remedy() {
    for (settings, remedy) in [
        ("--set Data.max_wait=1s", "set its discipline to Fcfs"),
        ("--set timeout=0", "clear it to have none"),
        (
            "--set think=0 --set CPU.queue_limit=3",
            "give it a think time",
        ),
        ("--set profile=3x", "1x for 1min"),
    ] {
        let ran = run(&format!("solve sample:airline {settings}"));
        assert!(ran.status != 0 && ran.err.contains(remedy), "{}", ran.err);
    }
}
