//! POSIX access control lists: as Linux keeps them in attributes, and as tar spells them.

use std::fmt::Write;

/// The attribute of each list, and its key in a pax header.
pub const ACCESS: (&[u8], &[u8]) = (b"system.posix_acl_access", b"SCHILY.acl.access");
pub const DEFAULT: (&[u8], &[u8]) = (b"system.posix_acl_default", b"SCHILY.acl.default");

const VERSION: [u8; 4] = [2, 0, 0, 0];
const RULE_LEN: usize = 8;
const NO_ID: u32 = u32::MAX;
const OWNER: u16 = 0x01;
const USER: u16 = 0x02;
const OWNING_GROUP: u16 = 0x04;
const GROUP: u16 = 0x08;
const MASK: u16 = 0x10;
const OTHER: u16 = 0x20;
const GROUP_BITS: u32 = 0o070;

pub struct Acl(Vec<Rule>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rule {
    tag: u16,
    id: u32,
    allowed: u16,
}

/// Somebody whom a rule names.
pub enum Named<'a> {
    User(&'a str),
    Group(&'a str),
}

impl Acl {
    pub fn from_attribute(value: &[u8]) -> Option<Self> {
        let (rules, []) = value.strip_prefix(&VERSION)?.as_chunks::<RULE_LEN>() else {
            return None;
        };
        let rule = |&[t0, t1, a0, a1, id @ ..]: &[u8; RULE_LEN]| Rule {
            tag: u16::from_le_bytes([t0, t1]),
            id: u32::from_le_bytes(id),
            allowed: u16::from_le_bytes([a0, a1]),
        };
        Some(Self(rules.iter().map(rule).collect()))
    }

    pub fn to_attribute(&self) -> Vec<u8> {
        let mut value = VERSION.to_vec();
        for rule in &self.0 {
            value.extend([rule.tag.to_le_bytes(), rule.allowed.to_le_bytes()].as_flattened());
            value.extend(rule.id.to_le_bytes());
        }
        value
    }

    /// Reads rules such as `user:ann:rw-:1000`, between commas or on lines. `number_of` is asked for
    /// those that have a name and no number.
    pub fn from_text(text: &[u8], number_of: impl Fn(Named<'_>) -> Option<u32>) -> Option<Self> {
        let lines = str::from_utf8(text).ok()?.lines().filter_map(|line| line.split('#').next());
        let rules =
            lines.flat_map(|line| line.split(',')).map(str::trim).filter(|it| !it.is_empty());
        let rules = rules.map(|rule| Rule::from_text(rule, &number_of));
        let mut rules = rules.collect::<Option<Vec<_>>>()?;
        rules.sort();
        Some(Self(rules))
    }

    pub fn to_text(&self) -> Option<String> {
        let mut text = String::new();
        for rule in &self.0 {
            let whom = match rule.tag {
                OWNER => "user:".into(),
                USER => format!("user:{}", rule.id),
                OWNING_GROUP => "group:".into(),
                GROUP => format!("group:{}", rule.id),
                MASK => "mask:".into(),
                OTHER => "other:".into(),
                _ => return None,
            };
            let letter = |(bit, letter)| if rule.allowed & bit == 0 { '-' } else { letter };
            let letters: String = [(4, 'r'), (2, 'w'), (1, 'x')].into_iter().map(letter).collect();
            let comma = if text.is_empty() { "" } else { "," };
            write!(text, "{comma}{whom}:{letters}").ok()?;
        }
        Some(text)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it says no more than a mode does.
    pub fn is_trivial(&self) -> bool {
        self.0.iter().all(|rule| matches!(rule.tag, OWNER | OWNING_GROUP | OTHER))
    }

    /// The mode that goes with it, whose group bits are its mask.
    pub fn mode_with(&self, mode: u32) -> u32 {
        let mask = self.0.iter().find(|rule| rule.tag == MASK);
        mask.map_or(mode, |mask| mode & !GROUP_BITS | u32::from(mask.allowed & 7) << 3)
    }

    /// The mode that lets nobody in whom the list and `mode` together kept out.
    pub fn mode_without(&self, mut mode: u32) -> u32 {
        let mask = (mode & GROUP_BITS) >> 3;
        for rule in &self.0 {
            let denied = !(u32::from(rule.allowed) & mask) & 7;
            mode &= !match rule.tag {
                USER => denied << 3 | denied,
                OWNING_GROUP => denied << 3,
                GROUP => denied,
                _ => 0,
            };
        }
        mode
    }
}

impl Rule {
    fn from_text(text: &str, number_of: impl Fn(Named<'_>) -> Option<u32>) -> Option<Self> {
        let (class, name, letters, number) = match text.split(':').collect::<Vec<_>>()[..] {
            [class, letters] => (class, "", letters, None),
            [class, name, letters] => (class, name, letters, None),
            [class, name, letters, number] => (class, name, letters, number.parse().ok()),
            _ => return None,
        };
        let id = |named| number.or_else(|| name.parse().ok()).or_else(|| number_of(named));
        let (tag, id) = match (class, name) {
            ("user" | "u", "") => (OWNER, NO_ID),
            ("user" | "u", _) => (USER, id(Named::User(name))?),
            ("group" | "g", "") => (OWNING_GROUP, NO_ID),
            ("group" | "g", _) => (GROUP, id(Named::Group(name))?),
            ("mask" | "m", "") => (MASK, NO_ID),
            ("other" | "o", "") => (OTHER, NO_ID),
            _ => return None,
        };
        let allowed = letters.chars().try_fold(0, |allowed, letter| match letter {
            'r' => Some(allowed | 4),
            'w' => Some(allowed | 2),
            'x' => Some(allowed | 1),
            '-' => Some(allowed),
            _ => None,
        })?;
        Some(Self { tag, id, allowed })
    }
}
