//! ECMWF's cyclone tracks in BUFR: a message for each storm, and a subset for each member.

mod decode;

use super::Sink;
use super::centres::{CentreRun, aid};
use crate::error::{Result, bad};
use crate::geo::{LatLon, MS_PER_KNOT};
use crate::io::gridded::damaged;
use crate::storm::{Fix, RADII_KT, Storm};
use crate::time::Time;
use decode::{Descriptor, Subset, Value};

const CENTRE: Descriptor = 1033;
const STORM: Descriptor = 1025;
const LONG_STORM: Descriptor = 1130;
const NAME: Descriptor = 1027;
const MODEL: Descriptor = 1030;
const MEMBER: Descriptor = 1091;
const MEMBER_KIND: Descriptor = 1092;
const DATE: [Descriptor; 5] = [4001, 4002, 4003, 4004, 4005];
const LEAD: Descriptor = 4024;
const SIGNIFICANCE: Descriptor = 8005;
const PRESSURE: Descriptor = 10051;
const WIND: Descriptor = 11012;
const THRESHOLD: Descriptor = 19003;
const BEARING: Descriptor = 5021;
const RADIUS: Descriptor = 19004;

/// Code table 0 08 005.
const STORM_CENTRE: f64 = 1.0;
const PLACE_OF_WIND: f64 = 3.0;

fn find_start(bytes: &[u8]) -> Option<usize> {
    bytes.windows(8).position(|window| window.starts_with(b"BUFR") && window[7] <= 4)
}

/// A bulletin may put a short header in front.
pub(super) fn recognises(start: &[u8]) -> bool {
    find_start(&start[..start.len().min(128)]).is_some()
}

/// What is given between one lead and the next.
#[derive(Default)]
struct BufrTime {
    lead_hours: Option<f64>,
    /// Each place, after its significance.
    places: Vec<(Option<f64>, [Option<f64>; 2])>,
    pressure_pa: Option<f64>,
    wind_ms: Option<f64>,
    /// For 34, 50 and 64 kt, clockwise from the north-east.
    radii_m: [[Option<f64>; 4]; 3],
}

fn moments(subset: &Subset) -> Vec<BufrTime> {
    let mut all = vec![];
    let mut moment = BufrTime { lead_hours: Some(0.0), ..BufrTime::default() };
    let mut significance = Some(STORM_CENTRE);
    let mut threshold = None;
    // The two latest, which bound a sector.
    let mut bearings = [None; 2];
    for (descriptor, value) in subset {
        let number = if let Value::Number(number) = value { Some(*number) } else { None };
        match *descriptor {
            LEAD => all.push(std::mem::replace(&mut moment, BufrTime { lead_hours: number, ..BufrTime::default() })),
            SIGNIFICANCE => significance = number,
            5001 | 5002 => moment.places.push((significance, [number, None])),
            6001 | 6002 => moment.places.last_mut().into_iter().for_each(|(_, place)| place[1] = number),
            PRESSURE => moment.pressure_pa = number,
            WIND => moment.wind_ms = number,
            THRESHOLD => {
                threshold = number.and_then(|ms| RADII_KT.iter().position(|kt| (kt * MS_PER_KNOT - ms).abs() < 1.0))
            }
            BEARING => bearings = [bearings[1], number],
            RADIUS => {
                if let Some((threshold, from_deg)) = threshold.zip(bearings[0]) {
                    moment.radii_m[threshold][(from_deg / 90.0) as usize % 4] = number;
                }
            }
            _ => {}
        }
    }
    all.push(moment);
    all
}

impl BufrTime {
    fn place(&self, wanted: impl Fn(Option<f64>) -> bool) -> Option<LatLon> {
        let (_, [lat, lon]) = self.places.iter().find(|(significance, _)| wanted(*significance))?;
        LatLon::checked((*lat)?, (*lon)?)
    }

