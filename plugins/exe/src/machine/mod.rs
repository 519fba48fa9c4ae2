//! Walking through instructions: finding their bounds and their addresses, and moving all but the
//! addresses to the code stream and back.

mod arm64;
mod operand;
mod walk;
mod x86;

use arc_plugin_api::Result;

pub(crate) use self::operand::{Operands, Role};
pub(crate) use self::walk::Walk;
use crate::layout::{Kind, Layout};
use crate::pass::{Decoder, Encoder};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Machine {
    X86,
    Arm64,
}

impl Machine {
    /// Its instructions are aligned to this many bytes.
    fn unit(self) -> u32 {
        match self {
            Self::X86 => 1,
            Self::Arm64 => arm64::INSTRUCTION_LEN as u32,
        }
    }
}

/// Walks the images of one block.
pub(crate) struct Walker {
    machine: Machine,
    fills: x86::Fills,
}

impl Walker {
    pub fn new(machine: Machine) -> Self {
        Self { machine, fills: x86::Fills::default() }
    }

    /// Writes the image's instructions, less their operands, to the code stream.
    pub fn strip(&mut self, pass: &mut Encoder<'_>, layout: &Layout) -> Walk {
        let mut walk = Walk::new(self.machine.unit(), layout.len);
        for range in layout.ranges(Kind::Code) {
            walk.label_is_due = true;
            match self.machine {
                Machine::X86 => x86::strip(pass, layout, range, &mut self.fills, &mut walk),
                Machine::Arm64 => arm64::strip(pass, range, &mut walk),
            }
        }
        walk
    }

    /// Puts the instructions back, leaving room for their operands.
    pub fn restore(&mut self, pass: &mut Decoder<'_, '_>, layout: &Layout) -> Result<Walk> {
        let mut walk = Walk::new(self.machine.unit(), layout.len);
        for range in layout.ranges(Kind::Code) {
            walk.label_is_due = true;
            match self.machine {
                Machine::X86 => x86::restore(pass, layout, range, &mut self.fills, &mut walk)?,
                Machine::Arm64 => arm64::restore(pass, range, &mut walk)?,
            }
        }
        Ok(walk)
    }
}
