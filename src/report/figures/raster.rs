//! SVG to PNG, with a built-in font so that pictures look the same on a machine that has none.

use crate::error::{Error, Result};
use resvg::{tiny_skia, usvg};

/// Pixels for each SVG unit.
const SCALE: f32 = 1.5;

pub fn png(svg: &str) -> Result<Vec<u8>> {
    let failed = |cause: String| Error::Failed(format!("cannot draw a picture: {cause}"));
    let mut fonts = usvg::fontdb::Database::new();
    fonts.load_font_data(include_bytes!("../../../assets/sans.ttf").to_vec());
    // The built-in font has Latin, Greek and Cyrillic letters. Names in other scripts need the system's.
    if svg.chars().any(|c| c > '\u{4ff}' && !('\u{1e00}'..='\u{2265}').contains(&c)) {
        fonts.load_system_fonts();
    }
    let font = usvg::FontdbResolver::new(|| fonts);
    let resolvers = usvg::Resolvers { font: &font, ..Default::default() };
    let tree = usvg::Tree::from_str(svg, &Default::default(), &resolvers).map_err(|cause| failed(cause.to_string()))?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|size| (size * SCALE) as u32);
    let mut pixmap = tiny_skia::Pixmap::new(width, height).ok_or_else(|| failed("it has no size".into()))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(SCALE, SCALE), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(|cause| failed(cause.to_string()))
}
