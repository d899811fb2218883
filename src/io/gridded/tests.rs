//! Quirks and damage. `tests/oracles` compares decoded values with ecCodes and xarray.

use super::*;
use crate::geo::LatLon;
use crate::progress::Progress;
use crate::random::Stream;
use crate::testing::{Warnings, data};
use std::path::Path;

fn decode(path: &Path, progress: &dyn Progress) -> Result<Vec<Field>> {
    let catalog = Catalog::open(&[path.into()], &WindNames::default(), progress)?;
    read_all(&catalog.entries.iter().rev().take(12).collect::<Vec<_>>(), Extent::Whole)
}

#[test]
fn cut_files_are_reported_and_corrupt_ones_never_panic() {
    let Some(folder) = data("grids") else { return };
    let (copy, mut stream) = (tempfile::NamedTempFile::new().unwrap(), Stream::new(1, "test", 0));
    let names = [
        "gfs_2026041900_uv850_1p0_nomads_complex.grib2",
        "ecmwf_2017052000_f030_tuvz_1p0.grib1",
        "ecmwf_opendata_2023090500_f024_uv10m_ccsds.grib2",
        "era5_newcds_t700_valid_time.nc",
        "era5_oldcds_multilevel_uv.nc",
    ];
    for name in names {
        let whole = std::fs::read(folder.join(name)).unwrap();
        for length in [0, 3, 9, 200, whole.len() / 3, whole.len() - 700] {
            std::fs::write(&copy, &whole[..length]).unwrap();
            assert!(decode(copy.path(), &()).is_err(), "{name} cut to {length}");
        }
        for round in 0..30 {
            // Headers are where damage does the most harm.
            let (mut bytes, reach) = (whole.clone(), [200, 4000, whole.len()][round % 3]);
            (0..3).for_each(|_| bytes[stream.between(0.0, reach as f64) as usize] = stream.between(0.0, 256.0) as u8);
            std::fs::write(&copy, bytes).unwrap();
            if let Err(error) = decode(copy.path(), &()) {
                assert!(
                    matches!(&error, Error::Input(message) if message.contains(&*copy.path().to_string_lossy())),
                    "{error}"
                );
            }
        }
    }
}

#[test]
fn a_message_that_lost_its_start_is_a_warning() {
    let Some(path) = data("grids/gfs_2004120912_f072_2p5_jpeg2000.grib2") else { return };
    let warnings = Warnings::default();
    assert_eq!(Catalog::open(&[path], &WindNames::default(), &warnings).unwrap().entries.len(), 444);
    assert!(warnings.0.lock().unwrap()[0].contains("from 2287251"));
}

#[test]
fn png_packing_and_two_fields_in_one_message() {
    use grib_core::{
        AnalysisOrForecastTemplate, FixedSurface, GridDefinition, Identification, LatLonGrid, ProductDefinition,
        ProductDefinitionTemplate,
    };
    use grib_writer::{Grib2FieldBuilder, GribWriter, PackingStrategy};
    let values = [[1.5, 2.0, 3.0, 4.0, 5.0, 6.25], [-1.0, -2.0, -3.0, -4.0, -5.0, -6.0]];
    let field = |c: usize| {
        let grid = LatLonGrid {
            ni: 3,
            nj: 2,
            lat_first: 11_000_000,
            lon_first: 359_000_000,
            lat_last: 10_000_000,
            lon_last: 1_000_000,
            di: 1_000_000,
            dj: 1_000_000,
            scanning_mode: 0,
        };
        let identification =
            Identification::parse(&[0, 0, 0, 21, 1, 0, 7, 0, 0, 2, 1, 1, 7, 234, 2, 5, 0, 0, 0, 0, 1]).unwrap();
        let template = ProductDefinitionTemplate::AnalysisOrForecast(AnalysisOrForecastTemplate {
            type_of_generating_process: 2,
            background_generating_process_identifier: 0,
            generating_process_identifier: 0,
            hours_after_data_cutoff: Some(0),
            minutes_after_data_cutoff: Some(0),
            forecast_time_unit: 1,
            forecast_time: 6,
            first_surface: Some(FixedSurface::with_value(100, 0, 85_000)),
            second_surface: None,
        });
        let product = ProductDefinition { parameter_category: 2, parameter_number: 2 + c as u8, template };
        let builder =
            Grib2FieldBuilder::new().identification(identification).grid(GridDefinition::LatLon(grid)).product(product);
        builder.packing(PackingStrategy::PngAuto { decimal_scale: 2 }).values(&values[c]).build().unwrap()
    };
    let mut file = tempfile::NamedTempFile::new().unwrap();
    GribWriter::new(&mut file).write_grib2_message([field(0), field(1)]).unwrap();
    let catalog = Catalog::open(&[file.path().into()], &WindNames::default(), &()).unwrap();
    assert!(catalog.entries[1].to_string().ends_with("v 850 hPa at 2026-02-05T06:00:00Z"));
    let fields = read_all(&catalog.entries.iter().collect::<Vec<_>>(), Extent::Whole).unwrap();
    assert_eq!(
        [
            fields[0].at(LatLon::new(11.0, -1.0)),
            fields[0].at(LatLon::new(10.0, 1.0)),
            fields[1].at(LatLon::new(10.0, 0.0))
        ],
        [1.5, 6.25, -5.0]
    );
}

#[test]
fn odd_names_need_the_override_which_also_displaces_the_usual_ones() {
    let names = WindNames { kind: Default::default(), u_name: Some("zonal".into()), v_name: None };
    let canonical =
        ["zonal", "u", "vwnd", "V_VEL_2_ISBL", "v-component_of_wind_isobaric"].map(|name| names.canonical(name, ""));
    assert_eq!(canonical, ["u", "u_unused", "v", "V_VEL_2_ISBL", "v"]);
}
