//! Where a table has its latitudes and longitudes, and how they are written. Tables of tracks and of sites share this.

use super::table::{MISSING_MARKS, Row, Table};
use crate::error::{Result, bad, require};
use crate::geo::LatLon;

/// What may follow a coordinate's name in its heading: a unit, a scale or a hemisphere.
const UNIT_WORDS: [&str; 19] = [
    "deg", "degree", "degrees", "decimal", "dd", "dms", "wgs84", "in", "n", "s", "e", "w", "north", "south", "east",
    "west", "0", "1", "01",
];
/// What follows a coordinate's name in the heading of its hemisphere.
const HEMISPHERE_WORDS: [&str; 8] = ["hemisphere", "hemi", "hem", "h", "dir", "direction", "ref", "suffix"];

/// Latitude or longitude.
#[derive(Clone, Copy)]
struct CoordinateKind {
    names: &'static [&'static str],
    /// The positive hemisphere, and the negative.
    sides: [&'static str; 2],
}

const LATITUDE: CoordinateKind = CoordinateKind { names: &["lat", "latitude"], sides: ["north", "south"] };
const LONGITUDE: CoordinateKind =
    CoordinateKind { names: &["lon", "longitude", "long", "lng"], sides: ["east", "west"] };

impl CoordinateKind {
    /// 1 or −1, for a hemisphere's word or letter.
    fn sign_of(self, word: &str) -> Option<f64> {
        let side = self
            .sides
            .iter()
            .position(|side| word.eq_ignore_ascii_case(side) || word.eq_ignore_ascii_case(&side[..1]))?;
        Some([1.0, -1.0][side])
    }

    /// The words of a heading after the coordinate's name, if it starts with that.
    fn after_name(self, heading: &str) -> Option<Vec<&str>> {
        let mut words = heading.split('_');
        self.names.contains(&words.next()?).then(|| words.collect())
    }

    /// Whether a heading is the likes of `NS`, `E/W`, `lat_ns` or `Latitude hemisphere`.
    fn heads_hemisphere(self, heading: &str) -> bool {
        let words = self.after_name(heading);
        let letters = words.as_ref().map_or_else(|| heading.replace('_', ""), |words| words.concat());
        let [a, b] = self.sides;
        let pairs = [
            [&a[..1], &b[..1]].concat(),
            [&b[..1], &a[..1]].concat(),
            [a, b].concat(),
            [&a[..1], "or", &b[..1]].concat(),
        ];
        pairs.contains(&letters) || (words.is_some() && HEMISPHERE_WORDS.contains(&&*letters))
    }

    fn value_column(self, table: &Table) -> Option<usize> {
        let is_plain = |heading: &str| {
            self.after_name(heading).is_some_and(|words| words.iter().all(|word| UNIT_WORDS.contains(word)))
        };
        let is_not_hemisphere = |heading: &str| is_plain(heading) && !self.heads_hemisphere(heading);
        table.column(self.names).or_else(|| table.column_by(is_not_hemisphere)).or_else(|| table.column_by(is_plain))
    }
}

/// The columns of one coordinate.
struct CoordinateColumns {
    kind: CoordinateKind,
    value: usize,
    /// Minutes and seconds of arc.
    fractions: [Option<usize>; 2],
    hemisphere: Option<usize>,
    /// A column just after the value, under any heading, whose cells may be hemispheres.
    follower: Option<usize>,
}

impl CoordinateColumns {
    fn find(kind: CoordinateKind, table: &Table) -> Option<Self> {
        let value = kind.value_column(table)?;
        let fractions = [["min", "minutes"], ["sec", "seconds"]].map(|units| {
            table.column_by(|heading| kind.after_name(heading).is_some_and(|words| units.contains(&&*words.concat())))
        });
        let hemisphere = table.column_by(|heading| heading != table.heading(value) && kind.heads_hemisphere(heading));
        Some(Self { kind, value, fractions, hemisphere, follower: None })
    }

