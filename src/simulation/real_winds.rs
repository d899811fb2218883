//! Starts a band of the sphere from real winds.

use super::Simulation;
use crate::error::{Result, listing, require};
use crate::geo::{Grid, LatLon};
use crate::init::layer::Depth;
use crate::init::regridded;
use crate::io::gridded::layer_means::LayerRequest;
use crate::io::gridded::winds::{self, WindIndex};
use crate::io::input::{Input, catalog};
use crate::progress::Progress;
use crate::time::Time;

fn check_cover(covered: Grid, wanted: Grid, label: &str) -> Result<()> {
    let region = covered.region();
    let has_latitudes = region.south <= wanted.south && wanted.region().north <= region.north;
    let has_longitudes =
        covered.is_cyclic() || (0..wanted.nx).all(|i| region.contains(LatLon::new(region.south, wanted.lon(i))));
    require!(
        has_latitudes && has_longitudes,
        "{label}: the winds cover {region}, and the band needs {}. Get wider winds, or take a smaller band",
        wanted.region()
    );
    Ok(())
}

impl Simulation {
    /// Sets every member's winds to the mass-weighted mean of some pressure levels, at a time that the inputs have.
    /// With no levels, it takes all from 850 to 200 hPa. Call [`balance`](Self::balance) for a surface to match.
    pub fn set_winds(
        &mut self,
        inputs: &[Input],
        time: Time,
        levels_hpa: &[f64],
        progress: &dyn Progress,
    ) -> Result<()> {
        require!(self.geometry.is_sphere, "real winds need a band of the sphere, and this is a plane");
        let catalog = catalog(inputs, &Default::default(), progress)?;
        let label = catalog.label().to_string();
        let members = winds::members(&catalog);
        if members.len() > 1 {
            progress.warn(&format!("{label}: the winds have {} members, and only the first is used", members.len()));
        }
        let index = WindIndex::new(&catalog, members.first().copied().flatten(), None)?;
        let times = index.times();
        require!(times.contains(&time), "{label}: it has no winds at {time}. Its times are {}", listing(&times, 8));
        let present = index.levels(&[time]);
        let mut levels = levels_hpa.to_vec();
        if levels.is_empty() {
            levels.extend(present.iter().filter(|hpa| (200.0..=850.0).contains(*hpa)));
        }
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        require!(
            !levels.is_empty(),
            "{label}: its winds are at {} hPa. Give some of those as levels_hpa",
            listing(&present, 20)
        );
        progress.note(&format!("the winds are the mean of {} hPa", listing(&levels, 20)));

        let grid = self.geometry.grid();
        let [lon, lat] = self.geometry.middle();
        let request = LayerRequest {
            times: vec![time],
            layer: Depth::Deep.weights(&levels, 0.0),
            region: grid.region().padded_km(500.0),
            centre: LatLon::new(lat, lon),
            near_km: 20_000.0,
            shear_at: vec![],
        };
        let means = index.layer_means(&request, &|warning| progress.warn(&warning))?;
        check_cover(means.covered, grid, &label)?;
        let winds = regridded(&means.winds[0], grid).map(|field| field.values);
        self.change("the winds", 1, |_, member, _| {
            member.replace_winds(winds.clone());
            Ok(())
        })?;
        self.start = time.plus_hours(-self.hours);
        Ok(())
    }
}
