//! A model to JMVA.

use super::{
    THINK_STATION, copy_name, losses,
    what_if::{self, WhatIf},
};
use crate::model::{
    Arrivals, Class, Discipline, Model, ModelError, Network, Service, Station, limits, markup,
};

const PROLOGUE: [&str; 2] = [
    r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>"#,
    r#"<model xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="JMTmodel.xsd">"#,
];
const ALGORITHM: &str = r#"  <algParams><algType maxSamples="10000" name="MVA" tolerance="1.0E-7"/><compareAlgs value="false"/></algParams>"#;
const LOAD_DEPENDENT: &str = "ldstation";

/// The XML, and notes on whatever JMVA cannot hold.
pub fn export(model: &Model) -> Result<(String, Vec<String>), ModelError> {
    let network = model.compile()?;
    let mut writer = Writer {
        network: &network,
        lines: PROLOGUE.map(String::from).into(),
    };
    writer.check_size()?;
    let description = [&*model.name, &*model.notes].join("\n");
    if !description.trim().is_empty() {
        writer.line(format!(
            "  <description>{}</description>",
            markup(description.trim())
        ));
    }
    writer.line("  <parameters>");
    writer.classes();
    writer.stations();
    writer.references();
    writer.line("  </parameters>");
    writer.line(ALGORITHM);
    let what_if = model
        .parsed_sweep()?
        .and_then(|sweep| what_if::from_sweep(model, &sweep));
    if let Some(what_if) = &what_if {
        writer.what_if(what_if);
    }
    writer.line("</model>\n");
    Ok((
        writer.lines.join("\n"),
        losses::describe(model, &network, what_if.is_some()),
    ))
}

struct Writer<'a> {
    network: &'a Network,
    lines: Vec<String>,
}

/// What one class asks of one station.
struct Usage {
    visits: f64,
    /// Of one visit, with 1, 2... present.
    times: Vec<f64>,
}

