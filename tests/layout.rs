//! Dependencies between the folders of `src` point one way, as `docs/architecture.md` says.

use std::path::{Path, PathBuf};

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn each_folder_imports_only_what_it_may() {
    let rules: [(&str, &[&str]); 11] = [
        ("geo", &[]),
        ("storm", &["geo"]),
        ("engine", &["geo", "storm"]),
        ("init", &["geo", "storm", "engine"]),
        ("guidance", &["geo", "storm"]),
        ("fit", &["geo", "storm", "guidance", "wind"]),
        ("wind", &["geo", "storm"]),
        ("io", &["geo", "storm", "wind"]),
        ("products", &["geo", "storm", "init", "wind"]),
        ("verify", &["geo", "storm", "wind", "products"]),
        ("ensemble", &["geo", "storm", "engine", "init", "products", "guidance"]),
    ];
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for path in sources(&root).iter().filter(|path| !path.iter().any(|part| part == "tests" || part == "tests.rs")) {
        let text = std::fs::read_to_string(path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let own = path.strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap();
        assert!(own == "cli" || !code.contains("clap::"), "{} uses clap", path.display());
        let Some((_, allowed)) = rules.iter().find(|(folder, _)| *folder == own) else { continue };
        for used in code.split("crate::").skip(1).filter_map(|rest| rest.split("::").next()) {
            let is_folder = used.chars().all(char::is_alphabetic) && root.join(used).is_dir();
            assert!(!is_folder || used == own || allowed.contains(&used), "{} imports {used}", path.display());
        }
    }
}
