"""The search for a plan and a bound. `stages` runs it, and `methods` says what each stage does."""
