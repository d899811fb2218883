//! An idealised storm that rounds a subtropical ridge toward Florida as a trough approaches.

use super::{Config, Forecast};
use crate::error::Result;
use crate::geo::{Field, Grid, KM_PER_DEGREE, LatLon, Offset, Region, wrap_lon};
use crate::io::netcdf_out::Dataset;
use crate::io::output::write_atomically;
use crate::time::Time;
use crate::wind::Site;
use std::path::Path;

const ADVISORY: &str = "\
AL, 99, 2030083112,   , BEST,   0, 208N,  688W,  85,  972, HU,  34, NEQ,  120,  100,   70,  100, 1009,  190,  20,   0,   0,   L,   0,    ,   0,   0,       DEMO,
AL, 99, 2030090100,   , BEST,   0, 216N,  708W,  95,  962, HU,  34, NEQ,  130,  110,   80,  110, 1009,  190,  20,   0,   0,   L,   0,    ,   0,   0,       DEMO,
AL, 99, 2030090100,   , BEST,   0, 216N,  708W,  95,  962, HU,  50, NEQ,   70,   60,   40,   60, 1009,  190,  20,   0,   0,   L,   0,    ,   0,   0,       DEMO,
AL, 99, 2030090100,   , BEST,   0, 216N,  708W,  95,  962, HU,  64, NEQ,   40,   35,   25,   35, 1009,  190,  20,   0,   0,   L,   0,    ,   0,   0,       DEMO,
";
pub const START: LatLon = LatLon { lat: 21.6, lon: -70.8 };
const SITES: [&str; 3] = ["Miami=25.77,-80.19", "Nassau=25.06,-77.35", "Jacksonville=30.33,-81.66"];

/// The layer-mean streamfunction in m/s times degrees of latitude.
fn streamfunction(place: LatLon, hour: f64) -> f64 {
    let bump = |lat: f64, lon: f64, width: f64, height: f64| {
        (-(wrap_lon(place.lon - lon) / width).powi(2) - ((place.lat - lat) / height).powi(2)).exp()
    };
    // Easterlies of 3.5 m/s in the tropics turn to westerlies of 14 m/s north of about 33°N.
    let zonal = -5.25 * place.lat - 8.75 * 7.0 * ((place.lat - 34.0) / 7.0).cosh().ln();
    let (ridge, trough) = (bump(29.0, -62.0, 16.0, 10.0), bump(38.0, -104.0 + hour / 6.0, 11.0, 12.0));
    zonal + 26.0 * ridge - 65.0 * trough
}

/// The idealised winds on a grid, at an hour.
pub fn winds(grid: Grid, hour: f64) -> [Field; 2] {
    let step = 0.1 * KM_PER_DEGREE;
    let slope = |place: LatLon, step: Offset| {
        (streamfunction(place.moved(step), hour) - streamfunction(place.moved(step * -1.0), hour)) / 0.2
    };
    let u = Field::from_fn(grid, |place| -slope(place, Offset::new(0.0, step)));
    let v = Field::from_fn(grid, |place| slope(place, Offset::new(step, 0.0)));
    [u, v]
}

fn wind_file(start: Time, hours: u32) -> Result<Vec<u8>> {
    let grid = Grid::within(Region { south: -12.0, north: 70.0, west: -130.0, east: 0.0 }, 2.0);
    let leads: Vec<f64> = (0..=hours.div_ceil(6)).map(|k| 6.0 * f64::from(k)).collect();
    let frames: Vec<[Field; 2]> = leads.iter().map(|&hour| winds(grid, hour)).collect();
    let mut file = Dataset::new("Idealised winds, not a real analysis or forecast", "demo winds", 1, grid)?;
    file.times(start, &leads.iter().map(|&hour| start.plus_hours(hour)).collect::<Vec<_>>())?;
    file.axis(
        "level",
        &[850.0, 500.0, 200.0],
        &[("standard_name", "air_pressure"), ("units", "hPa"), ("positive", "down")],
    )?;
    for (c, (name, standard)) in [("u", "eastward_wind"), ("v", "northward_wind")].into_iter().enumerate() {
        let levels: Vec<Field> = frames
            .iter()
            .flat_map(|frame| [0.85, 1.0, 1.15].map(|factor| frame[c].map(|wind| wind * factor)))
            .collect();
        file.field(
            name,
            &["time", "level"],
            &[("standard_name", standard), ("units", "m s-1")],
            levels.iter().flat_map(|level| &level.values),
        )?;
    }
    file.bytes()
}

impl Forecast {
    /// Writes idealised winds and an advisory into a folder, and returns the forecast that uses them.
    pub fn demo(folder: impl AsRef<Path>, config: Config) -> Result<Self> {
        config.check()?;
        let start: Time = "2030090100".parse()?;
        let [winds, storm] = ["idealised-winds.nc", "idealised-storm.dat"].map(|name| folder.as_ref().join(name));
        write_atomically(&winds, &wind_file(start, config.run.hours)?)?;
        write_atomically(&storm, ADVISORY.as_bytes())?;
        let mut forecast = Self::new([winds], start).storm(storm).config(config);
        forecast.idealised = true;
        Ok(forecast)
    }
}

/// The places that the demo reports on when the user names none.
pub fn sites() -> Result<Vec<Site>> {
    SITES.iter().map(|site| site.parse()).collect()
}
