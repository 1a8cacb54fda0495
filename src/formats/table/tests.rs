use super::{Overrides, Table};
use crate::{
    analysis::fit::{Data, Role},
    solver::tests::assert_close,
};

fn data_with(bytes: &[u8], overrides: &Overrides) -> Result<Data, String> {
    Table::from_bytes(bytes)
        .and_then(|table| table.select(overrides)?.data(&table, overrides))
        .map_err(|error| error.to_string())
}

#[track_caller]
fn assert_column(text: impl AsRef<[u8]>, role: Role, expected: &[f64]) {
    let data = data_with(text.as_ref(), &Overrides::default()).unwrap();
    let found = &data.all(role).next().unwrap().values;
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (&found, &expected) in found.iter().zip(expected) {
        assert_close(found, expected, 1e-12);
    }
}

#[test]
fn tables_read_alike_however_they_were_saved() {
    let utf16: Vec<u8> = "\u{feff}users\tthroughput\n1\t9.5\n2\t18\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let tables: [&[u8]; 8] = [
        b"users,throughput\n1,9.5\n2,18",
        b"\xef\xbb\xbfUSERS;Throughput\r\n1;9,5\r\n2;18\r\n",
        b"Load test of the caf\xe9\n\nThreads,Requests/min\n1,570\n\n2,1080\nTotal,1650\n",
        b"concurrency,tps\n1,\"9,5\"\n2,\"18,0\"\n",
        b"N   X\n1   9.5\n2   18\n",
        b"| users | throughput |\n|---|---|\n| 1 | 9.5/s |\n| 2 | 18/s |\n",
        b"users,throughput,\n1,9.5,\n2,18,\n",
        &utf16,
    ];
    for bytes in tables {
        assert_column(bytes, Role::Throughput, &[9.5, 18.0]);
        assert_column(bytes, Role::Users, &[1.0, 2.0]);
    }
}

#[test]
fn units_come_from_headers_and_cells() {
    assert_column(
        "users,Latency (ms)\n1,20\n2,25\n",
        Role::Response,
        &[0.02, 0.025],
    );
    assert_column(
        "users,response time\n1,900ms\n2,1.2s\n",
        Role::Response,
        &[0.9, 1.2],
    );
    assert_column(
        "req/s,CPU %\n1,0.5\n2,0.9\n",
        Role::Utilization,
        &[0.005, 0.009],
    );
}

#[test]
fn a_time_without_a_unit_is_not_guessed_at() {
    let text = b"users,latency\n1,20\n2,25\n4,40\n";
    assert!(
        data_with(text, &Overrides::default())
            .unwrap_err()
            .contains("latency")
    );
    let overrides = Overrides {
        columns: vec![(Role::Response, "latency:ms".into())],
        ..Overrides::default()
    };
    assert_close(
        data_with(text, &overrides)
            .unwrap()
            .all(Role::Response)
            .next()
            .unwrap()
            .values[0],
        0.02,
        1e-12,
    );
}

#[test]
fn a_bad_cell_is_named_by_line() {
    let message = data_with(
        b"users,throughput\n1,10\n2,2o\n3,30\n4,38\n",
        &Overrides::default(),
    )
    .unwrap_err();
    assert!(
        message.contains("line 3") && message.contains("2o"),
        "{message}"
    );
}

#[test]
fn sadf_gives_the_busy_share_of_all_cpus() {
    let header = "# hostname;interval;timestamp;CPU;%user;%nice;%system;%iowait;%steal;%idle\n";
    let rows = [
        "h;60;2026-01-05 10:01:00 UTC;-1;30.00;0.00;10.00;5.00;0.00;55.00\n",
        "h;-1;2026-01-05 10:01:30 UTC;LINUX-RESTART\t(1 CPU)\n",
        header,
        "h;60;2026-01-05 10:02:00 UTC;-1;50.00;0.00;10.00;0.00;0.00;40.00\n",
    ];
    assert_column(
        header.to_owned() + &rows.concat(),
        Role::Utilization,
        &[0.4, 0.6],
    );
}

#[test]
fn iostat_gives_each_disk_without_its_partitions() {
    let report = |busy: f64| {
        format!(
            "Device   r/s   w/s  %util\nsda   10.00  5.00  {busy:.2}\nsda1  10.00  5.00  \
             {busy:.2}\n\n"
        )
    };
    let text = format!(
        "Linux 6.1 (host)\t01/05/26\t_x86_64_\t(4 CPU)\n\n{}",
        report(25.0)
    );
    assert_column(&text, Role::Utilization, &[0.25]);
    assert_eq!(
        data_with(text.as_bytes(), &Overrides::default())
            .unwrap()
            .all(Role::Utilization)
            .count(),
        1
    );
}

#[test]
fn a_jmeter_aggregate_report_gives_a_row_for_each_label() {
    let text = "Label,# Samples,Average,Median,90% Line,95% Line,99% Line,Min,Max,Error \
                %,Throughput,Received KB/sec,Sent \
                KB/sec\nHome,600,120,100,200,250,400,20,900,0.000%,10.0,5.1,1.2\nCart,120,300,250,\
                500,600,800,50,990,0.000%,2.0,1.1,0.3\nTOTAL,720,150,110,280,350,600,20,990,0.000%\
                ,12.0,6.2,1.5\n";
    assert_column(text, Role::Response, &[0.12, 0.3]);
    assert_column(text, Role::Throughput, &[10.0, 2.0]);
}
