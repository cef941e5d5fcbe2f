//! KONECT's edge lists: `% sym`, `% asym` or `% bip`, then perhaps `% EDGES ROWS COLUMNS`.
//!
//! If the first line also says `dynamic`, the third column inserts or removes the edge.

use super::indexed::{Dialect, Indexed, Shape, Size};
use crate::io::note::Notes;
use crate::io::parse::grammar::{Head, Plan};
use crate::io::text::scan::{self, Lines};
use crate::io::{Format, ReadError};

/// The next line that is not blank, if it is a `%` comment.
fn comment<'a>(lines: &mut Lines<'a>) -> Option<&'a [u8]> {
    lines.content(b"")?.strip_prefix(b"%")
}

fn shape(lines: &mut Lines<'_>) -> Option<Shape> {
    match scan::words(comment(lines)?).next()? {
        b"sym" => Some(Shape::Symmetric),
        b"asym" => Some(Shape::Square),
        b"bip" => Some(Shape::Bipartite),
        _ => None,
    }
}

pub(crate) fn recognise(head: Head<'_>) -> bool {
    shape(&mut Lines::new(head.text)).is_some()
}

/// `None` if the file says nothing that a plain edge list would not.
pub(crate) fn plan<'a>(head: Head<'a>, notes: &mut Notes) -> Result<Option<Plan<'a>>, ReadError> {
    let mut lines = Lines::new(head.text);
    let Some(shape) = shape(&mut lines).filter(|_| head.options.comments.is_none()) else {
        return Ok(None);
    };
    let body = lines.clone();
    let first = comment(&mut Lines::new(head.text)).unwrap_or_default();
    let dynamic = scan::words(first).any(|word| word == b"dynamic");
    let reads_values = head.options.weight.is_some() || head.options.time.is_some();
    let size = match comment(&mut lines).and_then(scan::all_unsigned).as_deref() {
        Some(&[entries, rows, columns]) => Some(Size {
            line: lines.number,
            entries,
            bounds: [rows, columns],
        }),
        _ => None,
    };
    match (shape, size) {
        (Shape::Bipartite, _) => {
            let second = size.map_or("right:j".to_owned(), |size| {
                format!("{} + j", size.bounds[0])
            });
            let message =
                format!("the graph is bipartite: j in the second column is vertex {second}");
            notes.remark(body.number, message);
        }
        (Shape::Symmetric, None) if head.options.directed => {}
        (_, None) if !dynamic && !reads_values => return Ok(None),
        _ => {}
    }
    let dialect = Dialect {
        own_weight: None,
        dynamic,
        ..Dialect::new(Format::EdgeList, shape)
    };
    Indexed::plan(head, dialect, size, body).map(Some)
}
