//! `static`: a Markov model whose maximum-likelihood probabilities are transmitted.

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::bytes::ByteReader;
use arc_coding::model::{Model, Weights};
use arc_coding::symbol::SymbolCoder;
use arc_plugin_api::{Cost, Descriptor, Options, Result};

use super::Bundled;
use super::table::Table;
use crate::contexts::{Contexts, Numbering};
use crate::setting::{self, Setting};

const ORDER: Setting = Setting::order(0, 0..=4);
/// Nanoseconds a byte, by order.
const TIME: [u32; 5] = [25, 35, 150, 400, 700];

pub struct Markov {
    contexts: Contexts,
    tables: Vec<Table>,
}

impl Bundled for Markov {
    fn describe() -> Descriptor {
        setting::describe("static", "Transmitted probabilities in each context", &[ORDER])
    }
}

impl Model for Markov {
    fn fit(data: &[u8], options: &Options) -> Result<Vec<u8>> {
        let order = ORDER.chosen(options)?;
        let tables = Contexts::count(order, data);
        let mut writer = BitWriter::new();
        writer.put(order as u64, 8);
        writer.put_number(tables.len() as u32 - 1);
        for counts in tables {
            Table::write(&mut writer, &counts);
        }
        Ok(writer.finish())
    }

    fn new(params: &[u8], len: usize) -> Result<Self> {
        let mut reader = ByteReader::new(params);
        let order = ORDER.read(&mut reader)?;
        let mut reader = BitReader::new(reader.rest());
        let max_tables = Numbering::max_numbers(order, len as u64) as usize;
        let table_count = reader.bounded(max_tables - 1, "the number of tables")? + 1;
        let mut tables = Vec::with_capacity(table_count);
        for _ in 0..table_count {
            tables.push(Table::read(&mut reader)?);
        }
        reader.finish()?;
        Ok(Self { contexts: Contexts::new(order), tables })
    }

    fn memory(params: &[u8], len: u64) -> Result<u64> {
        Ok(Numbering::memory(ORDER.read(&mut ByteReader::new(params))?, len, Table::MEMORY))
    }

    fn cost(len: u64, options: &Options) -> Result<Cost> {
        let order = ORDER.chosen(options)?;
        let memory = |each| Numbering::memory(order, len, each);
        Ok(Cost::new(TIME[order], memory(Table::ENCODER_MEMORY), memory(Table::MEMORY)))
    }

    fn predict(&self) -> Weights {
        self.contexts.select(&self.tables).weights()
    }

    fn update(&mut self, byte: u8) {
        self.contexts.push(byte);
    }

    #[inline(always)]
    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let byte = self.contexts.select(&self.tables).code(coder, byte);
        self.contexts.push(byte);
        byte
    }
}
