//! printd's values, expressions, job statements and template syntaxes.
