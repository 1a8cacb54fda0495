//! The default layouts of Envoy and Istio, HAProxy, and Amazon's load balancers.

use super::{Entry, Stamp, common::Line, has_line, read};
use crate::formats::{
    measured::Format,
    table::{Moment, Remark},
};

pub(in crate::formats::measured) const ENVOY: Format = Format {
    name: "Envoy's or Istio's access log",
    recognizes: |head| has_line(head, envoy),
    read: |source| {
        read(
            source,
            Remark::note("Request times are `%DURATION%`, in milliseconds."),
            envoy,
        )
    },
};

pub(in crate::formats::measured) const HAPROXY: Format = Format {
    name: "HAProxy's log",
    recognizes: |head| has_line(head, haproxy),
    read: |source| {
        read(
            source,
            Remark::note("Request times are the last of the five timers, in milliseconds."),
            haproxy,
        )
    },
};

pub(in crate::formats::measured) const ALB: Format = Format {
    name: "an AWS load balancer's access log",
    recognizes: |head| has_line(head, alb),
    read: |source| {
        read(
            source,
            Remark::note("Request times are the sum of the three processing times, in seconds."),
            alb,
        )
    },
};

fn whole(word: &str) -> Option<f64> {
    word.parse::<u64>().ok().map(|number| number as f64)
}

/// `[start] "request" status flags received sent duration ...`. Istio has more after the flags.
fn envoy(line: &str) -> Option<Entry> {
    // A connection that is not HTTP has dashes for a request.
    let is_request =
        line.get(..5)?.strip_prefix('[').and_then(whole).is_some() && !line.contains("] \"- - -\"");
    let Line { time, status, rest } = Line::of(line).filter(|_| is_request)?;
    let mut words = rest.split(' ');
    words.next().filter(|flags| whole(flags).is_none())?;
    let mut in_a_row = 0;
    let duration = words.find(|word| {
        in_a_row = whole(word).map_or(0, |_| in_a_row + 1);
        in_a_row == 3
    })?;
    Some(Entry {
        stamp: Stamp::Start(time),
        status,
        seconds: whole(duration)? / 1e3,
    })
}

fn haproxy(line: &str) -> Option<Entry> {
    haproxy_http(line).or_else(|| haproxy_common(line))
}

/// The last of five. A phase that was never reached has -1.
fn total<'a>(timers: impl Iterator<Item = &'a str>) -> Option<f64> {
    let timers: Vec<i64> = timers
        .take(6)
        .map(|timer| timer.parse().ok())
        .collect::<Option<_>>()?;
    let [_, _, _, _, total] = timers[..] else {
        return None;
    };
    Some(total.max(0) as f64 / 1e3)
}

/// `... [start] frontend backend/server TR/Tw/Tc/Tr/Ta status ...`, after any prefix of syslog's.
fn haproxy_http(line: &str) -> Option<Entry> {
    line.match_indices("] ").take(4).find_map(|(at, _)| {
        let mut words = line[at + 2..].split(' ').skip(2);
        Some(Entry {
            seconds: total(words.next()?.split('/'))?,
            status: words.next()?.parse::<i16>().ok()?.max(0).into(),
            stamp: Stamp::Start(Moment::parse(line[..at].rsplit_once('[')?.1)?),
        })
    })
}

/// `option httplog clf`: `... size "" "" port milliseconds "frontend" "backend" "server" TR Tw Tc Tr Ta state`.
fn haproxy_common(line: &str) -> Option<Entry> {
    let Line { time, status, rest } = Line::of(line)?;
    let words: Vec<_> = rest.split(' ').take(14).collect();
    let [
        _,
        _,
        _,
        _,
        milliseconds,
        frontend,
        _,
        _,
        ref timers @ ..,
        state,
    ] = words[..]
    else {
        return None;
    };
    (frontend.starts_with('"') && state.len() == 4).then_some(())?;
    Some(Entry {
        seconds: total(timers.iter().copied())?,
        stamp: Stamp::Start(time.at(time.seconds + whole(milliseconds)? / 1e3)),
        status,
    })
}

/// `type end balancer client target time time time status ...`. A classic balancer writes no type.
fn alb(line: &str) -> Option<Entry> {
    let has_type = line.starts_with(char::is_alphabetic);
    let words: Vec<_> = line.split(' ').skip(has_type.into()).take(8).collect();
    let [end, _, client, _, ref times @ .., status] = words[..] else {
        return None;
    };
    (times.len() == 3 && end.ends_with('Z') && client.contains(':')).then_some(())?;
    // Where the target was not reached, they are -1.
    let times = times
        .iter()
        .map(|time| Some(time.parse::<f64>().ok()?.max(0.0)));
    Some(Entry {
        stamp: Stamp::End(Moment::parse(end)?),
        status: whole(status).unwrap_or(0.0),
        seconds: times.sum::<Option<f64>>()?,
    })
}
