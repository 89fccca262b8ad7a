"""Decision rules: small functions that post nothing.

The positional arguments are what the agent knows. The keyword-only ones are parameters, which an
economy fills from its own of the same names.
"""
