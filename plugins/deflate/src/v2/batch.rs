//! Undoes the bodies of a block in batches. Those of one batch share a recipe, in which each learns
//! from the ones before, and the batches are independent jobs.

use arc_flate::Undoer;
use arc_plugin_api::{Input, jobs};

use super::params::{Method, Params};
use super::scan::Body;
use crate::container::Sums;
use crate::content::picture::MAX_ROW_LEN;
use crate::content::{Filed, Hint};
use crate::parts::{Part, Parts, put_numbers};

/// More batches keep more cores busy. Each declares memory, and has to learn its encoders anew.
const MAX_BATCHES: usize = 8;
const MIN_BATCH_LEN: usize = 2 << 20;

/// What a job takes beside its undoer or redoer: the rows of a picture.
pub const SPARE_MEMORY: usize = 4 * MAX_ROW_LEN;

/// A recipe may take half of what its streams do, and this much more. No codec wins back more.
const FREE_RECIPE_LEN: usize = 32;

/// The most batches for so many bytes of content.
pub fn count(content_len: usize) -> usize {
    (content_len / MIN_BATCH_LEN).clamp(1, MAX_BATCHES)
}

struct Batch<'a> {
    /// That of `arc_flate`, and the bytes of the streams that it makes.
    recipe: Vec<u8>,
    packed_len: usize,
    bodies: Vec<(Filed<'a>, Method, Sums)>,
}

/// Adds `bodies` to `parts` and gives their sums, unless they are as well off where they are.
pub fn undo<'a>(
    bodies: Vec<Body<'a>>,
    parts: &mut Parts<'a>,
    input: &Input<'_>,
) -> Option<(Params, Vec<Sums>)> {
    let mut params = Params { bodies: bodies.len(), ..Params::default() };
    let (mut recipe, mut all_sums) = (Vec::new(), Vec::with_capacity(bodies.len()));
    let (mut streams, mut packed_len, mut recipes_len, mut sorted) = (0, 0, 0, false);
    for batch in jobs::map(gather(bodies), undo_batch) {
        put_numbers(&mut recipe, &[batch.bodies.len(), batch.packed_len, batch.recipe.len()]);
        (packed_len, recipes_len) =
            (packed_len + batch.packed_len, recipes_len + batch.recipe.len());
        parts.push(Part::Noise, batch.recipe);
        params.batches += 1;
        for (filed, method, sums) in batch.bodies {
            recipe.extend(filed.description);
            method.write(&mut recipe);
            streams += usize::from(method.window_len.is_some());
            sorted |= filed.part != Part::Noise && !filed.bytes.is_empty();
            params.copy_len += filed.copy_len;
            parts.push(filed.part, filed.bytes);
            all_sums.push(sums);
        }
    }
    parts.push(Part::Recipe, recipe);
    input.remark(format_args!(
        "{streams} streams of {packed_len} bytes need {recipes_len} to be made again"
    ));
    (streams > 0 || sorted).then_some((params, all_sums))
}

/// Cuts the bodies into runs with about the same amount of content.
fn gather(bodies: Vec<Body<'_>>) -> Vec<Vec<Body<'_>>> {
    let total: usize = bodies.iter().map(|body| body.content().len()).sum();
    let share = total / count(total) + 1;
    let (mut batches, mut before) = (Vec::new(), 0);
    let mut last_number = None;
    for body in bodies {
        let number = Some((before + body.content().len() / 2) / share);
        if number != last_number {
            batches.push(Vec::new());
        }
        (before, last_number) = (before + body.content().len(), number);
        let last = batches.len() - 1;
        batches[last].push(body);
    }
    batches
}

fn undo_batch(bodies: Vec<Body<'_>>) -> Batch<'_> {
    let (mut undoer, mut packed_len) = (None::<Undoer>, 0);
    for body in &bodies {
        if let Some(stream) = &body.stream {
            undoer.get_or_insert_default().undo(&body.packed, stream);
            packed_len += body.packed.len();
        }
    }
    let recipe = undoer.map(Undoer::finish).unwrap_or_default();
    if recipe.len() > packed_len / 2 + FREE_RECIPE_LEN {
        return Batch {
            recipe: Vec::new(),
            packed_len: 0,
            bodies: bodies.into_iter().map(give_up).map(file).collect(),
        };
    }
    Batch { recipe, packed_len, bodies: bodies.into_iter().map(file).collect() }
}

/// Keeps a stream as it is.
fn give_up(body: Body<'_>) -> Body<'_> {
    match body.stream {
        Some(_) => Body { stream: None, hint: Hint::Exactly(Part::Noise), ..body },
        None => body,
    }
}

fn file(body: Body<'_>) -> (Filed<'_>, Method, Sums) {
    let sums = Sums::new(body.check, body.content(), body.packed.len());
    let window_len = body.stream.as_ref().map(|stream| stream.window_len());
    let content = body.stream.map_or(body.packed, |stream| stream.bytes.into());
    let filed = Filed::new(content, window_len.unwrap_or(0), &body.hint);
    (filed, Method { check: body.check, window_len }, sums)
}
