//! The contract of [`Codec::find`](crate::Codec::find), checked by searching as a host does.

use super::Subject;
use super::rules::{Verdict, require};
use crate::{Input, Search, Signature, Stretch};

/// Places tried in one sample, and stretches followed from each. More would mostly repeat them.
const MAX_PLACES: usize = 8;
const MAX_STRETCHES: usize = 8;

impl Subject<'_> {
    /// Follows what the codec finds at its signatures in `file`, and gives each stretch a round trip.
    pub(super) fn searches(self, file: &[u8], signatures: &[Signature], room: usize) -> Verdict {
        let is_signed = |&start: &usize| signatures.iter().any(|it| it.is_in(&file[start..]));
        let mut places = (0..file.len()).filter(is_signed).take(MAX_PLACES);
        places.try_for_each(|start| self.follow(&file[start..], room))
    }

    fn follow(self, mut rest: &[u8], room: usize) -> Verdict {
        let mut state = Vec::new();
        for _ in 0..MAX_STRETCHES {
            let data = &rest[..rest.len().min(room)];
            let search = Search::new(data, data.len() == rest.len(), room).resuming(&state);
            let found = self.codec.find(&search);
            require(found == self.codec.find(&search), || {
                "the same search gave another answer".into()
            })?;
            let Some(stretch) = found.filter(|it| it.declined.is_none()) else { break };
            require(stretch.note.len().max(stretch.next.len()) <= Stretch::MAX_STATE_LEN, || {
                format!("a note or a state has more than {} bytes", Stretch::MAX_STATE_LEN)
            })?;
            let block;
            (block, rest) = rest.split_at(stretch.len.min(rest.len() as u64) as usize);
            rest = &rest[stretch.member_len.min(rest.len() as u64) as usize..];
            self.round_trip(&input_of(block, &stretch))?;
            // The file may have changed between the search and the reading.
            self.round_trip(&input_of(&block[block.len() / 3..], &stretch))?;
            state = stretch.next;
            if state.is_empty() || rest.is_empty() {
                break;
            }
        }
        Ok(())
    }
}

fn input_of<'a>(block: &'a [u8], stretch: &'a Stretch) -> Input<'a> {
    /// Plays the part of the host's own limit.
    const MAX_ROOM: u64 = 64 << 20;
    Input::new(block)
        .with_note(&stretch.note)
        .with_room(stretch.unpacked_len.min(MAX_ROOM) as usize)
}
