//! Reads a centre's districts and templates, so that a fault in either shows before any member is stepped.

use crate::error::{Result, require};
use crate::io::districts;
use crate::io::templates::{BulletinTemplate, CAP};
use crate::products::ProductSettings;
use crate::products::districts::District;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The districts that some settings name, if their templates are sound too.
pub fn read_centre(settings: &ProductSettings) -> Result<Vec<Arc<District>>> {
    let mut outputs = BTreeSet::new();
    for name in &settings.templates {
        let output = BulletinTemplate::open(name)?.output;
        require!(
            outputs.insert(output.clone()),
            "{}: another template writes {output} too. Rename one",
            name.display()
        );
        require!(
            !name.as_os_str().eq_ignore_ascii_case(CAP) || !settings.rules.is_empty(),
            "the template {CAP} has an area for each district that meets a rule. Give --districts, and set products.rules"
        );
    }
    require!(
        !settings.sender.is_empty() && !settings.sender.contains([' ', ',', '<', '&']),
        "products.sender is {:?}. CAP wants an address or a domain name, with no space, comma, < or &",
        settings.sender
    );
    let Some(path) = &settings.districts else { return Ok(vec![]) };
    let districts = districts::read(path, settings.district_name.as_deref())?;
    Ok(districts.into_iter().map(|(name, area)| Arc::new(District { name, area })).collect())
}
