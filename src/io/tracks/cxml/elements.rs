//! Finding elements of XML and their values, within limits on its size.

use crate::error::{Result, bad, require};
use roxmltree::{Document, Node, ParsingOptions};

/// A busy cycle of a large ensemble has a fifth of these.
pub const MAX_BYTES: u64 = 64 << 20;
const MAX_NODES: u32 = 6_000_000;
/// CXML nests eight deep.
const MAX_DEPTH: usize = 40;

pub fn check_length(bytes: usize) -> Result<()> {
    require!(bytes as u64 <= MAX_BYTES, "it is over 64 MiB, the limit for XML. Cut it to the storms needed");
    Ok(())
}

/// The parser recurses, so the nesting is measured first.
fn check_depth(content: &str) -> Result<()> {
    let mut depth = 0usize;
    for tag in content.split('<').skip(1) {
        let inside = tag.split('>').next().unwrap_or_default();
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['?', '!'])
            && (!inside.ends_with('/') || inside.matches(['"', '\'']).count() % 2 == 1)
        {
            depth += 1;
        }
        require!(depth <= MAX_DEPTH, "its elements nest over {MAX_DEPTH} deep, the limit for XML. Download it again");
    }
    Ok(())
}

pub fn parse(content: &str) -> Result<Document<'_>> {
    check_length(content.len())?;
    check_depth(content)?;
    Document::parse_with_options(content, ParsingOptions { nodes_limit: MAX_NODES, ..Default::default() }).map_err(
        |cause| match cause {
            roxmltree::Error::NodesLimitReached => {
                bad!("it has over {MAX_NODES} nodes, the limit for XML. Cut it to the storms needed")
            }
            cause => bad!("its XML is damaged or cut short ({cause}). Download it again"),
        },
    )
}

pub fn named<'a>(node: Node<'a, 'a>, name: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// The element at the end of a path of names.
pub fn find<'a>(node: Node<'a, 'a>, path: &[&'static str]) -> Option<Node<'a, 'a>> {
    path.iter().try_fold(node, |node, name| named(node, name).next())
}

pub fn text<'a>(node: Node<'a, 'a>, path: &[&'static str]) -> &'a str {
    find(node, path).and_then(|found| found.text()).unwrap_or("").trim()
}

/// An element's number and its units.
pub fn quantity<'a>(node: Node<'a, 'a>, path: &[&'static str]) -> Result<Option<(f64, &'a str)>> {
    let Some(found) = find(node, path).filter(|_| !text(node, path).is_empty()) else { return Ok(None) };
    let number = text(node, path)
        .parse()
        .map_err(|_| bad!("{} is {:?}, which is not a number", path.join("/"), text(node, path)))?;
    Ok(Some((number, found.attribute("units").unwrap_or("").trim())))
}
