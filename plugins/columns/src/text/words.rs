//! Cutting a line of a log into words, and finding the variables in them: times, addresses, ids
//! and numbers.

use std::ops::Range;

use crate::hash::{mix, mix_bytes};
use crate::spelling::{digits_len, read_address, time_len};

/// Shorter runs of hexadecimal digits are as likely to be names, such as `a1` or `ec2`.
const MIN_HEX_LEN: usize = 6;
/// A name with more runs of digits than this is one id, and not letters with numbers between.
const MAX_DIGIT_RUNS: usize = 2;

pub struct Variable {
    pub span: Range<usize>,
    /// For a time, a hash of its layout.
    pub clock: Option<u64>,
}

pub struct Word {
    pub span: Range<usize>,
    /// A hash of the delimiters before it.
    pub lead: u64,
    /// A hash of all but its variables.
    pub skeleton: u64,
    /// Its indices in [`Words::variables`].
    pub variables: Range<usize>,
}

/// The words of one line.
#[derive(Default)]
pub struct Words {
    pub words: Vec<Word>,
    pub variables: Vec<Variable>,
}

#[inline(always)]
fn is_delimiter(byte: u8) -> bool {
    matches!(
        byte,
        b' ' | b'\t'
            | b'='
            | b','
            | b';'
            | b'|'
            | b'\''
            | b'('
            | b')'
            | b'['
            | b']'
            | b'{'
            | b'}'
            | b'<'
            | b'>'
    )
}

fn run_len(text: &[u8], is_part: impl Fn(&u8) -> bool) -> usize {
    text.iter().take_while(|&byte| is_part(byte)).count()
}

impl Words {
    /// Cuts `text` from `start` on, where it is one line.
    pub fn cut(&mut self, text: &[u8], mut start: usize) {
        self.words.clear();
        self.variables.clear();
        loop {
            let lead_start = start;
            start += run_len(&text[start..], |&byte| is_delimiter(byte));
            if start == text.len() {
                return;
            }
            let first = self.variables.len();
            let end = self.scan_word(text, start);
            // The spaces that align a number are part of it.
            if let Some(number) = self
                .variables
                .get_mut(first)
                .filter(|it| it.span.start == start && it.clock.is_none())
            {
                let spaces =
                    text[lead_start..start].iter().rev().take_while(|&&byte| byte == b' ').count();
                start -= spaces.saturating_sub(1) * usize::from(spaces <= 8);
                number.span.start = start;
            }
            let (mut skeleton, mut done) = (0, start);
            for Variable { span, .. } in &self.variables[first..] {
                (skeleton, done) = (mix_bytes(skeleton, &text[done..span.start]), span.end);
            }
            self.words.push(Word {
                span: start..end,
                lead: mix_bytes(0, &text[lead_start..start]),
                skeleton: mix_bytes(skeleton, &text[done..end]),
                variables: first..self.variables.len(),
            });
            start = end;
        }
    }

    /// Finds the variables of the word at `start`, and gives its end. What is in double quotes is
    /// one word.
    fn scan_word(&mut self, text: &[u8], start: usize) -> usize {
        let closing =
            (text[start] == b'"').then(|| memchr::memchr(b'"', &text[start + 1..])).flatten();
        let text = closing.map_or(text, |len| &text[..start + len + 2]);
        let mut at = start;
        while let Some(&byte) =
            text.get(at).filter(|&&byte| closing.is_some() || !is_delimiter(byte))
        {
            at =
                if byte.is_ascii_alphanumeric() { self.scan_name(text, start, at) } else { at + 1 };
        }
        at
    }

    /// Finds the variables in the letters and digits at `at`, and gives their end.
    #[inline]
    fn scan_name(&mut self, text: &[u8], word_start: usize, at: usize) -> usize {
        let (before, rest) = (&text[word_start..at], &text[at..]);
        let name = &rest[..run_len(rest, u8::is_ascii_alphanumeric)];
        let digits = digits_len(name);
        if (digits > 0 || name.len() == 3)
            && let Some(len) = time_len(rest)
        {
            let marks = rest[..len].iter().filter(|byte| byte.is_ascii_punctuation());
            let clock = marks.fold(u64::from(digits == 0), |hash, &mark| mix(hash, mark.into()));
            return self.add(at..at + len, Some(clock));
        }
        if let Some(len) = grouped_id_len(rest, name.len()) {
            return self.add(at..at + len, None);
        }
        if digits == name.len() {
            let is_negative = matches!(before, [b'-'] | [.., b'_' | b':' | b' ', b'-']);
            let is_epoch = digits == 10 && name[0] == b'1' && before.is_empty();
            let len = number_len(before, rest, digits);
            return self.add(at - usize::from(is_negative)..at + len, is_epoch.then_some(u64::MAX));
        }
        if !name.iter().any(u8::is_ascii_digit) {
            return at + name.len();
        }
        let digit_runs = name.split(u8::is_ascii_alphabetic).filter(|run| !run.is_empty()).count();
        let is_hex = name.starts_with(b"0x")
            || name.len() >= MIN_HEX_LEN && name.iter().all(u8::is_ascii_hexdigit);
        if is_hex || digit_runs > MAX_DIGIT_RUNS {
            return self.add(at..at + name.len(), None);
        }
        let mut end = at;
        for _ in 0..digit_runs {
            let start = end + run_len(&text[end..], u8::is_ascii_alphabetic);
            let digits = digits_len(&text[start..]);
            end = self.add(start..start + digits, None);
        }
        at + name.len()
    }

    fn add(&mut self, span: Range<usize>, clock: Option<u64>) -> usize {
        let end = span.end;
        self.variables.push(Variable { span, clock });
        end
    }
}

/// The length of the address, decimal or integer that `text` starts with. A version such as 1.2.3
/// is three integers.
fn number_len(before: &[u8], text: &[u8], digits: usize) -> usize {
    let goes_on = |len: usize| matches!(text[len..], [b'.', b'0'..=b'9', ..]);
    if !goes_on(digits) || matches!(before, [.., b'0'..=b'9', b'.']) {
        return digits;
    }
    let decimal = digits + 1 + digits_len(&text[digits + 1..]);
    let len = read_address(text).map_or(decimal, |(_, len)| len);
    if goes_on(len) { digits } else { len }
}

/// The length of the UUID, or the address of Ethernet or IPv6, that `text` starts with.
#[inline]
fn grouped_id_len(text: &[u8], first_len: usize) -> Option<usize> {
    const MIN_LEN: usize = 17;
    const MAX_LEN: usize = 39;
    const MIN_GROUPS: usize = 5;
    let mark = match (first_len, *text.get(first_len)?) {
        (8, b'-') => b'-',
        (..=4, b':') => b':',
        _ => return None,
    };
    let len =
        run_len(&text[..text.len().min(MAX_LEN)], |&byte| byte.is_ascii_hexdigit() || byte == mark);
    let len = if mark == b'-' { len.min(36) } else { len };
    let groups = text[..len].split(|&byte| byte == mark).count();
    (len >= MIN_LEN && groups >= MIN_GROUPS).then_some(len)
}
