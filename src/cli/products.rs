//! `barotrope products`.

use super::options::{CentreArgs, Comparisons, SettingArgs, Sites, VariableArgs, check_writable, inputs, number_in};
use crate::error::{Result, bad, require};
use crate::geo::LatLon;
use crate::progress::Progress;
use crate::tasks::{
    AidPatterns, EnsembleInput, FieldProductsRequest, LaterFix, Report, TrackProductsRequest, ValueRange,
};
use crate::time::Time;
use std::path::PathBuf;

fn fix(text: &str) -> Result<(Time, LatLon)> {
    let [time, lat, lon] = text.split(',').collect::<Vec<_>>()[..] else { return Err(bad!("write TIME,LAT,LON")) };
    Ok((time.parse()?, LatLon::new(number_in(-90.0, 90.0)(lat.trim())?, number_in(-360.0, 360.0)(lon.trim())?)))
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true).args(["run", "tracks", "fields"]))]
pub struct ProductsCommand {
    /// A folder that `barotrope forecast` wrote
    #[arg(value_name = "RUN_DIR")]
    run: Option<PathBuf>,
    /// An a-deck or another file of ensemble tracks
    #[arg(long, value_name = "FILE", requires_all = ["aid", "time"])]
    tracks: Option<PathBuf>,
    /// A gridded ensemble: GRIB or NetCDF files, folders of them, or a run that saved its fields
    #[arg(long, num_args = 1.., value_name = "PATH")]
    fields: Vec<PathBuf>,
    /// The members among --tracks, such as AC00,AP*
    #[arg(long, value_name = "GLOB", requires = "tracks")]
    aid: Option<AidPatterns>,
    /// The start of the forecast
    #[arg(long)]
    time: Option<Time>,
    /// Track this file's storm through --fields, and make the track products
    #[arg(long, value_name = "FILE", requires_all = ["fields", "time"])]
    storm: Option<PathBuf>,
    /// Which storm of the file
    #[arg(long, value_name = "ID")]
    storm_id: Option<String>,
    /// The last lead to use [default: a run's own length, 120 for other tracks, all of the fields]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    hours: Option<u32>,
    /// The first lead of the strike window, or of the fields' period
    #[arg(long, value_name = "N", value_parser = number_in(0.0, 1000.0))]
    from_hour: Option<f64>,
    /// One weight for each member, in order [default: a run's own, otherwise equal]
    #[arg(long, value_delimiter = ',', value_name = "W,...", value_parser = number_in(1e-9, 1e9))]
    weights: Vec<f64>,
    #[command(flatten)]
    sites: Sites,
    #[command(flatten)]
    centre: CentreArgs,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    settings: SettingArgs,

    /// The radius of a strike [default: 120]
    #[arg(long, value_parser = number_in(5.0, 2000.0), help_heading = "Tracks")]
    radius_km: Option<f64>,
    /// Add the mean of the members that pass near this later fix
    #[arg(long, value_name = "TIME,LAT,LON", value_parser = fix, help_heading = "Tracks")]
    select: Option<(Time, LatLon)>,
    /// How near they must be
    #[arg(long, default_value_t = 75.0, value_parser = number_in(1.0, 5000.0), help_heading = "Tracks")]
    select_km: f64,

    #[command(flatten, next_help_heading = "Fields")]
    variable: VariableArgs,
    /// The valid time that maps show [default: the last]
    #[arg(long, value_name = "TIME", requires = "fields")]
    at: Option<Time>,
    /// Give the probability of a range, whose ends may be left open. May be repeated
    #[arg(long, value_name = "LOW:HIGH", allow_hyphen_values = true, requires = "fields")]
    range: Vec<ValueRange>,
    #[command(flatten)]
    comparisons: Comparisons,
    /// The order of the original Extreme Forecast Index
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(i32).range(1..=9))]
    efi_order: i32,
    /// The spaghetti's contour [default: the middle of the range]
    #[arg(long, allow_hyphen_values = true, requires = "fields", value_parser = number_in(-1e30, 1e30))]
    contour: Option<f64>,
    /// The member whose difference from the first is split into EOFs [default: the second]
    #[arg(long, value_name = "N", requires = "fields")]
    eof_member: Option<u32>,
}

impl ProductsCommand {
    /// `None` where the products are of the fields themselves.
    fn ensemble(&self) -> Option<EnsembleInput> {
        let (storm_id, time) = (self.storm_id.clone(), self.time);
        Some(match (&self.run, &self.tracks) {
            (Some(folder), _) => EnsembleInput::Folder(folder.clone()),
            (_, Some(path)) => EnsembleInput::Tracks { input: path.into(), storm_id, aids: self.aid.clone(), time },
            _ => EnsembleInput::Tracked {
                fields: inputs(self.fields.clone()),
                storm: self.storm.as_ref()?.into(),
                storm_id,
                time: time?,
            },
        })
    }

    fn of_tracks(self, ensemble: EnsembleInput) -> Result<TrackProductsRequest> {
        Ok(TrackProductsRequest {
            ensemble,
            hours: self.hours,
            from_hour: self.from_hour,
            radius_km: self.radius_km,
            weights: self.weights,
            sites: self.sites.inputs(),
            select: self.select.map(|(time, position)| LaterFix { time, position, radius_km: self.select_km }),
            config: self.centre.add_to(self.settings.changes()?),
        })
    }

    fn of_fields(self) -> Result<FieldProductsRequest> {
        let is_for_centre = !self.centre.add_to(Default::default()).settings.is_empty();
        require!(!is_for_centre, "--districts and --template are for a storm. Give a run, --tracks, or --storm");
        Ok(FieldProductsRequest {
            fields: inputs(self.fields),
            selection: self.variable.selection(),
            comparisons: self.comparisons.chosen(),
            time: self.time,
            from_hour: self.from_hour,
            hours: self.hours,
            at: self.at,
            ranges: self.range,
            efi_order: self.efi_order,
            contour: self.contour,
            eof_member: self.eof_member,
            weights: self.weights,
            sites: self.sites.inputs(),
            config: self.settings.changes()?,
        })
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let out = self.out.clone();
        check_writable(&out)?;
        let summary = match self.ensemble() {
            Some(ensemble) => self.of_tracks(ensemble)?.compute(progress)?.write_to(&out)?,
            None => self.of_fields()?.compute(progress)?.write_to(&out)?,
        };
        Ok(format!("{summary}\nSee {}", out.join("report.html").display()))
    }
}
