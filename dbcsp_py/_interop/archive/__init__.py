"""The package's own model file: a ZIP archive of one JSON document and NumPy arrays.

Files of a released format must open in every later release. So the names in `classes`, the fields
in `classic`, and the attributes of the estimators, private ones too, are part of the format: when
one changes, translate the old name on reading. tests/interop keeps files of each format.
"""
