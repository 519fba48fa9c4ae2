//! The paths in git's index, in its versions 2 to 4.

/// Bytes of an entry before its object's name: times, device, inode, mode, owner and size.
const STATUS_LEN: usize = 40;
/// The flag which says that two more bytes of flags follow.
const EXTENDED: u16 = 0x4000;

pub struct Index {
    pub paths: Vec<Box<[u8]>>,
    /// The name of the file that has the rest, if the index is split.
    pub shared: Option<String>,
}

/// Reads an index whose objects have names of `hash_len` bytes, unless it is damaged.
pub fn parse(bytes: &[u8], hash_len: usize) -> Option<Index> {
    let mut rest = bytes.strip_prefix(b"DIRC")?;
    let (version, count) = (take_u32(&mut rest)?, take_u32(&mut rest)?);
    if !(2..=4).contains(&version) {
        return None;
    }
    let (mut paths, mut path) = (Vec::new(), Vec::new());
    for _ in 0..count {
        let left = rest.len();
        rest.split_off(..STATUS_LEN + hash_len)?;
        let flags = u16::from_be_bytes(rest.split_off(..2)?.try_into().ok()?);
        if flags & EXTENDED != 0 {
            rest.split_off(..2)?;
        }
        // From version 4 on, a path starts as the one before it does.
        let dropped = if version == 4 { take_number(&mut rest)? } else { path.len() };
        path.truncate(path.len().checked_sub(dropped)?);
        let len = rest.iter().position(|&byte| byte == 0)?;
        path.extend(&rest.split_off(..=len)?[..len]);
        if version < 4 {
            let used = left - rest.len();
            rest.split_off(..used.next_multiple_of(8) - used)?;
        }
        // A sparse index has whole folders.
        paths.push(path.strip_suffix(b"/").unwrap_or(&path).into());
    }

    let mut shared = None;
    while rest.len() > hash_len {
        let name = rest.split_off(..4)?;
        let len = take_u32(&mut rest)? as usize;
        let extension = rest.split_off(..len)?;
        if name == b"link" {
            let hash = extension.get(..hash_len).filter(|it| it.iter().any(|&byte| byte != 0));
            let hex =
                |hash: &[u8]| hash.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
            shared = hash.map(|hash| format!("sharedindex.{}", hex(hash)));
        }
    }
    Some(Index { paths, shared })
}

fn take_u32(bytes: &mut &[u8]) -> Option<u32> {
    Some(u32::from_be_bytes(bytes.split_off(..4)?.try_into().ok()?))
}

/// Seven bits in each byte, the highest first. Each byte but the last counts one more.
fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    let mut number = 0usize;
    loop {
        let byte = *bytes.split_off_first()?;
        number = number.checked_mul(128)? | usize::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(number);
        }
        number = number.checked_add(1)?;
    }
}
