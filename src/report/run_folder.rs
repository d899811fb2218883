//! A run's folder: run.json, the tracks in three formats, member fields, bred vectors and the products.

use crate::engine::gpu::Precision;
use crate::error::Result;
use crate::forecast::record::Record;
use crate::forecast::{Forecast, MemberFields, Run};
use crate::geo::LatLon;
use crate::io::netcdf_out::Dataset;
use crate::io::output::Output;
use crate::io::sheet::{self, Exact, Fixed, Text};
use crate::io::tracks::{atcf, geojson};
use crate::products::Products;
use crate::progress::{Progress, go_on};
use crate::storm::{Ending, Ensemble, Guided};
use serde::Serialize;
use std::path::Path;
use std::time::Instant;

const FIELDS_VERSION: i32 = 1;
pub(super) const PLANES: [(&str, &str, &str); 3] = [
    ("u", "layer-mean eastward wind", "m s-1"),
    ("v", "layer-mean northward wind", "m s-1"),
    ("h", "departure of the fluid depth from rest", "m"),
];

/// What a finished forecast found. Everything else is in its folder.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// Each member's hourly positions until it ended. The control is first.
    pub tracks: Vec<Vec<LatLon>>,
    /// The members' weighted mean position, hourly.
    pub mean: Vec<LatLon>,
    /// A few plain sentences on where and when.
    pub sentences: Vec<String>,
}

fn write_fields(output: &Output, fields: &MemberFields, precision: Precision) -> Result<()> {
    let mut file = Dataset::new("One member of a barotropic ensemble", "member fields", FIELDS_VERSION, fields.grid)?;
    file.times(fields.times[0], &fields.times)?;
    file.axis("member", &[fields.member as f64], &[("standard_name", "realization"), ("units", "1")])?;
    for (k, (name, meaning, units)) in PLANES.into_iter().enumerate() {
        let attributes = [("long_name", meaning), ("units", units)];
        let values = fields.states.iter().flat_map(|state| state.planes()[k]);
        match precision {
            Precision::F32 => file.field(name, &["member", "time"], &attributes, values)?,
            Precision::F16 => file.packed_field(name, &["member", "time"], &attributes, values)?,
        }
    }
    file.save(output, &format!("fields/member-{:05}.nc", fields.member))
}

#[derive(Default, Serialize)]
struct TrackRow<'a> {
    member: usize,
    lead_hours: usize,
    valid_time: &'a str,
    lat: Fixed<4>,
    lon: Fixed<4>,
    weight: Exact,
    model_wind_ms: Fixed<1>,
    ending: Ending,
    guidance: Text,
}

fn write_tracks(output: &Output, run: &Run) -> Result<()> {
    let ensemble = &run.ensemble;
    // Every member has the same times, so they are spelled once.
    let times: &Vec<String> =
        &(0..=ensemble.hours).map(|hour| ensemble.start.plus_hours(hour.into()).to_string()).collect();
    let rows = ensemble.members.iter().enumerate().flat_map(|(member, path)| {
        path.places().zip(times).enumerate().map(move |(lead_hours, (place, valid_time))| TrackRow {
            member,
            lead_hours,
            valid_time,
            lat: place.lat.into(),
            lon: place.lon.into(),
            weight: path.weight.into(),
            model_wind_ms: run
                .model_wind_ms
                .get(member)
                .and_then(|winds| winds.get(lead_hours))
                .map(|&wind| f64::from(wind))
                .into(),
            ending: path.ending,
            guidance: Text::of(&run.guidance().label),
        })
    });
    sheet::save(output, "tracks.csv", rows)
}

/// An aid name of four characters: BC00 for the control, B001 to B999 and then C000 on for members.
fn aid_name(index: usize) -> String {
    if index == 0 { "BC00".into() } else { format!("{}{:03}", char::from(b'B' + (index / 1000) as u8), index % 1000) }
}

