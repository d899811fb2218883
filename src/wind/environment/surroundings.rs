//! What a storm meets along its track: land, the sea's temperature, and shear.

use crate::geo::land::is_land;
use crate::geo::{Field, Grid, KM_PER_DEGREE, LatLon, Region, Velocity};
use crate::storm::MemberTrack;
use crate::time::Time;
use crate::wind::WindCoefficients;
use crate::wind::intensity::conditions::Conditions;
use serde::{Deserialize, Serialize};

/// Land within this distance of the centre weakens a storm.
const CORE_KM: f64 = 70.0;

/// A coarse field as a run stores it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CoarseField {
    grid: Grid,
    /// Row by row, to one decimal. `None` is missing.
    values: Vec<Option<f32>>,
}

impl CoarseField {
    pub fn new(grid: Grid, value: impl Fn(LatLon) -> Option<f64>) -> Self {
        let at = |(j, i)| {
            value(grid.point(j, i)).filter(|value| value.is_finite()).map(|value| (10.0 * value).round() as f32 / 10.0)
        };
        Self { grid, values: ndarray::indices(grid.shape()).into_iter().map(at).collect() }
    }

    /// `None` if it is not as [`Self::new`] made it.
    fn field(&self) -> Option<Field> {
        let values = self.values.iter().map(|value| value.unwrap_or(f32::NAN)).collect();
        let values =
            ndarray::Array2::from_shape_vec(self.grid.shape(), values).ok().filter(|values| !values.is_empty())?;
        Some(Field { grid: self.grid, values })
    }
}

/// What a forecast's input says of the storm's surroundings. The climatology stands in for the rest.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Analysed {
    pub sea_c: Option<CoarseField>,
    /// The size of the 200-850 hPa wind difference in m/s, by lead in hours.
    pub shear_ms: Vec<(f64, CoarseField)>,
    /// Whether that is from analyses, and so has no forecast's error.
    #[serde(default)]
    pub is_hindcast: bool,
}

fn land_share(centre: LatLon) -> f64 {
    const RING: [[f64; 2]; 6] = [[1.0, 0.0], [0.5, 0.866], [-0.5, 0.866], [-1.0, 0.0], [-0.5, -0.866], [0.5, -0.866]];
    let north_deg = CORE_KM / KM_PER_DEGREE;
    let east_deg = north_deg / centre.lat.to_radians().cos().max(0.1);
    let around =
        RING.iter().filter(|[x, y]| is_land(LatLon::new(centre.lat + y * north_deg, centre.lon + x * east_deg)));
    // The centre counts twice.
    (around.count() + 2 * usize::from(is_land(centre))) as f64 / 8.0
}

/// Looks up the conditions anywhere in a region.
pub struct Surroundings {
    usual_sea_c: Field,
    mixed_layer_m: Field,
    sea_c: Option<Field>,
    shear_ms: Vec<(f64, Field)>,
}

impl Surroundings {
    pub fn new(climate: &WindCoefficients, analysed: &Analysed, region: Region, start: Time) -> Self {
        let region = region.padded_km(500.0);
        let grid = Grid::within(Region { east: region.east.min(region.west + 358.0), ..region }, 2.0);
        Self {
            usual_sea_c: climate.sea.field(grid, start),
            mixed_layer_m: climate.mixed_layer.field(grid, start).map(|log| log.exp().clamp(10.0, 200.0)),
            sea_c: analysed.sea_c.as_ref().and_then(CoarseField::field),
            shear_ms: analysed.shear_ms.iter().filter_map(|(hour, patch)| Some((*hour, patch.field()?))).collect(),
        }
    }

    fn shear_at(&self, hour: f64, place: LatLon) -> Option<f64> {
        let after = self.shear_ms.partition_point(|(known, _)| *known < hour);
        let (late, to) = self.shear_ms.get(after)?;
        let (early, from) = &self.shear_ms[after.saturating_sub(1)];
        let share = if late > early { (hour - early) / (late - early) } else { 0.0 };
        Some(from.linear_at(place)? * (1.0 - share) + to.linear_at(place)? * share).filter(|shear| shear.is_finite())
    }

    pub fn at(&self, hour: f64, position: LatLon, motion: Velocity) -> Conditions {
        let analysed =
            self.sea_c.as_ref().and_then(|field| field.linear_at(position)).filter(|celsius| celsius.is_finite());
        let sea_c = analysed.unwrap_or_else(|| self.usual_sea_c.at(position));
        let mixed_layer_m = self.mixed_layer_m.linear_at(position).unwrap_or_else(|| self.mixed_layer_m.at(position));
        Conditions {
            position,
            motion,
            land: land_share(position),
            sea_c,
            mixed_layer_m,
            shear_ms: self.shear_at(hour, position),
        }
    }

    /// The conditions every `step_hours` from the start, for as long as a path runs. One that begins late
    /// waits at its first point.
    pub fn along(&self, path: &MemberTrack, step_hours: u32) -> Vec<Conditions> {
        let Some((first, last)) = path.points.first().zip(path.last_hour()) else { return vec![] };
        let hours = (0..=last as u32).step_by(step_hours as usize).map(f64::from);
        hours.map(|hour| self.at(hour, path.at(hour).unwrap_or(first.position), path.motion(hour))).collect()
    }
}
