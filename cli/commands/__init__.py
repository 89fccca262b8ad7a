"""Commands with their options. Each imports its work when it runs, so --help stays fast."""