    /// At the start, the first centre is the observed one, and the member's own has another significance.
    fn fix(&self, base: Time, is_start: bool) -> Option<Fix> {
        let centre = self.place(|significance| {
            significance != Some(PLACE_OF_WIND) && !(is_start && significance == Some(STORM_CENTRE))
        })?;
        let mut fix = Fix::new(base.plus_hours(self.lead_hours?), centre);
        fix.max_wind_ms = self.wind_ms.filter(|wind| (0.5..160.0).contains(wind));
        fix.pressure_hpa = self.pressure_pa.map(|pa| pa / 100.0).filter(|hpa| (800.0..1100.0).contains(hpa));
        let strongest = self.place(|significance| significance == Some(PLACE_OF_WIND));
        fix.max_wind_radius_km =
            strongest.map(|place| centre.distance_km(place)).filter(|km| (1.0..1000.0).contains(km));
        fix.wind_radii_km = self
            .radii_m
            .map(|[ne, se, sw, nw]| Some([ne?, se?, sw?, nw?].map(|metres| (metres / 1e3).min(3000.0)).into()));
        Some(fix)
    }
}

fn add_subset(subset: &Subset, members: usize, sink: &mut Sink) -> Result<()> {
    let find = |wanted: Descriptor| subset.iter().find(|(descriptor, _)| *descriptor == wanted).map(|(_, value)| value);
    let number = |wanted| match find(wanted) {
        Some(Value::Number(number)) => Some(*number as i64),
        _ => None,
    };
    let text = |wanted| match find(wanted) {
        Some(Value::Text(text)) => text.to_uppercase(),
        _ => String::new(),
    };
    let [year, month, day, hour, minute] = DATE.map(|part| number(part).unwrap_or(0));
    let base = Time::from_civil([year, month, day, hour, minute, 0]).ok_or_else(|| bad!("it is BUFR that gives no forecast's date, and so no track. Give one of ECMWF's tropical-cyclone track files"))?;
    let short = text(STORM) + &text(LONG_STORM);
    let storm = Storm {
        id: sink.identify_short(&short, base).unwrap_or(short.clone()),
        name: Some(text(NAME)).filter(|name| *name != short).unwrap_or_default(),
    };

    // Code table 0 01 092 has 0 for the high-resolution forecast and 1 for the control, which follows the 50 members.
    let run = match (number(MEMBER_KIND), number(MEMBER)) {
        (Some(1), _) => CentreRun::Member(0),
        (Some(0), Some(51)) if members > 51 => CentreRun::Member(0),
        (Some(0), _) | (_, None) => CentreRun::Single,
        (_, Some(member)) => CentreRun::Member(member as u32),
    };
    let centre = match number(CENTRE) {
        Some(98) => "ecmf",
        Some(7) => "kwbc",
        Some(74) => "egrr",
        _ => "",
    };
    let aid = aid(&format!("{centre} {}", text(MODEL)), run);
    let moments = moments(subset);
    let analysis = moments[0].fix(base, true);
    if let Some(observed) = moments[0].place(|significance| significance == Some(STORM_CENTRE)) {
        sink.add(storm.clone(), "CARQ", Some(base), Fix::new(base, observed));
    }
    for fix in analysis.into_iter().chain(moments[1..].iter().filter_map(|moment| moment.fix(base, false))) {
        sink.add(storm.clone(), &aid, Some(base), fix);
    }
    Ok(())
}

pub(super) fn read(bytes: &[u8], sink: &mut Sink) -> Result<&'static str> {
    let mut at = 0;
    while let Some(start) = find_start(&bytes[at..]).map(|skipped| at + skipped) {
        let mut add = || {
            let (subsets, length) = decode::message(&bytes[start..])?;
            subsets.iter().try_for_each(|subset| add_subset(subset, subsets.len(), sink)).map(|()| length)
        };
        let length = add().map_err(|error| error.within(format!("the message at byte {start}")))?;
        if start - at > 128 {
            sink.notes.push(format!("the bytes from {at} are damaged and were skipped, so a storm may be missing"));
        }
        at = start + length;
    }
    if bytes[at..].iter().any(|byte| !b"\0\r\n\x03 ".contains(byte)) {
        return Err(damaged(format!("the bytes from {at} are no message")));
    }
    Ok("BUFR")
}
