//! Puts the standard definitions that a program reaches before its own items.
//!
//! Each comes after those that it refers to. Definitions that refer to each other keep their source
//! order.

use super::Expander;
use super::build::Attribution;
use super::standard::StandardId;
use crate::Result;
use petgraph::graph::DiGraph;
use untag_ir::HashMap;
use untag_ir::core::{Binding, VarId};

type Expanded = HashMap<VarId, (StandardId, Binding)>;

impl Expander<'_> {
    pub fn link(&mut self) -> Result<()> {
        let mut expanded = Expanded::default();
        self.expand_pending(&mut expanded)?;
        // Only a program that can install a handler needs its failed checks made into objects.
        let installer = self.required_standard("with-exception-handler")?;
        if self.standard.is_used(installer) {
            let handler = self.required_standard("%handle-failure")?;
            self.program.failure_handler = Some(self.standard_variable(handler)?);
            self.expand_pending(&mut expanded)?;
        }
        self.integrate_record_calls();
        let ordered = self.in_dependency_order(&expanded);
        self.program.items.splice(..0, ordered);
        Ok(())
    }

    fn expand_pending(&mut self, expanded: &mut Expanded) -> Result<()> {
        while let Some((id, var)) = self.standard.pending.pop() {
            let definition = self.standard_definition(id)?;
            let attribution = Attribution { span: None, operation: Some(definition.name) };
            let init = self.attributed(attribution, |this| {
                this.expand_value(Some(var), definition.value, definition.span)
            })?;
            expanded.insert(var, (id, self.binding(var, init)));
        }
        Ok(())
    }

    /// Leaves out the record procedures whose every call has been rewritten.
    fn in_dependency_order(&self, expanded: &Expanded) -> Vec<Binding> {
        let mut graph = DiGraph::<(StandardId, Binding), ()>::new();
        let mut nodes = HashMap::default();
        let roots = self.program.items.iter().flat_map(|item| self.variables_in(item.init));
        let mut references: Vec<_> =
            roots.chain(self.program.failure_handler).map(|var| (None, var)).collect();
        while let Some((user, var)) = references.pop() {
            let Some(&(id, binding)) = expanded.get(&var) else { continue };
            let node = *nodes.entry(var).or_insert_with(|| {
                let node = graph.add_node((id, binding));
                references.extend(
                    self.variables_in(binding.init).into_iter().map(|var| (Some(node), var)),
                );
                node
            });
            if let Some(user) = user {
                graph.add_edge(user, node, ());
            }
        }
        let mut components = petgraph::algo::tarjan_scc(&graph);
        components.iter_mut().for_each(|component| component.sort_by_key(|&node| graph[node].0));
        components.into_iter().flatten().map(|node| graph[node].1).collect()
    }
}
