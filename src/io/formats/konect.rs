//! KONECT's edge lists: `% sym`, `% asym` or `% bip`, then perhaps `% EDGES ROWS COLUMNS`.

use super::indexed::{Indexed, Shape, Size};
use crate::io::grammar::{Head, Plan};
use crate::io::note::Notes;
use crate::io::scan::{self, Lines};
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

pub(in crate::io) fn recognise(head: Head<'_>) -> bool {
    shape(&mut Lines::new(head.text)).is_some()
}

/// `None` if the file says nothing that a plain edge list would not.
pub(in crate::io) fn plan<'a>(
    head: Head<'a>,
    notes: &mut Notes,
) -> Result<Option<Plan<'a>>, ReadError> {
    let mut lines = Lines::new(head.text);
    let Some(shape) = shape(&mut lines).filter(|_| head.options.comments.is_none()) else {
        return Ok(None);
    };
    let body = lines.clone();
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
        (_, None) => return Ok(None),
        _ => {}
    }
    Indexed::plan(head, Format::EdgeList, size, shape, body).map(Some)
}
