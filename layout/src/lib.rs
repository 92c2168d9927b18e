//! HTML and plain text to PDF.
