//! POSIX access control lists, as Linux keeps them in extended attributes.

/// The list that says who may use a file.
pub const ACCESS: &[u8] = b"system.posix_acl_access";
/// The list that a folder hands down to what is made in it.
pub const DEFAULT: &[u8] = b"system.posix_acl_default";

/// Bytes before the first rule, and in each: a tag, permissions, and a user or group.
const HEADER_LEN: usize = 4;
const RULE_LEN: usize = 8;
const NAMED_USER: u8 = 0x02;
const OWNING_GROUP: u8 = 0x04;
const NAMED_GROUP: u8 = 0x08;

pub const GROUP_BITS: u16 = 0o070;
const OTHER_BITS: u16 = 0o007;

/// The mode that gives nobody more than `mode` and `acl` together did.
///
/// With a list, the mode's group bits only cap its rules. And whom a rule gave less than the rest,
/// the mode now counts among the group or the rest.
pub fn mode_without(acl: &[u8], mode: u16) -> u16 {
    let cap = (mode & GROUP_BITS) >> 3;
    let (mut group, mut other) = (cap, mode & OTHER_BITS);
    for rule in acl.get(HEADER_LEN..).unwrap_or_default().as_chunks::<RULE_LEN>().0 {
        let (tag, allowed) = (rule[0], u16::from(rule[2]) & cap);
        if matches!(tag, NAMED_USER | OWNING_GROUP) {
            group &= allowed;
        }
        if matches!(tag, NAMED_USER | NAMED_GROUP) {
            other &= allowed;
        }
    }
    mode & !(GROUP_BITS | OTHER_BITS) | group << 3 | other
}

#[cfg(test)]
mod tests {
    use super::*;

    fn acl(rules: &[(u8, u8)]) -> Vec<u8> {
        let rules = rules.iter().flat_map(|&(tag, allowed)| [tag, 0, allowed, 0, 0, 0, 0, 0]);
        [2, 0, 0, 0].into_iter().chain(rules).collect()
    }

    #[test]
    fn a_mode_alone_lets_nobody_new_in() {
        assert_eq!(mode_without(&acl(&[(NAMED_USER, 6), (OWNING_GROUP, 0)]), 0o660), 0o600);
        assert_eq!(mode_without(&acl(&[(NAMED_USER, 0), (OWNING_GROUP, 4)]), 0o644), 0o600);
        assert_eq!(mode_without(&acl(&[(OWNING_GROUP, 5), (NAMED_GROUP, 7)]), 0o2775), 0o2755);
    }
}
