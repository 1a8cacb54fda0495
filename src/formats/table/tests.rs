use super::{Moment, Overrides, Table};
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
fn a_rare_negative_count_is_left_out_and_named() {
    let text = format!("req/s,CPU %\n{}-1662,10\n", "50,10\n".repeat(30));
    let table = Table::from_text(&text).unwrap();
    assert_eq!(table.columns[0].mean(), 50.0);
    assert!(table.remarks[0].text.contains("line 32"));
    assert!(data_with(b"users,req/s\n1,5\n2,-9\n", &Overrides::default()).is_err());
}

#[test]
fn the_likelier_of_two_columns_gets_the_role() {
    let text = "threads,connections,requests,rps,error %\n2,10,6000,100,0\n2,20,12000,200,25\n";
    assert_column(text, Role::Users, &[10.0, 20.0]);
    assert_column(text, Role::Throughput, &[100.0, 150.0]);
}

#[test]
fn times_are_read_as_tools_write_them() {
    for text in [
        "1498697422",
        "1498697422000000000",
        "2017-06-29T00:50:22Z",
        "2017-06-28 21:50:22.000-03:00",
        "29/Jun/2017:03:50:22 +0300",
        "Jun 29, 2017 12:50:22 AM UTC",
    ] {
        assert_eq!(
            Moment::parse(text),
            Some(Moment::utc(1_498_697_422.0)),
            "{text}"
        );
    }
    let late = Moment::parse("01/02/24 23:59:59").unwrap();
    assert!(!late.is_dated && !late.is_utc);
    assert_eq!(
        Moment::parse("00:00:01").unwrap().after(late).seconds,
        late.seconds + 2.0
    );
}

#[test]
fn failures_leave_the_throughput_however_they_are_given() {
    for (header, cells) in [
        ("success %", "75"),
        ("errors/s", "50"),
        ("requests,errors", "8000,2000"),
    ] {
        assert_column(
            format!("users,rps,{header}\n20,200,{cells}\n"),
            Role::Throughput,
            &[150.0],
        );
    }
    let table = Table::from_text("users,rps,errors\n20,200,900\n").unwrap();
    assert!(table.remarks[0].is_warning && table.remarks[0].text.contains("`errors`"));
}
