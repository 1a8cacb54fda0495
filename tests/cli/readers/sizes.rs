//! Small files that unfold to more than fits in memory.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::{assert_refused, fit};

/// `start`, and then `part` again and again for `megabytes`, as gzip members that follow one another.
fn assert_too_large(start: &str, part: &str, megabytes: usize, words: &str) {
    let zipped = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&zipped(start)).unwrap();
    file.write_all(&zipped(&part.repeat((1 << 20) / part.len())).repeat(megabytes))
        .unwrap();
    assert_refused(file.path().to_str().unwrap(), "", &[words]);
}

#[test]
fn what_would_not_fit_in_memory_is_refused() {
    assert_refused("rep.ods", "", &["4000000 cells"]);
    assert_too_large("users,rps\n", "1,", 200, "over 1 MB long");
    assert_too_large(r#"{"Datapoints":["#, "{},", 200, "1 GB");
    assert_too_large(r#"{"resultType":"matrix","result":["#, "{},", 200, "1 GB");
    assert_too_large(
        r#"{"resourceSpans":[{"scopeSpans":[{"spans":[{"name":""#,
        "x",
        1_500,
        "16 MB",
    );
}

/// xlwt wrote both. The second also has a text in its last cell.
#[test]
fn an_old_workbook_is_refused_only_with_a_stray_cell_far_away() {
    fit("small.xls").has_throughputs(&[10.0, 35.0, 48.0]);
    assert_refused("corner.xls", "", &["4000000 cells", "stray"]);
}
