//! The fields, places and amounts of formats that have a record on each line.

/// Splits a comma-separated record, or the same as a spreadsheet saved it.
pub fn fields(line: &str) -> Vec<&str> {
    let count = |mark: u8| line.bytes().filter(|&byte| byte == mark).count();
    let commas = count(b',');
    let separator = [b';', b'\t'].into_iter().find(|&mark| count(mark) > commas).unwrap_or(b',');
    let mut fields = Vec::with_capacity(commas + 1);
    fields.extend(line.split(char::from(separator)).map(|field| field.trim_matches(|c| matches!(c, ' ' | '\t' | '"'))));
    fields
}

/// A number and a hemisphere letter as signed degrees, given the units in a degree.
fn coordinate(text: &str, [positive, negative]: [char; 2], per_degree: f64) -> std::result::Result<f64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (digits, sign) = match (upper.strip_suffix(positive), upper.strip_suffix(negative)) {
        (Some(digits), _) => (digits, 1.0),
        (_, Some(digits)) => (digits, -1.0),
        _ => (if upper == "0" { "0" } else { "" }, 1.0),
    };
    // Tenths never have a decimal point, so one that does is in degrees.
    let per_degree = if digits.contains(['.', ',']) { 1.0 } else { per_degree };
    let value = digits.trim().replace(',', ".").parse::<f64>().ok().filter(|value| *value >= 0.0 || positive == 'E');
    value
        .map(|value| sign * value / per_degree)
        .ok_or_else(|| format!("{text:?} is not a number with {positive} or {negative}"))
}

/// A position. `None` for 0N 0W, which intensity-only aids use as a placeholder.
pub fn position(lat: &str, lon: &str, per_degree: f64) -> std::result::Result<Option<crate::geo::LatLon>, String> {
    let (north, east) = (coordinate(lat, ['N', 'S'], per_degree)?, coordinate(lon, ['E', 'W'], per_degree)?);
    let place = crate::geo::LatLon::checked(north, east).ok_or_else(|| format!("{lat} {lon} is off the globe"))?;
    Ok((north != 0.0 || east != 0.0).then_some(place))
}

/// A number in a range, where zero, negatives and all-nines mean "unknown". Anything but a number is an error.
pub fn amount(text: &str, what: &str, range: std::ops::Range<f64>) -> std::result::Result<Option<f64>, String> {
    match text.trim() {
        "" => Ok(None),
        text => match text.parse::<f64>() {
            Ok(value) => Ok(range.contains(&value).then_some(value)),
            Err(_) => Err(format!("the {what} {text:?} is not a number")),
        },
    }
}
