//! Takes the shear and the sea's temperature from a forecast's input, where it has them.

use super::layer_means::{Means, Reader};
use crate::error::Result;
use crate::geo::{Field, Grid, LatLon, Region};
use crate::init::without_vortex;
use crate::io::gridded::winds::WindIndex;
use crate::io::gridded::{Entry, Extent, read_all};
use crate::wind::surroundings::{Analysed, Patch};

const SEA_NAMES: [&str; 5] = ["sst", "tos", "wtmp", "analysed_sst", "sea_surface_temperature"];
const SHEAR_EVERY_HOURS: f64 = 12.0;
/// Passes of a 1-2-1 filter at 1°, which average the shear over some 500 km.
const SHEAR_PASSES: usize = 12;
/// How far beyond the first guess of the track the surroundings are kept.
const MARGIN_KM: f64 = 1200.0;

/// The last analysis of the sea's temperature that is no later than the start.
fn sea(reader: &Reader, region: Region) -> Result<Option<Patch>> {
    let is_sea = |entry: &&Entry| SEA_NAMES.iter().any(|name| entry.variable.name.eq_ignore_ascii_case(name));
    let earlier = |entry: &&Entry| entry.valid_time.is_none_or(|time| time <= reader.advisory.fix.time);
    let newest =
        reader.inputs.catalog.entries.iter().filter(is_sea).filter(earlier).max_by_key(|entry| entry.valid_time);
    let Some(entry) = newest else { return Ok(None) };
    let field = read_all(&[entry], Extent::Whole)?.remove(0);
    let celsius = |value: f64| {
        Some(if value > 200.0 { value - 273.15 } else { value }).filter(|celsius| (-2.5..40.0).contains(celsius))
    };
    Ok(Some(Patch::new(Grid::within(region, 1.0), |place| celsius(field.linear_at(place)?))))
}

/// The size of the wind's change from 850 hPa to the top of the troposphere, without the storm's own part.
/// `centres` is where the winds have the storm, at each of the means' hours.
fn shear(reader: &Reader, means: &Means, centres: &[Option<LatLon>], region: Region) -> Result<Vec<(f64, Patch)>> {
    let start = reader.advisory.fix.time;
    let index = WindIndex::new(&reader.inputs.catalog, reader.members.first().copied().flatten(), Some(start))?;
    let wide = region.padded_km(MARGIN_KM);
    let mut patches: Vec<(f64, Patch)> = vec![];
    for (k, (&hour, centre)) in means.hours.iter().zip(centres).enumerate() {
        if k + 1 < centres.len() && patches.last().is_some_and(|(last, _)| hour < last + SHEAR_EVERY_HOURS) {
            continue;
        }
        let time = [start.plus_hours(hour)];
        let top = index.levels(&time).into_iter().find(|hpa| (200.0..=300.0).contains(hpa));
        let Some(fields) = top.and_then(|top| index.fields(&time, &[(top, 1.0), (850.0, 1.0)]).ok()) else {
            return Ok(vec![]);
        };
        let entries: Vec<&Entry> = fields.iter().map(|field| field.0).collect();
        let winds = read_all(&entries, Extent::Part(wide))?;
        let in_ms = |k: usize| {
            winds[k]
                .map(|value| value * entries[k].speed_factor().unwrap_or(f32::NAN))
                .resampled(Grid::within(wide, 1.0))
        };
        let mut change = [0, 1].map(|c| in_ms(c).zip(&in_ms(2 + c), |high, low| high - low));
        if let Some(centre) = centre.filter(|&centre| wide.contains(centre)) {
            change = without_vortex(change, centre, reader.advisory.outer_radius_km);
        }
        let [u, v] = change.map(|field| Field::smoothed(field, SHEAR_PASSES));
        let size = |place: LatLon| winds[0].linear_at(place).map(|_| u.at(place).hypot(v.at(place)));
        patches.push((hour, Patch::new(Grid::within(region, 3.0), size)));
    }
    Ok(patches)
}

/// `guess` is the places that the storm is expected to pass.
pub fn analysed(reader: &Reader, means: &Means, centres: &[Option<LatLon>], guess: &[LatLon]) -> Result<Analysed> {
    let Some(track) = Region::around(guess.iter().copied()) else { return Ok(Analysed::default()) };
    let region = track.padded_km(MARGIN_KM).clipped(reader.region);
    Ok(Analysed { sea_c: sea(reader, region)?, shear_ms: shear(reader, means, centres, region)? })
}
