//! Dependencies between the folders and files of `src` point one way, as `docs/architecture.md` says.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Each folder, and those that it may import.
const RULES: [(&str, &str); 21] = [
    ("geo", ""),
    ("storm", "geo"),
    ("engine", "geo storm"),
    ("init", "geo storm engine"),
    ("guidance", "geo storm"),
    ("wind", "geo storm guidance"),
    ("fit", "geo storm guidance wind"),
    ("io", "geo storm wind"),
    ("products", "geo storm init wind"),
    ("verify", "geo storm wind products"),
    ("ensemble", "geo storm engine init products guidance"),
    ("fields", "geo storm io init wind products verify"),
    ("simulation", "geo engine init io"),
    ("forecast", "geo storm engine init guidance wind io products ensemble simulation"),
    ("bench", "geo storm engine init ensemble io wind products forecast simulation"),
    ("sweep", "geo storm engine io products verify ensemble guidance forecast"),
    ("report", "geo storm engine guidance wind io products verify ensemble fields forecast bench sweep simulation"),
    ("tasks", "geo storm engine guidance wind fit io products verify fields forecast bench sweep report simulation"),
    ("cycle", "geo storm wind io products verify ensemble forecast report tasks"),
    (
        "cli",
        "geo storm engine guidance wind io products verify ensemble fields forecast bench sweep report tasks cycle",
    ),
    ("validation", "geo storm engine init ensemble io forecast simulation"),
];

/// A module's path from the crate's root.
type Module = Vec<String>;

struct SourceFile {
    /// Whether it is a folder's `mod.rs`, or the crate's root.
    is_index: bool,
    /// Without comments and tests.
    code: String,
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

fn sources() -> BTreeMap<Module, SourceFile> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut sources = BTreeMap::new();
    for path in files_below(&root) {
        let stem = path.strip_prefix(&root).unwrap().with_extension("");
        let mut module: Module = stem.iter().map(|part| part.to_str().unwrap().to_string()).collect();
        if module.iter().any(|part| ["tests", "testing", "main"].contains(&&**part)) {
            continue;
        }
        let is_index = module.pop_if(|last| last == "mod" || last == "lib").is_some();
        let text = std::fs::read_to_string(&path).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code = lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
        sources.insert(module, SourceFile { is_index, code });
    }
    sources
}

/// The paths that start some text, with braces multiplied out, and the rest of the text.
fn expand(text: &str) -> (Vec<Module>, &str) {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        let mut paths = vec![];
        while !rest.trim_start().starts_with('}') {
            let (inner, after) = expand(rest);
            paths.extend(inner);
            rest = after[after.find([',', '}']).unwrap()..].trim_start_matches(',');
        }
        return (paths, &rest.trim_start()[1..]);
    }
    let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    let (tails, rest) = rest.strip_prefix("::").map_or((vec![vec![]], rest), expand);
    (tails.into_iter().map(|tail| [vec![word.to_string()], tail].concat()).collect(), rest)
}

/// The file that defines what a path names, by way of any `pub use`.
fn home(path: &[String], sources: &BTreeMap<Module, SourceFile>) -> Module {
    let depth = (0..=path.len()).rfind(|&depth| sources.contains_key(&path[..depth])).unwrap();
    let (module, file) = (&path[..depth], &sources[&path[..depth]]);
    let exports = file.code.split("use ").skip(1).flat_map(|rest| expand(rest).0);
    let mut below = exports.filter(|export| export.last() == path.get(depth)).map(|export| [module, &export].concat());
    match below.find(|full| file.is_index && sources.contains_key(&full[..=depth])) {
        Some(full) => home(&full, sources),
        None => module.to_vec(),
    }
}

/// The other files that a file names through `crate::` or `super::`.
fn imports(module: &Module, sources: &BTreeMap<Module, SourceFile>) -> BTreeSet<Module> {
    let code = &sources[module].code;
    let starts = code.match_indices("crate::").chain(code.match_indices("super::")).map(|(at, _)| at);
    let paths = starts.filter(|&at| !code[..at].ends_with(':')).flat_map(|at| expand(&code[at..]).0);
    let absolute = paths.map(|path| {
        let steps_up = path.iter().take_while(|part| *part == "super").count();
        if steps_up == 0 {
            path[1..].to_vec()
        } else {
            [&module[..module.len() - steps_up], &path[steps_up..]].concat()
        }
    });
    absolute.map(|path| home(&path, sources)).filter(|other| other != module).collect()
}

#[test]
fn each_folder_imports_only_what_it_may() {
    let sources = sources();
    let is_folder = |name: &String| sources.get(std::slice::from_ref(name)).is_some_and(|file| file.is_index);
    let mut faults = BTreeSet::new();
    for (module, file) in &sources {
        let Some(own) = module.first().filter(|name| is_folder(name)) else { continue };
        assert!(own == "cli" || !file.code.contains("clap::"), "{module:?} uses clap");
        let (_, allowed) =
            RULES.iter().find(|(folder, _)| folder == own).unwrap_or_else(|| panic!("{own} has no rule"));
        for other in imports(module, &sources).iter().filter_map(|other| other.first()).filter(|name| is_folder(name)) {
            if other != own && !allowed.split(' ').any(|name| name == other) {
                faults.insert(format!("{} imports {other}", module.join("/")));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_files_import_one_another_in_a_circle() {
    let sources = sources();
    let plain = sources.iter().filter(|(_, file)| !file.is_index);
    let mut left: BTreeMap<&Module, BTreeSet<Module>> =
        plain.map(|(module, _)| (module, imports(module, &sources))).collect();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 1000, "the imports were not found");
    // A file is in no circle if it imports none of those that are left, or if none of them imports it.
    while let Some(&free) = left.keys().find(|&&module| {
        left[module].iter().all(|other| !left.contains_key(other)) || left.values().all(|used| !used.contains(module))
    }) {
        left.remove(free);
    }
    assert!(left.is_empty(), "{:?}", left.keys().map(|module| module.join("/")).collect::<Vec<_>>());
}

#[test]
fn each_public_type_name_has_one_meaning() {
    let mut homes = BTreeMap::<String, Vec<String>>::new();
    for (module, file) in sources() {
        for line in file.code.lines() {
            let rest = ["pub struct ", "pub enum ", "pub trait "].iter().find_map(|start| line.strip_prefix(start));
            if let Some(name) = rest.and_then(|rest| rest.split(|c: char| !c.is_alphanumeric()).next()) {
                homes.entry(name.into()).or_default().push(module.join("/"));
            }
        }
    }
    homes.retain(|_, files| files.len() > 1);
    assert!(homes.is_empty(), "{homes:?}");
}
