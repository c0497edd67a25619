//! Gives an address to all the static data that code names, before any function is lowered: the
//! tables of entries, the counters, the globals and the constants. What no function uses is left out.

use crate::data::Data;
use crate::{Error, Options};
use untag_abi::image::Meter;
use untag_abi::memory::ENTRIES;
use untag_abi::value::{self as abi, Class, WORD_BYTES, sized_header};
use untag_ir::ssa::{GlobalId, LayoutId, Op, Program, ShapeId, ShapeKind, Terminator};
use untag_ir::{ConstId, Constant, Id, IdMap, Kinds, Name, Rep};

#[derive(Default)]
pub(crate) struct Statics {
    /// For each shape, the function of its first clause.
    pub exact_entries: u64,
    /// In a paranoid program: for each shape, how many arguments its first clause takes.
    pub exact_counts: u64,
    pub counters: u64,
    /// In a metered program: its [`Meter`].
    pub meter: u64,
    /// The table of the globals that may hold pointers. That of the others comes straight after.
    pub root_globals: u64,
    /// The table of the words of literal pairs and vectors.
    pub literals: u64,
    pub globals: IdMap<GlobalId, u64>,
    /// The tagged form of each constant.
    pub words: IdMap<ConstId, u64>,
    pub symbols: Vec<Name>,
    /// The shapes that the program makes objects of.
    pub is_made: IdMap<ShapeId, bool>,
    /// The layouts that records of each shape are made with.
    pub record_layouts: IdMap<ShapeId, Vec<LayoutId>>,
}

/// What the functions name, each in order of its first use.
#[derive(Default)]
struct Uses {
    constants: Vec<ConstId>,
    has_constant: IdMap<ConstId, bool>,
    has_global: IdMap<GlobalId, bool>,
    counters: usize,
}

impl Uses {
    fn add_constant(&mut self, id: ConstId) {
        if !std::mem::replace(&mut self.has_constant[id], true) {
            self.constants.push(id);
        }
    }
}

impl Statics {
    pub fn new(program: &Program, options: &Options) -> Result<(Statics, Data), Error> {
        let shapes = program.shapes.len();
        if shapes > abi::MAX_SHAPES {
            let limit = abi::MAX_SHAPES;
            return Err(Error(format!("a program can have {limit} lambdas and record types")));
        }
        let (mut statics, mut data) = (Statics::default(), Data::default());
        let uses = statics.find_uses(program);
        assert_eq!(data.add_zeros(shapes), ENTRIES);
        statics.exact_entries = data.add_zeros(shapes);
        statics.exact_counts = data.add_zeros(if options.paranoid { shapes } else { 0 });
        statics.counters =
            data.add_table_of_zeros(if options.counting { uses.counters } else { 0 });
        if options.metering {
            statics.meter = data.add_zeros(size_of::<Meter>() / WORD_BYTES);
        }
        statics.place_globals(program, &uses, &mut data);
        statics.place_constants(program, &uses.constants, &mut data);
        if statics.symbols.len() as u64 > most_symbols(program) {
            return Err(Error("the program names too many symbols for its narrow ones".to_owned()));
        }
        Ok((statics, data))
    }

    fn find_uses(&mut self, program: &Program) -> Uses {
        let mut uses = Uses::default();
        // The symbols of one `case` come first and together, so that it can use a jump table.
        for block in program.live_functions().flat_map(|(_, function)| function.blocks.values()) {
            if let Terminator::Switch(_, cases, _) = &block.end {
                cases.iter().for_each(|case| uses.add_constant(case.0));
            }
        }
        for inst in program.live_functions().flat_map(|(_, function)| function.insts()) {
            match inst.op {
                Op::Const(id) => uses.add_constant(id),
                Op::GlobalGet(id) | Op::GlobalSet(id) => uses.has_global[id] = true,
                Op::New(layout) | Op::NewInFrame(layout) => {
                    let shape = program.layouts[layout].shape;
                    self.is_made[shape] = true;
                    if program.shapes[shape].kind == ShapeKind::Record {
                        self.record_layouts[shape].push(layout);
                    }
                }
                Op::Count(counter) => uses.counters = uses.counters.max(counter as usize + 1),
                _ => {}
            }
        }
        let mut next = 0;
        while let Some(&id) = uses.constants.get(next) {
            parts(&program.constants[id]).into_iter().for_each(|part| uses.add_constant(part));
            next += 1;
        }
        uses
    }

    fn place_globals(&mut self, program: &Program, uses: &Uses, data: &mut Data) {
        let used = program.globals.ids().filter(|&id| uses.has_global[id]);
        let (weak, strong): (Vec<_>, Vec<_>) = used.partition(|&id| program.is_weak[id]);
        let (raw, roots): (Vec<_>, Vec<_>) = strong.into_iter().partition(|&id| {
            let rep = program.globals[id].rep;
            rep.is_scalar() || rep.kinds().is_within(Kinds::IMMEDIATE)
        });
        self.root_globals = data.end() + WORD_BYTES as u64;
        for table in [roots, raw, weak] {
            data.add_word(table.len() as u64);
            table.into_iter().for_each(|id| self.globals[id] = data.add_zeros(1));
        }
    }

