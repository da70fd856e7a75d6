//! Source files, diagnostics, the lexer and the parser.
