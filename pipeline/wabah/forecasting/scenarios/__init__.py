"""What a change would do: `changes` reads a scenario, and `effects` runs it."""