    fn place_constants(&mut self, program: &Program, used: &[ConstId], data: &mut Data) {
        let (literals, others): (Vec<ConstId>, Vec<ConstId>) = (used.iter())
            .partition(|&&id| program.constants[id].kind().meets(Kinds::PAIR | Kinds::VECTOR));
        let count = data.add_zeros(1);
        self.literals = data.end();
        for id in literals {
            self.words[id] = self.place(program, id, data);
        }
        data.set_word(count, (data.end() - self.literals) / WORD_BYTES as u64);
        for id in others {
            self.words[id] = self.place(program, id, data);
        }
        for &id in used {
            self.fill(program, id, data);
        }
    }

    /// The constant's tagged form. An object that has parts is left for [`Self::fill`] to finish.
    fn place(&mut self, program: &Program, id: ConstId, data: &mut Data) -> u64 {
        let constant = &program.constants[id];
        let mut object = |header: u64, bytes: &[u8]| {
            let address = data.add_word(header);
            data.add(bytes.iter().copied());
            data.add_zeros(parts(constant).len());
            address | Class::of(header).tag()
        };
        let sized = |class, length: usize| sized_header(class, length as u64);
        match constant {
            Constant::Fixnum(value) => (value << abi::FIXNUM_SHIFT) as u64,
            Constant::Bool(value) => abi::immediate(abi::FALSE, u64::from(*value)),
            Constant::Char(value) => abi::immediate(abi::CHAR_BYTE, u64::from(*value)),
            Constant::Null => abi::NULL,
            Constant::Eof => abi::EOF,
            Constant::Unspecified => abi::UNSPECIFIED,
            Constant::Undefined => abi::UNDEFINED,
            Constant::Symbol(name) => {
                self.symbols.push(*name);
                abi::immediate(abi::SYMBOL_BYTE, self.symbols.len() as u64 - 1)
            }
            Constant::Flonum(bits) => abi::immediate_flonum(f64::from_bits(*bits))
                .unwrap_or_else(|| object(sized(Class::Flonum, 1), &bits.to_le_bytes())),
            Constant::Bignum { negative, words } => {
                let class = if *negative { Class::NegativeBignum } else { Class::PositiveBignum };
                let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
                object(sized(class, words.len()), &bytes)
            }
            Constant::Ratnum(..) => object(abi::fixed_header(Class::Ratnum, 0, 2, 0), &[]),
            Constant::Compnum(real, _) => {
                let raw = if program.constants[*real].kind() == Kinds::FLONUM { 2 } else { 0 };
                object(abi::fixed_header(Class::Compnum, 0, 2 - raw, raw), &[])
            }
            Constant::String(text) => {
                let bytes: Vec<u8> =
                    text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
                object(sized(Class::String, text.chars().count()), &bytes)
            }
            Constant::Bytevector(bytes) => object(sized(Class::Bytevector, bytes.len()), bytes),
            Constant::Vector(elements) => object(sized(Class::Vector, elements.len()), &[]),
            Constant::Procedure(shape) => {
                self.is_made[*shape] = true;
                object(abi::fixed_header(Class::Procedure, shape.index() as u32, 0, 0), &[])
            }
            Constant::Pair(..) => data.add_zeros(2) | abi::PAIR_TAG,
        }
    }

    fn fill(&self, program: &Program, id: ConstId, data: &mut Data) {
        let constant = &program.constants[id];
        let first = u64::from(constant.kind() != Kinds::PAIR);
        for (index, part) in (first..).zip(parts(constant)) {
            let word = match (constant, &program.constants[part]) {
                (Constant::Compnum(..), Constant::Flonum(bits)) => *bits,
                _ => self.words[part],
            };
            data.set_word((self.words[id] & !abi::TAG_MASK) + index * WORD_BYTES as u64, word);
        }
    }
}

/// A narrow symbol is stored as its index.
fn most_symbols(program: &Program) -> u64 {
    let insts = program.functions.values().flat_map(|function| function.insts());
    let of_vectors = insts.filter_map(|inst| match inst.op {
        Op::NewNarrow(format) | Op::MakeNarrow(format) => Some(format),
        _ => None,
    });
    let of_fields = program.layouts.ids().flat_map(|id| program.narrow_fields[id].iter().flatten());
    let formats = of_vectors.chain(of_fields.copied()).filter(|format| format.rep() == Rep::Symbol);
    formats.map(|format| 1 << (8 * format.bytes())).min().unwrap_or(u64::MAX)
}

fn parts(constant: &Constant) -> Vec<ConstId> {
    match constant {
        Constant::Pair(a, b) | Constant::Ratnum(a, b) | Constant::Compnum(a, b) => vec![*a, *b],
        Constant::Vector(elements) => elements.clone(),
        _ => Vec::new(),
    }
}
