//! A small compiler and linker: random functions, with the tables that describe them.

use std::ops::Range;

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    X64,
    X86,
    Arm64,
}

/// Where the parts lie in a file, which is loaded in one piece.
pub const CODE: usize = 0x400;
const FUNCTION_LEN: usize = 0x80;
const CASE_COUNT: usize = 4;

/// The bytes after the headers of a file that is loaded at `base`.
pub struct Program {
    pub bytes: Vec<u8>,
    pub base: u64,
    pub target: Target,
    pub code: Range<usize>,
    pub names: Range<usize>,
    pub functions: Vec<Function>,
    /// The offsets of the absolute addresses.
    pub fixups: Vec<usize>,
}

pub struct Function {
    pub range: Range<usize>,
    pub call: Range<usize>,
    pub name: usize,
}

impl Program {
    /// The same `seed` gives the same instructions; `gap` moves the data away from them.
    pub fn compile(target: Target, base: u64, count: usize, seed: u64, gap: usize) -> Self {
        let code = CODE..CODE + count * FUNCTION_LEN;
        let bytes = vec![0; code.end + gap];
        let mut program = Self {
            bytes,
            base,
            target,
            code,
            names: 0..0,
            functions: Vec::new(),
            fixups: Vec::new(),
        };
        let cases = program.append(&vec![0; count * CASE_COUNT * 4]).start;
        let names: Vec<_> = (0..count)
            .map(|index| {
                program.append(format!("the_function_numbered_{index}\0").as_bytes()).start
            })
            .collect();
        program.names = names[0]..program.bytes.len();
        program.bytes.resize(program.bytes.len().next_multiple_of(8), 0);
        let mut rng = Rng::with_seed(seed);
        for (index, &name) in names.iter().enumerate() {
            let [start, callee] =
                [index, rng.usize(..count)].map(|index| CODE + index * FUNCTION_LEN);
            let function = match target {
                Target::Arm64 => program.arm64_function(start, callee, name),
                _ => program.x86_function(
                    start,
                    callee,
                    name,
                    cases + index * CASE_COUNT * 4,
                    &mut rng,
                ),
            };
            program.functions.push(function);
        }
        program
    }

    pub fn append(&mut self, bytes: &[u8]) -> Range<usize> {
        self.bytes.extend_from_slice(bytes);
        self.bytes.len() - bytes.len()..self.bytes.len()
    }

    /// Writes fields, each a value and a width, one after another from `at`.
    pub fn set(&mut self, at: usize, values: &[(u64, usize)]) {
        let bytes = fields(values);
        self.bytes[at..][..bytes.len()].copy_from_slice(&bytes);
    }

    pub fn address(&self, offset: usize) -> u64 {
        self.base + offset as u64
    }

    fn x86_function(
        &mut self,
        start: usize,
        callee: usize,
        name: usize,
        cases: usize,
        rng: &mut Rng,
    ) -> Function {
        let mut code = vec![0x55];
        let relative = |code: &mut Vec<u8>, opcode: &[u8], to: usize| {
            code.extend(opcode);
            code.extend((to.wrapping_sub(start + code.len() + 4) as u32).to_le_bytes());
        };
        for data in [name, cases] {
            if self.target == Target::X64 {
                relative(&mut code, &[0x48, 0x8d, 0x35], data);
            } else {
                self.fixups.push(start + code.len() + 1);
                code.extend(fields(&[(0x68, 1), (self.address(data), 4)]));
            }
        }
        for cell in (cases..).step_by(4).take(CASE_COUNT) {
            let case = start + code.len();
            let value = if self.target == Target::X64 {
                case.wrapping_sub(cases) as u64
            } else {
                self.fixups.push(cell);
                self.address(case)
            };
            self.set(cell, &[(value, 4)]);
            code.extend([0x74, 3, 0x83, 0xc0, rng.u8(..)]);
            code.extend([0x31, 0xc0].repeat(rng.usize(..4)));
        }
        relative(&mut code, &[0x0f, 0x85], start + 1);
        let call = start + code.len()..start + code.len() + 5;
        relative(&mut code, &[0xe8], callee);
        code.extend([0x5d, 0xc3]);
        let range = start..start + code.len();
        code.resize(FUNCTION_LEN, 0xcc);
        self.bytes[start..][..FUNCTION_LEN].copy_from_slice(&code);
        Function { range, call, name }
    }

    fn arm64_function(&mut self, start: usize, callee: usize, name: usize) -> Function {
        let pages = (self.address(name) >> 12) - (self.address(start + 4) >> 12);
        let mut words = vec![
            0xa9bf_7bfd,                                                            // STP
            0x9000_0000 | (pages & 3) << 29 | pages >> 2 << 5,                      // ADRP
            0xb400_0000 | 3 << 5,                                                   // CBZ
            0xaa00_03e1,                                                            // MOV
            0x9400_0000 | callee.wrapping_sub(start + 16) as u64 >> 2 & 0x3ff_ffff, // BL
            0x3600_0000 | 0x3ffc << 5,                                              // TBZ
            0xa8c1_7bfd,                                                            // LDP
            0xd65f_03c0,                                                            // RET
        ];
        let range = start..start + 4 * words.len();
        words.resize(FUNCTION_LEN / 4, 0xd503_201f);
        self.set(start, &words.iter().map(|&word| (word, 4)).collect::<Vec<_>>());
        Function { range, call: start + 16..start + 20, name }
    }
}

/// Little-endian fields, each a value and a width.
pub fn fields(values: &[(u64, usize)]) -> Vec<u8> {
    values.iter().flat_map(|&(value, width)| value.to_le_bytes().into_iter().take(width)).collect()
}
