//! SVG to PNG, with a built-in font so that pictures look the same on a machine that has none.

use crate::error::{Error, Result};

/// Pixels for each SVG unit.
pub const SCALE: f32 = 1.5;

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot draw a picture: {cause}"))
}

#[cfg(not(feature = "pictures"))]
pub fn pixels(_svg: &str) -> Result<tiny_skia::Pixmap> {
    Err(failed("this build lacks the feature `pictures`"))
}

#[cfg(feature = "pictures")]
pub fn pixels(svg: &str) -> Result<tiny_skia::Pixmap> {
    use resvg::usvg;
    let mut fonts = usvg::fontdb::Database::new();
    fonts.load_font_data(include_bytes!("../../../assets/sans.ttf").to_vec());
    // The built-in font has Latin, Greek and Cyrillic letters. Names in other scripts need the system's.
    if svg.chars().any(|c| c > '\u{4ff}' && !('\u{1e00}'..='\u{2265}').contains(&c)) {
        fonts.load_system_fonts();
    }
    let font = usvg::FontdbResolver::new(|| fonts);
    let resolvers = usvg::Resolvers { font: &font, ..Default::default() };
    let tree = usvg::Tree::from_str(svg, &Default::default(), &resolvers).map_err(failed)?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|size| (size * SCALE) as u32);
    let mut pixmap = tiny_skia::Pixmap::new(width, height).ok_or_else(|| failed("it has no size"))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(SCALE, SCALE), &mut pixmap.as_mut());
    Ok(pixmap)
}

pub fn encoded(pixels: &tiny_skia::Pixmap) -> Result<Vec<u8>> {
    pixels.encode_png().map_err(failed)
}

pub fn png(svg: &str) -> Result<Vec<u8>> {
    encoded(&pixels(svg)?)
}

/// An animated PNG, which browsers play in a loop. `frame` draws each of so many frames, which have one size.
pub fn animation(count: usize, frame: impl Fn(usize) -> Result<tiny_skia::Pixmap>) -> Result<Vec<u8>> {
    const FRAMES_A_SECOND: u16 = 6;
    let first = frame(0)?;
    let mut bytes = vec![];
    let mut encoder = png::Encoder::new(&mut bytes, first.width(), first.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_animated(count as u32, 0).and_then(|()| encoder.set_frame_delay(1, FRAMES_A_SECOND)).map_err(failed)?;
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(first.data()).map_err(failed)?;
    for number in 1..count {
        writer.write_image_data(frame(number)?.data()).map_err(failed)?;
    }
    writer.finish().map_err(failed)?;
    Ok(bytes)
}