/// Writes tracks.atcf, every 6 hours, and tracks.geojson, for the members, their mean and any free control.
pub fn write_exchange_formats(output: &Output, ensemble: &Ensemble, guidance: Option<&Guided>) -> Result<()> {
    let mean = ensemble.mean();
    let free = guidance.and_then(|guidance| guidance.free_control.as_ref());
    let tracks = || {
        ensemble.members.iter().chain([&mean]).chain(free).map(|path| path.to_track(&ensemble.storm, ensemble.start))
    };
    let names = (0..ensemble.members.len()).map(aid_name).chain(["BEMN", "BFRE"].map(String::from));
    output.stream("tracks.atcf", |file| {
        for (mut track, name) in tracks().zip(names) {
            track.aid = name;
            track.fixes.retain(|fix| fix.time.hours_since(ensemble.start) % 6.0 == 0.0);
            atcf::write(file, &track, 99)?;
        }
        Ok(())
    })?;
    output.stream("tracks.geojson", |file| {
        geojson::write(file, tracks(), guidance.map(|guidance| &*guidance.description))
    })
}

impl Run {
    /// Writes only what [`Self::read`] needs.
    pub(crate) fn write_bare(&self, folder: &Path) -> Result<()> {
        let output = Output::new(folder)?;
        write_tracks(&output, self)?;
        output.json("run.json", &Record { outputs: output.names(), ..self.record.clone() })?;
        output.commit(&[])
    }

    /// Writes the run and its products to a folder. If it fails, what the folder held is left as it was.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Summary> {
        let output = Output::new(folder.as_ref())?;
        self.write_to(output, folder.as_ref(), &())
    }

    /// The files that are not products.
    fn stage_members(&self, output: &Output) -> Result<()> {
        write_tracks(output, self)?;
        write_exchange_formats(output, &self.ensemble, Some(self.guidance()))?;
        let precision = self.config().output.fields_precision;
        self.fields.iter().try_for_each(|fields| write_fields(output, fields, precision))?;
        if let Some(singular) = &self.singular {
            super::sensitivity::write(singular, &self.ensemble, output)?;
        }
        if let Some(bred) = &self.bred {
            let valid = self.ensemble.start.plus_hours(bred.hours.into());
            let vectors: Vec<_> = bred.vectors.iter().map(|state| [&state.u, &state.v]).collect();
            output.write("bred.nc", &crate::io::bred::write(bred.grid, valid, &vectors)?)?;
        }
        Ok(())
    }

    pub(crate) fn write_to(&self, output: Output, folder: &Path, progress: &dyn Progress) -> Result<Summary> {
        let began = Instant::now();
        progress.begin("Making products", 0);
        let briefing = || Products::of_run(self).and_then(|products| products.stage(&output).map(|()| products));
        let (members, products) = rayon::join(|| self.stage_members(&output), briefing);
        let products = members.and(products)?;

        let mut record = Record { outputs: output.names(), ..self.record.clone() };
        for phase in ["products", "total"] {
            *record.seconds.entry(phase.into()).or_default() += began.elapsed().as_secs_f64();
        }
        output.json("run.json", &record)?;
        go_on(progress)?;
        // Bred vectors outlive a run that does not breed, because the next one that does will want them.
        let mut earlier = Record::read(folder).map_or(vec![], |earlier| earlier.outputs);
        earlier.retain(|name| name != "bred.nc");
        output.commit(&earlier)?;

        let [stepping, total] =
            ["stepping", "total"].map(|phase| record.seconds.get(phase).copied().unwrap_or_default());
        progress.note(&format!(
            "{} members, {:.2e} cell-steps in {stepping:.2} s; {total:.2} s in all",
            record.members, record.cell_steps as f64
        ));
        let tracks = self.ensemble.members.iter().map(|member| member.places().collect()).collect();
        Ok(Summary { tracks, mean: products.mean.places().collect(), sentences: products.sentences() })
    }
}

impl Forecast {
    /// Runs it and writes its results to a folder. If it fails, what the folder held is left as it was.
    ///
    /// This is [`compute`](Self::compute) and then [`Run::write`], except that members' fields are
    /// written as they come. Pass `&()` for no progress reports.
    pub fn run(&self, folder: impl AsRef<Path>, progress: &dyn Progress) -> Result<Summary> {
        let output = Output::new(folder.as_ref())?;
        let precision = self.settings().output.fields_precision;
        let run = self.compute_into(&|fields| write_fields(&output, &fields, precision), progress)?;
        run.write_to(output, folder.as_ref(), progress)
    }
}
