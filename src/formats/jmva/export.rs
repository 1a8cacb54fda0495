//! A model to JMVA.

use super::{THINK_STATION, copy_name, what_if};
use crate::model::{Class, Discipline, Model, ModelError, Network, Service, Station, limits, list, markup};

/// The XML, and notes on whatever JMVA cannot hold.
pub fn export(model: &Model) -> Result<(String, Vec<String>), ModelError> {
    let network = model.compile()?;
    let count: u64 = network.stations.iter().map(|station| u64::from(station.copies)).sum();
    let listed = network
        .stations
        .iter()
        .filter(|station| varies(station))
        .map(|station| u64::from(station.copies) * listed_times(&network, station));
    if count >= limits::CENTERS as u64 || listed.sum::<u64>() * network.classes.len() as u64 > 10 * limits::SERVERS {
        return Err(ModelError::new(
            "JMVA needs every copy, and each speedup at every population, written out, and this model has too many; reduce them",
        ));
    }
    let thinks = network.classes.iter().any(|class| class.think() > 0.0);
    let mut xml = vec![
        r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>"#.to_owned(),
        r#"<model xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="JMTmodel.xsd">"#
            .into(),
    ];
    let description = [&*model.name, &*model.notes].join("\n");
    xml.extend(
        (!description.trim().is_empty())
            .then(|| format!("  <description>{}</description>", markup(description.trim()))),
    );
    xml.extend(["  <parameters>".into(), format!(r#"    <classes number="{}">"#, network.classes.len())]);
    for class in &network.classes {
        let (tag, load) = if class.is_open() {
            ("openclass", format!(r#"rate="{:?}""#, class.rate()))
        } else {
            ("closedclass", format!(r#"population="{}""#, class.users()))
        };
        xml.push(format!(r#"      <{tag} name="{}" {load} priority="{}"/>"#, markup(&class.name), class.priority));
    }
    xml.extend(["    </classes>".into(), format!(r#"    <stations number="{}">"#, count + u64::from(thinks))]);
    if thinks {
        write_station(&mut xml, &network, "delaystation", &format!(r#"name="{THINK_STATION}""#), |class| {
            (f64::from(!class.is_open()), vec![class.think()])
        });
    }
    for (k, station) in network.stations.iter().enumerate() {
        let tag = match station.discipline {
            _ if station.is_delay() => "delaystation",
            _ if varies(station) => "ldstation",
            Discipline::Priority => "prsstation",
            Discipline::Hol => "holstation",
            _ => "listation",
        };
        let servers = if let Service::Servers(servers) = station.service {
            format!(r#" servers="{servers}""#)
        } else {
            String::new()
        };
        for number in 1..=station.copies {
            write_station(
                &mut xml,
                &network,
                tag,
                &format!(r#"name="{}"{servers}"#, markup(&station_name(station, number))),
                |class| {
                    let times =
                        (1..=listed_times(&network, station)).map(|n| class.service_time(k) / station.service.rate(n));
                    (class.visits[k] / f64::from(station.copies), times.collect())
                },
            );
        }
    }
    xml.extend(["    </stations>".into(), format!(r#"    <ReferenceStation number="{}">"#, network.classes.len())]);
    for class in &network.classes {
        let once = (0..network.stations.len())
            .filter(|&k| class.visits[k] > 0.0)
            .min_by_key(|&k| class.visits[k] != f64::from(network.stations[k].copies));
        let reference = match once {
            _ if class.is_open() => "Arrival Process".into(),
            Some(k) if !thinks => station_name(&network.stations[k], 1),
            _ => THINK_STATION.into(),
        };
        xml.push(format!(r#"      <Class name="{}" refStation="{}"/>"#, markup(&class.name), markup(&reference)));
    }
    xml.extend(["    </ReferenceStation>".into(), "  </parameters>".into()]);
    xml.push(r#"  <algParams><algType maxSamples="10000" name="MVA" tolerance="1.0E-7"/><compareAlgs value="false"/></algParams>"#.into());
    let what_if = model.parsed_sweep()?.and_then(|sweep| what_if::from_sweep(model, &sweep));
    xml.extend(what_if.as_ref().map(|what_if| {
        let named = [("className", what_if.class), ("stationName", what_if.station)];
        let owners: String =
            named.iter().filter_map(|(key, name)| Some(format!(r#" {key}="{}""#, markup((*name)?)))).collect();
        let values: Vec<_> = what_if.values.iter().map(|value| format!("{value:?}")).collect();
        format!(r#"  <whatIf{owners} type="{}" values="{}"/>"#, what_if.kind, values.join(";"))
    }));
    xml.push("</model>\n".into());
    Ok((xml.join("\n"), losses(model, &network, what_if.is_some())))
}

fn varies(station: &Station) -> bool {
    matches!(station.service, Service::Table(_) | Service::Usl { .. })
}

/// JMT wants a time for every possible population.
fn listed_times(network: &Network, station: &Station) -> u64 {
    if varies(station) { network.users().max(station.service.settles_at().unwrap_or(0)).max(2) } else { 1 }
}

fn station_name(station: &Station, number: u32) -> String {
    if station.copies == 1 {
        station.name.to_string()
    } else {
        copy_name(&station.name, number.into(), station.copies.into())
    }
}

/// `usage` gives a class's visits and its service times.
fn write_station(
    xml: &mut Vec<String>,
    network: &Network,
    tag: &str,
    attributes: &str,
    usage: impl Fn(&Class) -> (f64, Vec<f64>),
) {
    let (mut times, mut visits) = (String::new(), String::new());
    for class in &network.classes {
        let ((count, each), name) = (usage(class), markup(&class.name));
        let (element, each) = (
            if tag == "ldstation" { "servicetimes" } else { "servicetime" },
            each.iter().map(|time| format!("{time:?}")),
        );
        times += &format!(r#"<{element} customerclass="{name}">{}</{element}>"#, each.collect::<Vec<_>>().join(";"));
        visits += &format!(r#"<visit customerclass="{name}">{count:?}</visit>"#);
    }
    xml.push(format!("      <{tag} {attributes}>\n        <servicetimes>{times}</servicetimes>\n        <visits>{visits}</visits>\n      </{tag}>"));
}

fn losses(model: &Model, network: &Network, has_what_if: bool) -> Vec<String> {
    let stations = |test: fn(&Station) -> bool| {
        list(network.stations.iter().filter(|station| test(station)).map(|station| &station.name))
    };
    let if_any = |any: bool, what: &str| if any { what.to_owned() } else { String::new() };
    let extras = [
        ("scenarios", model.scenarios.len()),
        ("targets", model.targets.len()),
        ("measurements", model.measurements.len()),
        ("growth", model.growth.iter().len()),
    ];
    let losses = [
        ("Not carried over, so results will change: the pools", list(model.pool_names())),
        ("Not carried over, so results will change: the channel retries of", stations(|s| s.drive.is_some())),
        ("Not carried over, so results may change: the cv of", stations(|s| s.cv != 1.0)),
        (
            "Not carried over, so results may change: the discipline of",
            stations(|s| {
                matches!(s.discipline, Discipline::Fcfs | Discipline::Lcfs)
                    || varies(s) && s.discipline != Discipline::Ps
            }),
        ),
        (
            "Carried over as visits only: the route of",
            list(model.workloads.iter().filter(|w| !w.route.is_empty()).map(|w| &w.name)),
        ),
        (
            "Carried over only up to the present population: the scalability law of",
            stations(|s| matches!(s.service, Service::Usl { .. })),
        ),
        ("JMT will approximate the several servers of", stations(|s| matches!(s.service, Service::Servers(2..)))),
        ("Not carried over: the", list(extras.iter().filter(|(_, count)| *count > 0).map(|(name, _)| name))),
        ("Not carried over: the", if_any(model.sweep.is_some() && !has_what_if, "sweep")),
    ];
    losses.into_iter().filter(|(_, names)| !names.is_empty()).map(|(loss, names)| format!("{loss} {names}.")).collect()
}
