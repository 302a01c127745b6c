"""The derivations of the papers, as documents."""
