//! Predicts a picture's coefficients, and learns the picture as it goes.
//!
//! Components are coded one after the other, block by block, each block in zigzag order up to its
//! last coefficient that is not zero. There is a [quick] model and a [thorough] one. Both start
//! knowing nothing about any picture, use only integers, and serve both directions with one
//! function.

mod grid;
mod quick;
mod rows;
mod signal;
mod thorough;

use arc_coding::binary::BitCoder;
use arc_coding::bytes::ByteReader;
use arc_coding::simd::Cpu;
use arc_plugin_api::Result;

use crate::frame::Block;
use crate::syntax::Layout;

pub use thorough::Training;

/// The transmitted parameters of the model.
#[derive(Clone, Copy, Debug)]
pub enum Recipe {
    Quick,
    Thorough(Training),
}

impl Recipe {
    pub fn write(self, params: &mut Vec<u8>) {
        match self {
            Self::Quick => params.push(0),
            Self::Thorough(it) => params.extend([it.groups, it.rate_floor, it.rate_boost]),
        }
    }

    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let groups = params.bounded(Training::MAX_GROUPS, "the size of the network")? as u8;
        if groups == 0 {
            return Ok(Self::Quick);
        }
        Ok(Self::Thorough(Training {
            groups,
            rate_floor: params.byte()?,
            rate_boost: params.byte()?,
        }))
    }
}

/// The most bytes that [`code`] allocates for a picture of so many blocks.
pub fn memory(blocks: usize) -> u64 {
    /// All that does not grow with the picture.
    const TABLES: usize = 1 << 18;
    /// The blocks in a row of the widest picture.
    const MAX_WIDTH: usize = 8200;
    (TABLES + blocks.min(MAX_WIDTH) * thorough::MEMORY_PER_COLUMN) as u64
}

/// Codes the blocks of a picture, or fills them if they are zero and `coder` decodes.
pub fn code<C: BitCoder>(coder: C, recipe: Recipe, layout: &Layout<'_>, blocks: &mut [Block]) -> C {
    code_on(Cpu::detect(), coder, recipe, layout, blocks)
}

fn code_on<C: BitCoder>(
    cpu: Cpu,
    coder: C,
    recipe: Recipe,
    layout: &Layout<'_>,
    blocks: &mut [Block],
) -> C {
    match recipe {
        Recipe::Quick => quick::code(coder, layout, blocks),
        Recipe::Thorough(training) => cpu.run(thorough::Pass { coder, training, layout, blocks }),
    }
}

#[cfg(test)]
mod tests {
    use arc_coding::binary::BinaryEncoder;

    use super::*;
    use crate::syntax::read_scans;

    #[test]
    fn every_processor_gives_the_same_bytes() {
        let file = include_bytes!("../../../../fixtures/inputs/baseline.jpg");
        let layout = Layout::of_picture(file).unwrap();
        let mut blocks = vec![[0; 64]; layout.frame.blocks()];
        read_scans(file, &layout, &mut blocks).unwrap();
        let hasty = Training { groups: 2, rate_floor: 255, rate_boost: 255 };
        let [portable, fastest] = [Cpu::PORTABLE, Cpu::detect()].map(|cpu| {
            code_on(cpu, BinaryEncoder::new(), Recipe::Thorough(hasty), &layout, &mut blocks)
                .finish()
        });
        assert_eq!(portable, fastest);
    }
}
