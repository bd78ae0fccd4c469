"""One `Assessment` from a model's output: readers, ensembles, bundles and equilibrium."""
