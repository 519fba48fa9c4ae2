//! Walking through instructions: finding their bounds and their addresses, and moving all but the
//! addresses to the code stream and back.

mod arm64;
mod operand;
mod x86;

use arc_plugin_api::Result;

pub(crate) use self::operand::{Form, Operand, Operands, Role};
use crate::layout::{Kind, Layout};
use crate::marks::Marks;
use crate::pass::{Decoder, Encoder};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Machine {
    X86,
    Arm64,
}

/// What an instruction tells about the structure of its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    Plain,
    /// It moves the stack or frame pointer, or saves a register there.
    Stack,
    Call,
    /// Control does not pass to the next instruction.
    Stop,
    Padding,
}

/// What both directions know of an image's code before any address is coded.
pub(crate) struct Walk {
    /// Instructions are aligned to this many bytes.
    pub unit: u32,
    pub starts: Marks,
    /// The instructions that follow a stop or padding: little but a jump can reach them.
    pub labels: Marks,

    /// The ends of the instructions of [`Class::Stack`].
    pub stack_steps: Marks,
    /// The starts and the ends of calls.
    pub call_edges: Marks,
    /// The ends of the instructions of [`Class::Stop`].
    pub stops: Marks,
    pub operands: Operands,
    label_is_due: bool,
}

impl Walk {
    fn new(machine: Machine, len: usize) -> Self {
        Self {
            unit: if machine == Machine::X86 { 1 } else { arm64::INSTRUCTION_LEN as u32 },
            starts: Marks::new(len),
            labels: Marks::new(len),
            stack_steps: Marks::new(len),
            call_edges: Marks::new(len),
            stops: Marks::new(len),
            operands: Operands::new(len),
            label_is_due: true,
        }
    }

    #[inline(always)]
    fn record(&mut self, start: usize, end: usize, class: Class) {
        self.starts.insert(start);
        self.labels.insert_if(self.label_is_due & (class != Class::Padding), start);
        self.label_is_due = (class == Class::Stop) | (class == Class::Padding);
        self.stack_steps.insert_if(class == Class::Stack, end);
        self.stops.insert_if(class == Class::Stop, end);
        if class == Class::Call {
            self.call_edges.insert(start);
            self.call_edges.insert(end);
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
        let mut walk = Walk::new(self.machine, layout.len);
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
        let mut walk = Walk::new(self.machine, layout.len);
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
