//! What a walk through the instructions of an image finds.

use super::operand::Operands;
use crate::marks::Marks;

/// What an instruction tells about the structure of its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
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
    pub(super) label_is_due: bool,
}

impl Walk {
    pub(super) fn new(unit: u32, len: usize) -> Self {
        Self {
            unit,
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
    pub(super) fn record(&mut self, start: usize, end: usize, class: Class) {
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
