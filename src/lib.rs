//! A compiler and runtime for Ethereum contracts with private data.
