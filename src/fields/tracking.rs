//! Runs the tracker on each member of a global model's fields.

use crate::error::{Result, require};
use crate::geo::{Field, Region};
use crate::init::Winds;
use crate::io::gridded::{self, Catalog, Entry, Extent, Level};
use crate::products::tracker::{Frame, Tracker};
use crate::progress::Progress;
use crate::storm::{Advisory, Track};
use crate::time::Time;
use std::collections::BTreeMap;

const PRESSURE: [&str; 7] = ["msl", "prmsl", "mslp", "slp", "psl", "prmsl_meansealevel", "pressure_reduced_to_msl_msl"];
const TEMPERATURE: [&str; 5] = ["t", "air", "ta", "tmp", "temperature_isobaric"];

/// Reads what the tracker can use of one member's fields at one time.
fn frame(entries: &[&Entry], region: Region) -> Result<Frame> {
    let named = |names: &'static [&str]| {
        entries.iter().copied().filter(move |entry| names.contains(&&*entry.variable.name.to_lowercase()))
    };
    let nearest = |names, [low, best, high]: [f64; 3]| {
        let levels =
            named(names).filter_map(|entry| Some((entry, entry.level.hpa().filter(|hpa| (low..=high).contains(hpa))?)));
        levels.min_by(|a, b| (a.1 - best).abs().total_cmp(&(b.1 - best).abs())).map(|found| found.0)
    };
    let read =
        |entry: Option<&Entry>| Ok::<_, crate::Error>(gridded::read_all(entry.as_slice(), Extent::Part(region))?.pop());
    let winds = |[u, v]: [Option<&Entry>; 2]| -> Result<Option<Winds>> {
        let in_ms = |entry: Option<&Entry>| {
            Ok::<_, crate::Error>(
                read(entry)?.zip(entry.and_then(Entry::speed_factor)).map(|(field, factor)| field.map(|x| x * factor)),
            )
        };
        Ok(in_ms(u)?.zip(in_ms(v)?).filter(|(u, v)| u.grid == v.grid).map(Into::into))
    };
    let at_ten_metres = |names| {
        named(names)
            .find(|entry| entry.variable.name.len() > 1 || entry.level == Level::Other("10 m above ground".into()))
    };
    let in_hpa = |field: Field| {
        if field.range().is_some_and(|range| range[1] > 2000.0) { field.map(|pascals| pascals / 100.0) } else { field }
    };
    Ok(Frame {
        pressure_hpa: read(named(&PRESSURE).next())?.map(in_hpa),
        low_winds: winds([&["u"], &["v"]].map(|name| nearest(name, [700.0, 850.0, 1000.0])))?,
        steering_winds: winds([&["u"], &["v"]].map(|name| nearest(name, [400.0, 500.0, 850.0])))?,
        surface_winds: winds([&["u", "u10"], &["v", "v10"]].map(|names| at_ten_metres(names)))?,
        upper_temperature: read(nearest(&TEMPERATURE, [200.0, 300.0, 500.0]))?,
    })
}

/// One track for each member that has the storm, from the advisory's time for up to `hours`.
pub fn track(catalog: &Catalog, advisory: &Advisory, hours: u32, progress: &dyn Progress) -> Result<Vec<Track>> {
    let start = advisory.fix.time;
    let mut members: BTreeMap<Option<u32>, BTreeMap<Time, Vec<&Entry>>> = BTreeMap::new();
    let mut entries: Vec<&Entry> = catalog.entries.iter().collect();
    // Where cycles overlap, the one from the start comes first and is the one found.
    entries.sort_by_key(|entry| entry.base_time.map(|base| (base.unix() - start.unix()).abs()));
    for (entry, time) in entries.into_iter().filter_map(|entry| Some((entry, entry.valid_time?))) {
        if (0.0..=f64::from(hours)).contains(&time.hours_since(start)) {
            members.entry(entry.member).or_default().entry(time).or_default().push(entry);
        }
    }
    let first = members.values().filter_map(|times| times.keys().next()).min();
    require!(
        first.is_some_and(|first| first.hours_since(start) <= 12.0),
        "{}: there is no field within 12 h after {start}. Check --time",
        catalog.label()
    );
    progress.begin("Tracking", members.len());
    let (mut tracks, mut last_reason) = (vec![], "");
    for (member, times) in &members {
        let mut tracker = Tracker::new(advisory.fix.position, start, advisory.motion);
        let aid = member.filter(|&number| number > 0).map_or("control".into(), |number| format!("member-{number}"));
        for (&time, entries) in times {
            if let Err(reason) = tracker.step(time, &frame(entries, Region::at(tracker.guess(time)).padded_km(1200.0))?)
            {
                progress.note(&format!("{aid}: tracking stopped at {time}, because {reason}"));
                last_reason = reason;
                break;
            }
        }
        tracks.extend((!tracker.fixes.is_empty()).then(|| Track {
            storm: advisory.storm.clone(),
            aid,
            base_time: Some(start),
            fixes: tracker.fixes,
        }));
        progress.advance();
    }
    require!(
        !tracks.is_empty(),
        "{}: {} is not in these fields: {last_reason}. They need sea-level pressure or winds near 850 hPa",
        catalog.label(),
        advisory.storm
    );
    if tracks.len() < members.len() {
        progress.warn(&format!(
            "{} of {} members never have the storm, and are left out",
            members.len() - tracks.len(),
            members.len()
        ));
    }
    Ok(tracks)
}
