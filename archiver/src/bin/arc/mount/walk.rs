//! What a program meets that reads all files in the order of their paths.
//!
//! A *position* is the number of bytes that it has read by some point. It tells how soon a byte will
//! be wanted. The versions of a path all start at one position, so positions hold for any generation.

use std::ops::Range;

use super::names::{Life, NodeId, Tree};

/// A stretch of a file that lies in one block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Piece {
    /// Where it starts in the file...
    pub start: u64,
    /// ...in the walk...
    pub position: u64,
    /// ...and in the block.
    pub offset: u32,
    pub block: u32,
    pub len: u64,
    pub file: NodeId,
}

#[derive(Default)]
pub struct File {
    pub size: u64,
    pub crc: u32,
    /// The generations in which it is read.
    pub life: Life,
    /// Its places among all pieces. Holes are what they leave out.
    pub pieces: Range<usize>,
}

#[derive(Default)]
pub struct Walk {
    /// One for each node. Those that are not files are empty.
    files: Vec<File>,
    /// File by file.
    pieces: Vec<Piece>,
    /// The places of all pieces, by block and then by position.
    by_block: Vec<u32>,
    /// The position of the latest path...
    path_start: u64,
    /// ...and of its end.
    len: u64,
}

impl Walk {
    pub fn of(tree: &Tree<'_>) -> Self {
        let (mut walk, mut path) = (Self::default(), None);
        for file in tree.files() {
            let Some((entry, life)) = file else {
                walk.push(File::default(), []);
                continue;
            };
            if path.replace(entry.path_bytes()) != Some(entry.path_bytes()) {
                walk.next_path();
            }
            let (size, crc) = (entry.size(), entry.crc32().unwrap_or(0));
            let pieces = entry.extents().map(|it| Piece {
                start: it.start,
                offset: it.offset,
                block: it.block,
                len: it.len,
                ..Piece::default()
            });
            walk.push(File { size, crc, life, ..File::default() }, pieces);
        }
        walk.finish()
    }

    pub fn next_path(&mut self) {
        self.path_start = self.len;
    }

    /// Adds a version of the latest path, and gives its pieces their positions.
    pub fn push(&mut self, file: File, pieces: impl IntoIterator<Item = Piece>) {
        let (first, mut position) = (self.pieces.len(), self.path_start);
        for piece in pieces {
            self.pieces.push(Piece { position, file: self.files.len() as NodeId, ..piece });
            position = position.saturating_add(piece.len);
        }
        self.files.push(File { pieces: first..self.pieces.len(), ..file });
        self.len = self.len.max(position);
    }

    pub fn finish(mut self) -> Self {
        self.files.shrink_to_fit();
        self.pieces.shrink_to_fit();
        self.by_block = (0..self.pieces.len() as u32).collect();
        self.by_block.sort_unstable_by_key(|&place| {
            let piece = &self.pieces[place as usize];
            (piece.block, piece.position)
        });
        self
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn memory(&self) -> u64 {
        (size_of_val(&*self.files) + size_of_val(&*self.pieces) + size_of_val(&*self.by_block))
            as u64
    }

    pub fn file(&self, file: NodeId) -> &File {
        &self.files[file as usize]
    }

    pub fn piece_count(&self) -> usize {
        self.pieces.len()
    }

    pub fn piece(&self, place: usize) -> Option<&Piece> {
        self.pieces.get(place)
    }

    /// The numbers of the blocks that files lie in.
    pub fn blocks(&self) -> impl Iterator<Item = u32> {
        let block = |&place: &u32| self.pieces[place as usize].block;
        self.by_block.chunk_by(move |a, b| block(a) == block(b)).map(move |same| block(&same[0]))
    }

    /// The pieces that lie in `block`, by position.
    pub fn pieces_in(&self, block: u32) -> impl Iterator<Item = &Piece> {
        let piece = |&place: &u32| &self.pieces[place as usize];
        let first = self.by_block.partition_point(|place| piece(place).block < block);
        self.by_block[first..].iter().map(piece).take_while(move |it| it.block == block)
    }

    /// The pieces of `file` that end after `offset`, and the place of the first.
    pub fn pieces_from(&self, file: NodeId, offset: u64) -> (usize, &[Piece]) {
        let places = self.file(file).pieces.clone();
        let pieces = &self.pieces[places.clone()];
        let passed = pieces.partition_point(|it| it.end() <= offset);
        (places.start + passed, &pieces[passed..])
    }

    /// What `SEEK_DATA` finds.
    pub fn next_data(&self, file: NodeId, offset: u64) -> Option<u64> {
        Some(self.pieces_from(file, offset).1.first()?.start.max(offset))
    }

    /// What `SEEK_HOLE` finds. The end of the file counts as a hole.
    pub fn next_hole(&self, file: NodeId, offset: u64) -> Option<u64> {
        let mut hole = offset;
        for piece in self.pieces_from(file, offset).1 {
            if piece.start > hole {
                break;
            }
            hole = piece.end();
        }
        (offset < self.file(file).size).then_some(hole)
    }
}

impl Piece {
    /// Where it ends in the file.
    pub fn end(&self) -> u64 {
        self.start + self.len
    }
}
