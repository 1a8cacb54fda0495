//! `docker stats`, recorded over time: its table, its JSON lines, or fields joined by `--format`.
//! Its CPU percentage is of one core, so 250% is two and a half busy cores.

use serde_json::Value;

use super::series;
use crate::{
    formats::{
        ReadError,
        measured::{
            Format, Found, Source, json,
            text::{Header, first_lines, number},
        },
        table::{Column, MOST_CELLS, MOST_COLUMNS, Meaning, Moment, Remark, Table},
    },
    model::printable,
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "docker stats",
    recognizes: |head| {
        let has_usage = |line: &str| {
            line.contains("iB / ") && line.split(SEPARATORS).any(is_id) && line.contains('%')
        };
        let start = first_lines(head.trim_start(), 12);
        start.contains("CPU %") && start.contains("MEM USAGE")
            || start.contains("CPUPerc")
                && ["Name", "Container"].iter().any(|key| start.contains(key))
            || start.lines().any(has_usage)
    },
    read,
};

const SEPARATORS: [char; 6] = [',', ';', '\t', ' ', '|', '"'];
/// A longer line is none of its own.
const LONGEST: usize = 1 << 20;

fn is_id(word: &str) -> bool {
    [12, 64].contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn cores(percent: &str) -> Option<f64> {
    Some(number(percent.trim())? / 100.0)
}

#[derive(Default)]
struct Containers {
    columns: Vec<Column>,
    /// One for each report.
    times: Vec<Option<Moment>>,
    /// The last one seen, which a script may write on each line or on one of its own.
    time: Option<Moment>,
    /// The CPU's among the percentages of a line, if a header has said.
    cpu_place: Option<usize>,
    is_guessed: bool,
    is_too_large: bool,
}

impl Containers {
    fn note_time(&mut self, time: Option<Moment>) {
        self.time = time
            .map(|time| time.after(self.time.unwrap_or(time)))
            .or(self.time);
    }

    /// A report ends where a container comes again.
    fn add(&mut self, name: &str, cores: f64) {
        let name = printable(name.trim_start_matches('/'));
        let at = self
            .columns
            .iter()
            .position(|column| column.header == name)
            .unwrap_or(self.columns.len());
        if at >= MOST_COLUMNS
            || (self.times.len() + 1) * (self.columns.len() + 4) > MOST_CELLS
            || name.len() > 1_000
        {
            self.is_too_large = true;
            return;
        }
        if at == self.columns.len() {
            self.columns.push(Column {
                header: name.into(),
                meaning: Meaning::BusyServers,
                ..Column::default()
            });
        }
        let values = &mut self.columns[at].values;
        if values.len() == self.times.len() {
            self.times.push(self.time);
        }
        values.resize(self.times.len() - 1, f64::NAN);
        values.push(cores);
    }

    fn add_object(&mut self, line: &str) {
        let object: Value = serde_json::from_str(line).unwrap_or_default();
        let keys = ["timestamp", "Timestamp", "time", "Time", "ts"];
        self.note_time(keys.iter().find_map(|key| json::moment(&object[key])));
        let name = object["Name"].as_str().or(object["Container"].as_str());
        if let Some((name, cores)) = name.zip(object["CPUPerc"].as_str().and_then(cores)) {
            self.add(name, cores);
        }
    }

    fn add_words(&mut self, line: &str) {
        if let Some((before, _)) = line.split_once("CPU %") {
            self.cpu_place = Some(before.matches('%').count());
            return;
        }
        let words = || line.split(SEPARATORS).filter(|word| !word.is_empty());
        let opening = line.split([',', ';', '\t', '|']).next().unwrap_or_default();
        let start: Vec<_> = opening.split_whitespace().take(2).collect();
        self.note_time(
            [opening, &start.join(" "), start.first().unwrap_or(&"")]
                .into_iter()
                .find_map(Moment::parse),
        );
        // A script may have joined the lines of several containers.
        let mut record = Record::default();
        for word in words() {
            if let Some(cores) = word.strip_suffix('%').and_then(cores) {
                record.percentages.push(cores);
            } else if is_size(word) {
                record.opens_with_size |= record.percentages.is_empty();
            } else if is_id(word) || word.contains(char::is_alphabetic) && !word.contains(':') {
                if !record.percentages.is_empty() {
                    self.add_record(std::mem::take(&mut record));
                }
                record.name = record.name.filter(|_| is_id(word)).or(Some(word));
            }
        }
        self.add_record(record);
    }

    /// Without a header, a percentage of memory is taken to follow its size.
    fn add_record(&mut self, record: Record) {
        let usual = usize::from(record.opens_with_size && record.percentages.len() > 1);
        if let Some((name, &cores)) = record
            .name
            .zip(record.percentages.get(self.cpu_place.unwrap_or(usual)))
        {
            self.is_guessed |= self.cpu_place.is_none() && record.percentages.len() > 1;
            self.add(name, cores);
        }
    }
}

/// What a line says of one container.
#[derive(Default)]
struct Record<'a> {
    name: Option<&'a str>,
    /// Over 100.
    percentages: Vec<f64>,
    opens_with_size: bool,
}

fn is_size(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit()) && word.ends_with('B')
}

fn read(source: Source) -> Result<Found, ReadError> {
    let mut found = Containers::default();
    match Header::with(source.head(), &["CPUPerc"]) {
        Some(header) => {
            let (name, cpu) = (
                header.find("Name").or(header.find("Container")),
                header.find("CPUPerc"),
            );
            let time = header.names.iter().position(|name| {
                ["time", "date"]
                    .iter()
                    .any(|word| name.to_lowercase().contains(word))
            });
            source.for_records(header.delimiter, |_, row| {
                if let Some(cores) = cores(row.text(cpu)) {
                    found.note_time(Moment::parse(row.text(time)));
                    found.add(row.text(name), cores);
                }
            })?;
        }
        None => source.for_lines(|_, line| match line.find('{') {
            _ if line.len() > LONGEST => found.is_too_large = true,
            Some(at) => {
                found.note_time(Moment::parse(line[..at].trim_end_matches(SEPARATORS)));
                found.add_object(&line[at..]);
            }
            None => found.add_words(line),
        })?,
    }
    let Containers {
        mut columns,
        times,
        is_guessed,
        is_too_large,
        ..
    } = found;
    if is_too_large {
        return Err(series::too_large());
    }
    if columns.is_empty() {
        return Err(ReadError::new(
            "it has no container with a CPU percentage; record `docker stats` while they run",
        ));
    }
    columns
        .iter_mut()
        .for_each(|column| column.values.resize(times.len(), f64::NAN));
    let times: Vec<_> = times.into_iter().collect::<Option<_>>().unwrap_or_default();
    let is_timed = times.first().map(|time| time.seconds) != times.last().map(|time| time.seconds);
    let table = Table {
        columns,
        times: if is_timed { times } else { Vec::new() },
        ..Table::default()
    };
    let guess = "It has no header, so the CPU is taken as the first percentage that does not follow the memory's size.";
    Ok(series::found(table)
        .with([Remark::note(
            "Only the CPU is used, where 100% is one core.",
        )])
        .with(is_guessed.then(|| Remark::warning(guess))))
}
