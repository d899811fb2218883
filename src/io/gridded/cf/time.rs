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

/// Days before each month of a year that has 365.
const MONTH_STARTS: [i64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

/// The real date of the same name as one that is so many seconds after an epoch, in years of 365 days.
fn without_leaps(epoch: Time, seconds: f64) -> Option<Time> {
    let date = epoch.civil();
    let epoch_days = 365 * i64::from(date.year()) + MONTH_STARTS[date.month() as usize - 1] + i64::from(date.day()) - 1;
    let total = (epoch_days * 86400 + epoch.unix().rem_euclid(86400)) as f64 + seconds;
    let days = Some((total / 86400.0).floor()).filter(|days| days.abs() < 1e7)? as i64;
    let month = MONTH_STARTS.partition_point(|&start| start <= days.rem_euclid(365));
    let midnight = Time::from_civil([
        days.div_euclid(365),
        month as i64,
        days.rem_euclid(365) - MONTH_STARTS[month - 1] + 1,
        0,
        0,
        0,
    ])?;
    Some(midnight.plus_hours(total.rem_euclid(86400.0) / 3600.0))
}

/// CDO's absolute times, such as 20260205.25.
fn absolute(value: f64) -> Option<Time> {
    let day = value as i64;
    Some(Time::from_civil([day / 10000, day / 100 % 100, day % 100, 0, 0, 0])?.plus_hours(24.0 * value.fract()))
}

pub fn is_date(units: &str) -> bool {
    units.contains(" since ") || units.starts_with("day as ")
}

/// The roundest time within `error` seconds of one, or else the nearest minute. Storage blurs times.
pub fn rounded(seconds: f64, error: f64) -> f64 {
    let nearest = |step: f64| (seconds / step).round() * step;
    [21600.0, 10800.0, 3600.0, 1800.0, 600.0]
        .map(nearest)
        .into_iter()
        .find(|round| (round - seconds).abs() <= error)
        .unwrap_or(nearest(60.0))
}

/// Converts a time coordinate to Unix seconds, with NaN where it is missing.
pub fn decode(values: &[f64], units: &str, calendar: &str) -> Result<Vec<f64>> {
    let each = |time: &dyn Fn(f64) -> Option<Time>| {
        values.iter().map(|&value| time(value).map_or(f64::NAN, |time| time.unix() as f64)).collect()
    };
    if units.starts_with("day as %Y%m%d") {
        return Ok(each(&absolute));
    }
    let unknown = || bad!("the time units {units:?} are not understood. Use the form \"hours since 1970-01-01 00:00\"");
    let lower = units.to_lowercase();
    let (unit, epoch) = lower.split_once(" since ").ok_or_else(unknown)?;
    let (year, rest) = epoch.trim().split_once('-').ok_or_else(unknown)?;
    let seconds = unit_seconds(unit).ok_or_else(unknown)?;
    // UDUNITS allows a zone with no sign after the time of day.
    let rest = rest.strip_suffix(" 0:00").filter(|rest| rest.contains(':')).unwrap_or(rest);
    let epoch: Time = format!("{year:0>4}-{rest}").parse().map_err(|_| unknown())?;
    let calendar = calendar.to_lowercase();
    if ["noleap", "no_leap", "365_day"].contains(&&*calendar) {
        return Ok(each(&|value| without_leaps(epoch, value * seconds)));
    }
    require!(
        ["", "standard", "gregorian", "proleptic_gregorian"].contains(&&*calendar),
        "the calendar is {calendar:?}, whose dates are not all real ones. Convert it, as xarray's convert_calendar(\"standard\") does"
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

    #[test]
    fn other_calendars_and_blurred_times_give_real_round_ones() {
        // cftime gives 2026-02-05 06:00 for the first, which `date -ud` makes 1770271200.
        assert_eq!(decode(&[64275.25], "days since 1850-01-01", "noleap").unwrap(), [1_770_271_200.0]);
        assert_eq!(decode(&[20_260_205.25], "day as %Y%m%d.%f", "").unwrap(), [1_770_271_200.0]);
        assert_eq!(rounded(f64::from(1_770_292_800_f32 + 128.0), 211.0), 1_770_292_800.0);
        assert_eq!(rounded(5405.0, 30.0), 5400.0);
    }
}
