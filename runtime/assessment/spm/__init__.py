"""The run file and the species file of `spm`, the Alaska Fisheries Science Center's projection program."""
