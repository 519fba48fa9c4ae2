//! The little XML that S3 speaks.

use roxmltree::{Document, Node};

use crate::remote::fault::{Fault, Result};

/// Gives `look` the top element of `text`, if it is called `name`. A reply that is cut short is no
/// XML either, so another attempt may do better.
pub fn read<T>(text: &str, name: &str, look: impl FnOnce(Node<'_, '_>) -> Option<T>) -> Result<T> {
    /// Deeper nesting than any reply has could overflow the parser's stack.
    const MAX_DEPTH: usize = 32;
    // A slow reply starts with spaces, which keep the connection alive.
    let text = Some(text.trim_start()).filter(|text| depth(text) <= MAX_DEPTH);
    let document = text.and_then(|text| Document::parse(text).ok());
    let top = document.as_ref().map(Document::root_element).filter(|it| it.has_tag_name(name));
    top.and_then(look).ok_or_else(|| Fault::passing("the server's reply is not one of S3's"))
}

/// The text of the child called `name`.
pub fn field<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.children().find(|child| child.has_tag_name(name))?.text()
}

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// No less than the depth of `text`. Whatever could hide a tag counts as one that is never closed,
/// and no reply has many such.
fn depth(text: &str) -> usize {
    let (mut depth, mut floor, mut deepest) = (0usize, 0, 0);
    for tag in text.split('<').skip(1) {
        let head = tag.split('>').next().unwrap_or_default();
        if head.starts_with(['!', '?']) {
            (depth, floor) = (depth + 1, depth + 1);
        } else if head.starts_with('/') {
            depth = depth.saturating_sub(1).max(floor);
        } else if !head.ends_with('/') || head.contains(['"', '\'']) {
            depth += 1;
        }
        deepest = deepest.max(depth);
    }
    deepest
}

#[cfg(test)]
mod tests {
    use super::read;

    #[test]
    fn nesting_without_end_is_refused_however_it_is_hidden() {
        for tag in ["<a>", "<a b='/>'>", "<a><!-- </a></a> -->", "<a><?b </a></a> ?>"] {
            assert!(read(&tag.repeat(100_000), "a", |_| Some(())).is_err());
        }
        let wide = format!("<?xml version='1.0'?><a>{}</a>", "<b><c/></b>".repeat(1000));
        assert!(read(&wide, "a", |_| Some(())).is_ok());
    }
}
