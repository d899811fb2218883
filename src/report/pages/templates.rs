//! The pages' templates, styles and scripts, from `assets/pages`.

use crate::report::figures::svg::with_spans;
use minijinja::{Environment, Value};
use std::sync::LazyLock;

const FILES: [(&str, &str); 7] = [
    ("page.html", include_str!("../../../assets/pages/page.html")),
    ("map.html", include_str!("../../../assets/pages/map.html")),
    ("lead.html", include_str!("../../../assets/pages/lead.html")),
    ("report.css", include_str!("../../../assets/pages/report.css")),
    ("map.js", include_str!("../../../assets/pages/map.js")),
    ("stale.js", include_str!("../../../assets/pages/stale.js")),
    ("units.js", include_str!("../../../assets/pages/units.js")),
];

static TEMPLATES: LazyLock<Environment> = LazyLock::new(|| {
    let mut templates = Environment::new();
    templates.set_trim_blocks(true);
    templates.set_lstrip_blocks(true);
    templates.set_keep_trailing_newline(true);
    // A sentence keeps its times and speeds for the page's script. All other text is escaped unless it is marked safe.
    templates.add_filter("sentence", |text: &str| Value::from_safe_string(with_spans(text, "span")));
    for (name, text) in FILES {
        if name.ends_with(".html") {
            templates.add_template(name, text).expect("the tests make every page");
        } else {
            templates.add_global(name.replace('.', "_"), Value::from_safe_string(text.into()));
        }
    }
    templates
});

pub fn render(name: &str, context: Value) -> String {
    TEMPLATES.get_template(name).and_then(|template| template.render(context)).expect("the tests make every page")
}