impl Writer<'_> {
    fn line(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    fn copies(&self) -> u64 {
        self.network
            .stations
            .iter()
            .map(|station| u64::from(station.copies))
            .sum()
    }

    fn has_think_time(&self) -> bool {
        self.network.classes.iter().any(|class| class.think() > 0.0)
    }

    /// JMT wants exactly one time for every possible population, and with more takes all as zero.
    fn listed_times(&self, station: &Station) -> u64 {
        if !station.service.is_speedup() {
            return 1;
        }
        self.network.users().max(1)
    }

    fn check_size(&self) -> Result<(), ModelError> {
        let speedups = self
            .network
            .stations
            .iter()
            .filter(|station| station.service.is_speedup());
        let listed: u64 = speedups
            .map(|station| u64::from(station.copies) * self.listed_times(station))
            .sum();
        let classes = self.network.classes.len() as u64;
        if self.copies() >= limits::CENTERS as u64 || listed * classes > 10 * limits::SERVERS {
            return Err(ModelError::new(
                "JMVA needs every copy, and each speedup at every population, written out, and \
                 this model has too many; reduce them",
            ));
        }
        let mut stations = self.network.stations.iter();
        if let Some(station) = stations.find(|station| station.service.is_speedup())
            && self.network.users() == 0
        {
            return Err(ModelError::new(format!(
                "JMT cannot load the speedup of {} in a model without users or jobs; give it servers instead",
                station.name
            )));
        }
        Ok(())
    }

    fn classes(&mut self) {
        self.line(format!(
            r#"    <classes number="{}">"#,
            self.network.classes.len()
        ));
        for class in &self.network.classes {
            let (tag, load) = match class.arrivals {
                Arrivals::Open { rate } => ("openclass", format!(r#"rate="{rate:?}""#)),
                Arrivals::Closed { users, .. } => {
                    ("closedclass", format!(r#"population="{users}""#))
                }
            };
            let name = markup(&class.name);
            let priority = class.priority;
            self.line(format!(
                r#"      <{tag} name="{name}" {load} priority="{priority}"/>"#
            ));
        }
        self.line("    </classes>");
    }

    fn stations(&mut self) {
        let count = self.copies() + u64::from(self.has_think_time());
        self.line(format!(r#"    <stations number="{count}">"#));
        if self.has_think_time() {
            let thinking = |class: &Class| Usage {
                visits: f64::from(!class.is_open()),
                times: vec![class.think()],
            };
            self.station(
                "delaystation",
                &format!(r#"name="{THINK_STATION}""#),
                thinking,
            );
        }
        for (k, station) in self.network.stations.iter().enumerate() {
            let servers = match station.service {
                Service::Servers(servers) => format!(r#" servers="{servers}""#),
                Service::Delay | Service::Table(_) | Service::Usl { .. } => String::new(),
            };
            let listed = self.listed_times(station);
            let usage = |class: &Class| Usage {
                visits: class.visits[k] / f64::from(station.copies),
                times: (1..=listed)
                    .map(|n| class.service_time(k) / station.service.rate(n))
                    .collect(),
            };
            for number in 1..=station.copies {
                let name = markup(&station_name(station, number));
                self.station(tag(station), &format!(r#"name="{name}"{servers}"#), usage);
            }
        }
        self.line("    </stations>");
    }

    fn station(&mut self, tag: &str, attributes: &str, usage: impl Fn(&Class) -> Usage) {
        let element = if tag == LOAD_DEPENDENT {
            "servicetimes"
        } else {
            "servicetime"
        };
        let mut all_times = String::new();
        let mut all_visits = String::new();
        for class in &self.network.classes {
            let Usage { visits, times } = usage(class);
            let name = markup(&class.name);
            let times = joined(&times);
            all_times += &format!(r#"<{element} customerclass="{name}">{times}</{element}>"#);
            all_visits += &format!(r#"<visit customerclass="{name}">{visits:?}</visit>"#);
        }
        self.line(format!("      <{tag} {attributes}>"));
        self.line(format!("        <servicetimes>{all_times}</servicetimes>"));
        self.line(format!("        <visits>{all_visits}</visits>"));
        self.line(format!("      </{tag}>"));
    }

    /// JMT counts a class's throughput at its reference station, so that should be one that it
    /// visits once.
    fn references(&mut self) {
        let Network {
            stations, classes, ..
        } = self.network;
        self.line(format!(
            r#"    <ReferenceStation number="{}">"#,
            classes.len()
        ));
        for class in classes {
            let visited = (0..stations.len()).filter(|&k| class.visits[k] > 0.0);
            let once = visited.min_by_key(|&k| class.visits[k] != f64::from(stations[k].copies));
            let reference = match once {
                _ if class.is_open() => "Arrival Process".into(),
                Some(k) if !self.has_think_time() => station_name(&stations[k], 1),
                _ => THINK_STATION.into(),
            };
            let name = markup(&class.name);
            let reference = markup(&reference);
            self.line(format!(
                r#"      <Class name="{name}" refStation="{reference}"/>"#
            ));
        }
        self.line("    </ReferenceStation>");
    }

    fn what_if(&mut self, what_if: &WhatIf) {
        let mut owners = String::new();
        for (key, name) in [
            ("className", what_if.class),
            ("stationName", what_if.station),
        ] {
            if let Some(name) = name {
                owners += &format!(r#" {key}="{}""#, markup(name));
            }
        }
        let kind = what_if.kind;
        let values = joined(&what_if.values);
        self.line(format!(
            r#"  <whatIf{owners} type="{kind}" values="{values}"/>"#
        ));
    }
}

fn tag(station: &Station) -> &'static str {
    match station.discipline {
        _ if station.is_delay() => "delaystation",
        _ if station.service.is_speedup() => LOAD_DEPENDENT,
        Discipline::Priority => "prsstation",
        Discipline::Hol => "holstation",
        Discipline::Ps | Discipline::Fcfs | Discipline::Lcfs => "listation",
    }
}

fn station_name(station: &Station, number: u32) -> String {
    if station.copies == 1 {
        station.name.to_string()
    } else {
        copy_name(&station.name, number.into(), station.copies.into())
    }
}

fn joined(values: &[f64]) -> String {
    values
        .iter()
        .map(|value| format!("{value:?}"))
        .collect::<Vec<_>>()
        .join(";")
}
