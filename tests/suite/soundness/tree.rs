//! Generated programs, kept as the trees of rules that made them so that they can be shrunk.

#[derive(Clone, Default)]
pub struct Node {
    pub template: String,
    /// The text before each child, and after the last.
    pub texts: Vec<String>,
    pub children: Vec<Node>,
    /// Empty unless the node is an expression.
    pub of_type: String,
    /// A simple text that may do in this node's place.
    pub fallback: Option<String>,
    /// It might not end without the test above it.
    pub is_guarded: bool,
}

#[derive(Clone)]
pub struct Program {
    pub seed: u64,
    /// What stands for `(show% `.
    pub show: &'static str,
    /// The definitions and the statements. `%` stands for a suffix that no other program has.
    pub root: Node,
}

impl Node {
    pub fn leaf(text: String) -> Node {
        Node { texts: vec![text], ..Node::default() }
    }

    pub fn around(before: String, child: Node, after: &str) -> Node {
        Node { texts: vec![before, after.into()], children: vec![child], ..Node::default() }
    }

    pub fn sequence(children: Vec<Node>) -> Node {
        Node { texts: vec![String::new(); children.len() + 1], children, ..Node::default() }
    }

    /// A line for each item. Any of them may be left out.
    pub fn list(items: Vec<Node>) -> Node {
        let line =
            |item| Node { fallback: Some(String::new()), ..Node::around("\n".into(), item, "") };
        Node::sequence(items.into_iter().map(line).collect())
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        self.write(&mut text);
        text
    }

    fn write(&self, text: &mut String) {
        for (index, before) in self.texts.iter().enumerate() {
            text.push_str(before);
            self.children.get(index).into_iter().for_each(|child| child.write(text));
        }
    }

    pub fn visit(&self, visitor: &mut impl FnMut(&Node)) {
        visitor(self);
        self.children.iter().for_each(|child| child.visit(visitor));
    }

    pub fn at(&mut self, path: &[usize]) -> &mut Node {
        path.iter().fold(self, |node, &index| &mut node.children[index])
    }

    /// Smaller nodes for this one's place: its fallback, and the nearest parts of its own type.
    pub fn replacements(&self) -> Vec<Node> {
        let length = self.text().len();
        let fallback = self.fallback.iter().filter(|text| text.len() < length);
        let mut found: Vec<Node> = fallback.cloned().map(Node::leaf).collect();
        let mut pending: Vec<&Node> =
            self.children.iter().filter(|_| !self.of_type.is_empty()).collect();
        while let Some(part) = pending.pop() {
            if part.is_guarded {
                continue;
            }
            match part.of_type == self.of_type {
                true => found.push(Node { is_guarded: self.is_guarded, ..part.clone() }),
                false => pending.extend(&part.children),
            }
        }
        found
    }
}
