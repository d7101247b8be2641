//! Turns laid-out structs into assembler directives. Only numbers and our own labels appear.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::layout::block::{Block, Cell, Function};

/// The symbol of `sensor_lib_t`.
pub(super) const ROOT: &str = "mmsensor_root";

/// Writable data, in the notation of `global_asm!`.
pub(super) struct Assembly<'b> {
    pub(super) text: String,
    /// The functions that it refers to, as `{calculate}` and so on.
    pub(super) functions: Vec<&'static str>,
    /// How many bytes it comes to.
    pub(super) size: u64,
    labels: BTreeMap<&'b Block, usize>,
    pending: Vec<(usize, &'b Block)>,
}

impl<'b> Assembly<'b> {
    /// `root` and everything that it points to, then `note` in a section of its own.
    pub(super) fn new(root: &'b Block, note: &[u8]) -> Self {
        let mut assembly = Self {
            text: format!(".data\n.balign 8\n.globl {ROOT}\n.hidden {ROOT}\n{ROOT}:\n"),
            functions: Vec::new(),
            size: 0,
            labels: BTreeMap::new(),
            pending: Vec::new(),
        };
        assembly.block(root);
        while let Some((label, block)) = assembly.pending.pop() {
            let alignment = if block.kind == "text" { 1 } else { 8 };
            assembly.line(format_args!(
                ".balign {alignment}\n.Lblock{label}: /* {} */",
                block.kind
            ));
            assembly.block(block);
        }
        assembly.line(format_args!(
            ".section .note.mmsensor, \"a\", %note\n.balign 4"
        ));
        assembly.bytes(note);
        assembly.line(format_args!(".text"));
        assembly
    }

    fn block(&mut self, block: &'b Block) {
        self.size += block.size;
        let mut end = 0;
        for (&at, cell) in &block.cells {
            self.zeros(at - end);
            end = at + block.size_of(cell);
            let directive = if end - at == 8 { ".quad" } else { ".long" };
            match cell {
                Cell::Bytes(bytes) => self.bytes(bytes),
                Cell::Pointer(target) => {
                    let label = self.label(target);
                    self.line(format_args!("{directive} .Lblock{label}"));
                }
                Cell::Function(function) => {
                    let name = match function {
                        Function::Calculate => "calculate",
                        Function::Fill => "fill",
                        Function::Scale => "scale",
                    };
                    self.functions.push(name);
                    self.line(format_args!("{directive} {{{name}}}"));
                }
            }
        }
        self.zeros(block.size - end);
    }

    fn label(&mut self, block: &'b Block) -> usize {
        let next = self.labels.len();
        *self.labels.entry(block).or_insert_with(|| {
            self.pending.push((next, block));
            next
        })
    }

    fn bytes(&mut self, bytes: &[u8]) {
        let numbers: Vec<_> = bytes.iter().map(u8::to_string).collect();
        self.line(format_args!(".byte {}", numbers.join(",")));
    }

    fn zeros(&mut self, count: u64) {
        if count > 0 {
            self.line(format_args!(".zero {count}"));
        }
    }

    fn line(&mut self, line: std::fmt::Arguments<'_>) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{line}");
    }
}
