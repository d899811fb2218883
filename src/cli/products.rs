//! `barotrope products`.

use super::options::{Comparisons, Settings, Sites, Variable, number_in};
use crate::error::{Result, bad, listing, require};
use crate::fields::{Request, tracking};
use crate::forecast::source::{Choice, Source};
use crate::forecast::{Config, Run};
use crate::geo::LatLon;
use crate::io::gridded::Catalog;
use crate::io::output::Output;
use crate::io::tracks::{csv, read_storm};
use crate::products::fields::Range;
use crate::products::{Fact, Selection};
use crate::progress::Progress;
use crate::report::field_page;
use crate::report::run_folder::write_exchange_formats;
use crate::storm::{Advisory, Aids, Track};
use crate::time::Time;
use std::path::PathBuf;

/// The length of other centres' tracks, unless it is given.
const USUAL_HOURS: u32 = 120;

fn range(text: &str) -> Result<Range> {
    let bound =
        |part: &str, otherwise: f64| if part.trim().is_empty() { Some(otherwise) } else { part.trim().parse().ok() };
    let parsed = text
        .split_once(':')
        .and_then(|(low, high)| Some(Range { low: bound(low, f64::NEG_INFINITY)?, high: bound(high, f64::INFINITY)? }));
    parsed
        .filter(|range| range.low <= range.high && (range.low.is_finite() || range.high.is_finite()))
        .ok_or_else(|| bad!("write LOW:HIGH, LOW: or :HIGH, in the variable's units"))
}

fn fix(text: &str) -> Result<(Time, LatLon)> {
    let [time, lat, lon] = text.split(',').collect::<Vec<_>>()[..] else { return Err(bad!("write TIME,LAT,LON")) };
    Ok((time.parse()?, LatLon::new(number_in(-90.0, 90.0)(lat.trim())?, number_in(-360.0, 360.0)(lon.trim())?)))
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true).args(["run", "tracks", "fields"]))]
pub struct Args {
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
    aid: Option<Aids>,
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
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    settings: Settings,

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
    variable: Variable,
    /// The valid time that maps show [default: the last]
    #[arg(long, value_name = "TIME", requires = "fields")]
    at: Option<Time>,
    /// Give the probability of a range, whose ends may be left open. May be repeated
    #[arg(long, value_name = "LOW:HIGH", value_parser = range, allow_hyphen_values = true, requires = "fields")]
    range: Vec<Range>,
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

impl Args {
    fn catalog(&self, config: &Config, progress: &dyn Progress) -> Result<Catalog> {
        Catalog::open(
            &self.fields.iter().map(|path| super::climate::fields_of(path)).collect::<Result<Vec<_>>>()?,
            &config.input,
            progress,
        )
    }

    /// The ensemble that the tracker finds in the fields, and its tracks.
    fn tracked(&self, config: Config, progress: &dyn Progress) -> Result<(Source, Vec<Track>)> {
        let (path, time) =
            self.storm.as_ref().zip(self.time).ok_or_else(|| bad!("tracking needs --storm and --time"))?;
        let hours = self.hours.unwrap_or(USUAL_HOURS);
        let storm = read_storm(path, self.storm_id.as_deref(), Some(time), progress)?;
        let advisory = Advisory::at(&storm.tracks, time, &config.advisory, config.init.motion_hours)
            .map_err(|error| error.within(path.display()))?;
        let catalog = self.catalog(&config, progress)?;
        let tracks = tracking::track(&catalog, &advisory, hours, progress)?;
        let mut source =
            Source::of_tracks(&tracks.iter().collect::<Vec<_>>(), &storm, time, Some(hours), config, progress)?;
        let files = catalog.paths.iter().filter_map(|path| path.file_name()).map(|name| name.to_string_lossy());
        source.background.provenance.push(Fact::new("Tracked in", listing(files, 8)));
        Ok((source, tracks))
    }

    /// The ensemble, and the tracks if the tracker found them.
    fn source(&self, progress: &dyn Progress) -> Result<(Source, Vec<Track>)> {
        if let Some(folder) = &self.run {
            return Ok((Source::of_folder(folder, self.hours, |config| self.settings.over(config), progress)?, vec![]));
        }
        let config = self.settings.over(Config::default())?;
        let Some(path) = &self.tracks else { return self.tracked(config, progress) };
        let hours = Some(self.hours.unwrap_or(USUAL_HOURS));
        let choice = Choice { storm_id: self.storm_id.as_deref(), aids: self.aid.as_ref(), time: self.time, hours };
        Ok((Source::of_file(path, &choice, config, progress)?, vec![]))
    }

    /// Returns the sentences.
    fn of_tracks(&self, progress: &dyn Progress) -> Result<String> {
        let sites = self.sites.read(progress)?;
        let (mut source, tracked) = self.source(progress)?;
        require!(
            tracked.is_empty() || !self.out.join("run.json").exists(),
            "{}: it holds a run, whose tracks would be replaced. Give --out another folder",
            self.out.display()
        );
        let settings = &mut source.config.products;
        settings.strike_radius_km = self.radius_km.unwrap_or(settings.strike_radius_km);
        settings.strike_from_hour = self.from_hour.unwrap_or(settings.strike_from_hour);
        if !self.weights.is_empty() {
            source.weigh(&self.weights)?;
        }
        if !sites.is_empty() {
            source.sites = sites;
        }
        let start = source.ensemble.start;
        let selection = self.select.map(|(time, position)| Selection {
            hour: time.hours_since(start),
            position,
            radius_km: self.select_km,
        });

        let output = Output::new(&self.out)?;
        progress.begin("Making products", 0);
        let products = source.products(selection)?;
        products.stage(&output)?;
        if !tracked.is_empty() {
            csv::sheet(&tracked).save(&output, "tracks.csv")?;
            write_exchange_formats(&output, &products.ensemble, None)?;
        }
        output.commit(&[])?;
        Ok(products.sentences().join("\n"))
    }

    /// The given weights, or else a run's own.
    fn field_weights(&self) -> Result<Option<Vec<f64>>> {
        Ok(match &self.fields[..] {
            _ if !self.weights.is_empty() => Some(self.weights.clone()),
            [run] if run.join("run.json").is_file() => {
                Some(Run::read(run)?.ensemble.members.iter().map(|member| member.weight).collect())
            }
            _ => None,
        })
    }

    /// Returns a sentence.
    fn of_fields(&self, progress: &dyn Progress) -> Result<String> {
        let sites = self.sites.read(progress)?;
        let catalog = self.catalog(&self.settings.over(Config::default())?, progress)?;
        let request = Request {
            choice: self.variable.choice(),
            cycle: self.time,
            leads: self.from_hour.unwrap_or(f64::NEG_INFINITY)..=self.hours.map_or(f64::INFINITY, f64::from),
            at: self.at,
            ranges: self.range.clone(),
            climate: self.comparisons.climate.clone(),
            anomaly_deviations: self.comparisons.anomaly,
            efi_order: self.efi_order,
            clustering: self.comparisons.clustering(),
            eof_member: self.eof_member,
            weights: self.field_weights()?,
            sites,
        };
        let output = Output::new(&self.out)?;
        let products = request.products(&catalog, progress)?;
        progress.begin("Drawing", 0);
        let sentence = field_page::write(&products, self.contour, &output)?;
        output.commit(&[]).map(|()| sentence)
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let is_gridded = !self.fields.is_empty() && self.storm.is_none();
        let said = if is_gridded { self.of_fields(progress)? } else { self.of_tracks(progress)? };
        Ok(format!("{said}\nSee {}", self.out.join("report.html").display()))
    }
}
