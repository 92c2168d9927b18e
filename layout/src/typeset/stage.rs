//! Hands boxes to the engine and has it lay them out, on a page with no end.

use std::collections::HashMap;
use std::rc::Rc;

use sghtmltopdf::html::{self, NodeId};
use sghtmltopdf::layout::{
    BoxContent, ImageBoxContent, LaidOutBox, LayoutBox, TableBox, TableCell, TableRow, TableSection, build_box_tree,
    layout_document_from,
};
use sghtmltopdf::style::{
    BreakInside, CaptionSide, ComputedStyle, LengthPercentage, RgbaColor, Stylesheet, TableLayout, compute_styles,
    parse_stylesheet,
};

use crate::fonts::Fonts;
use crate::geometry::px;
use crate::images::Picture;
use crate::style::{Role, Style, edit};
use crate::tree::{Block, Content, Mark, Span, Table};

pub(crate) type Styles = HashMap<NodeId, Rc<ComputedStyle>>;

/// The engine finds a box's style by the number of its node. Boxes share a number when they share a style.
pub(crate) struct Stage {
    pub styles: Styles,
    pub(super) blocks: HashMap<NodeId, Rc<Style>>,
    pub(super) backgrounds: HashMap<NodeId, Picture>,
    pub(super) positioned: HashMap<NodeId, Vec<Block>>,
    pub(super) anchors: HashMap<NodeId, usize>,
    /// What is to be put into boxes that only keep its place.
    pub(super) grafts: HashMap<NodeId, Vec<LaidOutBox>>,
    pub(super) page_height: f32,
    pub plain: Rc<Style>,
    shared: HashMap<*const ComputedStyle, NodeId>,
    numbers: Vec<NodeId>,
    /// Empty flex and grid containers and a paragraph: the engine has no other way to make them.
    patterns: Vec<BoxContent>,
}

impl Stage {
    pub(super) fn new(page_height: f32) -> Self {
        let dom = html::parse(b"<p></p><div></div><h1>x</h1>");
        let css = parse_stylesheet("html,body,h1{display:block} p{display:flex} div{display:grid} head{display:none}");
        let mut boxes = vec![build_box_tree(&dom, &compute_styles(&dom, &Stylesheet::default(), &css))];
        while let [LayoutBox { content: BoxContent::Blocks(children), .. }] = &mut boxes[..] {
            boxes = std::mem::take(children);
        }
        Self {
            styles: HashMap::new(),
            blocks: HashMap::new(),
            backgrounds: HashMap::new(),
            positioned: HashMap::new(),
            anchors: HashMap::new(),
            grafts: HashMap::new(),
            page_height,
            plain: Rc::new(Style::plain()),
            shared: HashMap::new(),
            numbers: Vec::new(),
            patterns: boxes.into_iter().map(|pattern| pattern.content).collect(),
        }
    }

    pub(super) fn lay_out(&mut self, block: Block, fonts: &Fonts, width: f32) -> LaidOutBox {
        let root = self.lower(block, fonts);
        let mut laid = layout_document_from(&root, &self.styles, &fonts.collection, width, 0.0, 0.0);
        drop(root);
        self.tidy(&mut laid, fonts);
        laid
    }

    /// Lays out a box only to measure it, and forgets it.
    pub(crate) fn rehearse(&mut self, block: Block, fonts: &Fonts, width: f32) -> LaidOutBox {
        let root = self.lower(block, fonts);
        let laid = layout_document_from(&root, &self.styles, &fonts.collection, width, 0.0, 0.0);
        self.styles.clear();
        self.blocks.clear();
        self.shared.clear();
        laid
    }

    fn own_number(&mut self, css: &Rc<ComputedStyle>) -> NodeId {
        let next = self.styles.len();
        if next == self.numbers.len() {
            // Node numbers come only from the parser.
            let dom = html::parse("<!>".repeat(next * 2 + 64).as_bytes());
            self.numbers = dom.children(dom.document()).take(next * 2 + 64).collect();
        }
        self.styles.insert(self.numbers[next], Rc::clone(css));
        self.numbers[next]
    }

    fn number(&mut self, css: &Rc<ComputedStyle>) -> NodeId {
        self.shared.get(&Rc::as_ptr(css)).copied().unwrap_or_else(|| {
            let number = self.own_number(css);
            self.shared.insert(Rc::as_ptr(css), number);
            number
        })
    }

