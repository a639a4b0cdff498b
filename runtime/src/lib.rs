//! The zkay runtime: simulator, chains, keys and packages.
