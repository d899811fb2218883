//! Takes the shear and the sea's temperature from a forecast's input, where it has them.

use super::layer_means::{Means, WindReader};
use crate::error::Result;
use crate::geo::{Field, Grid, LatLon, Region};
use crate::init::without_vortex;
use crate::io::gridded::{Entry, Extent, read_all};
use crate::time::Time;
use crate::wind::environment::surroundings::{Analysed, CoarseField};

const SEA_NAMES: [&str; 5] = ["sst", "tos", "wtmp", "analysed_sst", "sea_surface_temperature"];
/// Passes of a 1-2-1 filter at 1°, which average the shear over some 500 km.
const SHEAR_PASSES: usize = 12;
/// How far beyond the first guess of the track the surroundings are kept.
const MARGIN_KM: f64 = 1200.0;

/// Whether a field is the sea's temperature, and was known by a time.
fn is_sea_by(entry: &Entry, start: Time) -> bool {
    SEA_NAMES.iter().any(|name| entry.variable.name.eq_ignore_ascii_case(name))
        && entry.valid_time.is_none_or(|time| time <= start)
}

/// A sea temperature from K or °C. `None` for what no sea has, such as a mark for land.
fn celsius(value: f64) -> Option<f64> {
    Some(if value > 200.0 { value - 273.15 } else { value }).filter(|celsius| (-2.5..40.0).contains(celsius))
}

/// The last analysis of the sea's temperature that is no later than the start.
fn sea(reader: &WindReader, region: Region) -> Result<Option<CoarseField>> {
    let analyses = reader.catalog.entries.iter().filter(|entry| is_sea_by(entry, reader.advisory.fix.time));
    let newest = analyses.max_by_key(|entry| entry.valid_time);
    let Some(entry) = newest else { return Ok(None) };
    let field = read_all(&[entry], Extent::Whole)?.remove(0);
    Ok(Some(CoarseField::new(Grid::within(region, 1.0), |place| celsius(field.linear_at(place)?))))
}

/// The size of the wind's change from 850 hPa to the top of the troposphere, without the storm's own part.
/// `centres` is where the winds have the storm, at each of the means' hours.
fn shear(reader: &WindReader, means: &Means, centres: &[Option<LatLon>], region: Region) -> Vec<(f64, CoarseField)> {
    let wide = region.padded_km(MARGIN_KM);
    let patch = |(&k, shear): (&usize, &[Field; 2])| {
        let mut change = shear.each_ref().map(|field| field.resampled(Grid::within(wide, 1.0)));
        if let Some(centre) = centres[k].filter(|&centre| wide.contains(centre)) {
            change = without_vortex(change, centre, reader.advisory.outer_radius_km);
        }
        let [u, v] = change.map(|field| Field::smoothed(field, SHEAR_PASSES));
        let size = |place: LatLon| shear[0].linear_at(place).map(|_| u.at(place).hypot(v.at(place)));
        (means.hours[k], CoarseField::new(Grid::within(region, 3.0), size))
    };
    let is_known = means.fields.shear.iter().flatten().all(|field| field.range().is_some());
    means.shear_at.iter().zip(&means.fields.shear).filter(|_| is_known).map(patch).collect()
}

/// `guess` is the places that the storm is expected to pass.
pub fn analysed(reader: &WindReader, means: &Means, centres: &[Option<LatLon>], guess: &[LatLon]) -> Result<Analysed> {
    let Some(track) = Region::around(guess.iter().copied()) else { return Ok(Analysed::default()) };
    let region = track.padded_km(MARGIN_KM).clipped(reader.region);
    Ok(Analysed { sea_c: sea(reader, region)?, shear_ms: shear(reader, means, centres, region), is_hindcast: false })
}
