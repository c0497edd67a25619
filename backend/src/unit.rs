//! What all the functions of one program are compiled against.

use crate::code::{Code, Listing, Target};
use crate::cut::Cut;
use crate::data::Data;
use crate::fields::Fields;
use crate::processor::Isas;
use crate::statics::Statics;
use crate::{Error, Options, lower, routine};
use rayon::prelude::*;
use std::collections::BTreeSet;
use untag_ir::ssa::{FuncId, LayoutId, Program};
use untag_ir::{HashSet, Id};

pub(crate) struct Unit<'a> {
    pub program: &'a Program,
    pub run_once: &'a HashSet<FuncId>,
    pub options: Options,
    pub statics: Statics,
    pub isas: Isas,
    fields: Vec<Fields>,
}

impl<'a> Unit<'a> {
    pub fn new(cut: &'a Cut, options: &Options) -> Result<(Unit<'a>, Data), Error> {
        let (program, run_once) = (&*cut.program, &cut.run_once);
        let fields = program.layouts.ids().map(|layout| Fields::new(program, layout));
        let fields = fields.collect::<Result<_, _>>()?;
        let (statics, data) = Statics::new(program, options)?;
        let isas = Isas::new(options)?;
        Ok((Unit { program, run_once, options: *options, statics, isas, fields }, data))
    }

    pub fn fields(&self, layout: LayoutId) -> &Fields {
        &self.fields[layout.index()]
    }

    /// The program's functions, and then the wrappers that they call.
    pub fn compile(&self, listing: Listing) -> Result<Vec<Code>, Error> {
        let ids: Vec<FuncId> = self.program.live_functions().map(|(id, _)| id).collect();
        // One function to a task, because their sizes differ a thousandfold.
        let functions = ids.into_par_iter().with_max_len(1).map(|id| {
            Code::compile(self, Target::Function(id), lower::function(self, id)?, listing)
        });
        let mut all = first_error_or_all(functions)?;
        let targets = all.iter().flat_map(|code| &code.references).map(|reference| reference.1);
        let wrappers: BTreeSet<_> = targets.filter_map(Target::as_wrapper).collect();
        all.extend(first_error_or_all(wrappers.into_par_iter().map(|wrapper| {
            Code::compile(self, Target::Wrapper(wrapper), routine::wrap(self, wrapper), listing)
        }))?);
        Ok(all)
    }
}

/// Rayon's own collection into a `Result` gives whichever error it meets first.
fn first_error_or_all(
    results: impl ParallelIterator<Item = Result<Code, Error>>,
) -> Result<Vec<Code>, Error> {
    results.collect::<Vec<_>>().into_iter().collect()
}
