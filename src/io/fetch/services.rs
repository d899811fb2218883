//! Where each service keeps its files.

use crate::time::Time;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Service {
    Gfs,
    Gefs,
    Ecmwf,
    Aifs,
}

/// One of the ways in which a service has laid out its files.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PathLayout {
    pub resolution: String,
    /// The folders between the cycle's and the files.
    folders: String,
}

/// The leads that ECMWF has named its track files for, which have changed with its forecasts' length.
const TRACK_STEPS: [u32; 4] = [360, 240, 144, 90];

/// ECMWF's stream for its single forecast.
fn single_stream(cycle: Time) -> &'static str {
    if cycle.unix() % 43_200 != 0 && cycle.compact().as_str() < "20260512" { "scda" } else { "oper" }
}

fn open_data(cycle: Time, folders: &str, stream: &str, step: u32, kind: &str) -> String {
    format!(
        "{}/{folders}/{stream}/{}-{step}h-{stream}-{kind}",
        cycle.format("%Y%m%d/%Hz"),
        cycle.format("%Y%m%d%H0000")
    )
}

/// Where ECMWF's tracks may be: its ensemble's, and failing those its single forecast's.
pub fn track_paths(cycle: Time, is_aifs: bool) -> Vec<String> {
    let sources = match is_aifs {
        true => [("aifs-ens/0p25", "enfo"), ("aifs-single/0p25", "oper")],
        false => [("ifs/0p25", "enfo"), ("ifs/0p25", single_stream(cycle))],
    };
    sources
        .into_iter()
        .flat_map(|(folders, stream)| TRACK_STEPS.map(|step| open_data(cycle, folders, stream, step, "tf.bufr")))
        .collect()
}

impl Service {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gfs => "gfs",
            Self::Gefs => "gefs",
            Self::Ecmwf => "ecmwf",
            Self::Aifs => "aifs",
        }
    }

    pub fn base_url(self) -> &'static str {
        match self {
            Self::Gfs => "https://noaa-gfs-bdp-pds.s3.amazonaws.com",
            Self::Gefs => "https://noaa-gefs-pds.s3.amazonaws.com",
            Self::Ecmwf | Self::Aifs => "https://data.ecmwf.int/forecasts",
        }
    }

    /// The grids on offer, the default first.
    pub fn resolutions(self) -> &'static [&'static str] {
        match self {
            Self::Gfs => &["0p50", "0p25", "1p00"],
            Self::Gefs => &["0p50"],
            Self::Ecmwf | Self::Aifs => &["0p25"],
        }
    }

    /// The default and the greatest number of members, control included.
    pub fn members(self) -> (u32, u32) {
        match self {
            Self::Gfs => (1, 1),
            Self::Gefs => (31, 31),
            Self::Ecmwf | Self::Aifs => (1, 51),
        }
    }

    /// The hours between the steps that it has, up to a lead.
    pub fn cadence_hours(self, resolution: &str, lead: u32) -> u32 {
        match self {
            Self::Gfs if resolution == "0p25" && lead <= 120 => 1,
            Self::Aifs => 6,
            Self::Ecmwf if lead > 144 => 6,
            _ => 3,
        }
    }

    /// The layouts to look in, the likeliest first. GFS's next version has only 0.25°.
    pub(super) fn layouts(self, cycle: Time, resolution: &str) -> Vec<PathLayout> {
        let day = cycle.format("%Y%m%d");
        let before = |date: &str| day.as_str() < date;
        let choices: &[(&str, &str)] = match self {
            Self::Gfs if before("20210323") => &[(resolution, "")],
            Self::Gfs => &[(resolution, "atmos/"), ("0p25", "products/atmos/grib2/0p25/"), ("0p25", "atmos/")],
            Self::Gefs => &[(resolution, "atmos/pgrb2ap5/")],
            Self::Ecmwf if before("20240229") => &[(resolution, "ifs/0p25"), (resolution, "0p25"), ("0p4", "0p4-beta")],
            Self::Ecmwf => &[(resolution, "ifs/0p25")],
            Self::Aifs if before("20250226") => &[(resolution, "aifs-single/0p25"), (resolution, "aifs/0p25")],
            Self::Aifs => &[(resolution, "aifs-single/0p25")],
        };
        let distinct = choices.iter().enumerate().filter(|(k, choice)| !choices[..*k].contains(choice));
        distinct
            .map(|(_, &(resolution, folders))| PathLayout { resolution: resolution.into(), folders: folders.into() })
            .collect()
    }

    /// The paths of a GRIB file and of its index.
    pub(super) fn paths(self, cycle: Time, layout: &PathLayout, member: u32, step: u32) -> [String; 2] {
        let (day, hour) = (cycle.format("%Y%m%d"), cycle.format("%H"));
        let PathLayout { resolution, folders } = layout;
        let noaa = |path: String| [path.clone(), path + ".idx"];
        let ecmwf = |stem: String| [format!("{stem}.grib2"), format!("{stem}.index")];
        match self {
            Self::Gfs if folders.starts_with("products") => {
                noaa(format!("gfs.{day}/{hour}/{folders}gfs.t{hour}z.pres_a.{resolution}.f{step:03}.grib2"))
            }
            Self::Gfs => noaa(format!("gfs.{day}/{hour}/{folders}gfs.t{hour}z.pgrb2.{resolution}.f{step:03}")),
            Self::Gefs => {
                let kind = if member == 0 { 'c' } else { 'p' };
                noaa(format!("gefs.{day}/{hour}/{folders}ge{kind}{member:02}.t{hour}z.pgrb2a.{resolution}.f{step:03}"))
            }
            Self::Ecmwf if member > 0 => ecmwf(open_data(cycle, folders, "enfo", step, "ef")),
            Self::Ecmwf => ecmwf(open_data(cycle, folders, single_stream(cycle), step, "fc")),
            Self::Aifs if member > 0 => ecmwf(open_data(cycle, "aifs-ens/0p25", "enfo", step, "pf")),
            Self::Aifs => ecmwf(open_data(cycle, folders, "oper", step, "fc")),
        }
    }
}

/// One of NHC's two files for a storm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deck {
    Aids,
    BestTrack,
}

impl Deck {
    pub const BASE_URL: &str = "https://ftp.nhc.noaa.gov/atcf";

    pub(super) fn letter(self) -> char {
        match self {
            Self::Aids => 'a',
            Self::BestTrack => 'b',
        }
    }

    /// The path during the season, and the path in the archive.
    pub(super) fn paths(self, id: &str) -> [String; 2] {
        let live = match self {
            Self::Aids => format!("aid_public/a{id}.dat.gz"),
            Self::BestTrack => format!("btk/b{id}.dat"),
        };
        [live, format!("archive/{}/{}{id}.dat.gz", &id[4..], self.letter())]
    }
}
