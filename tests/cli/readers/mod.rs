//! Files that are easy to misread. The right figures follow from how each was made, or from the tool
//! that wrote it. Those with curves are mostly of one server of 20 ms, which can do 50 a second.

mod logs;
mod metrics;
mod real;
mod reports;
mod sizes;
mod spans;
mod tables;

use serde_json::Value;

use super::{assert_near, run_with};

fn path(file: &str) -> String {
    let folder = if file.contains('/') { "" } else { "readers/" };
    format!(
        "{}/tests/fixtures/{folder}{file}",
        env!("CARGO_MANIFEST_DIR")
    )
}

/// The words of `line`, in which each name of a fixture has become its path.
fn arguments(line: &str) -> Vec<String> {
    let argument = |word: &str| match std::path::Path::new(&path(word)).is_file() {
        true => path(word),
        false => word.into(),
    };
    line.split_whitespace().map(argument).collect()
}

/// What `fit` gave.
struct Fitted {
    json: Value,
    model: String,
    warnings: String,
}

fn fit(line: &str) -> Fitted {
    fit_text(line, "")
}

/// `text` is the file `-`.
fn fit_text(line: &str, text: &str) -> Fitted {
    let folder = tempfile::tempdir().unwrap();
    let (model, given) = (folder.path().join("model.ron"), arguments(line));
    let start = ["fit", "--format", "json", "-o", model.to_str().unwrap()];
    let all: Vec<_> = start
        .into_iter()
        .chain(given.iter().map(String::as_str))
        .collect();
    let ran = run_with(&all, text);
    assert_eq!(ran.status, 0, "{line}: {}", ran.err);
    Fitted {
        json: serde_json::from_str(&ran.out).unwrap(),
        model: std::fs::read_to_string(model).unwrap(),
        warnings: ran.err,
    }
}

#[track_caller]
fn assert_refused(line: &str, text: &str, words: &[&str]) {
    let given = arguments(line);
    let all: Vec<_> = ["fit"]
        .into_iter()
        .chain(given.iter().map(String::as_str))
        .collect();
    let ran = run_with(&all, text);
    assert_eq!(ran.status, 1, "{line}: {}{}", ran.out, ran.err);
    assert!(
        words.iter().all(|words| ran.err.contains(words)),
        "{line}: {}",
        ran.err
    );
}

impl Fitted {
    #[track_caller]
    fn has_each(&self, figure: impl Fn(&Value) -> &Value, expected: &[f64], share: f64) -> &Self {
        let points = self.json["points"].as_array().unwrap();
        assert_eq!(points.len(), expected.len(), "{points:?}");
        for (point, &expected) in points.iter().zip(expected) {
            assert_near(figure(point), expected, share * expected);
        }
        self
    }

    #[track_caller]
    fn has_users(&self, users: &[f64]) -> &Self {
        assert!(!self.model.contains("Open("), "{}", self.model);
        self.has_each(|point| &point["load"], users, 0.0)
    }

    /// Of an open workload.
    #[track_caller]
    fn has_rates(&self, rates: &[f64]) -> &Self {
        assert!(self.model.contains("Open("), "{}", self.model);
        self.has_each(|point| &point["load"], rates, 0.04)
    }

    #[track_caller]
    fn has_throughputs(&self, rates: &[f64]) -> &Self {
        self.has_each(|point| &point["throughput"]["measured"], rates, 0.03)
    }

    #[track_caller]
    fn has_means(&self, seconds: &[f64]) -> &Self {
        self.has_each(|point| &point["response_time"]["measured"], seconds, 0.03)
    }

    #[track_caller]
    fn has_capacity(&self, rate: f64) -> &Self {
        assert_near(&self.json["capacity"]["best"], rate, 0.06 * rate);
        self
    }

    #[track_caller]
    fn has_estimate(&self, name: &str, value: f64) -> &Self {
        super::measured::assert_estimate(&self.json, name, value, 0.01);
        self
    }

    #[track_caller]
    fn is_read_as(&self, format: &str) -> &Self {
        assert_eq!(self.json["formats"][0], format);
        self
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        assert!(self.json.to_string().contains(words), "{}", self.json);
        self
    }

    #[track_caller]
    fn warns(&self, words: &str) -> &Self {
        assert!(self.warnings.contains(words), "{}", self.warnings);
        self
    }

    #[track_caller]
    fn never_warns(&self, words: &str) -> &Self {
        assert!(!self.warnings.contains(words), "{}", self.warnings);
        self
    }

    #[track_caller]
    fn saves(&self, text: &str) -> &Self {
        assert!(self.model.contains(text), "{}", self.model);
        self
    }
}
