//! CF time units, such as `hours since 1800-01-01 00:00:0.0`.

use crate::error::{Result, bad, require};
use crate::time::Time;

/// Seconds in a unit of time.
pub fn unit_seconds(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_lowercase();
    Some(match unit.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(&unit) {
        "nanosecond" | "ns" => 1e-9,
        "microsecond" | "us" => 1e-6,
        "millisecond" | "ms" => 1e-3,
        "second" | "sec" | "s" => 1.0,
        "minute" | "min" => 60.0,
        "hour" | "hr" | "h" => 3600.0,
        "day" | "d" => 86400.0,
        _ => return None,
    })
}

/// Converts a time coordinate to Unix seconds.
pub fn decode(values: &[f64], units: &str, calendar: &str) -> Result<Vec<f64>> {
    let unknown = || bad!("the time units {units:?} are not understood. Use the form \"hours since 1970-01-01 00:00\"");
    let lower = units.to_lowercase();
    let (unit, epoch) = lower.split_once(" since ").ok_or_else(unknown)?;
    let (year, rest) = epoch.trim().split_once('-').ok_or_else(unknown)?;
    let seconds = unit_seconds(unit).ok_or_else(unknown)?;
    // UDUNITS allows a zone with no sign after the time of day.
    let rest = rest.strip_suffix(" 0:00").filter(|rest| rest.contains(':')).unwrap_or(rest);
    let epoch: Time = format!("{year:0>4}-{rest}").parse().map_err(|_| unknown())?;
    let calendar = calendar.to_lowercase();
    require!(
        ["", "standard", "gregorian", "proleptic_gregorian"].contains(&&*calendar),
        "the calendar is {calendar:?}, whose dates are not real ones. Convert it to the standard calendar"
    );
    // The standard calendar is Julian before October 1582, which matters for `hours since 1-1-1`.
    let date = epoch.civil();
    let year = i64::from(date.year()) - i64::from(date.month() <= 2);
    let julian = calendar != "proleptic_gregorian" && (date.year(), date.month(), date.day()) < (1582, 10, 15);
    let start = epoch.unix() + if julian { 86400 * (year / 100 - year / 400 - 2) } else { 0 };
    Ok(values.iter().map(|value| start as f64 + value * seconds).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn epochs_agree_with_cftime() {
        // cftime.date2num(datetime(2022, 1, 1), units) for each.
        for (value, units) in [
            (1_946_016.0, "hours since 1800-01-01 00:00:0.0"),
            (17_715_768.0, "hours since 1-1-1 00:00:0.0"),
            (1_640_995_200.0, "seconds since 1970-01-01 00:00:00.0 0:00"),
            (0.25, "Day since 2021-12-31T18:00:00Z"),
        ] {
            assert_eq!(decode(&[value], units, "standard").unwrap(), [1_640_995_200.0], "{units}");
        }
        assert!(decode(&[0.0], "days since 2000-01-01", "360_day").is_err());
    }
}
