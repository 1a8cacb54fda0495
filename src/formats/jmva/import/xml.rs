//! Safe access to an XML tree.

use crate::{formats::ReadError, model::limits};
use roxmltree::Node;

/// The XML parser recurses, so depth is checked before it runs.
pub(super) fn check_nesting(text: &str) -> Result<(), ReadError> {
    let (mut depth, mut rest) = (0usize, text);
    while let Some(start) = rest.find('<') {
        let tag = &rest[start..];
        let closer = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|(opener, _)| tag.starts_with(opener));
        let mut quote = None;
        let unquoted_end = |c: char| {
            quote = if quote == Some(c) {
                None
            } else {
                quote.or(Some(c).filter(|c| matches!(c, '"' | '\'')))
            };
            quote.is_none() && c == '>'
        };
        let Some(end) =
            closer.map_or_else(|| tag.find(unquoted_end), |(_, closer)| tag.find(closer))
        else {
            break;
        };
        depth = if tag.starts_with("</") {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(closer.is_none() && !tag[..end].ends_with('/'))
        };
        if depth > limits::NESTING {
            return Err(ReadError::at(
                text,
                text.len() - tag.len(),
                format!(
                    "elements are nested more than {} deep; a model needs 7",
                    limits::NESTING
                ),
            ));
        }
        rest = &tag[end..];
    }
    Ok(())
}

pub(super) fn elements<'a, 'x>(node: Node<'a, 'x>) -> Vec<Node<'a, 'x>> {
    node.children().filter(Node::is_element).collect()
}

pub(super) fn child<'a, 'x>(node: Node<'a, 'x>, name: &str) -> Option<Node<'a, 'x>> {
    node.children().find(|child| child.has_tag_name(name))
}
