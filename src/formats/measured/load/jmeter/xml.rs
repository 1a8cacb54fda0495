//! JMeter's results as XML: an element for each sample, with its sub-results inside it.

use std::{
    borrow::Cow,
    io::{BufReader, Read},
};

use quick_xml::events::{BytesStart, Event};

use super::samples::{Sample, Samples, is_transaction};
use crate::formats::{
    ReadError,
    measured::{
        Format, Found, Source,
        source::LONGEST,
        text::{excerpt, number},
    },
    table::{Moment, Remark},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "JMeter's results as XML",
    recognizes: |head| head.trim_start().starts_with('<') && head.contains("<testResults"),
    read,
};

/// Redirects and transactions nest a few levels deep.
const MAX_DEPTH: usize = 100;

fn read(source: Source) -> Result<Found, ReadError> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(source.stream().take(LONGEST)));
    // It would keep the names of the open elements.
    reader.config_mut().check_end_names = false;
    let mut samples = Samples::default();
    // For each open element, whether the samples in it are parts of a request.
    let mut open = Vec::new();
    let (mut buffer, mut line) = (Vec::new(), 1);
    let is_complete = loop {
        let is_part = open.last() == Some(&true);
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Empty(element)) if !is_part => drop(add(&mut samples, line, &element)),
            Ok(Event::Start(_)) if open.len() == MAX_DEPTH => {
                return Err(invalid(line, "its elements are not closed"));
            }
            Ok(Event::Start(element)) => open.push(is_part || add(&mut samples, line, &element)),
            Ok(Event::End(_)) => drop(open.pop()),
            Ok(Event::Eof) => break open.is_empty(),
            Ok(_) => {}
            Err(quick_xml::Error::Syntax(_)) => break false,
            Err(quick_xml::Error::Io(error)) => return Err(ReadError::new(error.to_string())),
            Err(error) => return Err(invalid(line, &error.to_string())),
        }
        let limited = reader.get_mut().get_mut();
        if limited.limit() == 0 {
            return Err(invalid(line, "a text in it never ends"));
        }
        limited.set_limit(LONGEST);
        line += buffer.iter().filter(|&&byte| byte == b'\n').count();
        buffer.clear();
    };
    Ok(samples.finish()?.with((!is_complete).then(|| {
        Remark::warning(format!(
            "The XML breaks off at line {line}. The samples before that are used."
        ))
    })))
}

fn invalid(line: usize, what: &str) -> ReadError {
    ReadError::on_line(
        line,
        format!(
            "this is not valid XML ({}); copy the file again",
            excerpt(what)
        ),
    )
}

/// Returns whether `element` is a request, and so neither a transaction nor something else.
fn add(samples: &mut Samples, line: usize, element: &BytesStart) -> bool {
    const NAMES: [&str; 9] = ["ts", "t", "s", "lb", "rm", "tn", "hn", "na", "sc"];
    if !["httpSample", "sample"].contains(&element.name().as_ref()) {
        return false;
    }
    let mut values: [Cow<str>; NAMES.len()] = Default::default();
    for attribute in element
        .attributes()
        .with_checks(false)
        .map_while(Result::ok)
    {
        if let Some(at) = NAMES
            .iter()
            .position(|name| *name == attribute.key.as_ref())
        {
            let unescaped = quick_xml::escape::unescape(&attribute.value).map(Cow::into_owned);
            values[at] = unescaped.map_or(attribute.value, Cow::Owned);
        }
    }
    let [
        stamp,
        elapsed,
        success,
        label,
        message,
        thread,
        host,
        threads,
        count,
    ] = &values;
    let sample = || {
        Some(Sample {
            start: Moment::parse(stamp)?,
            seconds: number(elapsed)? / 1e3,
            has_succeeded: success != "false",
            label,
            message,
            thread,
            host,
            has_url: Some(element.name().as_ref() == "httpSample"),
            threads: number(threads),
        })
    };
    samples.add(line, sample(), number(count));
    !is_transaction(message)
}
