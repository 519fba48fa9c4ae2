//! Taking the pages of a block apart into columns.

use std::ops::Range;

use foldhash::HashMap;

use super::layout::{self, FIELD_COUNT, FIRST_FIELD};
use super::page::{Cell, Kind, Page};
use super::record::{self, Field};
use super::scan::Place;
use crate::recipe::{Column, MAX_COLUMNS};
use crate::sheet::Sheet;
use crate::value::{MARKED, Value};

/// What tells the pages that share columns from others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Tree {
    /// The number of its topmost ancestor in the block, if it has a parent there. Databases with
    /// the same schema have the same roots.
    root: Option<u64>,
    kind: Kind,
    /// The most fields in a record of the page.
    fields: usize,
}

/// For the pages that have a parent in the block, that parent.
struct Parents(HashMap<(usize, u64), (usize, u64)>);

impl Parents {
    fn new(data: &[u8], places: &[Place]) -> Self {
        let mut parents = HashMap::default();
        for place in places {
            let is_interior =
                Kind::new(data[place.span.start + place.start]).is_some_and(Kind::has_children);
            if is_interior
                && let Some(id) = place.id
                && let Some(page) = place.read(data)
            {
                let children =
                    page.cells.iter().filter_map(|cell| cell.child).chain(page.last_child());
                parents.extend(children.map(|child| ((id.0, child.into()), id)));
            }
        }
        Self(parents)
    }

    fn root(&self, id: (usize, u64)) -> Option<(usize, u64)> {
        /// No sound tree is deeper, and a damaged one may have a cycle.
        const MAX_DEPTH: usize = 20;
        let parent = |id: &(usize, u64)| self.0.get(id).copied();
        std::iter::successors(parent(&id), parent).take(MAX_DEPTH).last()
    }
}

struct Splitter<'a> {
    sheet: Sheet<'a>,
    /// The first column of each tree.
    trees: HashMap<Tree, Column>,
    fields: Vec<Field>,
}

/// Gives `None` if there are no pages to take apart.
pub fn split<'a>(data: &'a [u8], places: &[Place], lane_len: usize) -> Option<Sheet<'a>> {
    let mut sheet = Sheet::new(data, lane_len);
    sheet.names = layout::NAMES.map(String::from).into();
    let mut splitter = Splitter { sheet, trees: HashMap::default(), fields: Vec::new() };
    let (parents, mut done) = (Parents::new(data, places), 0);
    for place in places {
        let Some(page) = place.read(data) else { continue };
        // In a piece of a large file, a table has many roots. Its pages are told by their records.
        let root = place.id.and_then(|id| parents.root(id)).filter(|&(database, _)| database > 0);
        let Some(first) = splitter.tree(&page, root.map(|(_, number)| number)) else { continue };
        splitter.add_bytes(done..place.span.start + page.start);
        splitter.add_page(&page, place.span.start, first);
        done = place.span.end;
        splitter.sheet.may_end_lane(done);
    }
    splitter.add_bytes(done..data.len());
    (done > 0).then_some(splitter.sheet)
}

