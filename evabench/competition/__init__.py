"""`evabench.challenge`: the EVA 2023 data challenge, replayed. recipe.toml names the methods and the truths."""
