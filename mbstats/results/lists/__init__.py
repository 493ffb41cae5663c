"""Reads a list of shots or cuts, in any form. docs/truth-files.md lists the forms."""