    fn lower(&mut self, mut block: Block, fonts: &Fonts) -> LayoutBox {
        let style = &block.style;
        let mut content = match std::mem::replace(&mut block.content, Content::Picture(None)) {
            Content::Blocks(children) => BoxContent::Blocks(self.lower_all(children, fonts)),
            Content::Lines(spans) => self.lower_lines(spans, fonts),
            Content::Items(items) => {
                let mut content = self.patterns[usize::from(style.traits.role == Role::Grid)].clone();
                match &mut content {
                    BoxContent::Flex(flex) if !items.is_empty() => flex.items = self.lower_all(items, fonts),
                    BoxContent::Grid(grid) if !items.is_empty() => grid.items = self.lower_all(items, fonts),
                    _ => content = BoxContent::Blocks(Vec::new()),
                }
                content
            }
            Content::Table(table) => BoxContent::Table(self.lower_table(table, fonts)),
            Content::Picture(image) => BoxContent::Image(ImageBoxContent { image }),
            Content::Columns { column, count, pitch } => self.lower_columns(*column, count, pitch, fonts),
        };
        if block.encloses_floats {
            content = enclosed(content);
        }
        if matches!(content, BoxContent::Table(_)) && block.style.table_layout != TableLayout::Fixed {
            edit(&mut block.style).table_layout = TableLayout::Fixed;
        }
        if block.encloses_floats {
            let css = edit(&mut block.style);
            (css.border_spacing_horizontal.0, css.border_spacing_vertical.0) = (0.0, 0.0);
        }
        let is_unique = !block.positioned.is_empty() || block.anchor.is_some() || block.style.opacity < 1.0;
        let node = if is_unique { self.own_number(&block.style.css) } else { self.number(&block.style.css) };
        self.backgrounds.extend(block.background.map(|picture| (node, picture)));
        self.anchors
            .extend(block.anchor.filter(|_| !block.style.position.is_out_of_flow()).map(|anchor| (node, anchor)));
        if !block.positioned.is_empty() {
            self.positioned.insert(node, block.positioned);
        }
        self.blocks.insert(node, block.style);
        LayoutBox { marker: block.marker, ..LayoutBox::for_node(node, content) }
    }

    fn lower_all(&mut self, blocks: Vec<Block>, fonts: &Fonts) -> Vec<LayoutBox> {
        blocks.into_iter().map(|block| self.lower(block, fonts)).collect()
    }

    fn lower_lines(&mut self, spans: Vec<Span>, fonts: &Fonts) -> BoxContent {
        let mut content = self.patterns[2].clone();
        let BoxContent::Inline(lowered) = &mut content else { return content };
        let Some(mut pattern) = lowered.pop() else { return content };
        (pattern.text, pattern.outside_inline_element, pattern.background_color) =
            (String::new(), false, RgbaColor::TRANSPARENT);
        lowered.reserve_exact(spans.len());
        for span in spans {
            let mut new = pattern.clone();
            match span {
                Span::Text(text) => {
                    (new.node, new.text, new.background_color) = (self.number(&text.css), text.text, text.background);
                    new.link = text.mark.to_link();
                }
                Span::Break(css) => {
                    (new.node, new.text, new.is_forced_break) = (self.number(&css), "\n".to_owned(), true)
                }
                Span::Atom(atom) => {
                    let atom = self.lower(*atom, fonts);
                    (new.node, new.atomic) = (atom.node.unwrap_or(new.node), Some(Box::new(atom)));
                }
            }
            lowered.push(new);
        }
        content
    }

    fn lower_table(&mut self, table: Table, fonts: &Fonts) -> TableBox {
        let mut rows = Vec::with_capacity(table.rows.len());
        for row in table.rows {
            let lower = |cell: crate::tree::TableCell| {
                let content = self.lower(cell.block, fonts);
                TableCell { node: content.node, colspan: cell.columns.len(), rowspan: cell.rowspan, content }
            };
            let cells = row.cells.into_iter().map(lower).collect();
            let (node, group) = (Some(self.number(&row.style.css)), Some(self.number(&row.group.css)));
            rows.push(TableRow { node, group, section: row.section, cells });
        }
        TableBox {
            caption_side: table.caption.as_ref().map_or(CaptionSide::Top, |caption| caption.style.caption_side),
            caption: table.caption.map(|caption| Box::new(self.lower(*caption, fonts))),
            rows,
            column_widths: table.widths.into_iter().map(|width| Some(LengthPercentage::Length(width))).collect(),
        }
    }

    /// Columns are laid out at once, and the engine gets an empty box for each page's worth of them.
    fn lower_columns(&mut self, column: Block, count: usize, pitch: f32, fonts: &Fonts) -> BoxContent {
        let laid = self.lay_out(column, fonts, pitch);
        let sets = super::columns::balance(laid, count, pitch, self.page_height, &self.styles);
        let keep_place = |(height, columns): (f32, Vec<LaidOutBox>)| {
            let css = ComputedStyle {
                height: px(height),
                break_inside: BreakInside::Avoid,
                ..ComputedStyle::clone(&self.plain)
            };
            let node = self.own_number(&Rc::new(css));
            self.grafts.insert(node, columns);
            LayoutBox::for_node(node, BoxContent::Blocks(Vec::new()))
        };
        BoxContent::Blocks(sets.into_iter().map(keep_place).collect())
    }
}

/// A table cell is the one box in which the engine starts a new list of floats. `tidy` takes the table away again.
fn enclosed(content: BoxContent) -> BoxContent {
    let cell = TableCell { node: None, colspan: 1, rowspan: 1, content: LayoutBox::anonymous(content) };
    let row = TableRow { node: None, cells: vec![cell], section: TableSection::Body, group: None };
    BoxContent::Table(TableBox {
        caption: None,
        caption_side: CaptionSide::Top,
        rows: vec![row],
        column_widths: Vec::new(),
    })
}

/// A link is the one thing that the engine carries from text to its runs untouched, and paper has no use for links.
impl Mark {
    fn to_link(self) -> Option<Rc<str>> {
        match self {
            Self::Plain => None,
            Self::Hidden => Some("hidden".into()),
            Self::Level(level) => Some(level.to_string().into()),
        }
    }

    pub(super) fn from_link(link: Option<&str>) -> Self {
        link.map_or(Self::Plain, |link| link.parse().map_or(Self::Hidden, Self::Level))
    }
}
