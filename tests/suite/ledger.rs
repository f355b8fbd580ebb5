//! What the ledger concludes, against independent oracles.
