//! The features, and their present values.

/// A number that describes the place of the next byte. The order is part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Feature {
    /// Always zero.
    Nothing,
    /// The byte that the first match expects.
    Expected,
    /// The byte that the second match expects.
    OtherExpected,
    /// Which of the first match's last eight bytes were wrong.
    Misses,
    /// How far the gate trusted the first match.
    Trust,
    /// The four bytes before the last eight.
    Older,
    /// The top three bits of each of the last four bytes.
    Magnitudes,

    /// The letters of the present word, in lower case.
    Word,
    /// The word before it.
    Word1,
    /// The word before that.
    Word2,
    /// The present run of letters, digits and underscores.
    Name,
    /// The name before it.
    Name1,
    /// The name before that.
    Name2,
    /// The last six letters, whatever lay between them.
    Letters,
    /// What has come since the last name.
    Gap,
    /// The classes of the last four runs of bytes.
    Shape,
    /// The classes of the last eight runs of bytes.
    LongShape,

    /// The distance from the start of the line.
    Column,
    /// The byte in this column of the line above.
    Above,
    /// The byte after that one.
    AboveRight,
    /// The line so far, without its indentation.
    Line,
    /// The first byte of the line that is not blank.
    Opening,
    /// How the line above was indented, began and ended, while this one is still blank.
    Indentation,
    /// The text of the last line that was not blank.
    LineAbove,

    /// The innermost open bracket, and the commas since.
    Bracket,
    /// The name before that bracket.
    Callee,
    /// The name of the innermost open element of markup.
    Element,

    /// The two bytes that last followed the last byte.
    After1,
    /// The two bytes that last followed the last two.
    After2,
    /// The two bytes that last followed the last three.
    After3,
    /// The name that last followed the name before this one.
    AfterName,

    /// The offset within the record.
    Phase,
    /// The byte one record back.
    North,
    /// The byte after that one.
    NorthEast,
    /// The byte before that one.
    NorthWest,
    /// The byte two records back.
    North2,
    /// The bytes three and four records back.
    North34,
    /// The byte that would continue the change between the last two records.
    Trend,
    /// The bits that touch the next byte, if records are rows of one-bit pixels.
    Edges,

    /// Which field of an x86 instruction comes next.
    Field,
    /// The instruction so far, without displacement and immediate.
    Instruction,
    /// The instruction before it.
    Instruction1,
    /// The instruction before that.
    Instruction2,
    /// The opcodes of the last four instructions.
    Opcodes,
    /// The bytes so far of the present displacement or immediate.
    Operand,
    /// The last displacement.
    Displacement,

    /// The last four bytes in lower case, with each run of blanks as one space.
    Plain,
    /// The four before those.
    OlderPlain,
    /// Which of those eight were vowels, consonants and spaces.
    Sounds,
    /// The letters so far of the present word.
    WordLength,
    /// The last two short words.
    ShortWords,
    /// The last mark of punctuation, the words since, and whether a quotation is open.
    Clause,
    /// The line up to the first blank after its indentation.
    Heading,
    /// How much room is left in the line, if it is to be as long as others.
    Slack,

    /// The four bytes that last followed the last byte.
    Sequel,
    /// Whether the position is odd.
    Parity,
    /// The high halves of the last three bytes.
    HighNibbles,
}

impl Feature {
    /// How many the usual model has.
    pub const COUNT: u8 = Self::Displacement as u8 + 1;
    /// How many the deep model has.
    pub const DEEP_COUNT: u8 = Self::HighNibbles as u8 + 1;
}

/// The present values of the features.
pub struct Features {
    /// The last eight bytes, the latest lowest.
    pub recent: u64,
    values: [u32; 256],
}

impl Features {
    /// Those at the start of a block.
    pub const ZERO: Self = Self { recent: 0, values: [0; 256] };

    /// The value of the feature with this number.
    #[inline(always)]
    pub fn get(&self, number: u8) -> u32 {
        self.values[usize::from(number)]
    }

    /// Changes a feature.
    #[inline(always)]
    pub fn set(&mut self, feature: Feature, value: u32) {
        self[feature] = value;
    }
}

impl std::ops::Index<Feature> for Features {
    type Output = u32;

    #[inline(always)]
    fn index(&self, feature: Feature) -> &u32 {
        &self.values[feature as usize]
    }
}

impl std::ops::IndexMut<Feature> for Features {
    #[inline(always)]
    fn index_mut(&mut self, feature: Feature) -> &mut u32 {
        &mut self.values[feature as usize]
    }
}

/// Adds `value` to a running hash.
#[inline(always)]
pub fn extend(hash: u32, value: u32) -> u32 {
    const MULTIPLIER: u32 = 0x2f0b_4c47;
    hash.wrapping_add(value).wrapping_add(1).wrapping_mul(MULTIPLIER).rotate_left(15)
}