    /// A cell's signed degrees, and the hemisphere that it names. It may have minutes and seconds, as in `17°58'12"N`.
    fn cell(&self, row: &Row) -> Result<(f64, Option<f64>)> {
        let column = Some(self.value);
        let text = row.text(column);
        let heading = row.heading(column);
        require!(!text.is_empty(), "{heading} is empty. Fill it in or remove the row");
        let is_missing = MISSING_MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark));
        require!(!is_missing, "{heading} is {text}, and a position is needed. Fill it in or remove the row");
        let is_letter = |c: char| c.is_ascii_alphabetic();
        let bare = text.trim_matches(is_letter);
        let word = text.replacen(bare, "", 1);
        let sign = self.kind.sign_of(&word);
        let unreadable = || bad!("{heading} is {text:?}. Give decimal degrees, with a sign or a hemisphere's letter");
        let parts: Vec<&str> =
            bare.split(['°', 'º', '\'', '"', '′', '″', '’', '”', ':', ' ']).filter(|part| !part.is_empty()).collect();
        if !(1..=3).contains(&parts.len()) || (sign.is_none() && !word.is_empty()) {
            return Err(unreadable());
        }
        let numbers: Vec<f64> = parts.iter().map(|part| row.parse(part, column)).collect::<Result<_>>()?;
        let (last, whole) = numbers.split_last().ok_or_else(unreadable)?;
        let are_minutes = numbers[1..].iter().all(|part| (0.0..60.0).contains(part));
        if !are_minutes || whole.iter().any(|part| part.fract() != 0.0) || last.is_nan() {
            return Err(unreadable());
        }
        let size: f64 = numbers.iter().zip([1.0, 60.0, 3600.0]).map(|(part, per_degree)| part.abs() / per_degree).sum();
        Ok((size.copysign(numbers[0]), sign))
    }

    /// The hemisphere that a column of its own gives, or else the value's heading, as in `Lat (°S)`.
    fn given_sign(&self, row: &Row) -> Result<Option<f64>> {
        let text = row.text(self.hemisphere);
        if !text.is_empty() {
            let [positive, negative] = self.kind.sides;
            let sign = self.kind.sign_of(text);
            return sign
                .map(Some)
                .ok_or_else(|| bad!("{} is {text:?}. Give {positive} or {negative}", row.heading(self.hemisphere)));
        }
        let signs: Vec<f64> =
            row.heading(Some(self.value)).split('_').filter_map(|word| self.kind.sign_of(word)).collect();
        // Degrees north or east may be negative, so only the other hemisphere says anything.
        Ok(self.kind.sign_of(row.text(self.follower)).or((signs == [-1.0]).then_some(-1.0)))
    }

    fn degrees(&self, row: &Row) -> Result<f64> {
        let heading = row.heading(Some(self.value));
        let scales = [("_0_01", 100.0), ("_0_1", 10.0)];
        let per_degree = scales.iter().find(|(mark, _)| heading.contains(mark)).map_or(1.0, |scale| scale.1);
        let (mut value, own_sign) = self.cell(row)?;
        for (column, per_degree) in self.fractions.into_iter().zip([60.0, 3600.0]) {
            value += (row.bounded(column, 0.0, 60.0)?.unwrap_or(0.0) / per_degree).copysign(value);
        }
        let text = row.text(Some(self.value));
        let digits = text.trim_matches(|c: char| !c.is_ascii_digit());
        let is_packed = per_degree == 1.0 && digits.len() >= 4 && digits.bytes().all(|byte| byte.is_ascii_digit());
        require!(
            !is_packed,
            "{heading} is {text}, which may have minutes in it. Give decimal degrees, or part them as in 25 46N"
        );
        let Some(sign) = own_sign.or(self.given_sign(row)?) else {
            let [positive, negative] = self.kind.sides;
            require!(
                self.hemisphere.is_none() || value <= 0.0,
                "{} is empty. Give {positive} or {negative}",
                row.heading(self.hemisphere)
            );
            return Ok(value / per_degree);
        };
        require!(value >= 0.0, "{heading} is {text}, so it has both a sign and a hemisphere. Keep one of them");
        Ok(sign * value / per_degree)
    }
}

pub struct PositionColumns([CoordinateColumns; 2]);

impl PositionColumns {
    /// Whether a table has a latitude, and whether it has a longitude.
    pub fn presence(table: &Table) -> [bool; 2] {
        [LATITUDE, LONGITUDE].map(|kind| kind.value_column(table).is_some())
    }

    pub fn find(table: &Table) -> Option<Self> {
        let mut both = [CoordinateColumns::find(LATITUDE, table)?, CoordinateColumns::find(LONGITUDE, table)?];
        // In `lat,?,lon,?` the unknown columns are taken for hemispheres wherever they hold one.
        let are_spaced = both[0].value.abs_diff(both[1].value) == 2;
        for columns in both.iter_mut().filter(|columns| are_spaced && table.is_untaken(columns.value + 1)) {
            columns.follower = Some(columns.value + 1);
        }
        Some(Self(both))
    }

    pub fn latitude(&self) -> usize {
        self.0[0].value
    }

    pub fn read(&self, row: &Row) -> Result<LatLon> {
        let lat = self.0[0].degrees(row)?;
        let lon = self.0[1].degrees(row)?;
        LatLon::checked(lat, lon)
            .ok_or_else(|| bad!("latitude {lat}, longitude {lon} is off the globe. Give decimal degrees"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(text: &str) -> Result<LatLon> {
        let table = Table::find_by(text, |table| PositionColumns::find(table).is_some()).unwrap();
        let columns = PositionColumns::find(&table).unwrap();
        let mut place = None;
        table.each(|row| columns.read(row).map(|read| place = Some(read)))?;
        Ok(place.unwrap())
    }

    #[test]
    fn every_way_of_writing_a_hemisphere_gives_the_same_place() {
        for text in [
            "lat,lon\n-17.5,-76.75",
            "lat,NS,lon,EW\n17.5,S,76.75,W",
            "Latitude,Longitude,N/S,E/W\n17.5,76.75,south,West",
            "lat,lon,lat_hemisphere,lon_dir\n17.5,76.75,S,W",
            "lat,,lon,\n17.5,S,76.75,W",
            "Lat (°S),Long (°W)\n17.5,76.75",
            "Lat (-S),Lon (-W)\n-17.5,-76.75",
            "Lat (N/S),Lon (E/W)\n-17.5,-76.75",
            "lat,lon\n17.5 South,W76.75",
            "lat,lon\n17°30'S,-76 45 00",
            "lat_deg,lat_min,lat_ns,lon_deg,lon_min,lon_ew\n17,30,S,76,45,W",
            "Latitude (0.1 degree N),Longitude (0.01 degree E)\n-175,28325",
        ] {
            assert_eq!(place(text).unwrap(), LatLon::new(-17.5, -76.75), "{text}");
        }
    }

    #[test]
    fn a_hemisphere_that_is_not_understood_is_refused() {
        for text in [
            "lat,NS,lon,EW\n17,X,76,W",
            "lat,NS,lon,EW\n17,N,-76,W",
            "lat,lon\n17E,76N",
            "lat,NS,lon,EW\n17,N,76,",
            "lat,lon\n0030N,00130W",
            "lat,lon\n17 75,76",
            "lat,lon\n17.5 3,76",
        ] {
            assert!(place(text).is_err(), "{text}");
        }
    }
}