impl Splitter<'_> {
    /// The first column of the tree of `page`, unless there is no room for its columns.
    fn tree(&mut self, page: &Page<'_>, root: Option<u64>) -> Option<Column> {
        let records = page.cells.iter().filter_map(|cell| cell.record.clone());
        let counts = records.map(|span| record::field_count(&page.bytes[span]));
        let tree = Tree { root, kind: page.kind, fields: counts.max().unwrap_or(0) };
        if let Some(&first) = self.trees.get(&tree) {
            return Some(first);
        }
        let names = &mut self.sheet.names;
        let (first, number) = (names.len(), self.trees.len() + 1);
        if first + usize::from(FIRST_FIELD) + tree.fields > MAX_COLUMNS {
            return None;
        }
        names.extend(layout::TREE_NAMES.map(|name| format!("tree {number} {name}")));
        names.extend((1..=tree.fields).map(|field| format!("tree {number} field {field}")));
        self.trees.insert(tree, first as Column);
        Some(first as Column)
    }

    fn add_number(&mut self, column: Column, number: usize) {
        self.sheet.push(column, Value::integer(number as i64));
    }

    fn add_bytes(&mut self, span: Range<usize>) {
        /// Bytes go in pieces, so that equal pages, and pages of zeros, are stored once.
        const PIECE_LEN: usize = 4096;
        for start in span.clone().step_by(PIECE_LEN) {
            let end = span.end.min(start + PIECE_LEN);
            self.add_number(layout::TREE, 0);
            self.sheet.push_span(layout::BYTES, MARKED, start..end);
            self.sheet.may_end_lane(end);
        }
    }

    fn add_gap(&mut self, span: Range<usize>) {
        match &self.sheet.source[span.clone()] {
            [] => {}
            bytes if bytes.iter().all(|&byte| byte == 0) => {
                self.sheet.push(layout::GAP, Value::NULL)
            }
            _ => self.sheet.push_span(layout::GAP, MARKED, span),
        }
    }

    /// Adds the page that lies at `offset` in the block.
    fn add_page(&mut self, page: &Page<'_>, offset: usize, first: Column) {
        self.add_number(layout::TREE, first.into());
        self.add_number(layout::KIND, page.kind.byte().into());
        self.add_number(layout::PAGE_LEN, 2 * page.bytes.len() + usize::from(page.start > 0));
        self.add_number(first + layout::CELLS, page.cells.len());
        for cell in &page.cells {
            self.add_cell(page, cell, offset, first);
        }
        if let Some(child) = page.last_child() {
            self.add_number(first + layout::CHILD, child as usize);
        }

        let starts = page.cells.iter().map(|cell| cell.span.start);
        let ends = std::iter::once(page.bytes.len()).chain(starts);
        let is_packed = page.cells.iter().zip(ends).all(|(cell, end)| cell.span.end == end);
        self.add_number(layout::IS_PACKED, is_packed.into());
        let (mut last, mut end) = (0, page.bytes.len());
        for &index in page.order.iter().filter(|_| !is_packed) {
            let span = &page.cells[index].span;
            self.sheet.push(layout::STEP, Value::integer(index as i64 - last as i64));
            self.add_number(layout::GAP_LEN, end - span.end);
            self.add_gap(offset + span.end..offset + end);
            (last, end) = (index, span.start);
        }
        let free = page.free_space();
        self.add_gap(offset + free.start..offset + free.end);
        self.add_number(layout::FIRST_FREE, page.first_free() as usize);
        self.add_number(layout::SLACK, free.end - page.content_start());
        self.add_number(layout::FRAGMENTS, page.fragments() as usize);
    }

    fn add_cell(&mut self, page: &Page<'_>, cell: &Cell, offset: usize, first: Column) {
        if let Some(child) = cell.child {
            self.add_number(first + layout::CHILD, child as usize);
        }
        if page.kind.has_records() {
            let is_sound = |span: &Range<usize>| {
                record::split(&page.bytes[span.clone()], &mut self.fields).is_some()
            };
            if cell.record.clone().filter(is_sound).is_none() {
                let span = offset + cell.after_child..offset + cell.span.end;
                return self.sheet.push_span(first + FIELD_COUNT, MARKED, span);
            }
            self.add_number(first + FIELD_COUNT, self.fields.len());
        }
        if let Some(rowid) = cell.rowid {
            self.sheet.push(first + layout::ROWID, Value::integer(rowid as i64));
        }
        let Some(record) = &cell.record else { return };
        let start = offset + record.start;
        for (column, field) in (first + FIRST_FIELD..).zip(&self.fields) {
            match field {
                Field::Value(value) => self.sheet.push(column, *value),
                Field::String(form, span) => {
                    self.sheet.push_span(column, *form, start + span.start..start + span.end)
                }
            }
        }
    }
}
