//! Places labels on a map where they cover no track, mark or other label. `assets/pages/map.js` does the same
//! for the page's map, whose scale changes.

use super::map::Map;
use super::svg::{Canvas, Point, fill, stroke, text_width};

const SIZE: f64 = 12.0;
const TOWN_SIZE: f64 = 10.5;
/// Gaps to try between a place and its label. Beyond the first, a line joins them.
const GAPS: [f64; 6] = [8.0, 16.0, 28.0, 44.0, 64.0, 90.0];
/// The same for the name of a land, which always has a line, so that it cannot be taken for its neighbour's.
const LEADER_GAPS: [f64; 6] = [14.0, 24.0, 38.0, 56.0, 80.0, 110.0];
const DIRECTIONS: u32 = 16;
/// Half the width of a mark. Whatever is wider is a label.
const MARK_HALF: f64 = 5.0;

#[derive(Clone, Copy)]
struct Rectangle {
    centre: Point,
    half: Point,
}

impl Rectangle {
    fn meets(&self, other: &Self) -> bool {
        (0..2).all(|k| (self.centre[k] - other.centre[k]).abs() < self.half[k] + other.half[k])
    }

    fn holds(&self, other: &Self) -> bool {
        (0..2).all(|k| (self.centre[k] - other.centre[k]).abs() < self.half[k] - other.half[k])
    }

    fn nearest_to(&self, place: Point) -> Point {
        [0, 1].map(|k| place[k].clamp(self.centre[k] - self.half[k], self.centre[k] + self.half[k]))
    }

    /// One of this size that is `gap` clear of a place, toward an angle.
    fn beside(place: Point, half: Point, gap: f64, angle: f64) -> Self {
        let toward = [angle.cos(), -angle.sin()];
        let reach = ((half[0] + gap) / toward[0].abs()).min((half[1] + gap) / toward[1].abs());
        Self { centre: [0, 1].map(|k| place[k] + reach * toward[k]), half }
    }
}

/// Points a few pixels apart along a line.
fn along(from: Point, to: Point) -> impl Iterator<Item = Point> {
    let parts = ((to[0] - from[0]).hypot(to[1] - from[1]) / 4.0).ceil().clamp(1.0, 500.0);
    (0..=parts as u32).map(move |part| [0, 1].map(|k| from[k] + (to[k] - from[k]) * f64::from(part) / parts))
}

fn half_size(label: &str) -> Point {
    [0.5 * text_width(label, SIZE) + 3.0, 0.5 * SIZE + 2.0]
}

pub struct Labels {
    frame: Rectangle,
    taken: Vec<Rectangle>,
}

impl Labels {
    pub fn new(map: &Map) -> Self {
        let half = map.size.map(|length| 0.5 * length);
        Self { frame: Rectangle { centre: [0, 1].map(|k| map.corner[k] + half[k]), half }, taken: vec![] }
    }

    pub fn avoid_mark(&mut self, centre: Point) {
        self.taken.push(Rectangle { centre, half: [MARK_HALF; 2] });
    }

    pub fn avoid_line(&mut self, points: &[Point]) {
        for pair in points.windows(2) {
            self.taken.extend(along(pair[0], pair[1]).map(|centre| Rectangle { centre, half: [3.0; 2] }));
        }
    }

    /// The first free place for a label, at any of some gaps.
    fn free_spot(&self, place: Point, half: Point, gaps: &[f64]) -> Option<(f64, Rectangle)> {
        let angle = |k: u32| std::f64::consts::TAU * f64::from(k + 2) / f64::from(DIRECTIONS);
        let mut spots = gaps
            .iter()
            .flat_map(|&gap| (0..DIRECTIONS).map(move |k| (gap, Rectangle::beside(place, half, gap, angle(k)))));
        spots.find(|(gap, spot)| {
            self.is_free(spot) && (*gap <= GAPS[0] || !self.crosses_a_label(place, spot.nearest_to(place)))
        })
    }

    fn crosses_a_label(&self, from: Point, to: Point) -> bool {
        let labels = || self.taken.iter().filter(|other| other.half[0] > MARK_HALF);
        along(from, to).any(|centre| labels().any(|label| label.meets(&Rectangle { centre, half: [0.0; 2] })))
    }

    fn is_free(&self, spot: &Rectangle) -> bool {
        self.frame.holds(spot) && !self.taken.iter().any(|other| other.meets(spot))
    }

    /// A town is drawn only if its name fits right beside it.
    pub fn put_town(&mut self, canvas: &mut Canvas, place: Point, name: &str, colour: &str) {
        let (dot, half) = (
            Rectangle { centre: place, half: [2.0; 2] },
            [0.5 * text_width(name, TOWN_SIZE) + 2.0, 0.5 * TOWN_SIZE + 2.0],
        );
        let is_covered = self.taken.iter().any(|other| other.half[0] > MARK_HALF && other.meets(&dot));
        if let Some((_, spot)) = self.free_spot(place, half, &[3.0, 8.0]).filter(|_| !is_covered) {
            canvas.dot(place, 2.5, &format!(r##"{} stroke="#fff""##, fill(colour, 1.0)));
            canvas.label([spot.centre[0], spot.centre[1] + 4.0], name, TOWN_SIZE, "middle", colour);
            self.taken.extend([dot, spot]);
        }
    }

    /// A land's name goes on the land if it fits within `room` pixels of `place`, and else has a line to there.
    pub fn put_land(&mut self, canvas: &mut Canvas, place: Point, room: f64, name: &str, colour: &str) {
        let spot = Rectangle { centre: place, half: half_size(name) };
        if spot.half[0] < room && self.is_free(&spot) {
            canvas.label([place[0], place[1] + 4.0], name, SIZE, "middle", colour);
            self.taken.push(spot);
        } else {
            self.put_at_gaps(canvas, place, name, colour, &LEADER_GAPS);
        }
    }

    /// A label that has no room is left out.
    pub fn put(&mut self, canvas: &mut Canvas, place: Point, text: &str, colour: &str) {
        self.put_at_gaps(canvas, place, text, colour, &GAPS);
    }

    fn put_at_gaps(&mut self, canvas: &mut Canvas, place: Point, text: &str, colour: &str, gaps: &[f64]) {
        let half = half_size(text);
        let Some((gap, spot)) = self.free_spot(place, half, gaps) else { return };
        if gap > GAPS[0] {
            let nearest = spot.nearest_to(place);
            canvas.line([place, nearest], &format!(r#"{} stroke-opacity="0.7""#, stroke("#fff", 2.6)));
            canvas.line([place, nearest], &stroke(colour, 0.9));
            self.avoid_line(&[place, nearest]);
        }
        canvas.label([spot.centre[0], spot.centre[1] + 4.0], text, SIZE, "middle", colour);
        self.taken.push(spot);
    }
}
