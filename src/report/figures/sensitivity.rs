//! Singular vectors as maps of where the forecast is sensitive.

use super::field_maps::Atlas;
use super::map::{Map, Scale};
use super::svg::{Canvas, Key, dashed, stroke};
use super::{COLOURS, Figure};
use crate::ensemble::methods::singular::SingularVectors;
use crate::error::Result;
use crate::fields::statistics::Colouring;
use crate::geo::{Field, Offset, Region};
use crate::io::output::Output;
use crate::storm::Ensemble;

const WIDTH: f64 = 900.0;
const MOST_PANELS: usize = 4;

fn sensitivity(found: &SingularVectors, subtitle: &str) -> Figure {
    let mut canvas = Canvas::new(WIDTH, "Where the forecast is sensitive to its first state", subtitle);
    let end = found.track[found.track.len() - 1];
    let target: Vec<_> = (0..=72).map(|k| end.moved(Offset::toward(5.0 * f64::from(k), found.radius_km))).collect();
    let corners = [found.grid.point(0, 0), found.grid.point(found.grid.ny - 1, found.grid.nx - 1)];
    let region =
        Region::around(found.track.iter().chain(&corners).chain(&target).copied()).unwrap_or(found.grid.region());
    let (map, scale) = (Map::of("sensitivity", region, [52.0, 62.0], [WIDTH - 72.0, 620.0]), Scale::probability());
    let styles = [stroke(COLOURS[1], 2.0), dashed(COLOURS[1], 1.5)];
    map.draw(
        &mut canvas,
        |canvas| map.shade(canvas, &found.sensitivity(), &scale),
        |canvas| {
            canvas.path(&map.path(found.track.iter().copied()), &styles[0]);
            canvas.path(&map.path(target), &styles[1]);
        },
    );
    map.graticule(&mut canvas);
    scale.draw(&mut canvas, map.bottom() + 38.0, "Energy of the vectors, weighted by their growth (% of its greatest)");
    let [track, target] = styles.map(Key::Line);
    let bottom = canvas.legend(map.bottom() + 88.0, &[(track, "Control".into()), (target, "Target".into())]);
    canvas.finish("sensitivity", bottom)
}

fn leading(found: &SingularVectors, subtitle: String) -> Figure {
    let energies: Vec<Field> = (0..found.vectors.len().min(MOST_PANELS)).map(|number| found.energy(number)).collect();
    let label = |k: usize| format!("Vector {}: energy grows {:.1} times", k + 1, found.vectors[k].value.powi(2));
    let panels: Vec<(String, &Field)> = (0..energies.len()).map(label).zip(&energies).collect();
    let atlas = Atlas { grid: found.grid, quantity: "Singular vectors".into(), subtitle };
    atlas.stamps(
        "singular-vectors",
        ["energy at the start", "% of each one's greatest"],
        &panels,
        Colouring::Probability,
    )
}

pub fn write(found: &SingularVectors, ensemble: &Ensemble, output: &Output) -> Result<()> {
    let (count, hours) = (found.vectors.len(), found.track.len() - 1);
    let subtitle =
        format!("{} from {}: {count} vectors that grow for {hours} h", ensemble.storm, ensemble.start.spoken());
    sensitivity(found, &subtitle).save_png(output)?;
    leading(found, subtitle).save_png(output)
}
