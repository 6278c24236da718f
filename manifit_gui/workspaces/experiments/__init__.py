"""The Experiments workspace: the paper's results, rerun."""
