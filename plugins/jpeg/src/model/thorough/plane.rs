//! Coding one component, block by block and coefficient by coefficient.

use arc_coding::binary::BitCoder;
use arc_coding::simd::Lanes;

use super::activity::Activity;
use super::forecast::Current;
use super::guide::{self, Guide, MAX_GUIDES};
use super::judge::{Judge, SCALE};
use super::mean::Leaning;
use super::network::Outputs;
use super::spelling::Experience;
use crate::frame::{Block, Size};
use crate::model::grid::{Frequency, Step, used_len};
use crate::model::rows::Rows;
use crate::model::signal::Signal;
use crate::syntax::Layout;

/// The bytes that a [`Plane`] and its guides take for each block of a row.
pub const MEMORY_PER_COLUMN: usize =
    2 * ((1 + MAX_GUIDES) * size_of::<Signal>() + size_of::<Activity>() + size_of::<Leaning>());

pub struct Plane<'a> {
    size: Size,
    visible: Size,
    steps: [Step; 64],
    guides: Vec<Guide<'a>>,
    signals: Rows<Signal>,
    activities: Rows<Activity>,
    leanings: Rows<Leaning>,
    experience: Experience,
}

impl<'a> Plane<'a> {
    /// `earlier` has the blocks of the components before this one.
    pub fn new(layout: &Layout<'_>, component: usize, earlier: &'a [Block]) -> Self {
        let size = layout.frame.plane(component);
        Self {
            size,
            visible: layout.frame.components[component].visible,
            steps: layout.quantisers[component].map(Step::new),
            guides: guide::for_component(layout, earlier, component),
            signals: Rows::new(size.across, Signal::BLANK),
            activities: Rows::new(size.across, Activity::BLANK),
            leanings: Rows::new(size.across, Leaning::default()),
            experience: Experience::new(),
        }
    }

    /// Codes the component that `blocks` start with.
    #[inline(always)]
    pub fn code<L: Lanes>(
        mut self,
        coder: &mut impl BitCoder,
        judge: &mut Judge,
        blocks: &mut [Block],
    ) {
        for (row, blocks) in blocks.chunks_mut(self.size.across).take(self.size.down).enumerate() {
            for (column, block) in blocks.iter_mut().enumerate() {
                for guide in &mut self.guides {
                    guide.begin_block(column, row);
                }
                let outside = row >= self.visible.down || column >= self.visible.across;
                self.code_block::<L>(coder, judge, block, outside);
            }
            self.signals.end_row();
            self.activities.end_row();
            self.leanings.end_row();
            self.guides.iter_mut().for_each(Guide::end_row);
        }
    }

    /// `outside` says that the block holds no pixels.
    #[inline(always)]
    fn code_block<L: Lanes>(
        &mut self,
        coder: &mut impl BitCoder,
        judge: &mut Judge,
        block: &mut Block,
        outside: bool,
    ) {
        let leaning = Leaning::inherit::<L>(&self.leanings.around());
        let mut current = Current::begin::<L>(
            self.signals.around(),
            self.activities.around(),
            leaning,
            self.steps[0],
        );
        let len = used_len(block);
        let mut coded = 0;
        for (index, (&value, &step)) in block.iter().zip(&self.steps).enumerate() {
            let forecast = current.forecast::<L>(judge, &self.guides, index, step);
            let mut errors = Outputs::default();
            let (judgements, misjudged) =
                (&forecast.outputs.0[SCALE + 1..], &mut errors[1].0[SCALE + 1..]);
            let mut speller =
                self.experience.speller(coder, index, current.likeness(), judgements, misjudged);

            let neighbours = current.neighbours();
            let may_end = index > 0 && current.progress.zeros == 0;
            let ends = may_end
                && speller.end(
                    index >= len,
                    neighbours.map(|it| it.nonzero >> index == 0),
                    outside,
                );
            if !ends {
                let neighbours = neighbours.map(|it| forecast.offset_of(it.values[index]));
                let offset = speller.value(forecast.curve, forecast.offset_of(value), neighbours);
                current.record(&forecast, index, step, offset, &mut errors);
            }
            judge.learn::<L>(index, &forecast.inputs, &errors);
            if ends {
                break;
            }
            for guide in &mut self.guides {
                guide.advance(Frequency::at(index));
            }
            coded += 1;
        }

        for guide in &mut self.guides {
            guide.end_block(coded);
        }
        let Current { signal, progress, leaning, .. } = current;
        *block = progress.activity.values;
        self.signals.push(&signal);
        self.activities.push(&progress.activity);
        self.leanings.push(&leaning);
    }
}
