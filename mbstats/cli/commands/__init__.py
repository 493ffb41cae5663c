"""One module a command: its docstring, EXAMPLE, `add_arguments` and `run`.

Every module here is imported for `--help`, so heavy imports belong inside `run`.
"""
