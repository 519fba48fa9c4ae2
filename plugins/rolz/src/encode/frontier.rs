//! The ways through the text that are still worth following.
//!
//! A way that gets less far than another, and has cost no less, is given up. That leaves a handful
//! at a time, and skips most positions altogether.

use crate::model::Price;
use crate::token::{State, Token};

/// The end of a way.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub state: State,
    /// Of all its tokens that are not coded yet.
    pub price: Price,
    /// Its last token, and for a match by rank the serial of its place.
    pub token: Token,
    pub serial: u32,
    /// Where in the trail the arrival before it is.
    pub from: usize,
}

/// Arrivals whose positions and prices both fall from the first to the last.
#[derive(Default)]
pub struct Frontier(Vec<Arrival>);

impl Frontier {
    /// What a way to `position` must cost less than.
    #[inline(always)]
    pub fn price_to_beat(&self, position: usize) -> Price {
        let mut price = Price::MAX;
        for arrival in &self.0 {
            if arrival.state.position() >= position {
                price = arrival.price;
            }
        }
        price
    }

    /// Adds an arrival that has beaten [that price](Self::price_to_beat).
    #[inline(always)]
    pub fn insert(&mut self, arrival: Arrival) {
        let position = arrival.state.position();
        let (mut further, mut dearer) = (0, 0);
        for other in &self.0 {
            further += usize::from(other.state.position() > position);
            dearer +=
                usize::from(other.price >= arrival.price || other.state.position() > position);
        }
        // Those from `further` to `dearer` get no further and cost no less.
        if further == dearer {
            self.0.push(arrival);
            for index in (further..self.0.len() - 1).rev() {
                self.0[index + 1] = self.0[index];
            }
        } else if dearer > further + 1 {
            self.0.drain(further + 1..dearer);
        }
        self.0[further] = arrival;
    }

    #[inline(always)]
    pub fn take_nearest(&mut self) -> Arrival {
        self.0.pop().expect("a literal always leads on")
    }

    #[inline(always)]
    pub fn furthest(&self) -> &Arrival {
        &self.0[0]
    }

    #[inline(always)]
    pub fn is_decided(&self) -> bool {
        self.0.len() == 1
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
