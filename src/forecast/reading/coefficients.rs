//! Reads the fitted files that the settings name.

use crate::error::bad;
use crate::error::{Result, require};
use crate::guidance::AidCatalogue;
use crate::guidance::{self, TrackCoefficients};
use crate::io::text;
use crate::products::{self, calibration::Calibration};
use crate::wind;
use std::path::Path;

/// Reads the calibration that the settings name, if any.
pub fn read_calibration(settings: &products::ProductSettings) -> Result<Option<Calibration>> {
    let Some(path) = &settings.calibration else { return Ok(None) };
    let calibration: Calibration = text::read_stored(path, Calibration::VERSION)?;
    require!(
        calibration.is_sound(),
        "{}: its points do not rise from 0 to 1. Fit it again with `barotrope verify`",
        path.display()
    );
    require!(
        calibration.radius_km == settings.strike_radius_km,
        "{}: it was fitted for {} km, and products.strike_radius_km is {}. Make them the same",
        path.display(),
        calibration.radius_km,
        settings.strike_radius_km
    );
    Ok(Some(calibration))
}

/// Reads the track coefficients that the settings name, or else takes the built-in ones.
pub fn read_coefficients(settings: &guidance::GuidanceSettings) -> Result<TrackCoefficients> {
    let Some(path) = &settings.coefficients else { return Ok(TrackCoefficients::built_in().clone()) };
    let coefficients: TrackCoefficients = text::read_stored(path, TrackCoefficients::VERSION)?;
    require!(
        coefficients.is_sound(),
        "{}: some values are missing or impossible. Fit it again with `barotrope calibrate`",
        path.display()
    );
    Ok(coefficients)
}

/// Reads the wind coefficients that the settings name, if any.
pub fn read_wind_coefficients(settings: &wind::WindSettings) -> Result<Option<wind::WindCoefficients>> {
    let Some(path) = &settings.coefficients else { return Ok(None) };
    let coefficients: wind::WindCoefficients = text::read_stored(path, wind::WindCoefficients::VERSION)?;
    require!(
        coefficients.is_sound(),
        "{}: some values are missing or impossible. Fit it again with `barotrope calibrate`",
        path.display()
    );
    Ok(Some(coefficients))
}

/// The built-in list of aids, with a file's entries laid over it.
pub fn read_catalogue(path: Option<&Path>) -> Result<AidCatalogue> {
    let Some(path) = path else { return Ok(AidCatalogue::built_in().clone()) };
    let catalogue = text::read_toml::<AidCatalogue>(path)?.over_built_in();
    catalogue.fault().map_or(Ok(catalogue), |fault| Err(bad!("{}: {fault}", path.display())))
}

/// The same, as some settings have it: less the aids that they leave out.
pub fn catalogue_of(settings: &guidance::GuidanceSettings) -> Result<AidCatalogue> {
    Ok(read_catalogue(settings.aids.as_deref())?.leaving_out(settings.without.clone()))
}
