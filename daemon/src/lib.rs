//! The printd program: config, intake, workers, dispatch and HTTP.
