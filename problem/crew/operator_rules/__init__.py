"""The hard rules that operators add to the model, one to a file.

To add one, write a subclass of `base.Rule` in a new file here, and list its keys among the fields
of `Rules`. Rules files, fingerprints, the checker, the evaluator and pricing then follow it.
"""
