//! Writes the bulletins that `products.templates` names, and the facts that they are made from.

use super::facts::BulletinFacts;
use crate::error::Result;
use crate::io::output::Output;
use crate::io::templates::BulletinTemplate;
use crate::products::Products;

pub fn write(products: &Products, output: &Output) -> Result<()> {
    if products.settings.templates.is_empty() && products.districts.is_empty() {
        return Ok(());
    }
    let facts = BulletinFacts::new(products);
    for name in &products.settings.templates {
        let template = BulletinTemplate::open(name)?;
        output.write(&template.output, template.render(&facts)?.as_bytes())?;
    }
    output.json("facts.json", &facts)
}
