//! Documents to PDF, and PDF to bands of pixels.
